"""What the service asks of the cluster itself: its brokers, topics and offsets."""
