"""Between a task and a search: the request for a team, and the outcome that is announced."""
