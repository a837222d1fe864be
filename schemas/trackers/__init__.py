"""What trackers and phones send, put in the terms of a `location`."""

KNOT_MPS = 1852 / 3600
KMH_MPS = 1000 / 3600
