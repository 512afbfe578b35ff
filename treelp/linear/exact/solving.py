"""Settling any LP exactly: by a vertex and its dual, by Farkas's multipliers, or by a ray."""

from contextlib import suppress

import numpy as np

from treelp.core.errors import StoppedError
from treelp.core.numbers import Numbers
from treelp.core.settings import Settings
from treelp.linear.exact.basis import Answer, Basis, ExactLp
from treelp.linear.exact.pivoting import by_pivots
from treelp.linear.exact.refinement import Refiner
from treelp.linear.exact.system import SingularError

MOST_REFINEMENTS = 12


def solve_lp(lp: ExactLp, settings: Settings, start: Basis | None = None) -> Answer:
    """`start` is a basis that is likely to be optimal. Raises StoppedError at the deadline."""
    if (lp.lower.exceeds(lp.upper) & ~lp.lower.infinite).any():
        return Answer("infeasible", lp.slack_basis(), multipliers=Numbers([0] * len(lp.rows)))
    answer = _refined(lp, settings, start)
    if answer.status == "optimal":
        return answer
    if answer.status == "kInfeasible":
        elastic = _elastic(lp)
        least = _refined(elastic, settings, None)
        if least.status == "optimal" and least.objective(elastic) > 0:
            return Answer("infeasible", answer.basis, multipliers=least.multipliers)
    try:
        return by_pivots(lp, answer.basis, settings.deadline)
    except SingularError:
        return by_pivots(lp, lp.slack_basis(), settings.deadline)


def _refined(lp: ExactLp, settings: Settings, basis: Basis | None) -> Answer:
    """The exact optimum; or else HiGHS's last status, which proves nothing, with its last basis."""
    status, refiner = "kOptimal", None
    if basis is None and lp.width:
        refiner = Refiner(lp, settings)
        status, basis = refiner.first_basis()
    basis = basis or lp.slack_basis()
    with suppress(SingularError):
        for _ in range(MOST_REFINEMENTS):
            if settings.deadline.passed:
                raise StoppedError("the exact LP was stopped; allow it more time")
            if status in ("kInfeasible", "kUnbounded"):
                break
            values, prices = (
                lp.values(basis.basic, lp.resting_values(basis)),
                lp.prices(basis.basic, lp.costs),
            )
            below, above = lp.outside(values)
            if not (below.any() or above.any() or lp.improving(basis, prices).any()):
                return Answer.optimal(lp, basis, values, prices)
            refiner = refiner or Refiner(lp, settings)
            status, better = refiner.better_basis(basis, values, prices)
            if better is None or all(map(np.array_equal, better, basis)):
                break
            basis = better
    return Answer(status, basis)


def _elastic(lp: ExactLp) -> ExactLp:
    """The least total violation of the rows. If that is positive, its duals are Farkas's multipliers."""
    rows, width = [], lp.width
    for row in lp.rows:
        signs = [-row.scale, row.scale] if row.equation else [-row.scale]
        columns = [*row.columns, *range(width, width + len(signs))]
        rows.append(row._replace(columns=columns, coefficients=[*row.coefficients, *signs]))
        width += len(signs)
    added = width - lp.width
    return ExactLp(
        Numbers(np.arange(width) >= lp.width),
        Numbers.join([lp.column_lower, Numbers.full(added, 0)]),
        Numbers.join([lp.column_upper, Numbers.full(added, "inf")]),
        rows,
    )
