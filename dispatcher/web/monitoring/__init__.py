"""What the service says of itself: metrics, health and recent rates."""
