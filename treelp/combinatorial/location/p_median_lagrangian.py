"""The p-median by a search for an opening cost at which plant location opens p facilities.

Plant location has no gap on a tree, so its dual then certifies the p-median. The search sees only the lower
convex hull of cost against count. Where p lies above that hull, the dynamic program finishes, on the few
sites and counts that the bound leaves.
"""

import math
from bisect import bisect_right, insort
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from treelp.combinatorial.location import steps
from treelp.combinatorial.location.envelopes import WORK_PER_NODE, Envelopes
from treelp.combinatorial.location.median_tables import Tables
from treelp.combinatorial.location.p_median import Medians, cheapest, without_clients
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.kernels.running import expect
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.p_median import PMedian
from treelp.core.settings import Settings

USUAL_TRIALS = 10
# The kinds of node, by what a facility there costs.
EXISTING, NEW, BARRED, FAVOURED = range(4)


class Corner(NamedTuple):
    """A point on the hull: `count` new facilities and their `travel` are best at the cost `opening`."""

    count: int  # type: ignore[assignment]
    travel: int
    opening: Fraction


class Trial(NamedTuple):
    """An optimum of plant location. The prices are over the denominator of the opening cost."""

    corner: Corner
    price: Values
    plant_of: Indices

    @property
    def facilities(self) -> Indices:
        return _facilities(self.plant_of)

    def bound(self, most: int) -> Fraction:
        """On the travel with at most so many new facilities."""
        return self.corner.travel + self.corner.opening * (self.corner.count - most)


def _facilities(plant_of: Indices) -> Indices:
    return np.flatnonzero(plant_of == np.arange(len(plant_of)))


def lagrangian(problem: PMedian, settings: Settings) -> Outcome:
    medians, all_p = Medians(problem), "all_p" in settings.options
    if not len(medians.nodes):
        return without_clients(medians, all_p)
    search = _Search(medians)
    outcome = search.solve(medians.spare, settings)
    if not all_p:
        return outcome
    note = "there was no time for the optimum of every p"
    settings.keep(lambda: replace(outcome, certificate=None, notes=(*outcome.notes, note)))
    return replace(outcome, details=medians.curve(search.least_travel))


class _Search:
    def __init__(self, medians: Medians) -> None:
        self._medians, count = medians, len(medians.nodes)
        expect(USUAL_TRIALS * WORK_PER_NODE * count)
        self._kind = np.where(medians.is_new, NEW, np.where(medians.is_site, EXISTING, BARRED))
        # Costs count up to `count` times, each barred leaf is priced above all travel, and hulls multiply.
        reach = 64 * medians.never * count * (1 + int((~medians.is_site & (medians.size == 1)).sum()))
        forest = medians.forest(reach * max(medians.weight.largest_sum * count, medians.depth.largest, 1))
        self._envelopes, self._dtype = Envelopes(*forest[:4], forest.bound), forest.depth.dtype
        self._corners: list[Corner] = []
        self._latest: list[Trial] = []
        self._watch = steps.opening_costs(medians.scale)

    def solve(self, most: int, settings: Settings) -> Outcome:
        medians = self._medians
        trial, cost, places = self._optimum(most, settings)
        outcome = Outcome(medians.solution(places), Fraction(cost, medians.scale))
        if math.ceil(trial.bound(most)) < cost:
            note = "the Lagrangian bound has a gap at this p, so the dynamic program finished the proof"
            return replace(outcome, notes=(note,))
        opening, tree = trial.corner.opening, medians.problem.tree
        price = Numbers(trial.price, medians.scale * opening.denominator).placed(
            medians.nodes, tree.node_count
        )
        dual = {"opening_cost": opening / medians.scale, "subtree_dual": NumberMap(tree.nodes, price)}
        return replace(outcome, certificate=dual)

    def least_travel(self, most: int) -> int:
        known = next((corner.travel for corner in self._corners if corner.count == most), None)
        return self._optimum(most, Settings())[1] if known is None else known

    def _optimum(self, most: int, settings: Settings) -> tuple[Trial, int, Indices]:
        """The trial with the best bound, the least travel, and the facilities."""
        if not self._corners:
            self._try(Fraction(0))
        if self._corners[0].count > most:
            self._try(Fraction(self._medians.never))
        guess = True
        while True:
            at = bisect_right(self._corners, most, key=lambda corner: corner.count)
            few = self._corners[at - 1]
            if few.count == most or at == len(self._corners):
                return (trial := self._again(few)), few.travel, trial.facilities
            many = self._corners[at]
            with suppress(StopIteration):
                self._keep(next(each for each in self._latest if each.corner == few), most, settings)
            slope = Fraction(few.travel - many.travel, many.count - few.count)
            opening = _interpolated(few, many, most) if guess else None
            trial = self._try(slope if opening is None else opening)
            if opening is None and trial.bound(few.count) == few.travel:
                return trial, *self._between(self._again(few), self._again(many), trial, most, settings)
            guess = few.count < trial.corner.count < many.count

    def _keep(self, trial: Trial, most: int, settings: Settings) -> None:
        medians, bound = self._medians, max([Fraction(0), *(each.bound(most) for each in self._latest)])
        settings.keep(
            lambda: Outcome.stopped_at(medians.solution(trial.facilities), Fraction(bound, medians.scale))
        )

    def _plant_location(
        self, opening: Fraction, kind: Indices, discount: int = 0
    ) -> tuple[int, Values, Indices]:
        """The optimum, the prices and each node's plant; all costs are over the denominator of `opening`."""
        cost, factor = opening.as_integer_ratio()
        costs = np.array([0, cost, cost + self._medians.never * factor, cost - discount], self._dtype)
        price, _, plant_of = self._envelopes.solve(costs, kind, self._medians.is_site, factor)
        return int(price.sum()), price, plant_of

    def _try(self, opening: Fraction) -> Trial:
        total, price, plant_of = self._plant_location(opening, self._kind)
        count = int(self._medians.is_new[_facilities(plant_of)].sum())
        corner = Corner(count, (total - count * opening.numerator) // opening.denominator, opening)
        insort(self._corners, corner, key=lambda each: (each.count, -each.opening))
        self._latest = [Trial(corner, price, plant_of), *self._latest[:5]]
        if self._watch is not None:
            self._watch(opening, count, corner.travel)
        return self._latest[0]

    def _again(self, corner: Corner) -> Trial:
        return next((trial for trial in self._latest if trial.corner == corner), None) or self._try(
            corner.opening
        )

    def _between(
        self, few: Trial, many: Trial, trial: Trial, most: int, settings: Settings
    ) -> tuple[int, Indices]:
        """Both solutions are best at the trial's opening cost, and `most` lies between their counts."""
        medians, bound, opening = self._medians, trial.bound(most), trial.corner.opening
        if trial.corner.count == most:
            return trial.corner.travel, trial.facilities
        count, places = self._mixed(few.plant_of, many.plant_of, most)
        cost, sites = int(trial.bound(count)), medians.is_site & ~medians.is_new
        sites[few.facilities] = sites[many.facilities] = True
        forest = medians.forest(
            4 * medians.never * (opening.denominator + 1) + 4 * opening.numerator * (most + 2)
        )

        def improve(cost: int, places: Indices) -> tuple[int, Indices]:
            settings.keep(lambda: Outcome.stopped_at(medians.solution(places), bound / medians.scale))
            tables = Tables(forest, sites, most, opening.numerator, room(cost), opening.denominator)
            least, count = cheapest({**tables.costs(), -1: cost * opening.denominator}, most)
            return (cost, places) if count < 0 else (least // opening.denominator, tables.facilities(count))

        def room(cost: int) -> int:
            """How far above the optimum of plant location a better solution can lie."""
            return int((cost - 1 - bound) * opening.denominator)

        if room(cost) >= 0:  # the sites of the two solutions give a good one, which narrows the rest
            cost, places = improve(cost, places)
        if room(cost) >= 0:
            sites = self._promising(sites, trial, room(cost))
            cost, places = improve(cost, places)
        return cost, places

    def _mixed(self, few: Indices, many: Indices, most: int) -> tuple[int, Indices]:
        """A count up to `most`, and facilities that are best at the same opening cost as both solutions.

        The regions of the facilities that only one solution has overlap in parts. Each may follow either.
        """
        medians, part = self._medians, np.arange(len(few))
        parent, in_both = medians.parent, (few == part) & (many == part)
        joined = (few == few[parent]) & ~in_both[few] | (many == many[parent]) & ~in_both[many]
        joined &= parent >= 0
        part[joined] = parent[joined]
        while (part[part] != part).any():
            part = part[part]
        first, second = (
            np.bincount(part[places[medians.is_new[places]]], minlength=len(part))
            for places in map(_facilities, (few, many))
        )
        count, more, changed = int(first.sum()), second - first, np.zeros(len(part), bool)
        for top in sorted(np.flatnonzero(more > 0).tolist(), key=lambda top: -more[top]):
            if count + more[top] <= most:
                count, changed[top] = count + int(more[top]), True
        return count, _facilities(np.where(changed[part], many, few))

    def _promising(self, sites: Mask, trial: Trial, room: int) -> Mask:
        """These sites, and all that some solution within `room` of the optimum of plant location uses.

        All other sites are made cheaper by more than that. If the optimum stays, none of them is needed.
        """
        opening, is_site = trial.corner.opening, self._medians.is_site
        if room >= opening.numerator:
            return is_site
        optimum, sites = trial.bound(0) * opening.denominator, sites.copy()
        while True:
            total, _, plant_of = self._plant_location(
                opening, np.where(is_site & ~sites, FAVOURED, self._kind), room + 1
            )
            if total == optimum:
                return sites
            sites[_facilities(plant_of)] = True


def _interpolated(few: Corner, many: Corner, most: int) -> Fraction | None:
    """A guess at the opening cost, which tends to fall as a power of the count. None if there is none."""
    if not few.count or few.travel <= many.travel:
        return None
    if few.count <= 1 or not many.opening:  # one end is an extreme: take the travel to go as 1 / sqrt(count)
        ratio = math.sqrt(few.count / most) / (2 * most)
        guess = math.floor((few.travel - many.travel) * Fraction(ratio)) if not many.opening else 0
    else:
        share = math.log(most / few.count) / math.log(many.count / few.count)
        fall = math.log(math.ceil(many.opening)) - math.log(math.ceil(few.opening))
        guess = math.floor(few.opening * Fraction(math.exp(share * fall)))
    return Fraction(guess) if many.opening < guess < few.opening else None
