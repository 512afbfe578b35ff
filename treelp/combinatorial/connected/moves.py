"""The moves of the local search on trees: exchanging key paths, dropping key nodes, and inserting nodes.

A key node is one that is fixed or does not have two edges, and a key path joins two of them. The
neighbourhoods are those of Uchoa and Werneck (2010), here searched plainly, within a budget of steps.
"""

import heapq

import numpy as np

from treelp.combinatorial.connected.paths import FAR
from treelp.combinatorial.spanning import find_leader
from treelp.core.arrays import Indices, Mask
from treelp.core.kernels.running import inner_kernel, kernel
from treelp.core.stopping import stopping

# Rows of the state of `exchange`. SIDE is the part that a node lies in once the tree is cut, or -1.
DEGREE, SIDE, DISTANCE, VIA, MEMBERS, TOUCHED, FLIPPED, PENDING = range(8)


@kernel
def exchange(
    starts: Indices,
    neighbours: Indices,
    edges: Indices,
    ends: Indices,
    length: Indices,
    toll: Indices,
    fixed: Mask,
    used: Mask,
    state: Indices,
    nodes: Indices,
    budget: int,
) -> Mask:
    """Cut out each key path, and each key node with its paths, and join the parts more cheaply if possible.

    `used` marks the tree's edges. `state` comes from `exchange_state`. The `nodes` are tried in turn.
    """
    for node in nodes:
        for first in range(starts[node], starts[node + 1] + 1):
            if state[DEGREE, node] < (1 if fixed[node] else 3) or budget < 0 or stopping():
                break
            whole = first == starts[node + 1]
            if fixed[node] if whole else not used[edges[first]]:
                continue
            saved, flips, parts = toll[node] if whole else 0, 0, 0 if whole else 1
            state[MEMBERS, 0] = node
            for at in range(starts[node] if whole else first, first if whole else first + 1):
                if used[edges[at]]:
                    cost, flips, end = _cut(
                        starts, neighbours, edges, ends, length, toll, fixed, used, state, at, flips
                    )
                    state[MEMBERS, parts] = end
                    saved, parts = saved + cost, parts + 1
            # A key path is met from both its ends, and is tried from the lower.
            if not whole and state[MEMBERS, 1] < node:
                saved = 0
            count = _label_sides(starts, neighbours, edges, used, state, parts) if saved else 0
            for side in range(parts):
                if state[PENDING, side] == 0 and saved > 0:
                    cost, end, seen = _nearest(
                        starts, neighbours, edges, length, toll, state, side, count, saved
                    )
                    saved, budget = saved - cost, budget - seen
                    if saved > 0:
                        flips, count = _join(edges, ends, used, state, side, end, flips, count)
            for place in range(flips if saved <= 0 else 0):
                _flip(ends, used, state, state[FLIPPED, place])
            for place in range(count):
                state[SIDE, state[MEMBERS, place]] = -1
            budget -= count
    return used


def exchange_state(degree: Indices) -> Indices:
    state = np.full((PENDING + 1, 2 * len(degree)), -1, np.int64)
    state[DEGREE, : len(degree)], state[DISTANCE] = degree, FAR
    return state


@inner_kernel
def _flip(ends: Indices, used: Mask, state: Indices, edge: int) -> None:
    used[edge] = not used[edge]
    for end in range(2):
        state[DEGREE, ends[end, edge]] += 1 if used[edge] else -1


@inner_kernel
def _cut(
    starts: Indices,
    neighbours: Indices,
    edges: Indices,
    ends: Indices,
    length: Indices,
    toll: Indices,
    fixed: Mask,
    used: Mask,
    state: Indices,
    at: int,
    flips: int,
) -> tuple[int, int, int]:
    """Remove the key path that begins at this position. Returns its cost, the flips, and its far end."""
    cost = 0
    while True:
        _flip(ends, used, state, edges[at])
        state[FLIPPED, flips] = edges[at]
        cost, flips, node = cost + length[edges[at]], flips + 1, neighbours[at]
        if fixed[node] or state[DEGREE, node] != 1:
            return cost, flips, node
        cost, at = cost + toll[node], starts[node]
        while not used[edges[at]]:
            at += 1


@inner_kernel
def _label_sides(
    starts: Indices, neighbours: Indices, edges: Indices, used: Mask, state: Indices, parts: int
) -> int:
    """Explore all parts in step until one is left, which keeps PENDING nodes and is not listed whole."""
    for side in range(parts):
        state[SIDE, state[MEMBERS, side]], state[PENDING, side] = side, 1
    done, count = 0, parts
    while parts > 1:
        node = state[MEMBERS, done]
        side, done = state[SIDE, node], done + 1
        for at in range(starts[node], starts[node + 1]):
            if used[edges[at]] and state[SIDE, neighbours[at]] < 0:
                state[SIDE, neighbours[at]], state[MEMBERS, count] = side, neighbours[at]
                state[PENDING, side] += 1
                count += 1
        state[PENDING, side] -= 1
        parts -= state[PENDING, side] == 0
    return count


@kernel
def _nearest(
    starts: Indices,
    neighbours: Indices,
    edges: Indices,
    length: Indices,
    toll: Indices,
    state: Indices,
    side: int,
    count: int,
    limit: int,
) -> tuple[int, int, int]:
    """The distance from a part to the nearest other, or `limit`; the node reached; and the nodes seen."""
    queue, seen, end = [(0, 0)][:0], 0, -1
    while count > 0 or (len(queue) > 0 and queue[0][0] < limit):
        if count > 0:  # the part's own nodes come first, and need no heap
            reach, node, count = 0, state[MEMBERS, count - 1], count - 1
            if state[SIDE, node] != side:
                continue
        else:
            reach, node = heapq.heappop(queue)
        for at in range(starts[node], starts[node + 1] if reach <= state[DISTANCE, node] else 0):
            other, further = neighbours[at], reach + length[edges[at]]
            if further >= limit:  # the edges come by rising length
                break
            if state[SIDE, other] == side:
                continue
            if state[SIDE, other] >= 0 or state[DEGREE, other] > 0:
                limit, end, state[VIA, other] = further, other, at
            elif further + toll[other] < min(limit, state[DISTANCE, other]):
                state[TOUCHED, seen] = other
                seen += state[DISTANCE, other] == FAR
                state[DISTANCE, other], state[VIA, other] = further + toll[other], at
                heapq.heappush(queue, (further + toll[other], other))
    for place in range(seen):
        state[DISTANCE, state[TOUCHED, place]] = FAR
    return limit, end, seen


@inner_kernel
def _join(
    edges: Indices, ends: Indices, used: Mask, state: Indices, side: int, end: int, flips: int, count: int
) -> tuple[int, int]:
    """Add the path that `_nearest` found. It and the part then belong to the part that it leads to."""
    node = end
    while state[SIDE, node] != side:
        edge = edges[state[VIA, node]]
        _flip(ends, used, state, edge)
        state[FLIPPED, flips] = edge
        if node != end:
            state[SIDE, node], state[MEMBERS, count] = side, node
            count += 1
        flips, node = flips + 1, ends[0, edge] + ends[1, edge] - node
    # An end without a side lies in the part that was left unexplored, for which no side's number stands.
    joined = state[SIDE, end] if state[SIDE, end] >= 0 else FAR
    for place in range(count):
        if state[SIDE, state[MEMBERS, place]] == side:
            state[SIDE, state[MEMBERS, place]] = joined
    return flips, count


@kernel
def insert(
    starts: Indices,
    neighbours: Indices,
    edges: Indices,
    ends: Indices,
    length: Indices,
    cost: Indices,
    inside: Mask,
    tree: Indices,
    candidates: Indices,
) -> Mask:
    """Take in each candidate that makes the minimum spanning tree no dearer. Edges are numbered by length."""
    leader, size = np.arange(len(cost)), len(tree)
    current, trial = np.empty(len(cost), np.int64), np.empty(len(cost), np.int64)
    for place in range(size):
        current[place] = tree[place]
    for node in candidates:
        if stopping():
            break
        change, count, place, at = cost[node], 0, 0, starts[node]
        while place < size or at < starts[node + 1]:
            old = at == starts[node + 1] or (place < size and current[place] < edges[at])
            edge = current[place] if old else edges[at]
            if old or inside[neighbours[at]]:
                first, second = find_leader(leader, ends[0, edge]), find_leader(leader, ends[1, edge])
                change += length[edge] * (int(first != second) - int(old))
                if first != second:
                    leader[first], trial[count] = second, edge
                    count += 1
            place, at = place + old, at + (not old)
        for place in range(count):
            for end in range(2):
                leader[ends[end, trial[place]]] = ends[end, trial[place]]
        if change <= 0:  # a tie may open the way for other moves
            inside[node], current, trial, size = True, trial, current, count
    return inside
