"""A map in, travel times out. `opening.open_roads` is the way in."""
