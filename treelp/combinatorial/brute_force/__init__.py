"""Exhaustive search for tiny instances, written straight from each definition."""
