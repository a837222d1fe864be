"""Committed assignments on their way to the stream's clients."""
