"""Exact checkers of solutions, duals and witnesses, which share no logic with any method."""
