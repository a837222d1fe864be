"""From places to roads, and along the roads to a task."""
