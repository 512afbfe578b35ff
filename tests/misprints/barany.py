"""Barany, Edmonds and Wolsey (1986)."""

from functools import cache
from math import inf

from tests.misprints import Rooted


def packing(instance):
    """The dual greedy, which is right only while capacities grow away from the root."""
    tree, family = Rooted(instance.to_networkx()), _family(instance)
    left, value = list(instance.weight), 0
    for node in reversed(tree.order):
        topped = [
            at for at, nodes in enumerate(family) if node in nodes and tree.parent.get(node) not in nodes
        ]
        price = max([0, *(left[at] for at in topped)])
        left = [weight - price * (node in nodes) for weight, nodes in zip(left, family)]
        value += price * instance.capacity[node]
    return value


def _family(instance):
    return [set(nodes) for nodes in instance.to_data()["subtrees"]["members"]]


def cover_by_partition(instance):
    """Z1, the cheapest partition into parts of the subtrees, which the observation of section 4 calls Z0."""
    tree, family = Rooted(instance.to_networkx()), _family(instance)

    @cache
    def within(node, at):
        inner = (
            min(alone(child), within(child, at) if child in family[at] else inf) for child in tree.down[node]
        )
        return sum(inner)

    @cache
    def alone(node):
        return min(instance.cost[at] + within(node, at) for at, nodes in enumerate(family) if node in nodes)

    return alone(0)


def lot_sizing(instance, misprint=None):
    """Each run of periods is served by its first. The paper's model has at least one set-up."""
    demand, count = list(instance.demand), len(instance.demand)
    best = [0] + [inf] * count
    for last in range(count):
        for first in range(last + 1):
            carried = [
                0 if misprint == "holding" else sum(instance.holding[first:at])
                for at in range(first, last + 1)
            ]
            made = sum((instance.unit[first] + carry) * need for carry, need in zip(carried, demand[first:]))
            idle = not any(demand[first : last + 1]) and (misprint != "set-up" or any(demand))
            best[last + 1] = min(best[last + 1], best[first] + (0 if idle else instance.setup[first] + made))
    return best[-1]
