"""Hypothesis strategies for small trees and numbers, rich in ties and zeros."""

from fractions import Fraction

from hypothesis import strategies as st

from treelp import Graph

DECIMALS = [Fraction(1, 10), Fraction(1, 5), Fraction(3, 10), Fraction(5, 2), Fraction(1, 3)]
nonnegative = st.integers(0, 3) | st.integers(0, 20) | st.sampled_from(DECIMALS)
positive = nonnegative.filter(bool)
signed = nonnegative | nonnegative.map(lambda value: -value)


def lists_of(values, count):
    return st.lists(values, min_size=count, max_size=count)


@st.composite
def trees(draw, most=7, lengths=nonnegative, least=1):
    """Paths, stars and any other tree, with text labels in an order unrelated to the shape."""
    count = draw(st.integers(least, most))
    shape = draw(st.sampled_from(["any", "any", "path", "star"]))
    parents = [
        child - 1 if shape == "path" else 0 if shape == "star" else draw(st.integers(0, child - 1))
        for child in range(1, count)
    ]
    names = [f"v{node}" for node in range(count)]
    edges = [(names[parent], names[child], draw(lengths)) for child, parent in enumerate(parents, 1)]
    return Graph.of({"nodes": draw(st.permutations(names)), "edges": edges})


@st.composite
def subtrees(draw, tree):
    """The labels of a connected set of nodes."""
    graph = tree.to_networkx()
    chosen = [draw(st.sampled_from(list(graph)))]
    for _ in range(draw(st.integers(0, len(graph) - 1))):
        chosen.append(draw(st.sampled_from([v for u in chosen for v in graph[u] if v not in chosen])))
    return chosen


@st.composite
def matrices(draw, most=7):
    height, width = draw(st.integers(1, most)), draw(st.integers(1, most))
    entry = draw(st.sampled_from([[0, 1], [0, 0, 1], [0, 1, 1]]))
    return draw(lists_of(lists_of(st.sampled_from(entry), width), height))


@st.composite
def graphs(draw, most=6, most_edges=8, lengths=signed):
    """Any graph: with loops, parallel edges and several components."""
    node = st.integers(0, (count := draw(st.integers(1, most))) - 1)
    edges = [(draw(node), draw(node), draw(lengths)) for _ in range(draw(st.integers(0, most_edges)))]
    if draw(st.booleans()):
        edges[: count - 1] = [(draw(st.integers(0, v - 1)), v, draw(lengths)) for v in range(1, count)]
    return Graph.of({"nodes": range(count), "edges": edges})


@st.composite
def forests(draw, most=6):
    tree = draw(trees(most))
    return tree.with_edges([edge for edge in range(tree.edge_count) if draw(st.integers(0, 9))])


def some_nodes(graph, most=1):
    return st.just([]) | st.lists(st.sampled_from(list(graph.nodes)), max_size=most, unique=True)
