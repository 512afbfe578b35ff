"""What can be proven of HiGHS's answer when a model's numbers are more than floats can resolve."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.core.arrays import owners_of, run_sums
from treelp.core.errors import LimitError, VerificationError
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.settings import Settings
from treelp.core.trace import recording
from treelp.linear import simplex
from treelp.linear.blocks import span_of
from treelp.linear.container import LARGEST_COST, Model
from treelp.linear.exact_vertex import exact_point
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution
from treelp.linear.variables import Variables
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.exact_search import search_exactly
from treelp.search.lazy import LazyModel, LazySearch

# HiGHS takes 1e-6 for a whole 0. Beside a coefficient this many times larger, a value can vanish.
RESOLVED_SPREAD = 10**6
# The exact search gets about a second, on tableaux small enough for that to be of use.
EXACT_CELLS, LARGEST_TABLEAU = 10**7, 40_000
LEAST_SECONDS = 2.0


def is_resolved(model: Model) -> bool:
    """Whether all numbers are small multiples of one unit, so that HiGHS's tolerances hide no difference."""
    costs = model.costs()
    return costs.largest <= LARGEST_COST * math.gcd(*costs.scaled.tolist()) and _has_short_rows(model)


def _has_short_rows(model: Model) -> bool:
    groups = [(block.coefficients, block.right_side) for block in model.rows.values()]
    groups += [(block.lower, block.upper) for block in model.variables.values()]
    return all(
        max(each.largest, each.scale) <= RESOLVED_SPREAD
        for group in groups
        for each in on_common_scale(*group)
    )


def settled(answer: ModelSolution, settings: Settings, seconds: float) -> ModelSolution | None:
    """The proven answer, by the exact search or on safe bounds; None if neither ends soon enough."""
    model, start = answer.model, _feasible_point(answer)
    if model.row_count * model.variable_count <= LARGEST_TABLEAU and simplex.fits(model):
        with suppress(LimitError):
            found = search_exactly(model, simplex.Allowance(EXACT_CELLS), start)
            return ModelSolution.of_exact(model, found.status, found.point, answer.nodes)
    if not _is_whole(model):
        return None
    patience = settings.deadline.at_most(max(LEAST_SECONDS, 3 * seconds))
    return _on_safe_bounds(answer, start, Settings(patience))


def _feasible_point(answer: ModelSolution) -> list[Fraction] | None:
    small = answer.model.row_count * answer.model.variable_count <= LARGEST_TABLEAU
    if answer.point is not None and (small or _is_whole(answer.model)):
        with suppress(VerificationError, LimitError):
            point = exact_point(answer)
            return None if answer.model.violation_at(Numbers.of(point)) else point
    return None


def _is_whole(model: Model) -> bool:
    """Bounded integers and short, whole rows: on those, branch-and-cut is exact at any costs."""
    limits = [limit for block in model.variables.values() for limit in (block.lower, block.upper)]
    sides = [side for block in model.rows.values() for side in (block.coefficients, block.right_side)]
    return (
        all(block.integer for block in model.variables.values())
        and all(each.scale == 1 and not each.infinite.any() for each in (*limits, *sides))
        and _has_short_rows(model)
    )


def _on_safe_bounds(
    answer: ModelSolution, start: list[Fraction] | None, settings: Settings
) -> ModelSolution | None:
    parts = LazySearch(LazyModel(Variables(answer.model)))
    best = None if start is None else parts.accepted(np.array(start, float))
    with recording(False):
        (search := BranchAndCut(parts.cut_model(), settings, parts.accepted, best)).run()
    if not search.finished:
        return None
    point = list(search.best.solution) if search.best else None
    return ModelSolution.of_exact(
        answer.model, "optimal" if search.best else "infeasible", point, answer.nodes
    )


def true_bound(model: LinearModel, settings: Settings) -> Fraction | None:
    """The Lagrangian bound at HiGHS's duals of the relaxation, worked out exactly; None if it is infinite."""
    duals = model.relax().solve_with(replace(settings, backend="highs", progress=None)).row_duals
    if duals is None or not np.isfinite(duals).all():
        return None
    sign = -1 if model.maximize else 1
    total, reduced = sign * model.constant, model.costs().times(sign)
    for block in model.rows.values():
        allowed = {"<=": (-np.inf, 0), ">=": (0, np.inf), "==": (-np.inf, np.inf)}[block.sense]
        price = _exactly(np.clip(sign * duals[span_of(block)], *allowed))
        paid = block.coefficients.times(price.take(owners_of(block.starts)))
        by_column = np.zeros(model.variable_count, object)
        np.add.at(by_column, block.columns, paid.scaled.astype(object))
        total, reduced = total + price.dot(block.right_side), reduced.plus(Numbers(-by_column, paid.scale))
    lower, upper = Numbers.join([block.lower for block in model.variables.values()]), _upper_bounds(model)
    for limit, leaning in ((lower, reduced.scaled > 0), (upper, reduced.scaled < 0)):
        if limit.infinite[leaning].any():
            return None
        total += reduced.take(leaning).dot(limit.take(leaning))
    return sign * total


def _exactly(values: np.ndarray) -> Numbers:
    """Floats as exact numbers, to 60 bits of the largest."""
    unit = Fraction(2) ** (math.frexp(np.abs(values).max(initial=0))[1] - 60)
    return Numbers(np.trunc(values / float(unit)).astype(np.int64)).times(unit)


def _upper_bounds(model: Model) -> Numbers:
    """The variables' own; or where there is none, one that a row of nonnegative terms implies."""
    lower, upper = (
        Numbers.join([getattr(block, side) for block in model.variables.values()])
        for side in ("lower", "upper")
    )
    signed, implied = lower.infinite | (lower.scaled < 0), np.full(model.variable_count, -1, object)
    for block in model.rows.values():
        doubtful = signed[block.columns] | (block.coefficients.scaled < 0) | (block.sense == ">=")
        row = owners_of(block.starts)
        cells = np.flatnonzero(run_sums(doubtful.astype(np.int64), block.starts)[row] == 0)
        coefficient, right = on_common_scale(
            block.coefficients.take(cells), block.right_side.take(row[cells])
        )
        implied[block.columns[cells]] = (-(-right.scaled // coefficient.scaled)).astype(object)
    known = upper.infinite & (implied >= 0)
    values = np.where(known, implied * upper.scale, upper.scaled.astype(object))
    return Numbers(values, upper.scale, upper.infinite & ~known)
