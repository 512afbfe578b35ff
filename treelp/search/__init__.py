"""The cut loop, branch-and-cut, safe bounds and the exact search. They know no problem."""
