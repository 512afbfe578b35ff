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


def profitable_site(
    tree: Tree, price: Numbers, rate: Numbers, cost: Numbers, is_site: Mask
) -> tuple[int, int] | None:
    """A site and what it earns beyond its cost, if there is one. The numbers are on one scale."""
    reach = price.largest_sum + cost.largest + 4 * (rate.largest_sum + 1) * (tree.depth.largest + 1)
    bound, order = 4 * reach * (rate.largest_sum + 1), tree.order
    parent = np.where(tree.parent[order] < 0, -1, tree.rank[tree.parent[order]])
    size, heavy = tree.size[order], np.full(len(order) + 1, -1)
    by_size = np.argsort(size, kind="stable")
    heavy[parent[by_size]] = by_size
    links = np.zeros((3 * len(order) + 4, 3), np.int64)
    links[:, PRIORITY] = np.random.default_rng(0).integers(2**62, size=len(links))
    values = (vector.exact_array(bound)[order] for vector in (tree.depth, price, rate, cost))
    work = 200 * max(len(order) - 50, 0)  # many small trees should leave Numba unloaded
    site, surplus = run(_search, links, parent, size, heavy, is_site[order], *values, work=work, bound=bound)
    return None if site < 0 else (int(order[site]), int(surplus))


@kernel
def _search(
    links: Indices,
    parent: Indices,
    size: Indices,
    heavy: Indices,
    is_site: Mask,
    depth: Values,
    price: Values,
    rate: Values,
    cost: Values,
) -> tuple[int, Any]:
    """Nodes are known by their place in preorder. A finished path leaves its hinges and its sites in the
    rows of `offers` and `sites` from its top on, and each site's `surplus` if it serves up to that top."""
    count = len(parent)
    hinges, offers = np.zeros((len(links), 4), price.dtype), np.zeros((count, 2), price.dtype)
    surplus, zero = np.zeros(count, price.dtype), price[0] - price[0]
    numbers = np.zeros((5, count), np.int64)
    sites, met, first_met, offer_count, site_count = (
        numbers[0],
        numbers[1],
        numbers[2],
        numbers[3],
        numbers[4],
    )
    for top in range(count - 1, -1, -1):
        if stopping():
            break
        if parent[top] >= 0 and heavy[parent[top]] == top:
            continue
        links[0, LATER], links[BELOW, LATER], links[ABOVE, LATER], links[WHOLE, LATER] = WHOLE, 0, 0, 0
        node, total = top, 0
        while heavy[node] >= 0:
            node = heavy[node]
        while node != parent[top]:  # up the path; x is the distance from the node, less its depth
            first_met[node], child = total, node + 1
            while child < node + size[node]:
                for at in range(child, child + offer_count[child]):
                    _add(links, hinges, BELOW, offers[at, 0], offers[at, 1])
                for at in range(child, child + site_count[child]):
                    met[total], total = sites[at], total + 1
                child += size[child]
            if is_site[node]:
                met[total], total, surplus[node] = node, total + 1, -cost[node]
            for at in range(first_met[node], total):
                away = depth[met[at]] - depth[node]
                below = _sum_at(links, hinges, BELOW, away - depth[node])
                surplus[met[at]] += price[node] - rate[node] * away + below
            _add_clipped(links, hinges, BELOW, price[node] - rate[node] * depth[node], rate[node])
            node = parent[node]
        node, end, height, slope, best = top, total, zero, zero, -1
        while node >= 0:  # down the path; x is the depth of the site
            for at in range(first_met[node], end):
                site = met[at]
                earned = surplus[site] + _sum_at(links, hinges, ABOVE, depth[site])
                if earned > 0:
                    return site, earned
                surplus[site] += height - slope * depth[site] + _sum_at(links, hinges, WHOLE, depth[site])
                best = site if best < 0 or surplus[site] > surplus[best] else best
            end, child = first_met[node], node + 1
            if not end:
                break
            while child < node + size[node]:
                for at in range(child, child + offer_count[child]):
                    shifted = offers[at, 0] + 2 * depth[node] * offers[at, 1]
                    _add(links, hinges, ABOVE, shifted, offers[at, 1])
                    _add(links, hinges, WHOLE, shifted, offers[at, 1])
                child += size[child]
            own = price[node] + rate[node] * depth[node]
            _add_clipped(links, hinges, ABOVE, own, rate[node])
            node, height, slope = heavy[node], height + own, slope + rate[node]
        if parent[top] < 0:
            continue
        fork = depth[parent[top]]
        for at in range(total):
            site = met[at]
            if site == best or depth[site] < depth[best]:  # the others earn less than `best` everywhere
                # The parent will offer this branch to all its sites, so that is taken back in advance.
                surplus[site] -= _sum_at(links, hinges, BELOW, depth[site] - 2 * fork)
                sites[top + site_count[top]] = site
                site_count[top] += 1
        while links[BELOW, LATER]:
            last = _last(links, BELOW)
            if hinges[last, HEIGHT] + hinges[last, SLOPE] * fork <= 0:
                break
            at = top + offer_count[top]
            offers[at, 0], offers[at, 1] = hinges[last, HEIGHT], hinges[last, SLOPE]
            offer_count[top] += 1
            _drop_last(links, hinges, BELOW, last)
    return -1, zero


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
        above, side = row, EARLIER if hinges[row, HEIGHT] * slope > height * hinges[row, SLOPE] else LATER
        if side == LATER:
            hinges[row, HEIGHTS] += height
            hinges[row, SLOPES] += slope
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
