"""Exit statuses. An error carries its own: 1 for a failed verification, 2 for bad input."""

DONE = 0
FAILED = 1
INFEASIBLE = 3  # or unbounded
STOPPED = 4
