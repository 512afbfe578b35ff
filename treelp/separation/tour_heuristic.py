"""Tours from LP points, by chains of 2-opt moves with random kicks (after Lin and Kernighan 1973)."""

from functools import cached_property

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.graph import Graph
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.stopping import stopping
from treelp.linear.container import Model
from treelp.separation.ready import Edges

# With fewer nodes the search needs no help, and with more the tables of all pairs grow too large.
FEWEST_NODES, MOST_NODES = 12, 2000
NEIGHBOURS, DEPTH, LONGEST_KICK = 6, 8, 30
# Lengths are rounded to whole numbers up to the first; a pair without a variable has the second.
LONGEST, MISSING = 2**30, 2**42


class TourHeuristic:
    """Suggests tours for a model with one variable an edge. It answers ever more seldom."""

    def __init__(self, edges: Edges, model: Model) -> None:
        self._edges, self._model = edges, model
        self._tour, self._random = np.arange(edges.graph.node_count), np.random.default_rng(0)
        self._calls = self._next_call = 0

    @staticmethod
    def suits(graph: Graph) -> bool:
        return FEWEST_NODES <= graph.node_count <= MOST_NODES and graph.simple.edge_count == graph.edge_count

    @cached_property
    def _lengths(self) -> Floats:
        costs = self._model.costs().floats()[self._edges.columns] * (-1 if self._model.maximize else 1)
        return (costs - costs.min()) / (np.ptp(costs) or 1) * LONGEST

    def _table(self, values: Floats | Indices, missing: int) -> Indices:
        graph = self._edges.graph
        table = np.full((graph.node_count, graph.node_count), missing, np.int64)
        table[graph.tails, graph.heads] = table[graph.heads, graph.tails] = values
        return table

    def __call__(self, point: Floats) -> Floats | None:
        self._calls += 1
        if self._calls < self._next_call:
            return None
        self._next_call = self._calls + 1 + self._calls // 3
        columns, count = self._edges.columns, len(self._tour)
        # Edges that the LP uses are cheap at first, which draws the tour towards its point.
        guide = self._table(self._lengths * (1 - point[columns].clip(0, 1)), MISSING)
        near = np.argsort(guide + 2 * MISSING * np.eye(count, dtype=np.int64))[:, :NEIGHBOURS].copy()
        for table, kicks in ((guide, count // 8), (self._table(self._lengths, MISSING), count)):
            draws = self._random.integers(0, 2**30, (kicks, 3))
            self._tour = run(_improved, table, near, self._tour, draws, work=(5000 + 100 * count) * kicks)
        chosen = self._table(columns, -1)[self._tour, np.roll(self._tour, 1)]
        return None if chosen.min() < 0 else np.bincount(chosen, minlength=len(point)).astype(float)


@kernel
def _improved(length: Indices, near: Indices, start: Indices, draws: Indices) -> Indices:
    """Descend, and then for each draw swap two neighbouring stretches of the best tour and descend again."""
    count = len(start)
    tour, best, place = start.copy(), start.copy(), start.copy()
    waiting, moves = np.ones(count, np.bool_), np.zeros((DEPTH, 3), np.int64)
    least, reach = 2**62, min(LONGEST_KICK, count // 3)
    for kick in range(len(draws) + 1):
        for at in range(count):
            place[tour[at]] = at
        _descend(length, near, tour, place, waiting, moves)
        total = 0
        for at in range(count):
            total += length[tour[at - 1], tour[at]]
        if total <= least:
            least, best, tour = total, tour, best
        if kick == len(draws) or stopping():
            break
        first, second = 1 + draws[kick, 1] % reach, 1 + draws[kick, 2] % reach
        for at in range(count):
            old = (at + first) % (first + second) if at < first + second else at
            tour[at] = best[(old + draws[kick, 0]) % count]
        for at in (0, second, first + second):
            waiting[tour[at - 1]] = waiting[tour[at]] = True
    return best


@inner_kernel
def _descend(
    length: Indices, near: Indices, tour: Indices, place: Indices, waiting: Mask, moves: Indices
) -> None:
    """Try chains from the waiting nodes until none waits. The ends of a changed edge wait again."""
    node, quiet = 0, 0
    while quiet < len(tour):
        if not waiting[node]:
            node, quiet = (node + 1) % len(tour), quiet + 1
            continue
        waiting[node], quiet = False, 0
        for trial in range(2 * NEIGHBOURS):
            loose = tour[(place[node] + 2 * (trial % 2) - 1) % len(tour)]
            made = _chain(length, near, tour, place, moves, node, loose, trial // 2)
            for move in range(made):
                for end in range(3):
                    waiting[node] = waiting[moves[move, end]] = True
            if made:
                break


@inner_kernel
def _chain(
    length: Indices,
    near: Indices,
    tour: Indices,
    place: Indices,
    moves: Indices,
    fixed: int,
    loose: int,
    first_choice: int,
) -> int:
    """Drop the edge from `fixed` to `loose`, and exchange edges until the tour is shorter.

    Returns the number of moves. If that is 0, the tour is as it was.
    """
    count, gain, made = len(tour), length[fixed, loose], 0
    while made < DEPTH:
        back = -1 if tour[(place[fixed] + 1) % count] == loose else 1
        joined, freed, most = -1, -1, -(2**62)
        for choice in range(0 if made else first_choice, NEIGHBOURS if made else first_choice + 1):
            other = near[loose, choice]
            beside = tour[(place[other] + back) % count]
            allowed = gain > length[loose, other] and other != fixed and beside != loose
            for move in range(made):  # an edge that was put in stays
                allowed &= not (other == moves[move, 1] and beside == moves[move, 0])
                allowed &= not (other == moves[move, 0] and beside == moves[move, 1])
            if allowed and length[other, beside] - length[loose, other] > most:
                joined, freed, most = other, beside, length[other, beside] - length[loose, other]
        if joined < 0:
            break
        _reverse(tour, place, fixed, loose, freed)
        moves[made, 0], moves[made, 1], moves[made, 2] = loose, joined, freed
        gain, loose, made = gain + most, freed, made + 1
        if gain > length[fixed, loose]:
            return made
    for move in range(made - 1, -1, -1):
        _reverse(tour, place, fixed, moves[move, 2], moves[move, 0])
    return 0


@inner_kernel
def _reverse(tour: Indices, place: Indices, before: int, first: int, last: int) -> None:
    """Turn round the stretch from `first` to `last` that leads away from `before`, or else all the rest."""
    count, left, right = len(tour), place[first], place[last]
    if tour[(place[before] + 1) % count] != first:
        left, right = right, left
    size = (right - left) % count + 1
    if 2 * size > count:
        left, right, size = right + 1, left - 1, count - size
    for _ in range(size // 2):
        left, right = 0 if left == count else left, count - 1 if right < 0 else right
        tour[left], tour[right] = tour[right], tour[left]
        place[tour[left]], place[tour[right]] = left, right
        left, right = left + 1, right - 1
