"""Owning shards: taking one over, restoring it, and its rounds of decide and commit."""
