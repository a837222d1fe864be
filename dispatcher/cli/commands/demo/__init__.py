"""`dispatcher demo`: the service and a simulated fleet in one process."""
