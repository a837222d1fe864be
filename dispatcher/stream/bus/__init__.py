"""The log that the service runs on: its interface, and that on Kafka and in memory."""
