"""Seeded random trees and subtrees, for the generators."""

import heapq

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.errors import unknown_choice
from treelp.core.graph import Graph
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import Labels
from treelp.core.matrix import BinaryMatrix

SHAPES = ("random", "deep", "path", "star", "binary", "caterpillar")


def random_tree(size: int, rng: np.random.Generator, shape: str = "random", longest: int = 9) -> Graph:
    """A tree on the nodes 0 to size - 1, with whole lengths from 1 to `longest`. Parents come first."""
    child = np.arange(1, size)
    if shape == "random":
        parent = rng.integers(0, child)
    elif shape == "deep":
        parent = rng.integers(np.maximum(child - 5, 0), child)
    elif shape == "path":
        parent = child - 1
    elif shape == "star":
        parent = np.zeros_like(child)
    elif shape == "binary":
        parent = (child - 1) // 2
    elif shape == "caterpillar":
        parent = (child - 1) // 2 * 2
    else:
        raise unknown_choice("shape", shape, SHAPES)
    return Graph.from_arrays(parent, child, rng.integers(1, longest + 1, size - 1), nodes=size)


def random_graph(size: int, rng: np.random.Generator, shape: str = "random") -> Graph:
    """A tree with lengths from 1 to 100. The shape "random" gets about as many edges again, at random."""
    tree = random_tree(size, rng, shape, longest=100)
    extra = rng.integers(0, size, (2, size if shape == "random" else 0))
    lengths = np.append(tree.lengths.scaled, rng.integers(1, 101, extra.shape[1]))
    return Graph.from_arrays(
        np.append(tree.tails, extra[0]), np.append(tree.heads, extra[1]), lengths, size
    ).simple


def random_subtrees(tree: Graph, count: int, largest: int, rng: np.random.Generator) -> BinaryMatrix:
    """`count` subtrees, each the nodes met by a random walk of fewer than `2 * largest` steps."""
    steps = rng.integers(1, 2 * largest, count)
    starts, neighbours, _ = tree.adjacency
    total = int(steps.sum())
    first = rng.integers(0, tree.node_count, count)
    nodes = run(_walks, starts, neighbours, first, steps, rng.integers(0, 2**31, total), work=total)
    names = Labels(range(count), "subtree")
    return BinaryMatrix.from_pairs(names, tree.nodes, np.repeat(np.arange(count), steps), nodes)


@kernel
def _walks(starts: Indices, neighbours: Indices, first: Indices, steps: Indices, dice: Indices) -> Indices:
    visited = np.empty(len(dice), np.int64)
    at = 0
    for walk in range(len(first)):
        node = first[walk]
        for _ in range(steps[walk]):
            visited[at] = node
            degree = starts[node + 1] - starts[node]
            if degree:
                node = neighbours[starts[node] + dice[at] % degree]
            at += 1
    return visited


def random_balls(tree: Graph, largest: int, rng: np.random.Generator) -> BinaryMatrix:
    """Round each node, the largest ball within a random limit of 1 to `largest` nodes."""
    count = tree.node_count
    limit = rng.integers(1, largest + 1, count)
    starts, neighbours, edges = tree.adjacency
    lengths = tree.lengths.scaled[edges]
    sizes, nodes = run(_balls, starts, neighbours, lengths, limit, work=count * largest**2)
    return BinaryMatrix.from_pairs(tree.nodes, tree.nodes, np.repeat(np.arange(count), sizes), nodes)


@kernel
def _balls(starts: Indices, neighbours: Indices, lengths: Indices, limit: Indices) -> tuple[Indices, Indices]:
    nodes, sizes, total = np.empty(limit.sum(), np.int64), np.zeros(len(limit), np.int64), 0
    for center in range(len(limit)):
        frontier, reached = [(0, center, -1)], [(0, center)][:0]
        radius = 2**62  # exclusive
        while frontier and frontier[0][0] < radius:
            distance, node, previous = heapq.heappop(frontier)
            reached.append((distance, node))
            # Stopping at a hub keeps a star from costing n steps for each ball.
            if len(reached) > limit[center] or starts[node + 1] - starts[node] > 1000:
                radius = distance if len(reached) > limit[center] else distance + 1
                continue
            for at in range(starts[node], starts[node + 1]):
                if neighbours[at] != previous:
                    heapq.heappush(frontier, (distance + lengths[at], neighbours[at], node))
        for distance, node in reached:
            if distance < radius:
                nodes[total] = node
                sizes[center] += 1
                total += 1
    return sizes, nodes[:total]
