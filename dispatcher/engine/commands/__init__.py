"""What each message, and the passing of time, does to a fleet. A `Refusal` changes nothing."""
