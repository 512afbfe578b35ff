"""Ordered sets for kernels, in which a line can be added to all items up to one in O(log n) time.

Each set is a treap that hangs to the left of its head, an item that also closes the ring of BEFORE and AFTER.
An item's key is the fraction TOP / BOTTOM. Its line is the sum of its own (HEIGHT, SLOPE) and those of the
ancestors that it lies to the left of, and stands for HEIGHT - SLOPE * x.
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Values
from treelp.core.kernels.running import inner_kernel

# The columns of `links`. Item 0 stands for none.
LEFT, RIGHT, UP, BEFORE, AFTER, PRIORITY = range(6)
# The columns of `values`. BASE is the caller's.
TOP, BOTTOM, HEIGHT, SLOPE, BASE = range(5)
HEAD_PRIORITY = 2**62


def empty_sets(heads: int, items: int) -> Indices:
    """The links for the heads 1 to `heads`, and for the items that follow them."""
    links = np.zeros((1 + heads + items, 6), np.int64)
    links[:, PRIORITY] = np.random.default_rng(0).integers(HEAD_PRIORITY, size=len(links))
    links[: 1 + heads, PRIORITY] = HEAD_PRIORITY
    return links


@inner_kernel
def clear(links: Indices, head: int) -> None:
    links[head, LEFT], links[head, BEFORE], links[head, AFTER] = 0, head, head


@inner_kernel
def first_from(links: Indices, values: Values, head: int, top: Any, bottom: Any) -> int:
    """The first item whose key is at least top / bottom; the head if there is none."""
    found, item = head, links[head, LEFT]
    while item:
        if values[item, TOP] * bottom >= top * values[item, BOTTOM]:
            found, item = item, links[item, LEFT]
        else:
            item = links[item, RIGHT]
    return found


@inner_kernel
def line_at(links: Indices, values: Values, item: int, place: Any) -> Any:
    height, slope = values[item, HEIGHT], values[item, SLOPE]
    while links[item, UP]:
        up = links[item, UP]
        if links[up, LEFT] == item:
            height, slope = height + values[up, HEIGHT], slope + values[up, SLOPE]
        item = up
    return height - slope * place


@inner_kernel
def add_up_to(links: Indices, values: Values, item: int, height: Any, slope: Any) -> None:
    """Add a line to this item and all before it."""
    takes = True
    while links[item, UP]:
        up = links[item, UP]
        if takes:
            values[item, HEIGHT] += height
            values[item, SLOPE] += slope
        takes, item = links[up, RIGHT] == item, up


@inner_kernel
def insert_before(links: Indices, values: Values, item: int, following: int) -> None:
    """The new item starts with the line of the one that follows it."""
    previous = links[following, BEFORE]
    links[item, BEFORE], links[item, AFTER] = previous, following
    links[previous, AFTER] = links[following, BEFORE] = item
    up, side = (previous, RIGHT) if links[following, LEFT] else (following, LEFT)
    links[up, side], links[item, UP], links[item, LEFT], links[item, RIGHT] = item, up, 0, 0
    values[item, HEIGHT] = values[item, SLOPE] = 0
    while links[item, PRIORITY] > links[links[item, UP], PRIORITY]:
        _rotate_up(links, values, item)


@inner_kernel
def remove(links: Indices, values: Values, item: int) -> None:
    """The other items keep their lines."""
    while links[item, LEFT]:
        left, right = links[item, LEFT], links[item, RIGHT]
        _rotate_up(links, values, right if right and links[right, PRIORITY] > links[left, PRIORITY] else left)
    _take_place(links, item, links[item, RIGHT])
    previous, following = links[item, BEFORE], links[item, AFTER]
    links[previous, AFTER], links[following, BEFORE] = following, previous


@inner_kernel
def _take_place(links: Indices, old: int, new: int) -> None:
    up = links[new, UP] = links[old, UP]
    links[up, LEFT if links[up, LEFT] == old else RIGHT] = new


@inner_kernel
def _rotate_up(links: Indices, values: Values, item: int) -> None:
    up = links[item, UP]
    side = LEFT if links[up, LEFT] == item else RIGHT
    inner = links[item, 1 - side]
    _take_place(links, up, item)
    links[up, side], links[inner, UP] = inner, up
    links[item, 1 - side], links[up, UP] = up, item
    for column in (HEIGHT, SLOPE):
        if side == LEFT:
            values[item, column] += values[up, column]
        else:
            values[up, column] -= values[item, column]
