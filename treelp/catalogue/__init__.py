"""One entry a problem, and the functions that the entries drive."""
