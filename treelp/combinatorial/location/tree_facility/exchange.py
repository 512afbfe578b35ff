"""Filling the budget exactly by exchanging edges of equal worth.

Where very many edges tie with the greedy's critical one, no bound prunes the lists, which then hold every
subset sum. But an exact fill, which is optimal, is then likely, and two short lists that meet can find one.
"""

import math
from functools import reduce

import numpy as np

from treelp.combinatorial.location.tree_facility.greedy import ranked_edges
from treelp.combinatorial.location.tree_facility.knapsack import Choice, Knapsack
from treelp.core.arrays import Indices, Values

FEWEST_TIES = 40
# With a smaller budget the lists stay short enough.
LEAST_BUDGET = 1_000_000
MOST_MAGNITUDES = 48
MOST_TIMES = 30
SIZES_TRIED = (100_000, 2_500_000)


def exact_fill(knapsack: Knapsack) -> Choice | None:
    """A subtree that costs no more than the continuous greedy's, if this search finds one."""
    ranking, taken, count = ranked_edges(knapsack)
    length, parent = knapsack.length, knapsack.order.parent
    if count == len(ranking) or knapsack.budget < LEAST_BUDGET:
        return None
    rate = knapsack.gain // np.maximum(length, 1)
    tied = (rate == rate[ranking[count]]) & (length > 0)
    leaving = tied & taken & (np.bincount(parent[taken][1:], minlength=len(taken)) == 0)
    movable = np.flatnonzero(leaving | (tied & ~taken & (taken & ~leaving)[parent]))
    if len(movable) < FEWEST_TIES:
        return None
    change, left = np.where(taken, -length, length)[movable], knapsack.budget - int(length[taken].sum())
    for most_sums in SIZES_TRIED:
        if (moved := _subset_with_sum(change, left, most_sums)) is not None:
            taken[movable[moved]] ^= True
            return knapsack.choice(taken)
    return None


def _subset_with_sum(values: Values, target: int, most_sums: int) -> Indices | None:
    """Each magnitude is added or taken away some number of times; every other one goes to each half."""
    magnitudes = np.unique(np.abs(values))[:MOST_MAGNITUDES]
    halves = [_multiples(values, magnitudes[half::2], most_sums) for half in (0, 1)]
    sums = [reduce(np.add.outer, half, np.zeros(1, values.dtype)).ravel() for half in halves]
    offered, wanted = np.sort(sums[0]), np.sort(target - sums[1])
    if not len(meeting := wanted[offered.take(np.searchsorted(offered, wanted), mode="clip") == wanted]):
        return None
    subset = []
    for half, own, total in zip(halves, sums, (meeting[0], target - meeting[0])):
        places = np.unravel_index(np.argmax(own == total), [1, *map(len, half)])[1:]
        for multiples, place in zip(half, places):
            times = place - np.flatnonzero(multiples == 0)[0]
            subset += np.flatnonzero(values * abs(times) == multiples[place])[: abs(times)].tolist()
    return np.array(subset, np.int64)


def _multiples(values: Values, magnitudes: Values, most_sums: int) -> list[Values]:
    """For each magnitude its multiples from -r to r, as far as there are items; r as large as fits."""
    available = [(int((values == -each).sum()), int((values == each).sum())) for each in magnitudes]
    chosen: list[range] = []
    for reach in range(1, MOST_TIMES + 1):
        ranges = [range(-min(down, reach), min(up, reach) + 1) for down, up in available]
        while reach == 1 and math.prod(map(len, ranges)) > most_sums:
            ranges.pop()
        if math.prod(map(len, ranges)) > most_sums:
            break
        chosen = ranges
    return [np.array(times, values.dtype) * each for times, each in zip(chosen, magnitudes)]
