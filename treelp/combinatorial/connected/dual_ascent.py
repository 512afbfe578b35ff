"""Wong's (1984) dual ascent, with prizes, a free root and a price on size.

A tree is directed away from its root, and a node's cost moves onto the arcs into it. Where that leaves one
below 0, the node gets a penalty for being left out. A set of nodes round a terminal must then be entered,
hold the root, or pay the terminal's penalty. The ascent charges each set as much as all of these can bear.

All sums are of integers. Numbers that would not fit are rounded down first, so the bound stays a bound.
"""

import heapq
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from treelp.combinatorial.connected.connection import Connection
from treelp.core.arrays import Floats, Indices, Mask, Values
from treelp.core.kernels.running import kernel, run
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline
from treelp.core.stopping import stopping

BITS = 57
# The steps of one ascent, and the most members of all the sets that it reports.
BUDGET, MOST_MEMBERS = 40_000_000, 400_000
# A price on size is sought in this many trials, in parts of the data's unit.
PRICE_TRIALS, PRICE_PARTS = 8, 16


class Ascent(NamedTuple):
    """A tree costs at least `base`, plus `unit` times what is left of its arcs, root and missed penalties."""

    base: Fraction
    unit: Fraction
    grain: Fraction  # every tree's cost is a multiple of this
    price: Fraction  # what each node was paid for the sake of the size
    arcs: Indices  # into each node, by position in the adjacency
    entry: Indices  # of each node as the root
    penalty: Indices
    ends: Mask  # some cheapest tree has no other leaves
    set_starts: Indices
    members: Indices  # of the sets that were charged, each with its terminal first

    @property
    def bound(self) -> Fraction:
        return math.ceil(self.base / self.grain) * self.grain

    def room(self, upper: Fraction) -> int:
        """The most that can be left over in a tree that costs less than `upper`."""
        return max(min((upper - self.grain - self.base) // self.unit, 2**60), -1)

    def paid_edges(self, connection: Connection) -> Floats:
        """1 for the edges that have an arc with nothing left, and otherwise 0."""
        paid = connection.graph.adjacency[2][self.arcs == 0]
        return np.minimum(np.bincount(paid, minlength=connection.graph.edge_count), 1.0)

    def paid_nodes(self, connection: Connection) -> Floats:
        """1 for the terminals with some penalty left and the other nodes with a paid arc in, and else 0."""
        entered = connection.mask_of(connection.owners[self.arcs == 0])
        return np.where(np.where(self.ends, self.penalty > 0, entered), 1.0, 0.0)


def dual_ascent(connection: Connection, upper: Fraction | None, deadline: Deadline) -> Ascent:
    """The root is the first required node. The ascent ends if its bound reaches `upper`."""
    if not connection.sized:
        return _at_price(connection, upper, 0, 1)
    trials = {0: _at_price(connection, upper, 0, PRICE_PARTS)}

    def base_at(price: int) -> Fraction:
        if price not in trials:
            trials[price] = _at_price(connection, upper, price, PRICE_PARTS)
        return trials[price].base

    low, high = _price_range(connection, upper)
    inner = low + (high - low) * 618 // 1000
    for _ in range(PRICE_TRIALS):  # a golden-section search, as the bound is about concave in the price
        if deadline.passed:
            break
        left, right = sorted((inner, low + high - inner))
        low, high, inner = (low, right, left) if base_at(left) >= base_at(right) else (left, high, right)
    return max(trials.values(), key=lambda ascent: ascent.base)


def _price_range(connection: Connection, upper: Fraction | None) -> tuple[int, int]:
    """Below the cheapest node nothing is worth taking; the best price is a few times the average above it."""
    length, cost, scale, _ = connection.integers
    own = np.sort(_least_into(connection, length[connection.graph.adjacency[2]]) + cost)
    size = connection.fewest if connection.fewest > 1 else connection.room
    average = int(own[len(own) // 2] if upper is None else upper * scale // size)
    low = min(int(own[0]), average)
    high = low + 3 * (average - low) + 1
    return PRICE_PARTS * low, PRICE_PARTS * (high if connection.fewest > 1 else min(high, 0))


def _least_into(connection: Connection, arcs: Values) -> Values:
    starts = connection.graph.adjacency[0]
    least, filled = np.zeros(len(starts) - 1, arcs.dtype), np.flatnonzero(np.diff(starts))
    least[filled] = np.minimum.reduceat(arcs, starts[filled]) if len(filled) else 0
    return least


def _at_price(connection: Connection, upper: Fraction | None, price: int, parts: int) -> Ascent:
    """Each node earns `price`, in `parts` of the unit, and the tree pays that back for its allowed size."""
    length, cost, scale, total = connection.integers
    required, rooted = connection.is_required, len(connection.required) > 0
    reach = 8 * parts * (total + 1) + 4 * abs(price) * len(cost)
    length, cost = (Numbers(values).exact_array(reach) for values in (length, cost))
    if object in (length.dtype, cost.dtype):
        length, cost = length.astype(object), cost.astype(object)
    entry = parts * cost - price
    arcs = parts * length[connection.graph.adjacency[2]] + entry[connection.owners]
    least = _least_into(connection, arcs)
    taken_out = np.where(required, least, np.minimum(least, 0))
    arcs, entry = arcs - taken_out[connection.owners], entry - taken_out
    cheapest = int(entry[connection.required[0]] if rooted else entry.min())
    offset = (
        sum(taken_out.tolist()) + cheapest + price * (connection.fewest if price > 0 else connection.room)
    )
    # No number need exceed the distance to the goal, which keeps a huge one from costing the others digits.
    cap = max(parts * (total + 1 if upper is None else math.ceil(upper * scale)) - offset, 1)
    shift = max(cap.bit_length() - BITS, 0)

    def rounded(values: Values) -> Indices:
        return (np.clip(Numbers(values).exact_array(cap), 0, cap) >> shift).astype(np.int64)

    left = rounded(arcs), rounded(entry - cheapest), rounded(-taken_out)
    gained, set_starts, members = _ascended(connection, *left, (cap >> shift) + 1)
    ends = required | (taken_out < 0) | connection.sized
    ends[np.argmin(cost)] |= not rooted
    unit = Fraction(1, scale * parts)
    base = (offset + (gained << shift)) * unit
    return Ascent(base, unit * 2**shift, Fraction(1, scale), price * unit, *left, ends, set_starts, members)


def _ascended(
    connection: Connection, arcs: Indices, entry: Indices, penalty: Indices, goal: int
) -> tuple[int, Indices, Indices]:
    """Lower the three arrays by what the sets are charged. Returns the gain, and the sets."""
    starts, neighbours, _ = connection.graph.adjacency

    def ascend(enough: int, *, spare_last: bool) -> tuple[int, Indices, Indices]:
        arrays = starts, neighbours, arcs, entry, penalty, np.flatnonzero(penalty)
        gained, sizes, members = run(_ascend, *arrays, enough, spare_last, work=100 * len(arcs))
        return int(gained), sizes, members

    if len(connection.required):
        penalty[connection.required] = entry[:] = 4 * goal
        entry[connection.required[0]] = penalty[connection.required[0]] = 0
        gained, sizes, members = ascend(goal, spare_last=False)
    else:
        # A tree has one root, so all roots may cost the same more. What no set needs of that is taken back.
        entry += goal
        gained, sizes, members = ascend(2 * goal, spare_last=True)
        gained += int(entry.min()) - goal
        entry -= entry.min()
        more, more_sizes, more_members = ascend(goal - gained, spare_last=False)
        gained, sizes, members = gained + more, np.append(sizes, more_sizes), np.append(members, more_members)
    return gained, np.append(0, np.cumsum(sizes)), members


@kernel
def _ascend(
    starts: Indices,
    neighbours: Indices,
    arcs: Indices,
    entry: Indices,
    penalty: Indices,
    terminals: Indices,
    enough: int,
    spare_last: bool,
) -> tuple[int, Indices, Indices]:
    """A terminal's set holds the nodes with a paid path to it. The set with the fewest arcs in goes first.

    A terminal whose set holds another waits until that one is done.
    """
    count = len(entry)
    seen, inside, cut = np.full(count, -1, np.int64), np.empty(count, np.int64), np.empty(len(arcs), np.int64)
    first_waiting, next_waiting = np.full(count, -1, np.int64), np.full(count, -1, np.int64)
    active, joined = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    sizes, members = np.empty(MOST_MEMBERS, np.int64), np.empty(MOST_MEMBERS, np.int64)
    queue, gained, spent, turn, sets, listed = [(0, 0)][:0], 0, 0, 0, 0, 0
    for terminal in terminals:
        active[terminal] = True
        heapq.heappush(queue, (starts[terminal + 1] - starts[terminal], terminal))
    while len(queue) > spare_last and gained < enough and spent < BUDGET and not stopping():
        terminal, turn = heapq.heappop(queue)[1], turn + 1
        seen[terminal], inside[0] = turn, terminal
        # Entries are charged at the end of the turn, so each is first credited what was raised before it.
        done, size, width, raised, blocker, limit = 0, 1, 0, 0, -1, penalty[terminal]
        while True:
            while done < size and blocker < 0 and not joined[terminal]:
                node, done = inside[done], done + 1
                joined[terminal] = joined[node] or entry[node] == 0
                blocker = node if active[node] and node != terminal else -1
                entry[node] += raised
                limit, spent = min(limit, entry[node]), spent + starts[node + 1] - starts[node]
                for at in range(starts[node], starts[node + 1]):
                    if seen[neighbours[at]] != turn and arcs[at] == 0:
                        seen[neighbours[at]], inside[size], size = turn, neighbours[at], size + 1
                    elif seen[neighbours[at]] != turn:
                        cut[width], width = at, width + 1
            if blocker >= 0 or joined[terminal] or raised == limit:
                break
            kept, step = 0, limit - raised
            for place in range(width):
                if seen[neighbours[cut[place]]] != turn:
                    cut[kept], kept, step = cut[place], kept + 1, min(step, arcs[cut[place]])
            width, spent = kept, spent + width
            if spent >= BUDGET or (len(queue) > 0 and 4 * width > 5 * queue[0][0]):
                break
            if size > 1 and listed + size <= MOST_MEMBERS:
                for place in range(size):
                    members[listed + place] = inside[place]
                sizes[sets], sets, listed = size, sets + 1, listed + size
            raised += step
            for place in range(width):
                arcs[cut[place]] -= step
                if arcs[cut[place]] == 0 and seen[neighbours[cut[place]]] != turn:
                    seen[neighbours[cut[place]]], inside[size], size = turn, neighbours[cut[place]], size + 1
        for place in range(done):
            entry[inside[place]] -= raised
        penalty[terminal] -= raised
        gained += raised
        active[terminal] = blocker < 0 and not joined[terminal] and penalty[terminal] > 0
        if active[terminal]:
            heapq.heappush(queue, (width, terminal))
        elif blocker >= 0:
            next_waiting[terminal], first_waiting[blocker] = first_waiting[blocker], terminal
        else:
            while first_waiting[terminal] >= 0:
                woken = first_waiting[terminal]
                first_waiting[terminal], active[woken] = next_waiting[woken], True
                joined[woken] = joined[terminal]
                heapq.heappush(queue, (0, woken))
    return gained, sizes[:sets], members[:listed]
