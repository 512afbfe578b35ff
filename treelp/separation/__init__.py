"""Separators, the cut loop and branch-and-cut."""
