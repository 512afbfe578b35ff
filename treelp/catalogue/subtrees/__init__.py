"""Packing, covering and partitioning with subtrees, and lot sizing."""
