"""Who goes first, and with whom, when tasks compete for workers."""
