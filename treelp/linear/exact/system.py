"""Square systems of sparse linear equations, in exact arithmetic."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from treelp.core.errors import LimitError
from treelp.core.stopping import checkpoint

if TYPE_CHECKING:
    from flint import fmpq

# A pivot that changes more cells than this is left to FLINT's dense solver, which lets no number grow.
MOST_FILL = 400
# That solver takes about a minute on a system of this order.
LARGEST_CORE = 4000


class Equation(NamedTuple):
    terms: dict[int, int]  # the nonzero coefficients, by unknown
    right: Fraction | int


class SingularError(ArithmeticError):
    """The system has no solution, or several."""


def solution_of(equations: Sequence[Equation]) -> dict[int, "fmpq"]:
    """A basis is nearly triangular, so only the core that cheap pivots leave is solved densely."""
    system = _Elimination(equations)
    system.eliminate()
    found = system.core_solution()
    for unknown, terms, right in reversed(system.pivots):
        for other, value in terms.items():
            if found[other]:
                right -= value * found[other]
        found[unknown] = right
    return found


class _Elimination:
    """Gaussian elimination that takes the pivots with little fill first (Markowitz 1957)."""

    def __init__(self, equations: Sequence[Equation]) -> None:
        from flint import fmpq

        self._terms = {
            row: {unknown: fmpq(value) for unknown, value in equation.terms.items()}
            for row, equation in enumerate(equations)
        }
        self._right = [fmpq(*equation.right.as_integer_ratio()) for equation in equations]
        self._holders: dict[int, set[int]] = defaultdict(set)
        for row, terms in self._terms.items():
            for unknown in terms:
                self._holders[unknown].add(row)
        if len(self._holders) != len(equations):
            raise SingularError
        # Each says: the unknown equals the right side, less these terms of later unknowns.
        self.pivots: list[tuple[int, dict[int, fmpq], fmpq]] = []

    def eliminate(self) -> None:
        most_fill = 0
        while self._terms:
            checkpoint()
            before = len(self._terms)
            self._sweep(most_fill)
            if len(self._terms) == before:
                if most_fill >= MOST_FILL:
                    return
                most_fill = min(2 * most_fill + 1, MOST_FILL)

    def _sweep(self, most_fill: int) -> None:
        """Take the pivots that change at most so many cells, the shortest equations first."""
        waiting = [(len(terms), row) for row, terms in self._terms.items()]
        heapq.heapify(waiting)
        while waiting:
            _, row = heapq.heappop(waiting)
            if row not in self._terms:
                continue
            terms = self._terms[row]
            if not terms:
                raise SingularError
            unknown = min(terms, key=lambda each: len(self._holders[each]))
            if (len(terms) - 1) * (len(self._holders[unknown]) - 1) > most_fill:
                continue
            for other in self._pivot(row, unknown):
                if len(self._terms[other]) == 1:
                    heapq.heappush(waiting, (1, other))
            for other in terms:
                if len(self._holders[other]) == 1:
                    heapq.heappush(waiting, (1, min(self._holders[other])))

    def _pivot(self, row: int, unknown: int) -> set[int]:
        """Returns the equations from which the unknown was eliminated."""
        terms = self._terms.pop(row)
        pivot = terms.pop(unknown)
        right = self._right[row] / pivot
        for other in terms:
            terms[other] /= pivot
            self._holders[other].remove(row)
        self.pivots.append((unknown, terms, right))
        changed = self._holders.pop(unknown) - {row}
        for target in changed:
            own = self._terms[target]
            factor = own.pop(unknown)
            self._right[target] -= factor * right
            for other, value in terms.items():
                own[other] = own.get(other, 0) - factor * value
                self._holders[other].add(target)
                if not own[other]:
                    del own[other]
                    self._holders[other].remove(target)
        return changed

    def core_solution(self) -> dict[int, "fmpq"]:
        from flint import fmpq_mat

        order = len(self._terms)
        if order > LARGEST_CORE:
            raise LimitError(
                f"the LP's basis has a dense part of {order:,} rows, and at most {LARGEST_CORE:,} are "
                "solved exactly; use a smaller instance"
            )
        place = {unknown: at for at, unknown in enumerate(self._holders)}
        matrix = fmpq_mat(order, order)
        for at, terms in enumerate(self._terms.values()):
            for unknown, value in terms.items():
                matrix[at, place[unknown]] = value
        right = fmpq_mat(order, 1, [self._right[row] for row in self._terms])
        try:
            return dict(zip(place, matrix.solve(right).entries()))
        except ZeroDivisionError:
            raise SingularError from None
