"""Readers of 0/1 matrices."""
