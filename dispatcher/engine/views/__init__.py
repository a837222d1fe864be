"""Read-only views of the engine, for metrics, the API and the console."""
