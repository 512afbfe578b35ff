"""Branch-and-cut and the cut loop, in the catalogue's terms."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from treelp.catalogue.entry import Relaxation
from treelp.catalogue.formulations import relaxation_of
from treelp.core.outcome import Data, Outcome
from treelp.core.settings import Settings
from treelp.separation.branch_and_cut import BranchAndCut
from treelp.separation.cut_loop import CutModel, solve_relaxation


def outcome_of(
    search: BranchAndCut,
    labelled: Callable[[Any], Data],
    first_bound: Callable[[], Fraction | None] = lambda: None,
) -> Outcome:
    """Run the search. `first_bound` is asked for only if it stops early."""
    search.run()
    details = {
        "nodes": search.nodes,
        "rounds": search.rounds,
        "cuts": search.cuts,
        "exact_bounds": search.exact,
    }
    best = search.best
    if search.finished and best is None:
        return replace(Outcome.infeasible("the search finds no solution"), proof="solver")
    solution, value = (labelled(best.solution), best.value) if best else (None, None)
    if search.finished:
        return Outcome(solution, value, proof="solver", details=details)
    return Outcome(
        solution,
        value,
        status="feasible" if best else "unknown",
        proof="none",
        bound=max((bound for bound in (search.bound, first_bound()) if bound is not None), default=None),
        stopped=True,
        notes=("HiGHS failed on an LP; try rescaling the data",) if search.lp_failed else (),
        details=details,
    )


def relax(problem: CutModel, settings: Settings) -> Relaxation:
    return relaxation_of(problem.model, solve_relaxation(problem, settings.deadline))
