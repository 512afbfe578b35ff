"""Prim's heuristic for the k-tree, taken for exact.

treelp validate k-tree prim.py:prim
"""


def prim(instance):
    """Grow a tree from every node by the shortest edge that leaves it, and return the lightest."""
    graph = instance.to_networkx()
    weights = []
    for start in graph:
        inside, weight = {start}, 0
        for _ in range(instance.k):
            leaving = [
                (length, node) for _, node, length in graph.edges(inside, "length") if node not in inside
            ]
            length, node = min(leaving)
            inside.add(node)
            weight += length
        weights.append(weight)
    return min(weights)
