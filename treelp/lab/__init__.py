"""Experiments: polyhedra, validation of algorithms, and sweeps."""
