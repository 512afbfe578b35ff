"""Branch-and-cut and the cut loop, in the catalogue's terms."""

from collections.abc import Callable
from dataclasses import replace
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.settings import Settings
from treelp.engine.entry import Relaxation
from treelp.engine.formulate import exact_relaxation, is_small, relaxation_of
from treelp.linear.exact_vertex import solve_exactly
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel, solve_relaxation
from treelp.search.cut_pool import deepest
from treelp.search.exact_rows import with_cuts
from treelp.search.objective import Objective


def outcome_of(
    search: BranchAndCut,
    settings: Settings,
    labelled: Callable[[Any], Data],
    first_bound: Callable[[], Fraction | None] = lambda: None,
    until: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Run the search. `first_bound` is asked for only if it stops early."""
    so_far = partial(_outcome_so_far, search, labelled, first_bound)
    settings.keep(so_far)
    search.run(until)
    return so_far()


def details_of(search: BranchAndCut) -> dict[str, int | bool]:
    solver = search.solver
    return {"nodes": solver.nodes, "rounds": solver.rounds, "cuts": solver.cuts, "exact_bounds": search.exact}


def _outcome_so_far(
    search: BranchAndCut, labelled: Callable[[Any], Data], first_bound: Callable[[], Fraction | None]
) -> Outcome:
    # In this order, since an abandoned search may still find a better solution.
    finished, bound, best = search.finished, search.bound, search.best
    details = details_of(search)
    if finished and bound is None:
        return replace(Outcome.infeasible("the search finds no solution"), proof="solver")
    solution, value = (labelled(best.solution), best.value) if best else (None, None)
    if not finished:
        bound = max((each for each in (bound, first_bound()) if each is not None), default=None)
    if bound is not None and bound != value:
        bound = _shortened(bound)
    if best and bound == value:
        return Outcome(solution, value, proof="solver", details=details)
    notes: tuple[str, ...] = ()
    if search.solver.failure == "failed":
        notes = ("HiGHS failed on an LP; try rescaling the data",)
    elif finished:
        notes = ("the best solutions are too close to tell apart; round the data",)
    stopped = Outcome.stopped_at(solution, bound)
    return replace(stopped, objective=value, stopped=not finished, notes=notes, details=details)


def _shortened(bound: Fraction) -> Fraction:
    """A bound from floats has dozens of digits. Rounding it down keeps it true."""
    if bound.denominator % 2**24:
        return bound
    return Fraction(Context(15, ROUND_FLOOR).divide(bound.numerator, bound.denominator))


def relaxation(problem: CutModel, settings: Settings) -> Relaxation:
    """If the LP does not see all digits of the costs, the cut loop goes on from the exact vertex."""
    answer = solve_relaxation(problem, settings.deadline)
    is_coarse = answer.status == "optimal" and Objective(problem.model.costs()).dropped_bits
    if not (is_coarse and is_small(answer.model)) or problem.separate is None:
        return relaxation_of(problem.model, answer, settings)
    model, alive = answer.model, np.ones(answer.model.variable_count, bool)
    while (exact := solve_exactly(model, settings)).status == "optimal":
        point = Numbers.of(exact.point).floats()
        cuts = deepest(problem.separate(point, alive), point)
        if not cuts.height:
            break
        model = with_cuts(model, cuts)
    return exact_relaxation(problem.model, exact)
