"""Taking apart points of the polytopes Q1 and Q2 of Barany, Edmonds and Wolsey (1986)."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from treelp.combinatorial.subtrees.subtree_packing import capacity_drop
from treelp.core.errors import InputError
from treelp.core.labels import pair_values
from treelp.core.numbers import Numbers
from treelp.core.problems.rooted_packing import RootedPacking
from treelp.core.problems.subtree_packing import SubtreePacking


class OnePacking(NamedTuple):
    """`weight` copies of disjoint `subtrees`, all of them below `node`."""

    node: Hashable
    weight: Fraction
    subtrees: tuple[Hashable, ...]


class WeightedSubtree(NamedTuple):
    center: Hashable
    weight: Fraction
    nodes: tuple[Hashable, ...]


@dataclass(frozen=True)
class _Layer:
    node: int
    weight: Fraction
    subtrees: tuple[int, ...]
    free: frozenset[int]


def one_packings(problem: SubtreePacking, amounts: Any) -> tuple[OnePacking, ...]:
    """A point of Q1 as a weighted sum of 1-packings, for monotone capacities.

    For a vertex, each node at which the capacity rises has one packing, weighted by that rise (Theorem 2).
    Any other point may need several for a node.

    >>> import treelp as tl
    >>> problem = tl.example("subtree-packing", "river")
    >>> vertex = tl.solve(problem).solution["subtrees"]
    >>> [(part.node, part.subtrees) for part in tl.one_packings(problem, vertex)]
    [('mouth', ('across', 'source')), ('fork', ('across', 'source')), ('lake', ())]
    """
    tree, family, capacity = problem.tree, problem.subtrees, problem.capacity
    if reason := capacity_drop(tree, capacity):
        raise InputError(f"the decomposition needs monotone capacities, but {reason}")
    amount = family.names.numbers(amounts, "amount", default=0, nonnegative=True)
    layers = []
    for place, node in enumerate(tree.order.tolist()):
        if rise := capacity[node] - (capacity[tree.parent[node]] if place else 0):
            layers.append(
                _Layer(node, rise, (), frozenset(tree.order[place : place + tree.size[node]].tolist()))
            )
    # From the root down, a layer that is free at a subtree's top is free in all of it.
    for subtree in sorted(np.flatnonzero(amount.scaled).tolist(), key=lambda at: tree.rank[family.top[at]]):
        left, updated = amount[subtree], []
        for layer in layers:
            if taken := min(left, layer.weight) * (int(family.top[subtree]) in layer.free):
                updated.append(
                    _Layer(
                        layer.node,
                        taken,
                        (*layer.subtrees, subtree),
                        layer.free.difference(family.members.row(subtree).tolist()),
                    )
                )
            if taken < layer.weight:
                updated.append(replace(layer, weight=layer.weight - taken))
            left -= taken
        if left:
            raise InputError(
                f"the point is not in Q1: node {tree.nodes[family.top[subtree]]!r} is over its capacity"
            )
        layers = updated
    return tuple(
        OnePacking(tree.nodes[layer.node], layer.weight, family.names.take(layer.subtrees))
        for layer in layers
    )


def weighted_subtrees(problem: RootedPacking, point: Mapping[Any, Any]) -> tuple[WeightedSubtree, ...]:
    """A point of Q2, given by (center, node), as a weighted sum of subtrees: the level sets of each centre.

    >>> import treelp as tl
    >>> parts = tl.weighted_subtrees(tl.RootedPacking([("a", "b")], {}), {("a", "a"): 1, ("a", "b"): "1/3"})
    >>> [(str(part.weight), part.nodes) for part in parts]
    [('1/3', ('a', 'b')), ('2/3', ('a',))]
    """
    tree, parts = problem.tree, []
    centers, nodes, values = pair_values(point, tree.nodes, tree.nodes, "value")
    load = np.zeros(tree.node_count, object)
    np.add.at(load, nodes, values.scaled)
    total = Numbers(load, values.scale)
    wrong = total.exceeds(problem.capacity) | (problem.capacity.exceeds(total) & (problem.exact.scaled > 0))
    if wrong.any() or (values.scaled < 0).any():
        raise InputError("the point is not in Q2: it has a negative value, or breaks a capacity")
    for center in np.unique(centers).tolist():
        own, below = centers == center, 0
        for level in sorted(set(values.scaled[own].tolist()) - {0}):
            members = np.sort(nodes[own & (values.scaled >= level)])
            if center not in members or np.isin(tree.parent[members], members).sum() != len(members) - 1:
                raise InputError(
                    f"the point is not in Q2: it grows away from the centre {tree.nodes[center]!r}"
                )
            parts.append(
                WeightedSubtree(
                    tree.nodes[center], Fraction(level - below, values.scale), tree.nodes.take(members)
                )
            )
            below = level
    return tuple(parts)
