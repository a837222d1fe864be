"""Who the workers are: their profiles, skills and bookings."""
