"""Maps on disk: telling them apart, the road file, and the cache."""
