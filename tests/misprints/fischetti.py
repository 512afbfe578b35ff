"""Fischetti, Hamacher, Jornsten and Maffioli (1992). Prim's heuristic is among the worked examples."""

from itertools import combinations
from math import inf

import networkx as nx

import treelp as tl
from tests.misprints import Rooted


def formulation(instance, misprint=None):
    """(3.1), (3.2) and every row (3.8)."""
    graph, model = instance.to_networkx(), tl.LinearModel("k-tree")
    if len(graph) > 5:
        raise NotImplementedError
    edges = list(graph.edges(data="length"))
    x = model.add_variables("x", range(len(edges)), cost=[edge[2] for edge in edges], upper=1, integer=True)
    y = model.add_variables("y", list(graph), upper=1, integer=True)
    model.add_row("edges", [(x, 1)], "==", instance.k)
    model.add_row("nodes", [(y, 1)], "==", instance.k + 1)
    for inside in (some for size in range(2, len(graph)) for some in combinations(graph, size)):
        ends = [(tail in inside) + (head in inside) for tail, head, _ in edges]
        factors = [(count == 1) + (count if misprint else 2 - count) - 2 for count in ends]
        for target in inside:
            model.add_row(
                f"{inside} {target}", [(x, factors), (y[list(inside)], 2), (y[target], -2)], ">=", 0
            )
    for at, edge in enumerate(edges):
        for end in edge[:2]:
            model.add_row(f"end {at} {end}", [(x[at], 1), (y[end], -1)], "<=", 0)
    return model


def dynamic_program(instance, misprint=None):
    """Appendix A. `rooted[v][h]` is the lightest tree of h edges that hangs from v."""
    graph, k = instance.to_networkx(), instance.k
    if not nx.is_tree(graph):
        raise NotImplementedError
    tree = Rooted(graph)
    rooted = {node: [0] + [inf] * k for node in graph}
    for child in reversed(tree.order[1:]):
        own = rooted[parent := tree.parent[child]]
        hung = [0] + [tree.length[child] + weight for weight in rooted[child][:-1]]
        rooted[parent] = [min(own[h - part] + hung[part] for part in range(h + 1)) for h in range(k + 1)]
        if misprint == "no empty tree" and k:
            rooted[parent][0] = inf
        if misprint == "early end" and all(
            node in tree.below[parent] for node in graph if not tree.down[node]
        ):
            break  # one downtree is left, though it has not reached the root
    return min(weights[k] for weights in rooted.values())


def steiner_tree(instance, misprint=None):
    """Lemma 2.1: a very cheap edge hangs on each terminal, and each size of tree is tried."""
    graph, terminals = instance.to_networkx(), instance.terminals
    if len(graph) > 5:
        raise NotImplementedError
    edges = list(graph.edges(data="length"))
    bonus = sum(abs(edge[2]) for edge in edges) * 2 + 1
    enlarged = {"nodes": list(graph), "edges": edges + [(node, -1 - node, -bonus) for node in terminals]}
    values = []
    for size in range(len(terminals) - 1, len(graph)):
        found = tl.solve(tl.KTree(enlarged, size + len(terminals)), "brute-force").solution
        if found and (misprint or sum(node < 0 for node in found["nodes"]) == len(terminals)):
            values.append(sum(length for tail, head, length in found["edges"] if min(tail, head) >= 0))
    return min(values, default=None)
