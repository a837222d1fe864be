"""What the cells of a roster or a job list mean."""
