"""Teams for many tasks that compete for workers."""
