"""Facilities on a tree."""
