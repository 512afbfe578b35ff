"""Proofs of a search."""
