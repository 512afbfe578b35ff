"""Square systems of sparse linear equations, in exact arithmetic."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from treelp.core.errors import LimitError, VerificationError

# FLINT solves a dense system of this order in seconds.
LARGEST_CORE = 1500


class Equation(NamedTuple):
    terms: dict[int, Fraction]  # the nonzero coefficients, by unknown
    right: Fraction


def solution_of(equations: Sequence[Equation]) -> dict[int, Fraction]:
    """A basis is nearly triangular, so only the core that substitution leaves is solved densely."""
    early, core, late = _triangular_order(equations)
    found: dict[int, Fraction] = {}
    for equation, unknown in early:
        found[unknown] = _remainder(equation, found) / equation.terms[unknown]
    if core:
        waiting = {unknown for _, unknown in late}
        unknowns = sorted({unknown for each in core for unknown in each.terms} - found.keys() - waiting)
        found |= _dense_solution(core, unknowns, found)
    for equation, unknown in reversed(late):
        found[unknown] = _remainder(equation, found) / equation.terms[unknown]
    return found


def _remainder(equation: Equation, found: dict[int, Fraction]) -> Fraction:
    return equation.right - sum(
        value * found[unknown] for unknown, value in equation.terms.items() if found.get(unknown)
    )


Pivots = list[tuple[Equation, int]]


def _triangular_order(equations: Sequence[Equation]) -> tuple[Pivots, list[Equation], Pivots]:
    """Equations that have one unknown left; the rest; and equations that alone hold some unknown."""
    open_in = {row: set(equation.terms) for row, equation in enumerate(equations)}
    held_by: dict[int, set[int]] = defaultdict(set)
    for row, unknowns in open_in.items():
        for unknown in unknowns:
            held_by[unknown].add(row)
    early = [(equations[row], unknown) for row, unknown in _peel(open_in, held_by)]
    late = [(equations[row], unknown) for unknown, row in _peel(held_by, open_in)]
    return early, [equations[row] for row in open_in], late


def _peel(lines: dict[int, set[int]], across: dict[int, set[int]]) -> list[tuple[int, int]]:
    """Remove each line that has a single entry, with the line across it, for as long as there is one."""
    pivots, single = [], [line for line, entries in lines.items() if len(entries) == 1]
    while single:
        if len(lines[line := single.pop()]) != 1:
            continue
        (crossing,) = lines.pop(line)
        pivots.append((line, crossing))
        for other in across.pop(crossing) - {line}:
            lines[other].remove(crossing)
            if len(lines[other]) == 1:
                single.append(other)
    return pivots


def _dense_solution(
    equations: list[Equation], unknowns: list[int], found: dict[int, Fraction]
) -> dict[int, Fraction]:
    import flint

    if len(equations) > LARGEST_CORE:
        raise LimitError(
            f"the LP's basis has a dense part of {len(equations):,} rows, and at most {LARGEST_CORE:,} are "
            "solved exactly; use a smaller instance"
        )
    place = {unknown: at for at, unknown in enumerate(unknowns)}
    matrix, right = flint.fmpq_mat(len(equations), len(unknowns)), flint.fmpq_mat(len(equations), 1)
    for row, equation in enumerate(equations):
        right[row, 0] = flint.fmpq(*_remainder(equation, found).as_integer_ratio())
        for unknown in equation.terms.keys() & place.keys():
            matrix[row, place[unknown]] = flint.fmpq(*equation.terms[unknown].as_integer_ratio())
    try:
        values = matrix.solve(right).entries()
    except (ZeroDivisionError, ValueError):
        raise VerificationError("HiGHS's basis is singular in exact arithmetic") from None
    return {unknown: Fraction(int(value.p), int(value.q)) for unknown, value in zip(unknowns, values)}
