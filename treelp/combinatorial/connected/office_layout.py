"""Office layout by depth-first search. Sets of cells are the bits of an integer."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from treelp.core.outcome import Outcome
from treelp.core.problems.office_layout import OfficeLayout
from treelp.core.settings import Deadline

# The cells of each office placed so far.
Layout = tuple[tuple[int, int], ...]


def search(problem: OfficeLayout, deadline: Deadline) -> Outcome:
    """Give the first free cell to each office in turn, in every connected shape of that office's area."""
    floor = _Floor(problem, deadline)
    finished = floor.search()
    scale = problem.cost_table.scale
    if floor.best is None and finished:
        return Outcome.infeasible("the floor cannot be divided into connected offices of these areas")
    if floor.best is None:
        return Outcome.stopped_at()
    offices = {
        problem.offices[office]: problem.cells.take(list(_bits(cells)))
        for office, cells in sorted(floor.best)
    }
    outcome = Outcome({"offices": offices}, Fraction(floor.best_cost, scale))
    return (
        outcome
        if finished
        else replace(
            outcome, status="feasible", proof="none", bound=Fraction(floor.least, scale), stopped=True
        )
    )


def _bits(cells: int) -> Iterator[int]:
    while cells:
        yield (cells & -cells).bit_length() - 1
        cells &= cells - 1


class _Floor:
    def __init__(self, problem: OfficeLayout, deadline: Deadline) -> None:
        count = len(problem.cells)
        self._deadline = deadline
        self._areas = list(problem.areas.values())
        self._cost = problem.cost_table.scaled.reshape(-1, count).tolist()
        self._beside = [0] * count
        for first, second in zip(problem.floor.tails.tolist(), problem.floor.heads.tolist()):
            self._beside[first] |= 1 << second
            self._beside[second] |= 1 << first
        self._everything = (1 << count) - 1
        self.best: Layout | None = None
        self.best_cost = 0
        self.least = self._bound(self._everything, list(range(len(self._areas))))

    def search(self) -> bool:
        """Whether the search ran to its end."""
        stack = [self._placements((), self._everything, 0)]
        while stack and not (self.best is not None and self.best_cost == self.least):
            placed = next(stack[-1], None)
            if self._deadline.passed:
                return False
            if placed is None:
                stack.pop()
            elif placed[1]:
                stack.append(self._placements(*placed))
            else:
                self.best, _, self.best_cost = placed
        return True

    def _placements(self, layout: Layout, free: int, cost: int) -> Iterator[tuple[Layout, int, int]]:
        """Each way to place one more office that may still lead to a better layout."""
        waiting = sorted(set(range(len(self._areas))) - {office for office, _ in layout})
        distinct = {(self._areas[office], *self._cost[office]): office for office in reversed(waiting)}
        for office in sorted(distinct.values()):  # of two offices that are alike, only the first is tried
            others = [other for other in waiting if other != office]
            for shape in self._shapes(free, self._areas[office]):
                total = cost + sum(self._cost[office][cell] for cell in _bits(shape))
                rest = free ^ shape
                promising = self.best is None or total + self._bound(rest, others) < self.best_cost
                if promising and self._may_be_filled(rest, others):
                    yield (*layout, (office, shape)), rest, total

    def _shapes(self, free: int, area: int) -> Iterator[int]:
        """Every connected set of `area` free cells that holds the first free cell, once each."""
        stack = [(0, free & -free, free)]
        while stack and not self._deadline.passed:
            shape, frontier, allowed = stack.pop()
            if shape.bit_count() == area:
                yield shape
            elif frontier and shape.bit_count() + allowed.bit_count() >= area:
                cell = frontier & -frontier
                frontier, allowed = frontier ^ cell, allowed ^ cell
                stack.append((shape, frontier, allowed))
                stack.append(
                    (shape | cell, frontier | self._beside[cell.bit_length() - 1] & allowed, allowed)
                )

    def _bound(self, free: int, offices: list[int]) -> int:
        """Each cell goes to its cheapest office; or each office gets its cheapest cells."""
        rows = [[self._cost[office][cell] for cell in _bits(free)] for office in offices]
        by_office = sum(sum(sorted(row)[: self._areas[office]]) for office, row in zip(offices, rows))
        return max(sum(map(min, zip(*rows))), by_office)

    def _may_be_filled(self, free: int, offices: list[int]) -> bool:
        """Whether the size of each component of the free cells is a sum of the remaining areas."""
        sums = 1
        for office in offices:
            sums |= sums << self._areas[office]
        while free:
            size, frontier = 0, free & -free
            while frontier:
                cell = frontier & -frontier
                size, free = size + 1, free ^ cell
                frontier = (frontier | self._beside[cell.bit_length() - 1]) & free
            if not sums >> size & 1:
                return False
        return True
