"""The commands of the `dispatcher` program, one module each."""
