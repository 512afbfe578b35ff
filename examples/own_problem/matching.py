"""Maximum-weight matching as a problem of your own. The data is a list of edges (u, v, weight)."""

from itertools import combinations

import networkx as nx
import pyomo.environ as pyo

import treelp as tl


def random_graph(rng, size):
    return [(u, v, rng.randint(1, 9)) for u, v in combinations(range(size), 2) if rng.random() < 0.5]


def degree_model(edges):
    """At most one edge at each node. An odd cycle can take half of each of its edges."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([(u, v) for u, v, _ in edges], within=pyo.Binary)
    m.weight = pyo.Objective(expr=sum(weight * m.x[u, v] for u, v, weight in edges), sense=pyo.maximize)
    nodes = sorted({node for edge in m.x for node in edge})
    m.degree = pyo.Constraint(nodes, rule=lambda m, node: sum(m.x[e] for e in m.x if node in e) <= 1)
    return m


def blossom(edges):
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    return sorted(nx.max_weight_matching(graph))


def greedy(edges):
    chosen = []
    for u, v, _ in sorted(edges, key=lambda edge: -edge[2]):
        if not any(u in pair or v in pair for pair in chosen):
            chosen.append((u, v))
    return chosen


def weight_of(edges, pairs):
    weights = {frozenset((u, v)): weight for u, v, weight in edges}
    if len({node for pair in pairs for node in pair}) < 2 * len(pairs):
        raise ValueError("a node is matched twice")
    if not all(frozenset(pair) in weights for pair in pairs):
        raise ValueError("a pair is no edge")
    return sum(weights[frozenset(pair)] for pair in pairs)


matching = tl.define(
    "matching",
    maximize=True,
    generate=random_graph,
    formulations={"degree": degree_model},
    methods={"blossom": blossom},
    heuristics={"greedy": greedy},
    evaluate=weight_of,
)
