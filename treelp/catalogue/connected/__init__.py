"""The k-tree, and other connected subgraphs."""
