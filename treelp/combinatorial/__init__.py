"""Algorithms that never call a solver."""
