"""A search that keeps its proof, for any model."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.arrays import Floats
from treelp.core.errors import StoppedError, counted
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.engine.entry import Formulation
from treelp.engine.searching import outcome_of
from treelp.linear.exact.basis import ExactLp
from treelp.linear.exact.solving import solve_lp
from treelp.linear.solution import ModelSolution
from treelp.linear.variables import Variables
from treelp.proof.log import Log, Sum
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cutoff import Incumbent
from treelp.search.exact_rows import exact_cuts
from treelp.search.highs_solutions import highs_solutions
from treelp.search.lazy import LazyModel, LazySearch
from treelp.search.rows import Rows

# Says what a proof is of, given the separators' cuts that it uses and its solution.
Statement = Callable[[Rows, Incumbent | None], Data]


def certified(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Outcome:
    """The user's cuts become assumptions. Any other formulation gives reasons, or has all its rows."""
    if formulation.certify:
        return formulation.certify(problem, settings)
    if formulation.origin and formulation.lazy:
        lazy = formulation.lazy(problem)
    else:
        lazy = LazyModel(Variables(formulation.build(problem)))

    def decode(point: Numbers) -> Data:
        return formulation.decode(problem, ModelSolution.of_exact(lazy.model, "optimal", list(point), None))

    return proven_model(lazy, formulation.name, decode, settings)


def proven_model(
    lazy: LazyModel,
    name: str,
    decode: Callable[[Numbers], Data],
    settings: Settings,
    proposal: ModelSolution | None = None,
) -> Outcome:
    """The status "unbounded" is said of the relaxation. `name` is the formulation's.

    Without a solver's `proposal`, HiGHS looks for solutions beside the search.
    """
    parts = LazySearch(lazy)

    def in_own_terms(outcome: Outcome) -> Outcome:
        return replace(outcome, objective=None, bound=parts.true_value(outcome.bound))

    def statement(cuts: Rows, best: Incumbent | None) -> Data:
        point = {"point": point_data(best.solution)} if best else {}
        return {"formulation": name, "assumptions": _assumptions(cuts), **point}

    if not lazy.model.variable_count or not (lazy.separators or lazy.model.has_integers):
        return in_own_terms(_proven_lp(parts, decode, statement, settings))
    watched = settings.keeping(in_own_terms)
    with _news(parts, proposal, settings) as news:
        search = parts.branch_and_cut(watched, news)
        outcome = outcome_of(search, watched, decode)
        if settings.deadline.budget <= 0 and proposal is not None and _refutes(search.best, parts, proposal):
            settings.deadline.budget = math.inf
            outcome = outcome_of(search, watched, decode)
    if search.solver.failure == "unbounded":
        return Outcome(status="unbounded", proof="solver")
    outcome = in_own_terms(with_proof(search, outcome, watched, statement))
    if outcome.certificate and (assumed := outcome.certificate["assumptions"]):
        note = f"the proof assumes the validity of {counted(len(assumed), 'cut')} of the separators"
        return replace(outcome, notes=(*outcome.notes, note))
    return outcome


def _news(
    parts: LazySearch, proposal: ModelSolution | None, settings: Settings
) -> AbstractContextManager[Callable[[], Floats | None] | None]:
    if proposal is not None:
        points = iter([proposal.point])
        return nullcontext(lambda: next(points, None))
    if parts.lazy.separators:  # HiGHS does not see their rows, so its solutions would be of no use
        return nullcontext(None)
    return highs_solutions(parts.form, settings)


def _refutes(best: Incumbent | None, parts: LazySearch, proposal: ModelSolution) -> bool:
    if best is None:
        return False
    proposed = None if proposal.point is None else parts.accepted(proposal.point)
    return proposed is None or best.value < proposed.value


def _proven_lp(
    parts: LazySearch, decode: Callable[[Numbers], Data], statement: Statement, settings: Settings
) -> Outcome:
    """The proof is a single leaf: the exact dual, or Farkas's multipliers."""
    form = parts.form
    try:
        answer = solve_lp(ExactLp.of(form), settings)
    except StoppedError:
        return Outcome.stopped_at()
    if answer.status == "unbounded":
        return Outcome(status="unbounded", proof="solver")
    is_empty, log = answer.status == "infeasible", Log(form.height)
    log.tree.close(Sum.of(np.arange(form.height), answer.multipliers), empty=is_empty)
    best = None if is_empty else Incumbent(form.costs.dot(answer.point), answer.point)
    certificate = {**statement(Rows.of([], [], form.width), best), **log.certificate(None)[0]}
    details = {"nodes": 1, "rounds": 1, "cuts": 0, "exact_bounds": True}
    if best is None:
        return _claim(replace(Outcome.infeasible("the LP has no solution"), proof="solver"), certificate)
    return _claim(Outcome(decode(best.solution), best.value, details=details), certificate)


def with_proof(search: BranchAndCut, outcome: Outcome, settings: Settings, statement: Statement) -> Outcome:
    """The outcome of a search that has ended, with its certificate. An unfinished one proves its bound."""
    is_complete = search.finished and search.exact
    if not is_complete:
        outcome = replace(outcome, stopped=True, notes=(*outcome.notes, *_why_unfinished(search)))
        if outcome.bound is None:
            return outcome
    settings.keep(lambda: _without_proof(outcome))
    fields, assumed = search.root.log.certificate(search.root.cutoff.value)
    certificate = {**statement(search.root.exact_rows.cuts_numbered(assumed), search.best), **fields}
    if not is_complete:
        return replace(outcome, certificate=certificate)
    return _claim(outcome, certificate)


def _why_unfinished(search: BranchAndCut) -> tuple[str, ...]:
    if search.too_large:
        return ("the proof has reached its limit of memory; choose a formulation with a smaller gap",)
    return ()


def _without_proof(outcome: Outcome) -> Outcome:
    unproven = Outcome.stopped_at(outcome.solution, outcome.bound)
    return replace(unproven, notes=("there was no time to finish the proof",), details=outcome.details)


def _claim(outcome: Outcome, certificate: Data) -> Outcome:
    """Until the checker has passed its proof, a solution is that of a search which was stopped."""
    if outcome.solution is None:
        return replace(outcome, certificate=certificate, details={"exact_bounds": True})
    return replace(
        outcome,
        certificate=certificate,
        status="feasible",
        proof="none",
        stopped=True,
        bound=outcome.objective,
    )


def point_data(point: Numbers) -> tuple[tuple[int, Fraction], ...]:
    """The columns that are not 0, with their values."""
    return tuple((column, point[column]) for column in np.flatnonzero(point.scaled).tolist())


def _assumptions(cuts: Rows) -> list[Data]:
    return [
        {
            "separator": cuts.reasons[at],
            "variables": cut.columns,
            "coefficients": [Fraction(value, cut.scale) for value in cut.coefficients],
            "at_most": Fraction(cut.limit, cut.scale),
        }
        for at, cut in enumerate(exact_cuts(cuts))
    ]
