"""Bound propagation: what each row, on its own, says of its variables' bounds.

A row's least activity is summed afresh at each visit, and errs on the safe side. So every new bound follows
from its row in exact arithmetic too, and the trail of the changes is their proof.
"""

from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.kernels.running import inner_kernel, kernel
from treelp.search.rows import ColumnArrays, RowArrays

EPSILON = 2.0**-52
UNDERFLOW = 1e-250
# No bound is derived beyond this, where floats stop being exact on whole numbers.
LARGEST_BOUND = 2.0**50
# A continuous variable's new bound is a multiple of this, which the checker's grid holds.
GRID = 2.0**-30
# It must also take this share off the variable's range.
LEAST_GAIN = 0.05
# The columns of the trail. The last three are those of a Propagation.
ROW, IS_UPPER, NUMBER, SIGN, COLUMN = range(5)


class Network(NamedTuple):
    """The rows that are propagated, and room to work in."""

    rows: RowArrays
    by_column: ColumnArrays
    whole: Mask  # the rows whose floats are exact whole numbers
    integer: Mask
    queue: Indices
    queued: Mask
    trail: Indices
    earlier: Floats  # the bound before each change on the trail
    needed: Mask  # by side and column

    @classmethod
    def of(cls, rows: RowArrays, by_column: ColumnArrays, whole: Mask, integer: Mask) -> "Network":
        height, longest_trail = len(rows.limit), 4 * len(integer) + 100
        queue, queued = np.zeros(height, np.int64), np.zeros(height, bool)
        trail, earlier = np.zeros((longest_trail, 5), np.int64), np.zeros(longest_trail)
        return cls(
            rows, by_column, whole, integer, queue, queued, trail, earlier, np.zeros((2, len(integer)), bool)
        )


@kernel
def propagate(
    network: Network, lower: Floats, upper: Floats, changed: Indices, everything: bool
) -> tuple[int, int, int, int]:
    """Visit the rows of the changed columns, or with `everything` all rows, until no bound moves.

    Only then are continuous variables narrowed too. Returns the trail's length, a row that cannot hold or -1,
    that row's sign, and the number of cells visited.
    """
    rows, height = network.rows, len(network.queue)
    waiting = 0
    if everything:
        for row in range(height):
            waiting = _enqueue(network, row, 0, waiting)
    for column in changed:
        for cell in range(network.by_column.starts[column], network.by_column.starts[column + 1]):
            waiting = _enqueue(network, network.by_column.rows[cell], 0, waiting)
    head, length, work, conflict, conflict_sign = 0, 0, 0, -1, 1
    while waiting:
        row = network.queue[head]
        head = (head + 1) % height
        waiting -= 1
        network.queued[row] = False
        if conflict >= 0 or rows.limit[row] == np.inf:
            continue
        before = length
        for sign in (1, -1):
            if conflict < 0 and (sign == 1 or rows.equation[row]):
                length, holds = _visit(network, row, sign, lower, upper, length, everything)
                work += rows.starts[row + 1] - rows.starts[row]
                if not holds:
                    conflict, conflict_sign = row, sign
        for at in range(before, length):
            waiting = _wake(network, network.trail[at, COLUMN], network.trail[at, IS_UPPER], head, waiting)
    return length, conflict, conflict_sign, work


@inner_kernel
def _enqueue(network: Network, row: int, head: int, waiting: int) -> int:
    if network.queued[row]:
        return waiting
    network.queued[row] = True
    network.queue[(head + waiting) % len(network.queue)] = row
    return waiting + 1


@inner_kernel
def _wake(network: Network, column: int, is_upper: int, head: int, waiting: int) -> int:
    """Enqueue the rows whose least activity has risen with this bound."""
    cells = network.by_column
    for cell in range(cells.starts[column], cells.starts[column + 1]):
        if (cells.values[cell] < 0) == (is_upper == 1) or network.rows.equation[cells.rows[cell]]:
            waiting = _enqueue(network, cells.rows[cell], head, waiting)
    return waiting


@inner_kernel
def _visit(
    network: Network, row: int, sign: int, lower: Floats, upper: Floats, length: int, continuous: bool
) -> tuple[int, bool]:
    """The trail's new length, and whether the row can hold."""
    rows = network.rows
    first, end = rows.starts[row], rows.starts[row + 1]
    slack, size, widest = sign * rows.limit[row], abs(rows.limit[row]), 0.0
    exact, unbounded, unbounded_count = network.whole[row], -1, 0
    for cell in range(first, end):
        column, value = rows.columns[cell], sign * rows.values[cell]
        cheap = lower[column] if value > 0 else upper[column]
        if continuous or network.integer[column]:
            widest = max(widest, abs(value) * (upper[column] - lower[column]))
        if abs(cheap) == np.inf:
            unbounded = cell
            unbounded_count += 1
        elif cheap != 0:
            slack -= value * cheap
            size += abs(value * cheap) + UNDERFLOW
            exact = exact and cheap == np.floor(cheap)
    if size > 0 and not (exact and size < LARGEST_BOUND):
        slack += (end - first + 4) * EPSILON * size + UNDERFLOW
    if unbounded_count == 1:
        return _narrow(network, row, sign, unbounded, slack, lower, upper, length, continuous), True
    if unbounded_count == 0 and 0 <= slack < widest:
        for cell in range(first, end):
            column = rows.columns[cell]
            if abs(rows.values[cell]) * (upper[column] - lower[column]) > slack:
                length = _narrow(network, row, sign, cell, slack, lower, upper, length, continuous)
    return length, unbounded_count > 0 or slack >= 0


@inner_kernel
def _narrow(
    network: Network,
    row: int,
    sign: int,
    cell: int,
    slack: float,
    lower: Floats,
    upper: Floats,
    length: int,
    continuous: bool,
) -> int:
    """A variable with a negative coefficient is treated as its negative, so it is the far end that moves."""
    column, value = network.rows.columns[cell], sign * network.rows.values[cell]
    near, far = (lower[column], upper[column]) if value > 0 else (-upper[column], -lower[column])
    size = abs(value)
    if slack >= size * (far - near) or abs(slack) >= size * LARGEST_BOUND or length == len(network.trail):
        return length
    start, reach = 0.0 if near == -np.inf else near, slack / size
    if network.integer[column]:
        limit = start + np.floor(reach + 4 * EPSILON * abs(reach))
    elif continuous:
        limit = start + reach
        is_exact = network.whole[row] and reach == np.floor(reach) and start == np.floor(start)
        if slack != 0 and not (is_exact and reach * size == slack and abs(slack) < LARGEST_BOUND):
            limit += 4 * EPSILON * (abs(start) + abs(reach)) + UNDERFLOW
        limit = np.ceil(limit / GRID) * GRID
        if far < np.inf and far - limit < LEAST_GAIN * (far - near if near > -np.inf else abs(far) + 1):
            return length
    else:
        return length
    if limit >= far or abs(limit) >= LARGEST_BOUND:
        return length
    network.trail[length, ROW], network.trail[length, SIGN] = row, sign
    network.trail[length, NUMBER] = network.rows.numbers[row]
    network.trail[length, COLUMN], network.trail[length, IS_UPPER] = column, value > 0
    if value > 0:
        network.earlier[length], upper[column] = upper[column], limit
    else:
        network.earlier[length], lower[column] = lower[column], -limit
    return length + 1


@kernel
def undo(network: Network, lower: Floats, upper: Floats, length: int) -> None:
    for at in range(length - 1, -1, -1):
        if network.trail[at, IS_UPPER]:
            upper[network.trail[at, COLUMN]] = network.earlier[at]
        else:
            lower[network.trail[at, COLUMN]] = network.earlier[at]


@kernel
def causes(network: Network, length: int, row: int, sign: int, columns: Indices) -> Indices:
    """The changes on the trail that lead to the bounds of these columns, and to a row's least activity."""
    needed = network.needed
    for column in columns:
        needed[0, column] = needed[1, column] = True
    if row >= 0:
        _need(network, row, sign)
    found, count = np.empty(length, np.int64), length
    for at in range(length - 1, -1, -1):
        if needed[network.trail[at, IS_UPPER], network.trail[at, COLUMN]]:
            needed[network.trail[at, IS_UPPER], network.trail[at, COLUMN]] = False
            count -= 1
            found[count] = at
            _need(network, network.trail[at, ROW], network.trail[at, SIGN])
    needed[:] = False
    return found[count:]


@inner_kernel
def _need(network: Network, row: int, sign: int) -> None:
    for cell in range(network.rows.starts[row], network.rows.starts[row + 1]):
        network.needed[int(sign * network.rows.values[cell] < 0), network.rows.columns[cell]] = True


@kernel
def failed_probe(
    network: Network, lower: Floats, upper: Floats, columns: Indices, most_work: int
) -> tuple[int, int, int]:
    """The place of the first of these variables that cannot be at one of its bounds; or the end.

    Also returns whether that is the upper bound, and the cells visited.
    """
    spent = 0
    for at in range(len(columns)):
        column = columns[at]
        low, high = lower[column], upper[column]
        for at_upper in range(2 if low < high else 0):
            lower[column] = upper[column] = high if at_upper else low
            length, conflict, _, work = propagate(network, lower, upper, columns[at : at + 1], False)
            undo(network, lower, upper, length)
            lower[column], upper[column] = low, high
            spent += work
            if conflict >= 0:
                return at, at_upper, spent
        if spent > most_work:
            break
    return len(columns), 0, spent
