"""The simulated world: a fleet, its demand, and what its crews do."""
