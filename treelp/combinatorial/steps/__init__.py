"""The algorithms' states as tables in the user's labels. Nothing here computes a step; see `core.trace`."""
