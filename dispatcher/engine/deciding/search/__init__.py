"""Finds one task's team: draws workers from the index and hands them to a solver."""
