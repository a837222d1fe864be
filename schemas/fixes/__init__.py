"""Many fixes at once, quickly: from bytes to columns."""
