"""The recursion of plant location on functions in place of tables, in O(n log^2 n) time and O(n) memory.

The idea is Shah and Farach-Colton's (2002). A downtree is summed up by two ordered sets.

Its *savings* are what it gains from a plant outside. A plant at distance x from the node v has the place
x - depth[v], and the gain is a sum of hinges max(0, TOP - BOTTOM * place).

Its *plants* are the sites inside, each with its depth and with what the downtree costs beyond its prices if
that site serves v. All that the rest of the tree adds is concave and rising in the depth, so only the
falling part of the lower convex hull is kept. The smaller downtree is always merged into the larger.
"""

from typing import Any

import numpy as np

from treelp.combinatorial.location.ordered_sets import (
    AFTER,
    BASE,
    BEFORE,
    BOTTOM,
    TOP,
    add_up_to,
    clear,
    empty_sets,
    first_from,
    insert_before,
    line_at,
    remove,
)
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.stopping import stopping

# Interpreted steps. Small forests count for nothing, so that many of them leave Numba unloaded.
WORK_PER_NODE, SMALL = 400, 50
# Two sets for each unfinished downtree. The hinge of node v is the item FIRST + 2 v, and its site the next.
HEADS = 128
FIRST = HEADS + 1


class Envelopes:
    """A forest in `Preorder`, to be solved for any opening costs. No value may pass `bound`."""

    def __init__(self, parent: Indices, size: Indices, depth: Values, rate: Values, bound: int) -> None:
        self._arrays = empty_sets(HEADS, 2 * len(parent)), parent, size, depth, rate
        self._bound, self._work = bound, WORK_PER_NODE * max(len(parent) - SMALL, 0)

    def solve(self, costs: Values, kind: Indices, is_site: Mask, factor: int = 1) -> tuple[Any, ...]:
        """Node v costs `costs[kind[v]]`, and the rates count `factor` times.

        Returns the prices, the best plant of each downtree, and the plant that serves each node.
        """
        return run(_solve, *self._arrays, costs, kind, is_site, factor, work=self._work, bound=self._bound)


@kernel
def _solve(
    links: Indices,
    parent: Indices,
    size: Indices,
    depth: Values,
    rate: Values,
    costs: Values,
    kind: Indices,
    is_site: Mask,
    factor: Any,
) -> tuple[Values, Indices, Indices]:
    count = len(parent)
    values, price = np.zeros((len(links), 5), depth.dtype), np.zeros(count, depth.dtype)
    server, savings = np.zeros(count, np.int64), -1
    for node in range(count - 1, -1, -1):
        if stopping():
            return price, server, server
        if size[node] == 1:
            savings += 2
            clear(links, savings)
            clear(links, savings + 1)
        plants, hinge, weight = savings + 1, FIRST + 2 * node, rate[node] * factor
        if is_site[node] or links[plants, AFTER] == plants:
            values[hinge + 1, TOP], values[hinge + 1, BOTTOM] = depth[node], 1
            extra = costs[kind[node]] - _gain(links, values, savings, -depth[node])
            _add_plant(links, values, plants, hinge + 1, extra)
        add_up_to(links, values, links[plants, BEFORE], weight * depth[node], weight)
        best = _trim(links, values, plants)
        price[node], server[node] = _extra(links, values, best), (best - FIRST) // 2
        add_up_to(links, values, best, price[node], weight - weight)
        _clip(links, values, savings, hinge, price[node] - weight * depth[node], weight)
        if parent[node] < 0:
            savings -= 2
        elif node + size[node] < parent[node] + size[parent[node]]:
            savings -= 2
            _merge(links, values, savings, depth[parent[node]])
    plant_of, place = server.copy(), np.zeros(count, depth.dtype)
    for node in range(count):
        place[node], up, hinge = depth[server[node]] - 2 * depth[node], parent[node], FIRST + 2 * node
        if up >= 0 and node <= plant_of[up] < node + size[node]:
            plant_of[node], place[node] = plant_of[up], depth[plant_of[up]] - 2 * depth[node]
        elif up >= 0 and values[hinge, TOP] > values[hinge, BOTTOM] * place[up]:
            plant_of[node], place[node] = plant_of[up], place[up]
    return price, server, plant_of


@inner_kernel
def _gain(links: Indices, values: Values, savings: int, place: Any) -> Any:
    """The line of a hinge is the sum of itself and of all that reach further."""
    return line_at(links, values, first_from(links, values, savings, place, place - place + 1), place)


@inner_kernel
def _add_hinge(links: Indices, values: Values, hinge: int, following: int) -> None:
    insert_before(links, values, hinge, following)
    add_up_to(links, values, hinge, values[hinge, TOP], values[hinge, BOTTOM])


@inner_kernel
def _clip(links: Indices, values: Values, savings: int, hinge: int, height: Any, slope: Any) -> None:
    """Add a node's own line to the savings, and cut them off at 0, where the downtree does better alone."""
    while links[savings, BEFORE] != savings:
        last = links[savings, BEFORE]
        top, bottom = values[last, TOP], values[last, BOTTOM]
        if top * slope < height * bottom:
            break
        height, slope = height + top, slope + bottom
        add_up_to(links, values, last, -top, -bottom)
        remove(links, values, last)
    values[hinge, TOP], values[hinge, BOTTOM] = height, slope
    if slope > 0 or height > 0:
        _add_hinge(links, values, hinge, savings)


@inner_kernel
def _extra(links: Indices, values: Values, plant: int) -> Any:
    return values[plant, BASE] - line_at(links, values, plant, values[plant, TOP])


@inner_kernel
def _drops(links: Indices, values: Values, plant: int) -> bool:
    """Remove a plant if it is not below the line between its neighbours."""
    near, far = links[plant, BEFORE], links[plant, AFTER]
    if min(near, plant, far) < FIRST:
        return False
    extra, depth = _extra(links, values, plant), values[plant, TOP]
    rise_before = (extra - _extra(links, values, near)) * (values[far, TOP] - depth)
    if rise_before < (_extra(links, values, far) - extra) * (depth - values[near, TOP]):
        return False
    remove(links, values, plant)
    return True


@inner_kernel
def _mend(links: Indices, values: Values, following: int) -> None:
    """Make the hull convex again on both sides of the gap before this item."""
    while True:
        if _drops(links, values, following):
            following = links[following, AFTER]
        elif not _drops(links, values, links[following, BEFORE]):
            return


@inner_kernel
def _add_plant(links: Indices, values: Values, plants: int, plant: int, extra: Any) -> None:
    depth = values[plant, TOP]
    following = first_from(links, values, plants, depth, values[plant, BOTTOM])
    if following != plants and values[following, TOP] == depth:
        if _extra(links, values, following) <= extra:
            return
        remove(links, values, following)
        following = links[following, AFTER]
    insert_before(links, values, plant, following)
    values[plant, BASE] = extra + line_at(links, values, plant, depth)
    if not _drops(links, values, plant):
        while _drops(links, values, links[plant, BEFORE]):
            pass
        while _drops(links, values, links[plant, AFTER]):
            pass


@inner_kernel
def _trim(links: Indices, values: Values, plants: int) -> int:
    """Remove the rising part of the hull, and return the best plant."""
    last = links[plants, BEFORE]
    while links[last, BEFORE] != plants:
        previous = links[last, BEFORE]
        if _extra(links, values, previous) > _extra(links, values, last):
            break
        remove(links, values, last)
        last = previous
    return last


@inner_kernel
def _merge(links: Indices, values: Values, savings: int, fork: Any) -> None:
    """Merge in the next pair of sets, a sibling's. The plants of each side earn the savings of the other."""
    plants, other_savings, other_plants = savings + 1, savings + 2, savings + 3
    plant = links[other_plants, AFTER]
    while plant != other_plants:
        gain = _gain(links, values, savings, values[plant, TOP] - 2 * fork)
        values[plant, BASE] = _extra(links, values, plant) - gain
        plant = links[plant, AFTER]
    hinge = links[other_savings, BEFORE]
    while hinge != other_savings and values[hinge, TOP] + values[hinge, BOTTOM] * fork > 0:
        top, bottom, previous = values[hinge, TOP], values[hinge, BOTTOM], links[hinge, BEFORE]
        beyond = first_from(links, values, plants, top + 2 * fork * bottom, bottom)
        if links[beyond, BEFORE] != plants:
            add_up_to(links, values, links[beyond, BEFORE], top + 2 * fork * bottom, bottom)
            _mend(links, values, beyond)
        following = first_from(links, values, savings, top, bottom)
        if following != savings and values[following, TOP] * bottom == top * values[following, BOTTOM]:
            values[following, TOP] += top  # hinges that end at one place are one
            values[following, BOTTOM] += bottom
            add_up_to(links, values, following, top, bottom)
        else:
            _add_hinge(links, values, hinge, following)
        hinge = previous
    plant = links[other_plants, AFTER]
    while plant != other_plants:
        following = links[plant, AFTER]
        _add_plant(links, values, plants, plant, values[plant, BASE])
        plant = following
