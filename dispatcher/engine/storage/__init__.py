"""What is stored, and what a shard has yet to commit."""
