"""One decision: from the tasks that need workers to their teams."""
