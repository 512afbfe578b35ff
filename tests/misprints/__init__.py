"""The papers' algorithms with a switch for each misprint, as subjects that `validate` must catch.

They are written from the papers, for clarity and not for speed, and share nothing with treelp's own.
"""

from functools import cached_property

import networkx as nx


class Rooted:
    """An instance's tree, hung from `root`."""

    def __init__(self, graph, root=0):
        self.graph, self.root = graph, root
        self.down = nx.dfs_tree(graph, root)
        self.order = list(nx.dfs_preorder_nodes(self.down, root))
        self.parent = {child: parent for parent, child in self.down.edges}
        self.length = {child: graph[parent][child]["length"] for parent, child in self.down.edges}
        self.below = {node: {node, *nx.descendants(self.down, node)} for node in graph}

    @cached_property
    def distance(self):
        return distances(self.graph)


def distances(graph):
    return dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
