"""Tamir (1983) and (1998)."""

from fractions import Fraction
from functools import cache
from math import inf

import networkx as nx

from tests.misprints import Rooted


def center_cover(instance, misprint=None):
    """The recursion for h(j, t, s)."""
    tree, radius = Rooted(instance.to_networkx()), instance.radius
    if not all(tree.length.values()):
        raise NotImplementedError
    inside = {j: {inf, *(tree.distance[j][i] for i in tree.below[j])} for j in tree.order}
    outside = {
        j: {inf, *(d for i, d in tree.distance[j].items() if i not in tree.below[j])} for j in tree.order
    }

    @cache
    def at_least(j, t, s):
        return min(exactly(j, t, p) for p in inside[j] if p >= s)

    @cache
    def exactly(j, t, s):
        if s == inf:
            return 0 if all(tree.distance[j][i] + t <= radius[i] for i in tree.below[j]) else inf
        if s == 0:
            return instance.cost[j] + sum(at_least(i, tree.length[i], 0) for i in tree.down[j])
        if misprint == "substitution" and t > s:
            t = min(d for d in outside[j] if d >= s)
        if (t if misprint in ("every t", "substitution") else min(t, s)) > radius[j]:
            return inf
        t = t if misprint else min(t, s)
        shifted = {i: (i, t + tree.length[i], s - tree.length[i]) for i in tree.down[j]}
        return min(
            exactly(*shifted[i]) + sum(at_least(*shifted[k]) for k in shifted if k != i)
            for i in shifted
            if shifted[i][2] in inside[i]
        )

    return at_least(0, inf, 0)


class Facility(Rooted):
    """With the paper's W, A and D+ of each node."""

    def __init__(self, graph, root=0):
        super().__init__(graph, root)
        weight, others = dict(graph.nodes(data="weight")), self.order[1:]
        self.mass = {j: sum(weight[i] for i in self.below[j]) for j in others}
        self.span = {j: sum(self.length[i] for i in self.below[j]) for j in others}
        self.loss = {
            j: sum(weight[i] * self.distance[i][self.parent[j]] for i in self.below[j]) for j in others
        }

    def cost(self, kept):
        return sum(self.mass[j] * self.length[j] for j in self.order[1:] if j not in kept)

    def left_right(self, thin):
        """The first and the last list of pairs (F, L): those of the root, and of the last node."""

        def extended(node, pairs):
            lists[node] = pairs
            for child in self.down[node]:
                entered = extended(child, thin([(f, length + self.length[child]) for f, length in pairs]))
                lists[node] = pairs = thin([(f + self.loss[child], length) for f, length in pairs] + entered)
            return pairs

        lists = {}
        return extended(self.root, [(0, 0)]), lists[self.order[-1]]


def _rooted_optimum(tree, most, misprint=None):
    first, last = tree.left_right(lambda pairs: [pair for pair in set(pairs) if pair[1] <= most])
    return min(last if misprint else first, default=[None])[0]


def left_right(instance, misprint=None):
    return _rooted_optimum(Facility(instance.to_networkx()), instance.length, misprint)


def two_approximation(instance, misprint=None):
    tree, taken = Facility(instance.to_networkx()), []
    while sum(map(tree.length.get, taken)) <= instance.length:
        if not (border := [j for j in tree.order[1:] if j not in taken and tree.parent[j] in (0, *taken)]):
            return 0
        taken.append(max(border, key=tree.mass.get))
    values = [tree.cost(taken[:-1])]
    for edge in [] if misprint else taken[-2::-1]:
        if not any(tree.parent[other] == edge for other in taken):
            rest = [other for other in taken if other != edge]
            if sum(map(tree.length.get, rest)) > instance.length:
                taken = rest
            else:
                values.append(tree.cost(rest))
    return min(values)


def _by_cells(pairs, width, choose):
    cells = {}
    for pair in pairs:
        cells.setdefault(pair[0] // width, []).append(pair)
    return [choose(cell, key=lambda pair: pair[1]) for cell in cells.values()]


def scheme(instance, misprint=None, epsilon=1):
    tree, ceiling = Facility(instance.to_networkx()), two_approximation(instance)
    if not ceiling and misprint != "zero":
        return 0
    width = Fraction(epsilon * ceiling, 2 * len(tree.order))
    first, last = tree.left_right(
        lambda pairs: _by_cells([p for p in pairs if p[0] <= ceiling and p[1] <= instance.length], width, min)
    )
    values = [f for f, _ in (last if misprint == "list" else first)]
    return min(values if misprint in ("list", "no fallback") else [*values, ceiling], default=None)


def centroids(instance, misprint=None):
    """The recursion with exact rooted problems. Each candidate is valued on the whole tree."""
    graph = instance.to_networkx()
    whole, weight = Rooted(graph), dict(graph.nodes(data="weight"))

    def cost(nodes, weights):
        return sum(value * min(whole.distance[node][at] for at in nodes) for node, value in weights.items())

    def candidates(weights):
        part = graph.subgraph(weights)
        pieces = {node: list(nx.connected_components(part.subgraph(set(part) - {node}))) for node in part}
        centroid = min(part, key=lambda node: max(map(len, pieces[node]), default=0))
        subtrees, tree = [((centroid,), 0)], Rooted(part, centroid)
        for node in tree.order[1:]:
            grown = [
                ((*nodes, node), length + tree.length[node])
                for nodes, length in subtrees
                if tree.parent[node] in nodes
            ]
            subtrees += [each for each in grown if each[1] <= instance.length]
        yield min((nodes for nodes, _ in subtrees), key=lambda nodes: cost(nodes, weights))
        for piece in pieces[centroid]:
            own, gate = {node: weights[node] for node in piece}, next(iter(piece & set(graph[centroid])))
            own[gate] += 0 if misprint else sum(weights.values()) - sum(own.values())
            yield from candidates(own)

    return min(cost(nodes, weight) for nodes in candidates(weight))


def half_approximation(instance, misprint=None):
    tree = Facility(instance.to_networkx())
    room = sum(tree.length.values()) - instance.length
    fits = [j for j in tree.span if tree.span[j] <= room]
    span, loss = dict(tree.span), dict(tree.loss)
    waiting, value = list(span) if misprint == "no infinity" else list(fits), 0
    while waiting or misprint == "no stop":
        best = max(waiting, key=lambda j: loss[j] / span[j] if span[j] else inf)
        waiting = [j for j in waiting if j not in tree.below[best]]
        if span[best] > room:
            break
        room, value = room - span[best], value + loss[best]
        for above in (j for j in waiting if best in tree.below[j]):
            span[above], loss[above] = span[above] - span[best], loss[above] - loss[best]
    return value if misprint == "no single node" else max([value, *(tree.loss[j] for j in fits)])


def maximum_scheme(instance, misprint=None, epsilon=Fraction(1, 2)):
    tree, floor = Facility(instance.to_networkx()), half_approximation(instance)
    if not floor:
        return 0
    width = epsilon * floor / len(tree.order)
    first, _ = tree.left_right(lambda pairs: _by_cells(pairs, width, min if misprint else max))
    return max((f for f, length in first if length >= instance.length), default=None)
