"""The p-median by a dynamic program over downtrees, servers and counts, after Tamir (1996).

With m sites it takes O(p n m) time. A table has a row for each number of new facilities, and a column for
each site: the cost of a downtree if that site serves its top. Node v makes two tables. Stage 2 v + 1 is its
own downtree, and stage 2 v is that together with the downtrees of its later siblings.
"""

from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Indices, Mask, Values, starts_of
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.stopping import stopping

DISTANCE, EXCESS, UNCOVERED = range(3)
# The columns of `stages`: the count of a table's first row, its number of rows, and its place in flat arrays.
LOW, ROWS, START = range(3)


class Forest(NamedTuple):
    """In `Preorder`. `never` exceeds the cost of every solution, and no value passes `bound`."""

    parent: Indices
    size: Indices
    depth: Values
    rate: Values
    is_new: Mask  # whether a facility there counts
    loss: int
    radius: int
    never: int
    bound: int


class Tables:
    """The best solutions on these sites with up to `most` new facilities.

    With an `allowance`, they may be missed if they are further than that from the optimum of plant location
    at the cost `opening`. The rates then count `factor` times.
    """

    def __init__(
        self, forest: Forest, is_site: Mask, most: int, opening: int = 0, allowance: int = -1, factor: int = 1
    ) -> None:
        self._forest, sites = forest, np.flatnonzero(is_site)
        self._given = (*forest[:-2], sites, forest.never * factor, factor)
        self._never, rows = forest.never * factor, most + 1 if allowance < 0 else min(most + 1, 16)
        work = 4 * min(rows, len(sites)) * len(forest.parent) * len(sites)
        while True:  # pruned tables are narrow, but how narrow shows only on the way
            arguments = *self._given, starts_of(is_site), most, rows, opening, allowance
            self.stages, self.inner, self.server = run(_tables, *arguments, work=work, bound=forest.bound)
            if self.stages[0, ROWS] >= 0:
                break
            rows = min(4 * rows, most + 1)

    def costs(self) -> dict[int, int]:
        """By the exact number of new facilities."""
        low, rows, start = self.stages[0].tolist()
        costs = enumerate(self.inner[start : start + rows].tolist(), low)
        return {count: cost for count, cost in costs if cost < self._never}

    def facilities(self, count: int) -> Indices:
        arguments = *self._given, self.stages, self.inner, self.server, count
        return run(_trace, *arguments, work=4 * (count + 1) * len(self.inner), bound=self._forest.bound)


@inner_kernel
def _loss(distance: Any, loss: int, radius: Any) -> Any:
    if loss == UNCOVERED:
        return distance - distance + int(distance > radius)
    return max(distance - radius, 0)


@kernel
def _tables(
    parent: Indices,
    size: Indices,
    depth: Values,
    rate: Values,
    is_new: Mask,
    loss: int,
    radius: Any,
    sites: Indices,
    never: Any,
    factor: Any,
    column: Indices,
    most: int,
    room: int,
    opening: Any,
    allowance: Any,
) -> tuple[Indices, Values, Indices]:
    """For each row of a node's own stage: the least cost from within, and the site that then serves it.

    Stage 0 has the costs of the whole forest, or -1 rows if a table needed more than `room`.
    """
    count, width = len(parent), len(sites)
    stack, height = np.zeros((int(np.log2(count)) + 4, 2 * room + 1, width), rate.dtype), 0
    stages, used = np.zeros((2 * count, 3), np.int64), 0
    inner, server = np.zeros(4 * count + 8 * room, rate.dtype), np.zeros(4 * count + 8 * room, np.int64)
    away, paid = np.zeros(width, rate.dtype), np.zeros(width, rate.dtype)
    for node in range(count - 1, -1, -1):
        if stopping():
            break
        if used + 4 * room > len(inner):
            longer, more = np.zeros(2 * len(inner), rate.dtype), np.zeros(2 * len(inner), np.int64)
            for at in range(used):
                longer[at], more[at] = inner[at], server[at]
            inner, server = longer, more
        low, rows = (stages[2 * node + 2, LOW], stages[2 * node + 2, ROWS]) if size[node] > 1 else (0, 1)
        height += size[node] == 1
        table, first, end = stack[height - 1], column[node], column[node + size[node]]
        _move_to(parent, size, depth, sites, column, node, away)
        weight, own_depth = rate[node] * factor, depth[node]
        for site in range(width):
            paid[site] = weight * _loss(away[site] + own_depth, loss, radius)
        if size[node] == 1:
            table[0] = 0
        if column[node + 1] > first and is_new[node]:
            table[rows] = never
            for row in range(rows, 0, -1):
                table[row, first] = table[row - 1, first]
            table[0, first], rows = never, min(rows + 1, most + 1 - low)
        for row in range(rows):
            least, best = _serve(table[row], paid, first, end, never, parent[node] < 0)
            inner[used + row], server[used + row] = least, sites[best] if least < never else -1
        skipped, rows = _prune(table, rows, paid, never, opening, allowance)
        low, own = low + skipped, 2 * node + 1
        stages[own, LOW], stages[own, ROWS], stages[own, START] = low, rows, used + skipped
        used += skipped + rows
        sibling = node + size[node]
        if sibling < count and parent[sibling] == parent[node]:
            height -= 1
            others, low = stages[2 * sibling, ROWS], low + stages[2 * sibling, LOW]
            total = max(min(others + rows - 1, most + 1 - low), 0) if others and rows else 0
            _convolve(stack[height - 1], others, table, rows, total, paid, never)
            skipped, rows = _prune(stack[height - 1], total, paid, never, opening, allowance)
            low += skipped
        stages[2 * node, LOW], stages[2 * node, ROWS], stages[2 * node, START] = low, rows, used
        if not rows or max(rows, stages[own, ROWS]) > room:
            stages[0, ROWS] = -1 if rows else 0
            break
        for row in range(rows):
            inner[used + row] = stack[height - 1, row, 0]
        used += rows
    return stages, inner[:used].copy(), server[:used].copy()


@inner_kernel
def _move_to(
    parent: Indices, size: Indices, depth: Values, sites: Indices, column: Indices, node: int, away: Values
) -> None:
    """Update each site's distance less the node's depth, from the node that follows in preorder."""
    common = parent[node + 1] if node + 1 < len(parent) else -1
    done_first = done_end = column[node]
    while node >= 0:
        first, end = column[node], column[node + size[node]]
        for site in range(first, done_first):
            away[site] = depth[sites[site]] - 2 * depth[node]
        for site in range(done_end, end):
            away[site] = depth[sites[site]] - 2 * depth[node]
        done_first, done_end, node = first, end, -1 if node == common else parent[node]


@inner_kernel
def _serve(row: Values, paid: Values, first: int, end: int, never: Any, is_root: bool) -> tuple[Any, int]:
    """Add what a node pays. A site outside the columns `first` to `end` need not serve it."""
    least, best = never, 0
    for site in range(first, end):
        row[site] = min(row[site] + paid[site], never)
        if row[site] < least:
            least, best = row[site], site
    if is_root:
        row[:] = least
        return least, best
    for part, pays in ((row[:first], paid[:first]), (row[end:], paid[end:])):
        for site in range(len(part)):
            part[site] = min(part[site] + pays[site], least)
    return least, best


@inner_kernel
def _convolve(
    table: Values, rows: int, other: Values, other_rows: int, total: int, spare: Values, never: Any
) -> None:
    for row in range(total - 1, -1, -1):
        if stopping():
            break
        spare[:] = never
        for given in range(max(0, row - rows + 1), min(row + 1, other_rows)):
            one, two = table[row - given], other[given]
            for site in range(len(spare)):
                spare[site] = min(spare[site], one[site] + two[site])
        result = table[row]
        for site in range(len(spare)):
            result[site] = spare[site]


@inner_kernel
def _prune(
    table: Values, rows: int, least: Values, never: Any, opening: Any, allowance: Any
) -> tuple[int, int]:
    """Drop rows from both ends that, opening costs included, are beyond the allowance in every column.

    Returns how many went from the front, and how many are left.
    """
    if allowance < 0 or rows < 2:
        return 0, rows
    least[:] = never + opening * int(rows)
    for row in range(rows):
        for site in range(len(least)):
            if table[row, site] < never:
                least[site] = min(least[site], table[row, site] + opening * int(row))
    first, end = rows, 0
    for row in range(rows):
        for site in range(len(least)):
            if table[row, site] < never and table[row, site] + opening * int(row) <= least[site] + allowance:
                first, end = min(first, row), row + 1
                break
    for row in range(first, end if first else 0):
        for site in range(len(least)):
            table[row - first, site] = table[row, site]
    return first, max(end - first, 0)


@kernel
def _trace(
    parent: Indices,
    size: Indices,
    depth: Values,
    rate: Values,
    is_new: Mask,
    loss: int,
    radius: Any,
    sites: Indices,
    never: Any,
    factor: Any,
    stages: Indices,
    inner: Values,
    server: Indices,
    total: int,
) -> Indices:
    """Work out each facility's column anew, keeping all its stages this time, and follow it down."""
    count = len(parent)
    share, region = np.zeros(2 * count, np.int64), np.full(count, -1, np.int64)
    cost, fork = inner.copy(), np.zeros(count, np.int64)
    share[0] = total
    for top in range(count):
        if parent[top] < 0:
            _split(parent, size, stages, inner, share, top, never)
        if region[top] >= 0 or stopping():
            continue
        site, end = (
            server[stages[2 * top + 1, START] + share[2 * top + 1] - stages[2 * top + 1, LOW]],
            top + size[top],
        )
        for node in range(top, end):
            fork[node] = node if node <= site < node + size[node] else fork[parent[node]]
        for node in range(end - 1, top, -1):
            distance = depth[node] + depth[site] - 2 * depth[fork[node]]
            paid, own = rate[node] * factor * _loss(distance, loss, radius), 2 * node + 1
            for row in range(stages[own, ROWS]):
                below, at = (
                    stages[own, LOW] + row - int(node == site and is_new[node]),
                    stages[own, START] + row,
                )
                rest = _cell(stages, cost, 2 * node + 2 if size[node] > 1 else -1, below, never)
                cost[at] = min(rest + paid, never if fork[node] == node else inner[at])
            for row in range(stages[2 * node, ROWS]):
                both = stages[2 * node, LOW] + row
                cost[stages[2 * node, START] + row] = _best_split(
                    parent, size, stages, cost, node, both, never
                )[0]
        node = top
        while node < end:
            own = 2 * node + 1
            if node > top:
                _split(parent, size, stages, cost, share, node, never)
                alone = _cell(stages, inner, own, share[own], never)
                if fork[node] != node and alone == _cell(stages, cost, own, share[own], never):
                    node += size[node]
                    continue
            region[node] = site
            if size[node] > 1:
                share[own + 1] = share[own] - int(node == site and is_new[node])
            node += 1
    return np.flatnonzero(region == np.arange(count))


@inner_kernel
def _cell(stages: Indices, cost: Values, stage: int, used: int, never: Any) -> Any:
    """Stage -1 has no nodes."""
    if stage < 0:
        return never if used else never - never
    row = used - stages[stage, LOW]
    return cost[stages[stage, START] + row] if 0 <= row < stages[stage, ROWS] else never


@inner_kernel
def _best_split(
    parent: Indices, size: Indices, stages: Indices, cost: Values, node: int, both: int, never: Any
) -> tuple[Any, int]:
    """The least cost of a node's downtree and its later siblings', and how many facilities the first gets."""
    sibling, own = node + size[node], 2 * node + 1
    later = 2 * sibling if sibling < len(parent) and parent[sibling] == parent[node] else -1
    low, rows = (stages[later, LOW], stages[later, ROWS]) if later >= 0 else (0, 1)
    least, best = never, 0
    for used in range(
        max(stages[own, LOW], both - low - rows + 1),
        min(stages[own, LOW] + stages[own, ROWS], both - low + 1),
    ):
        together = _cell(stages, cost, own, used, never) + _cell(stages, cost, later, both - used, never)
        if together < least:
            least, best = together, used
    return least, best


@inner_kernel
def _split(
    parent: Indices, size: Indices, stages: Indices, cost: Values, share: Indices, node: int, never: Any
) -> None:
    own = share[2 * node + 1] = _best_split(parent, size, stages, cost, node, share[2 * node], never)[1]
    sibling = node + size[node]
    if sibling < len(parent) and parent[sibling] == parent[node]:
        share[2 * sibling] = share[2 * node] - own
