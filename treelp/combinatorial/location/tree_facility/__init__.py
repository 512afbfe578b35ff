"""The algorithms of Tamir (1998) for a tree-shaped facility."""
