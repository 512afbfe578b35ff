"""A search that keeps its proof, for any model."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from treelp.core.errors import InputError, StoppedError, counted
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.engine.entry import Formulation
from treelp.engine.searching import outcome_of
from treelp.linear.solution import ModelSolution
from treelp.linear.variables import Variables
from treelp.proof.log import Prover, point_data
from treelp.search.branch_and_cut import BranchAndCut, Incumbent
from treelp.search.lazy import LazyModel, LazySearch
from treelp.search.node_queue import Trail
from treelp.search.rows import Rows
from treelp.search.separating import exact_sides


def certified(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Outcome:
    """The user's cuts become assumptions. Any other formulation gives reasons, or has all its rows."""
    if formulation.certify:
        return formulation.certify(problem, settings)
    if formulation.origin and formulation.lazy:
        lazy = formulation.lazy(problem)
    else:
        lazy = LazyModel(Variables(formulation.build(problem)))
    parts = LazySearch(lazy)

    def decode(point: Numbers) -> Data:
        return formulation.decode(problem, ModelSolution.of_exact(lazy.model, "optimal", list(point), None))

    def in_own_terms(outcome: Outcome) -> Outcome:
        return replace(outcome, objective=None, bound=parts.true_value(outcome.bound))

    def statement(cuts: Rows, best: Incumbent | None) -> Data:
        point = {"point": point_data(best.solution)} if best else {}
        return {"formulation": formulation.name, "assumptions": _assumptions(cuts), **point}

    prover = prover_for(parts, settings)
    if not lazy.model.variable_count:
        return in_own_terms(_proven(prover, Trail(), None, decode, statement, trusted=False))
    watched = settings.keeping(in_own_terms)
    search = parts.branch_and_cut(watched, prover.problem, first_solution(parts, settings))
    outcome = in_own_terms(with_proof(search, prover, watched, decode, statement))
    if outcome.certificate and (assumed := outcome.certificate["assumptions"]):
        note = f"the proof assumes the validity of {counted(len(assumed), 'cut')} of the separators"
        return replace(outcome, notes=(*outcome.notes, note))
    return Outcome(status="unbounded", proof="solver") if search.unbounded else outcome


def prover_for(parts: LazySearch, settings: Settings) -> Prover:
    return Prover(
        parts.cut_model(),
        lambda point: Incumbent(parts.minimum.objective_at(point), point),
        settings.deadline,
    )


def first_solution(parts: LazySearch, settings: Settings) -> Incumbent | None:
    """Without separators HiGHS finds the optimum, so the search has only to prove it."""
    start = parts.start()
    if parts.lazy.separators:
        return start
    try:
        point = parts.minimum.solve_with(Settings(settings.deadline)).point
    except InputError:
        return start
    return (None if point is None else parts.accepted(point)) or start


def with_proof(
    search: BranchAndCut,
    prover: Prover,
    settings: Settings,
    labelled: Callable[[Any], Data],
    statement: Callable[[Rows, Incumbent | None], Data],
) -> Outcome:
    """Run a search on the prover's problem. `statement` says what the proof is of, given the cuts it uses."""
    outcome = outcome_of(search, settings, labelled)
    if not (search.finished or search.lp_failed):
        return outcome
    trusted = search.exact and search.finished
    try:
        proven = _proven(prover, search.trail, search.best, labelled, statement, trusted=trusted)
    except StoppedError:
        return replace(outcome, notes=(*outcome.notes, "there was no time to finish the proof"))
    return replace(proven, details={**outcome.details, "exact_bounds": True})


def _proven(
    prover: Prover,
    trail: Trail,
    best: Incumbent | None,
    labelled: Callable[[Any], Data],
    statement: Callable[[Rows, Incumbent | None], Data],
    *,
    trusted: bool,
) -> Outcome:
    tree, cuts = prover.tree(trail, best, trusted=trusted)
    certificate = {**statement(cuts, prover.best), "tree": tree}
    if prover.best is None:
        return replace(Outcome.infeasible("the search finds no solution", certificate), proof="solver")
    # The checker alone makes this optimal.
    return Outcome(labelled(prover.best.solution), certificate=certificate, status="feasible", proof="none")


def _assumptions(cuts: Rows) -> list[Data]:
    (coefficients, limits), starts = exact_sides(cuts), cuts.matrix.indptr
    return [
        {
            "separator": cuts.reasons[row],
            "variables": cuts.matrix.indices[starts[row] : starts[row + 1]].tolist(),
            "coefficients": list(coefficients[starts[row] : starts[row + 1]]),
            "at_most": limits[row],
        }
        for row in range(cuts.height)
    ]
