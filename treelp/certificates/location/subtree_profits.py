"""Whether some site profits from a subtree at given prices, in O(n log^2 n) time.

The tree is cut into heavy paths. A site meets each path above it at one node. There it collects what the
branches below pay, and then what the best stretch of the path above pays. Either is a convex function of the
site's distance x: a sum of hinges max(0, height - slope * x), kept in a search tree by where they end.
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Mask, Values
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.numbers import Numbers
from treelp.core.stopping import stopping
from treelp.core.tree import Tree

# A hinge is a row of `hinges`: its own line, and that line plus those of its LATER subtree.
HEIGHT, SLOPE, HEIGHTS, SLOPES = range(4)
# The same row of `links`. The rows up to WHOLE hold the roots of three sums, as their LATER.
EARLIER, LATER, PRIORITY = range(3)
# What the branches below pay; the best stretch above; and the path all the way up. Row 0 counts the rows.
BELOW, ABOVE, WHOLE = 1, 2, 3
# A node is a row of `shape` and of `data`.
PARENT, SIZE, HEAVY, IS_SITE = range(4)
DEPTH, PRICE, RATE, COST = range(4)
# A finished path leaves its sites in `lists`, and its hinges in `left`, in the rows from its top on.
# MET lists the sites of the present path, from the bottom up. A site's SURPLUS is in its own row of `left`.
SITE, SITE_COUNT, HINGE_COUNT, MET, FIRST_MET = range(5)
SURPLUS = 2


def profitable_site(
    tree: Tree, price: Numbers, rate: Numbers, cost: Numbers, is_site: Mask
) -> tuple[int, int] | None:
    """A site and what it earns beyond its cost, if there is one. The numbers are on one scale."""
    reach = price.largest_sum + cost.largest + 4 * (rate.largest_sum + 1) * (tree.depth.largest + 1)
    bound, order = 4 * reach * (rate.largest_sum + 1), tree.order
    parent = np.where(tree.parent[order] < 0, -1, tree.rank[tree.parent[order]])
    size, heavy = tree.size[order], np.full(len(order) + 1, -1)
    # A leaf is a path of its own, which spares a hub from offering all its branches to that one leaf.
    by_size = np.argsort(size, kind="stable")[int((size == 1).sum()) :]
    heavy[parent[by_size]] = by_size
    links = np.zeros((3 * len(order) + 4, 3), np.int64)
    links[:, PRIORITY] = np.random.default_rng(0).integers(2**62, size=len(links))
    shape = np.column_stack([parent, size, heavy[:-1], is_site[order]])
    data = np.column_stack([vector.exact_array(bound)[order] for vector in (tree.depth, price, rate, cost)])
    work = 200 * max(len(order) - 50, 0)  # many small trees should leave Numba unloaded
    site, surplus = run(_search, links, shape, data, work=work, bound=bound)
    return None if site < 0 else (int(order[site]), int(surplus))


@kernel
def _search(links: Indices, shape: Indices, data: Values) -> tuple[int, Any]:
    """Nodes are known by their place in preorder, so the lower paths come first in this loop."""
    hinges, left = np.zeros((len(links), 4), data.dtype), np.zeros((len(data), 3), data.dtype)
    lists = np.zeros((len(data), 5), np.int64)
    for top in range(len(data) - 1, -1, -1):
        parent = shape[top, PARENT]
        if stopping() or (parent >= 0 and shape[parent, HEAVY] == top):
            continue
        links[0, LATER], links[BELOW, LATER], links[ABOVE, LATER], links[WHOLE, LATER] = WHOLE, 0, 0, 0
        met = _climb(links, hinges, shape, data, lists, left, top)
        site = _descend(links, hinges, shape, data, lists, left, top, met)
        if site >= 0:
            return site, left[site, SURPLUS]
        if parent >= 0:
            _hand_up(links, hinges, data, lists, left, top, met, data[parent, DEPTH])
    return -1, left[0, SURPLUS]


@inner_kernel
def _climb(
    links: Indices, hinges: Values, shape: Indices, data: Values, lists: Indices, left: Values, top: int
) -> int:
    """Each site collects from the node where it meets the path, and from all below. Returns their number.

    Here x is a site's distance from the node, less the node's depth.
    """
    node, met = top, 0
    while shape[node, HEAVY] >= 0:
        node = shape[node, HEAVY]
    while node != shape[top, PARENT]:
        lists[node, FIRST_MET], child = met, node + 1
        depth, price, rate = data[node, DEPTH], data[node, PRICE], data[node, RATE]
        while child < node + shape[node, SIZE]:
            for at in range(child, child + lists[child, HINGE_COUNT]):
                _add(links, hinges, BELOW, left[at, HEIGHT], left[at, SLOPE])
            for at in range(child, child + lists[child, SITE_COUNT]):
                lists[met, MET], met = lists[at, SITE], met + 1
            child += shape[child, SIZE]
        if shape[node, IS_SITE]:
            lists[met, MET], met, left[node, SURPLUS] = node, met + 1, -data[node, COST]
        for at in range(lists[node, FIRST_MET], met):
            site = lists[at, MET]
            away = data[site, DEPTH] - depth
            left[site, SURPLUS] += price - rate * away + _sum_at(links, hinges, BELOW, away - depth)
        _add_clipped(links, hinges, BELOW, price - rate * depth, rate)
        node = shape[node, PARENT]
    return met


@inner_kernel
def _descend(
    links: Indices,
    hinges: Values,
    shape: Indices,
    data: Values,
    lists: Indices,
    left: Values,
    top: int,
    met: int,
) -> int:
    """A site that profits with the best stretch above it, or -1. The others go on to serve up to the top.

    Here x is a site's depth.
    """
    node, height, slope = top, data[0, RATE] * 0, data[0, RATE] * 0
    while met:
        for at in range(lists[node, FIRST_MET], met):
            site = lists[at, MET]
            x = data[site, DEPTH]
            best = _sum_at(links, hinges, ABOVE, x)
            if left[site, SURPLUS] + best > 0:
                left[site, SURPLUS] += best
                return site
            left[site, SURPLUS] += height - slope * x + _sum_at(links, hinges, WHOLE, x)
        met, child = lists[node, FIRST_MET], node + 1
        depth, rate = data[node, DEPTH], data[node, RATE]
        while met and child < node + shape[node, SIZE]:
            for at in range(child, child + lists[child, HINGE_COUNT]):
                shifted = left[at, HEIGHT] + 2 * depth * left[at, SLOPE]
                _add(links, hinges, ABOVE, shifted, left[at, SLOPE])
                _add(links, hinges, WHOLE, shifted, left[at, SLOPE])
            child += shape[child, SIZE]
        own = data[node, PRICE] + rate * depth
        _add_clipped(links, hinges, ABOVE, own, rate)
        node, height, slope = shape[node, HEAVY], height + own, slope + rate
    return -1


@inner_kernel
def _hand_up(
    links: Indices, hinges: Values, data: Values, lists: Indices, left: Values, top: int, met: int, fork: Any
) -> None:
    """Leave the sites and hinges that can matter to the parent, which lies at the depth `fork`."""
    best = lists[0, MET]
    for at in range(met):
        if left[lists[at, MET], SURPLUS] > left[best, SURPLUS]:
            best = lists[at, MET]
    for at in range(met):
        site = lists[at, MET]
        if site == best or data[site, DEPTH] < data[best, DEPTH]:  # the others earn less everywhere
            # The parent will offer this branch to all its sites, so that is taken back in advance.
            left[site, SURPLUS] -= _sum_at(links, hinges, BELOW, data[site, DEPTH] - 2 * fork)
            lists[top + lists[top, SITE_COUNT], SITE] = site
            lists[top, SITE_COUNT] += 1
    while links[BELOW, LATER]:
        last, at = _last(links, BELOW), top + lists[top, HINGE_COUNT]
        if hinges[last, HEIGHT] + hinges[last, SLOPE] * fork <= 0:
            break
        left[at, HEIGHT], left[at, SLOPE] = hinges[last, HEIGHT], hinges[last, SLOPE]
        lists[top, HINGE_COUNT] += 1
        _drop_last(links, hinges, BELOW, last)


@inner_kernel
def _sum_at(links: Indices, hinges: Values, root: int, x: Any) -> Any:
    row, height, slope = links[root, LATER], x - x, x - x
    while row:
        if hinges[row, HEIGHT] > hinges[row, SLOPE] * x:
            height, slope, row = (
                height + hinges[row, HEIGHTS],
                slope + hinges[row, SLOPES],
                links[row, EARLIER],
            )
        else:
            row = links[row, LATER]
    return height - slope * x


@inner_kernel
def _add(links: Indices, hinges: Values, root: int, height: Any, slope: Any) -> None:
    """Insert a hinge as a treap does: go down to its priority, and split what is below by where it ends."""
    new = links[0, LATER] = links[0, LATER] + 1
    above, side, row = root, LATER, links[root, LATER]
    while row and links[row, PRIORITY] > links[new, PRIORITY]:
        beyond = hinges[row, HEIGHT] * slope - height * hinges[row, SLOPE]
        above, side = row, EARLIER if beyond > 0 else LATER
        if side == LATER:
            hinges[row, HEIGHTS] += height
            hinges[row, SLOPES] += slope
        if beyond == 0:  # hinges that end at one place are one
            hinges[row, HEIGHT] += height
            hinges[row, SLOPE] += slope
            return
        row = links[row, side]
    links[above, side] = new
    heights, slopes = height - height, slope - slope
    earlier, earlier_side, later, later_side = new, EARLIER, new, LATER
    while row:
        if hinges[row, HEIGHT] * slope > height * hinges[row, SLOPE]:
            heights, slopes = heights + hinges[row, HEIGHTS], slopes + hinges[row, SLOPES]
            links[later, later_side] = row
            later, later_side, row = row, EARLIER, links[row, EARLIER]
        else:  # it loses the later hinges still to be found: all of them, less those found so far
            hinges[row, HEIGHTS] += heights
            hinges[row, SLOPES] += slopes
            links[earlier, earlier_side] = row
            earlier, earlier_side, row = row, LATER, links[row, LATER]
    links[earlier, earlier_side] = links[later, later_side] = 0
    _subtract_along(links, hinges, links[new, EARLIER], heights, slopes)
    hinges[new, HEIGHT], hinges[new, HEIGHTS] = height, height + heights
    hinges[new, SLOPE], hinges[new, SLOPES] = slope, slope + slopes


@inner_kernel
def _subtract_along(links: Indices, hinges: Values, row: int, height: Any, slope: Any) -> None:
    while row:
        hinges[row, HEIGHTS] -= height
        hinges[row, SLOPES] -= slope
        row = links[row, LATER]


@inner_kernel
def _last(links: Indices, row: int) -> int:
    while links[row, LATER]:
        row = links[row, LATER]
    return row


@inner_kernel
def _drop_last(links: Indices, hinges: Values, row: int, last: int) -> None:
    _subtract_along(links, hinges, links[row, LATER], hinges[last, HEIGHT], hinges[last, SLOPE])
    while links[row, LATER] != last:
        row = links[row, LATER]
    links[row, LATER] = links[last, EARLIER]


@inner_kernel
def _add_clipped(links: Indices, hinges: Values, root: int, height: Any, slope: Any) -> None:
    """The sum becomes max(0, itself plus a line): the line swallows the hinges that outlast it."""
    while links[root, LATER]:
        last = _last(links, root)
        if hinges[last, HEIGHT] * slope < height * hinges[last, SLOPE]:
            break
        height, slope = height + hinges[last, HEIGHT], slope + hinges[last, SLOPE]
        _drop_last(links, hinges, root, last)
    if height > 0 or slope > 0:
        _add(links, hinges, root, height, slope)
