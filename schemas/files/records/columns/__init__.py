"""Which column of a roster or a job list fills which field."""
