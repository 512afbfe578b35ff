"""Exact numbers, graphs, instances, results and errors."""
