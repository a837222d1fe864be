"""Where the workers are: which fixes to trust, and the one held for each."""
