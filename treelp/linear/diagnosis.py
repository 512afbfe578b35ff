"""Why a model has no optimum, by rows that conflict or by a ray; and why a solver's point is no solution."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.core.arrays import Floats, Indices, owners_of
from treelp.core.errors import InputError
from treelp.core.numbers import Numbers
from treelp.core.settings import Settings
from treelp.linear import highs_backend
from treelp.linear.blocks import Sense
from treelp.linear.constraints import row_names, variable_names
from treelp.linear.container import Model
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.magnitudes import upsets_presolve
from treelp.linear.standard_form import StandardForm

# HiGHS may search for ever among unbounded integers.
MOST_NODES = 1000


def conflict(
    model: Model, settings: Settings, is_infeasible: Callable[[Model], bool | None]
) -> tuple[list[int], bool]:
    """Rows of an infeasible model that cannot all hold within its bounds and integrality.

    Also whether each is proven to be needed. `is_infeasible` proves that of a part of the model, or its
    opposite, or gives None. HiGHS only proposes a small part to begin with.
    """
    flat, is_sure = model.with_objective(0, maximize=False), True
    form = StandardForm.of(flat)

    def proven(rows: Indices) -> bool:
        nonlocal is_sure
        answer = is_infeasible(_with_rows(flat, form, rows))
        is_sure &= answer is not None
        return bool(answer)

    rows = _proposed_conflict(flat, settings)
    if len(rows) < model.row_count and proven(rows):
        rows = _narrowed(rows, 1, proven, settings)
    else:
        is_sure = True
        rows = _narrowed(np.arange(model.row_count), model.row_count, proven, settings)
    return rows.tolist(), is_sure and not settings.deadline.passed


def _with_rows(model: Model, form: StandardForm, rows: Indices) -> Model:
    part = model.with_variables(model.variables.values())
    part.rows, part.row_count = {}, 0
    senses: tuple[tuple[Sense, Indices], ...] = (
        ("<=", rows[~form.equation[rows]]),
        ("==", rows[form.equation[rows]]),
    )
    owners = owners_of(form.starts)
    for sense, own in senses:
        cells = np.flatnonzero(np.isin(owners, own))
        terms = [(np.searchsorted(own, owners[cells]), form.columns[cells], form.coefficients.take(cells))]
        part.add_rows(f"rows with {sense}", range(len(own)), terms, sense, form.limits.take(own))
    return part


def _proposed_conflict(model: Model, settings: Settings) -> Indices:
    rows = np.arange(model.row_count)
    try:
        highs = highs_backend.load(model)
    except InputError:
        return rows
    highs.setOptionValue("mip_max_nodes", MOST_NODES)
    lp = highs.getLp()
    lower, upper = np.array(lp.row_lower_), np.array(lp.row_upper_)
    quiet = Settings(
        settings.deadline.at_most(settings.deadline.remaining / 2), presolve=not upsets_presolve(model)
    )

    in_force = np.ones(len(rows), bool)

    def infeasible(some: Indices) -> bool:
        # One row at a time, since highspy 1.11 has no call for several.
        for row in np.flatnonzero(np.isin(rows, some) != in_force).tolist():
            in_force[row] = not in_force[row]
            highs.changeRowBounds(row, *((lower[row], upper[row]) if in_force[row] else (-np.inf, np.inf)))
        highs_backend.run(highs, quiet)
        return bool(highs.getModelStatus().name == "kInfeasible")

    return _narrowed(rows, len(rows), infeasible, quiet) if infeasible(rows) else rows


def _narrowed(rows: Indices, run: int, infeasible: Callable[[Indices], bool], settings: Settings) -> Indices:
    """Drop ever shorter runs of rows, for as long as the rest stays infeasible."""
    while run and not settings.deadline.passed:
        start = 0
        while start < len(rows) and not settings.deadline.passed:
            if infeasible(fewer := np.delete(rows, slice(start, start + run))):
                rows = fewer
            else:
                start += run
        run //= 2
    return rows


def improving_ray(model: Model, settings: Settings) -> Sequence[Fraction] | None:
    """A direction of whole numbers that no row or bound stops, and along which the objective improves."""
    cone = model.with_variables(
        replace(
            block,
            lower=Numbers(-1 * block.lower.infinite),
            upper=Numbers(1 * block.upper.infinite),
            integer=False,
        )
        for block in model.variables.values()
    )
    cone.constant = Fraction(0)
    cone.rows = {
        name: replace(rows, right_side=Numbers.full(len(rows.index), 0)) for name, rows in model.rows.items()
    }
    answer = solve_exactly(cone, settings)
    if answer.status != "optimal" or not answer.objective:
        return None
    return list(Numbers(Numbers.of(answer.point).scaled))


def tolerance_used(model: Model, point: Floats, solver: str) -> str | None:
    """How a solver's point relies on its tolerances, as a clause; None if rounding does it no harm."""
    form = StandardForm.of(model)
    rounded = np.clip(
        np.where(form.integer, np.rint(point), point), -(-form.lower).floats(), form.upper.floats()
    )
    slacks = form.slacks(Numbers.of(map(Fraction, rounded.tolist()))).floats()
    misses = np.where(form.equation, np.abs(slacks), -slacks)
    if not (misses > 0).any():
        return None
    row = int(np.argmax(misses))
    name, cells = row_names(model)[row], slice(form.starts[row], form.starts[row + 1])
    columns = form.columns[cells]
    shifts = np.abs(form.coefficients[cells].floats() * (point - rounded)[columns])
    if shifts.max(initial=0) < misses[row] / (2 * len(columns) + 1):
        return f"its point misses the row {name} by {misses[row]:.3g}, which is within its tolerance"
    column = int(columns[np.argmax(shifts)])
    whole, offset = rounded[column] + 0.0, point[column] - rounded[column]
    taken = f"{offset:.2g}" if whole == 0 else f"{whole:.12g} {'+' if offset > 0 else '-'} {abs(offset):.2g}"
    units = f"{misses[row]:.6g}"
    return (
        f"{variable_names(model)[column]} = {taken} counts as {whole:.12g} for {solver}, "
        f"and lets {units} {'unit' if units == '1' else 'units'} through the row {name}"
    )
