"""The streets as people see them: drawn, named, and as places to be."""
