"""`dispatcher publish`: files into a running service, through Kafka or HTTP."""
