"""Routes workers and tasks from the public topics to the shards of their fleets."""
