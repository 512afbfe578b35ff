"""The p-median by a dynamic program in O(p n^2) time and O(p n log n) memory, after Tamir (1996)."""

from fractions import Fraction
from typing import Any

import numpy as np

from treelp.combinatorial.location import steps
from treelp.combinatorial.preorder import Preorder, fill_distances
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.errors import Culprit, listing
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.outcome import Outcome
from treelp.core.problems.p_median import PMedian
from treelp.core.stopping import stopping


def too_many_components(problem: PMedian) -> Outcome | None:
    tree = problem.tree
    needy = np.setdiff1d(tree.roots, tree.component[tree.mask_of(problem.open)])
    if (needed := len(needy) + len(problem.open)) <= problem.p:
        return None
    names = tree.nodes.take(needy)
    reason = f"the components of {listing(map(repr, names))} each need a facility; raise p to {needed}"
    return Outcome.infeasible(reason, {"apart": names}, Culprit("node", int(needy[-1])))


def obstacle(problem: PMedian) -> str | None:
    count = problem.tree.node_count
    return (
        f"p times n is above 10 million, which needs gigabytes (p = {10**7 // count} would fit)"
        if min(problem.p, count) * count > 10**7
        else None
    )


def dynamic_program(problem: PMedian) -> Outcome:
    tree, weight = problem.tree, problem.weight
    never = weight.largest_sum * 2 * tree.depth.largest + 1
    bound = 4 * (never + tree.depth.largest + weight.largest)
    depth, rate, forced = tree.depth.exact_array(bound), weight.exact_array(bound), tree.mask_of(problem.open)
    parts = []
    best: dict[int, tuple[int, tuple[int, ...]]] = {0: (0, ())}  # by facilities used: cost, and their split
    for nodes, parent, size in Preorder.of(tree).components():
        arrays, most = (parent, size, depth[nodes], rate[nodes], forced[nodes]), min(problem.p, len(nodes))
        inner, server = run(_tables, *arrays, most, never, work=4 * most * len(nodes) ** 2, bound=bound)
        steps.medians(tree.nodes, nodes, inner, server, never, weight.scale * tree.depth.scale)
        parts.append((nodes, arrays, inner, server))
        options = [
            (used + own, (cost + int(inner[0, own]), (*split, own)))
            for used, (cost, split) in best.items()
            for own in range(1, min(most, problem.p - used) + 1)
        ]
        best = dict(sorted(options, reverse=True))
    cost, split = min(best.values())
    chosen = [
        nodes[run(_trace, *arrays, inner, server, own, never, work=own**2 * len(nodes), bound=bound)]
        for (nodes, arrays, inner, server), own in zip(parts, split)
    ]
    return Outcome(
        {"facilities": tree.nodes.take(np.sort(np.concatenate(chosen)))},
        Fraction(cost, weight.scale * tree.depth.scale),
    )


@kernel
def _tables(
    parent: Indices, size: Indices, depth: Values, rate: Values, forced: Mask, most: int, never: Any
) -> tuple[Values, Indices]:
    """inner[v, q] serves the downtree of v by exactly q facilities inside it, v itself by server[v, q].

    table[q, u] is the same cost when facility u serves v, from inside or outside.
    """
    count = len(parent)
    stack = np.zeros((int(np.log2(count)) + 3, most + 1, count), rate.dtype)
    filled, height = np.zeros(len(stack), np.int64), 0
    inner, server = np.full((count, most + 1), never, rate.dtype), np.zeros((count, most + 1), np.int64)
    distance = np.zeros(count, rate.dtype)
    for node in range(count - 1, -1, -1):
        if stopping():
            break
        if size[node] == 1:
            stack[height, 0], filled[height] = 0, 1
            height += 1
        table, end, rows = stack[height - 1], node + size[node], min(filled[height - 1] + 1, most + 1)
        table[filled[height - 1] : rows], filled[height - 1] = never, rows
        fill_distances(parent, size, depth, node, distance)
        for site in range(count):
            distance[site] *= rate[node]
        for used in range(rows - 1, -1, -1):
            row, own = table[used], table[used - 1, node] if used else never
            for site in range(count):
                row[site] = never if forced[node] else min(row[site] + distance[site], never)
            row[node] = own
            server[node, used] = node + np.argmin(row[node:end])
            least = inner[node, used] = row[server[node, used]]
            for site in range(node):
                row[site] = min(row[site], least)
            for site in range(end, count):
                row[site] = min(row[site], least)
        if node > 0 and end < parent[node] + size[parent[node]]:
            height -= 1
            total = min(filled[height - 1] + rows - 1, most + 1)
            _convolve(stack[height - 1, : filled[height - 1]], table[:rows], stack[-1, :total], never)
            stack[height - 1, :total], filled[height - 1] = stack[-1, :total], total
    return inner, server


@inner_kernel
def _convolve(first: Values, second: Values, result: Values, never: Any) -> None:
    for used in range(len(result)):
        if stopping():
            break
        row = result[used]
        row[:] = never
        for given in range(max(0, used - len(first) + 1), min(used + 1, len(second))):
            one, other = first[used - given], second[given]
            for site in range(len(row)):
                row[site] = min(row[site], one[site] + other[site])


@kernel
def _trace(
    parent: Indices,
    size: Indices,
    depth: Values,
    rate: Values,
    forced: Mask,
    inner: Values,
    server: Indices,
    total: int,
    never: Any,
) -> Indices:
    """Work out each facility's region anew, for that facility alone, keeping the choices this time."""
    count = len(parent)
    share, region = np.zeros(count, np.int64), np.full(count, -1, np.int64)
    distance, cost = np.zeros(count, rate.dtype), np.zeros((count, total + 1), rate.dtype)
    given, leaves = np.zeros((count, total + 1), np.int64), np.zeros((count, total + 1), np.bool_)
    share[0] = total
    for top in range(count):
        if region[top] >= 0:
            continue
        site, end, most = server[top, share[top]], top + size[top], share[top]
        fill_distances(parent, size, depth, site, distance)
        cost[top:end] = never
        for node in range(top, end):
            if node == site or not forced[node]:
                cost[node, int(node == site)] = rate[node] * distance[node]
        for node in range(end - 1, top, -1):
            if stopping():
                return region
            for used in range(most + 1):
                leaves[node, used] = (
                    not node <= site < node + size[node] and inner[node, used] < cost[node, used]
                )
                cost[node, used] = inner[node, used] if leaves[node, used] else cost[node, used]
            above = cost[parent[node]]
            for used in range(most, -1, -1):
                least, given[node, used] = above[used] + cost[node, 0], 0
                for own in range(1, min(used, size[node]) + 1):
                    if above[used - own] + cost[node, own] < least:
                        least, given[node, used] = above[used - own] + cost[node, own], own
                above[used] = min(least, never)
        region[top] = site
        for node in range(top + 1, end):
            if region[parent[node]] == site:
                share[node] = given[node, share[parent[node]]]
                share[parent[node]] -= share[node]
                region[node] = -1 if leaves[node, share[node]] else site
    return np.flatnonzero(region == np.arange(count))
