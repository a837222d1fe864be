"""From tagged ways, read from an extract or generated, to a graph."""
