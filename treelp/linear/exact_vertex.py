"""A model's relaxation, and the continuous part of a solution, in exact arithmetic."""

from fractions import Fraction

import numpy as np

from treelp.core.arrays import owners_of, starts_of
from treelp.core.errors import StoppedError, VerificationError
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.settings import Settings
from treelp.linear.blocks import span_of
from treelp.linear.container import Model
from treelp.linear.exact.basis import ExactLp
from treelp.linear.exact.solving import solve_lp
from treelp.linear.simplex import ExactSolution
from treelp.linear.solution import ModelSolution
from treelp.linear.standard_form import ExactRow, StandardForm


def solve_exactly(model: Model, settings: Settings | None = None) -> ExactSolution:
    """The LP relaxation. Its status is proven, and is "unknown" only if the deadline passes."""
    form = StandardForm.of(model)
    try:
        answer = solve_lp(ExactLp.of(form), settings or Settings())
    except StoppedError:
        return ExactSolution("unknown")
    if answer.status != "optimal":
        return ExactSolution("infeasible" if answer.status == "infeasible" else "unbounded")
    duals = answer.multipliers.times(Numbers(np.where(form.negated, form.sign, -form.sign)))
    return ExactSolution(
        "optimal",
        model.objective_at(answer.point),
        tuple(answer.point),
        tuple(duals),
        tuple(answer.reduced.times(form.sign)),
        tuple(np.flatnonzero(~answer.basis.basic).tolist()),
    )


def completion(form: StandardForm, integers: Numbers, settings: Settings) -> Numbers | None:
    """The best point whose integer variables have these values, or None if the other variables have none.

    Rows and bounds that hold only integer variables are not looked at.
    """
    whole = integers.placed(np.flatnonzero(form.integer), form.width)
    columns = np.flatnonzero(~form.integer)
    if not len(columns):
        return whole
    limits = form.slacks(whole)
    cells = np.flatnonzero(~form.integer[form.columns])
    starts = starts_of(np.bincount(owners_of(form.starts)[cells], minlength=form.height))
    places, coefficients = np.searchsorted(columns, form.columns[cells]), form.coefficients.take(cells)
    rows = [
        ExactRow.of(places[first:end], coefficients[first:end], limits[row], bool(form.equation[row]))
        for row, (first, end) in enumerate(zip(starts[:-1].tolist(), starts[1:].tolist()))
        if first < end
    ]
    lp = ExactLp(form.costs.take(columns), form.lower.take(columns), form.upper.take(columns), rows)
    answer = solve_lp(lp, settings)
    if answer.status == "infeasible":
        return None
    whole, rest = on_common_scale(whole, answer.point.placed(columns, form.width))
    return Numbers(whole.scaled + rest.scaled, whole.scale)


def exact_point(answer: ModelSolution) -> list[Fraction]:
    """A solution of an integer program: its integers rounded, and the best vertex that goes with them."""
    if answer._exact is not None:
        return list(answer._exact)
    assert answer.point is not None
    form = StandardForm.of(answer.model)
    point = completion(form, Numbers(np.rint(answer.point[form.integer])), Settings())
    if point is None:
        raise VerificationError("no values of the continuous variables go with HiGHS's integers")
    return list(point)


def exact_vertex(answer: ModelSolution) -> dict[str, list[Fraction]]:
    """`exact_point`, block by block."""
    point = exact_point(answer)
    return {name: point[span_of(block)] for name, block in answer.model.variables.items()}
