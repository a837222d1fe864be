"""What a task is, and how commands and timers change it."""
