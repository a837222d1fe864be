"""Tasks without a team, and what wakes them."""
