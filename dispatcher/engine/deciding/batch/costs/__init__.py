"""The least summed cost for the tasks that are served."""
