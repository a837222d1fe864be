"""Which tasks of a batch can be served together."""
