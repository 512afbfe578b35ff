"""A doubly lexical ordering of a sparse 0/1 matrix in O(L log^2 L) for L ones and lines.

The result is the one that Kolen's procedure aims at: take the column that is lexicographically largest
on the ordered groups of rows, put it last, and split each group by it. Doing so lazily, and always at the
cost of the smaller half of a group, follows Lubiw (1987) and Paige and Tarjan (1987).

Rows lie in *groups*, the most significant group first. The ones of each column lie in *runs*, one for
each group that they meet, in the same order. Columns that agree on all the groups read so far form a
*class*, and each has a *current* run, its first unread one. A class is a heap whose top has the earliest
and then the longest current run. The heaps lie end to end in one array and are emptied as in heapsort,
so the array ends up in the wanted order.
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.matrix import BinaryMatrix, transpose
from treelp.core.stopping import stopping

# The state is a few tables of int32 records, so that one cache line serves one item.
Records = Any
FIRST, END = 0, 1  # of a group in `rows`, a run in `ones`, or a class in `heap`
GROUP, OFFSHOOT = 2, 3  # of a run: its group (-1 once read), and the run being split off it
RUN, SLOT = 0, 1  # of a one: its run, and its place in `ones`
ONE, ROW = 0, 1  # of a place in `ones`: the one that lies there, and its row
CURRENT, KEY_GROUP, KEY_LENGTH, PLACE, CLASS, LAST = range(6)  # of a column; the key is the heap's copy


def doubly_lexical_order(matrix: BinaryMatrix) -> tuple[Indices, Indices]:
    """Orders of the rows and columns in which both increase lexicographically, read from the end."""
    height, width = matrix.shape
    if not len(matrix.entries):
        return np.arange(height), np.arange(width)
    by_row, work = (matrix.starts, matrix.entries), 60 * len(matrix.entries)
    by_column = run(transpose, *by_row, np.arange(height), width, work=work)
    old_rows, old_columns, starts, entries = run(_breadth_first, *by_row, *by_column, work=work)
    rows, columns = run(_order, starts, entries, width, work=work)
    return old_rows[rows[::-1]], old_columns[columns]


@kernel
def _breadth_first(
    row_starts: Indices, row_entries: Indices, column_starts: Indices, column_entries: Indices
) -> tuple[Indices, Indices, Records, Records]:
    """Renumber rows and columns so that neighbours lie together in memory, which halves the cache misses."""
    height, width = len(row_starts) - 1, len(column_starts) - 1
    rows, seen, number = np.empty(height, np.int64), np.zeros(height, np.bool_), np.full(width, -1, np.int32)
    columns = np.empty(width, np.int64)
    starts, entries = np.zeros(height + 1, np.int32), np.empty(len(row_entries), np.int32)
    found = numbered = unseen = filled = 0
    for place in range(height):
        if found == place:
            while seen[unseen]:
                unseen += 1
            rows[found], seen[unseen], found = unseen, True, found + 1
        for at in range(row_starts[rows[place]], row_starts[rows[place] + 1]):
            column = row_entries[at]
            if number[column] < 0:
                number[column], columns[numbered], numbered = numbered, column, numbered + 1
                for row in column_entries[column_starts[column] : column_starts[column + 1]]:
                    if not seen[row]:
                        rows[found], seen[row], found = row, True, found + 1
            entries[filled], filled = number[column], filled + 1
        starts[place + 1] = filled
    columns[numbered:] = np.flatnonzero(number < 0)
    return rows, columns, starts, entries


@kernel
def _order(starts: Indices, entries: Indices, width: int) -> tuple[Records, Records]:
    height = len(starts) - 1
    rows, row_place = np.arange(height).astype(np.int32), np.arange(height).astype(np.int32)
    groups, classes = np.zeros((height, 2), np.int32), np.zeros((width + 1, 2), np.int32)
    groups[0, END], classes[0, END] = height, width
    ones, one, runs, columns = _one_run_a_column(starts, entries, width)
    heap = np.arange(width).astype(np.int32)
    _make_heap(heap, columns, groups, 0, width)
    touched = np.empty((width, 2), np.int32)
    group_count, top = 1, 0
    run_count, spare = width, -1  # emptied runs are chained from `spare`, through OFFSHOOT
    while top >= 0 and not stopping():
        if classes[top, FIRST] == classes[top, END] or columns[heap[classes[top, FIRST]], CURRENT] < 0:
            top -= 1
            continue
        leader = columns[heap[classes[top, FIRST]], CURRENT]
        group, length = runs[leader, GROUP], runs[leader, END] - runs[leader, FIRST]
        if length < groups[group, END] - groups[group, FIRST]:
            for offset in range(length):
                _swap_to(
                    rows, row_place, ones[runs[leader, FIRST] + offset, ROW], groups[group, FIRST] + offset
                )
            in_front = _split_group(groups, group, group_count, length)
            moved = rows[groups[group_count, FIRST] : groups[group_count, END]]
            count, run_count, spare = _split_runs(
                moved,
                starts,
                entries,
                ones,
                one,
                runs,
                touched,
                group_count,
                in_front,
                run_count,
                spare,
            )
            spare = _update_keys(touched[:count], runs, heap, columns, groups, classes, in_front, spare)
            group_count += 1
        top = _promote_leaders(heap, columns, groups, classes, runs, ones, one, top)
    return rows, heap


@kernel
def _one_run_a_column(starts: Indices, entries: Indices, width: int) -> tuple[Records, ...]:
    runs = np.empty((len(entries) + 2 * width, 4), np.int32)
    columns = np.zeros((width, 6), np.int32)
    lengths = np.bincount(entries, minlength=width)
    end = 0
    for column in range(width):
        runs[column, FIRST] = runs[column, END] = end
        runs[column, GROUP], runs[column, OFFSHOOT] = 0, -1
        end += lengths[column]
        columns[column, CURRENT] = column if lengths[column] else -1
        columns[column, KEY_LENGTH], columns[column, PLACE], columns[column, LAST] = (
            lengths[column],
            column,
            end,
        )
    ones, one = np.empty((len(entries), 2), np.int32), np.empty((len(entries), 2), np.int32)
    for row in range(len(starts) - 1):
        for at in range(starts[row], starts[row + 1]):
            slot = runs[entries[at], END]
            runs[entries[at], END] += 1
            ones[slot, ONE], ones[slot, ROW], one[at, RUN], one[at, SLOT] = at, row, entries[at], slot
    return ones, one, runs, columns


@inner_kernel
def _swap_to(rows: Records, row_place: Records, row: int, place: int) -> None:
    other, old = rows[place], row_place[row]
    rows[place], rows[old] = row, other
    row_place[other], row_place[row] = old, place


@inner_kernel
def _split_group(groups: Records, group: int, new: int, length: int) -> bool:
    """Cut the group after `length` rows and name the smaller half `new`. Return whether it is in front."""
    first, cut, end = groups[group, FIRST], groups[group, FIRST] + length, groups[group, END]
    in_front = length <= end - cut
    if in_front:
        groups[new, FIRST], groups[new, END], groups[group, FIRST] = first, cut, cut
    else:
        groups[new, FIRST], groups[new, END], groups[group, END] = cut, end, cut
    return in_front


@inner_kernel
def _split_runs(
    moved: Records,
    starts: Indices,
    entries: Indices,
    ones: Records,
    one: Records,
    runs: Records,
    touched: Records,
    group: int,
    in_front: bool,
    run_count: int,
    spare: int,
) -> tuple[int, int, int]:
    """Move the unread ones of the moved rows into offshoots; list each (column, run) in `touched`."""
    count, side = 0, FIRST if in_front else END
    for row in moved:
        for at in range(starts[row], starts[row + 1]):
            old = one[at, RUN]
            if runs[old, GROUP] < 0:
                continue
            new = runs[old, OFFSHOOT]
            if new < 0:
                if spare >= 0:
                    new, spare = spare, runs[spare, OFFSHOOT]
                else:
                    new, run_count = run_count, run_count + 1
                runs[new, FIRST] = runs[new, END] = runs[old, side]
                runs[new, GROUP], runs[new, OFFSHOOT], runs[old, OFFSHOOT] = group, -1, new
                touched[count, 0], touched[count, 1] = entries[at], old
                count += 1
            slot = runs[old, FIRST] if in_front else runs[old, END] - 1
            runs[old, side] = runs[new, 1 - side] = slot + 1 if in_front else slot
            was, other = one[at, SLOT], ones[slot, ONE]
            ones[was, ONE], ones[was, ROW], one[other, SLOT] = other, ones[slot, ROW], was
            ones[slot, ONE], ones[slot, ROW], one[at, SLOT], one[at, RUN] = at, row, slot, new
    return count, run_count, spare


@inner_kernel
def _update_keys(
    touched: Records,
    runs: Records,
    heap: Records,
    columns: Records,
    groups: Records,
    classes: Records,
    in_front: bool,
    spare: int,
) -> int:
    for at in range(len(touched)):
        column, old = touched[at, 0], touched[at, 1]
        new, emptied = runs[old, OFFSHOOT], runs[old, FIRST] == runs[old, END]
        runs[old, OFFSHOOT] = spare if emptied else -1
        if emptied:
            spare = old
        if columns[column, CURRENT] == old:
            _set_current(columns, runs, column, new if in_front or emptied else old)
            first, end = classes[columns[column, CLASS], FIRST], classes[columns[column, CLASS], END]
            if in_front:
                _sift_up(heap, columns, groups, first, columns[column, PLACE])
            else:
                _sift_down(heap, columns, groups, first, end, columns[column, PLACE])
    return spare


@inner_kernel
def _promote_leaders(
    heap: Records,
    columns: Records,
    groups: Records,
    classes: Records,
    runs: Records,
    ones: Records,
    one: Records,
    top: int,
) -> int:
    """The columns that fill the leader's group read it, and become a class ahead of the rest."""
    first, end = classes[top, FIRST], classes[top, END]
    group, length, cut = columns[heap[first], KEY_GROUP], columns[heap[first], KEY_LENGTH], end
    while (
        cut > first
        and columns[heap[first], KEY_GROUP] == group
        and columns[heap[first], KEY_LENGTH] == length
    ):
        cut -= 1
        heap[first], heap[cut] = heap[cut], heap[first]
        if cut > first:
            _sift_down(heap, columns, groups, first, cut, first)
    if cut > first:
        classes[top, END] = cut
        top += 1
        classes[top, FIRST], classes[top, END] = cut, end
    for place in range(cut, end):
        column = heap[place]
        read = columns[column, CURRENT]
        runs[read, GROUP] = -1
        more = runs[read, END] < columns[column, LAST]
        _set_current(columns, runs, column, one[ones[runs[read, END], ONE], RUN] if more else -1)
        columns[column, CLASS], columns[column, PLACE] = top, place
    _make_heap(heap, columns, groups, cut, end)
    return top


@inner_kernel
def _set_current(columns: Records, runs: Records, column: int, current: int) -> None:
    columns[column, CURRENT] = current
    columns[column, KEY_GROUP] = runs[current, GROUP] if current >= 0 else 0
    columns[column, KEY_LENGTH] = runs[current, END] - runs[current, FIRST] if current >= 0 else 0


@inner_kernel
def _beats(columns: Records, groups: Records, one: int, other: int) -> bool:
    mine, theirs = columns[one, KEY_GROUP], columns[other, KEY_GROUP]
    if mine == theirs or columns[one, KEY_LENGTH] == 0 or columns[other, KEY_LENGTH] == 0:
        return columns[one, KEY_LENGTH] > columns[other, KEY_LENGTH]
    return groups[mine, FIRST] < groups[theirs, FIRST]


@inner_kernel
def _make_heap(heap: Records, columns: Records, groups: Records, first: int, end: int) -> None:
    for place in range(first + (end - first) // 2 - 1, first - 1, -1):
        _sift_down(heap, columns, groups, first, end, place)


@inner_kernel
def _sift_up(heap: Records, columns: Records, groups: Records, first: int, place: int) -> None:
    column = heap[place]
    while place > first:
        above = first + (place - first - 1) // 2
        if not _beats(columns, groups, column, heap[above]):
            break
        heap[place], columns[heap[above], PLACE] = heap[above], place
        place = above
    heap[place], columns[column, PLACE] = column, place


@inner_kernel
def _sift_down(heap: Records, columns: Records, groups: Records, first: int, end: int, place: int) -> None:
    column = heap[place]
    while 2 * place - first + 1 < end:
        below = 2 * place - first + 1
        if below + 1 < end and _beats(columns, groups, heap[below + 1], heap[below]):
            below += 1
        if not _beats(columns, groups, heap[below], column):
            break
        heap[place], columns[heap[below], PLACE] = heap[below], place
        place = below
    heap[place], columns[column, PLACE] = column, place
