"""What all the service's loops share: scheduling, retries, the log and reporting."""
