"""Choosing a formulation, and solving it or its relaxation."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from treelp.core.errors import InputError, LimitError, VerificationError, unknown_choice, within_floats
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.core.stopping import best_in_time
from treelp.engine.contradictions import beyond_solver
from treelp.engine.entry import Formulation, Relaxation
from treelp.engine.registry import entry_of
from treelp.linear import simplex
from treelp.linear.constraints import integer_flags
from treelp.linear.container import Model
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.model import LinearModel
from treelp.linear.rounding import exact_objective, twelve_digits
from treelp.linear.solution import ModelSolution, is_whole, support
from treelp.search.settling import is_resolved, settled, true_bound

# A model of this size takes several gigabytes in HiGHS.
MOST_NONZEROS = 30_000_000
# Up to here an exact vertex and dual cost about a second at most.
MOST_EXACT_NONZEROS = 50_000
# Up to here all rows of a cut formulation are written out, if its numbers are beyond the cut loop's floats.
MOST_WRITTEN_NONZEROS = 20_000


def choose_formulation(problem: Problem, name: str | None, *, written_out: bool) -> Formulation[Any]:
    """`written_out` says that every row is needed, as for export, Pyomo and PuLP."""
    formulations = {formulation.name: formulation for formulation in entry_of(problem).formulations}
    if not formulations:
        raise InputError(f"{problem.name} has no formulation; give it one")
    if name is not None and name not in formulations:
        raise unknown_choice(f"{problem.name} formulation", name, formulations)
    if name and obstacle_to(problem, formulations[name], written_out) is None:
        return formulations[name]
    obstacles = {key: obstacle_to(problem, each, written_out) for key, each in formulations.items()}
    usable = [key for key, obstacle in obstacles.items() if obstacle is None]
    name = name or (usable or list(formulations))[0]
    if obstacles[name] is not None:
        fix = f"choose the formulation {' or '.join(usable)}" if usable else _way_round(problem)
        raise InputError(f"the formulation {name} cannot be used: {obstacles[name]}; {fix}")
    return formulations[name]


def _way_round(problem: Problem) -> str:
    """What is left when no formulation fits."""
    methods = [method for method in entry_of(problem).methods if method.side != "brute force"]
    obstacles = {method.name: method.obstacle(problem) for method in methods}
    if usable := [name for name, obstacle in obstacles.items() if obstacle is None]:
        return f"use the method {' or '.join(usable)}"
    reasons = (f"the method {name} does not apply either: {why}; " for name, why in obstacles.items())
    return f"{''.join(reasons)}use a smaller instance"


def obstacle_to(
    problem: Problem, formulation: Formulation[Any], written_out: bool, most: int = MOST_NONZEROS
) -> str | None:
    """Why the formulation cannot take this instance within `most` nonzeros, or None."""
    obstacle = formulation.obstacle(problem)
    if obstacle is None and (written_out or not formulation.solve) and formulation.nonzeros(problem) > most:
        if formulation.solve and formulation.origin:
            return "its separators hold rows that cannot be written out"
        if formulation.solve:
            return "it has a row for every set of nodes, too many to write out"
        return f"it has more than {most:,} nonzeros"
    return obstacle


def solve_integer(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Outcome:
    return formulation.explain(problem, _solved(problem, formulation, settings), settings)


def _solved(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Outcome:
    if formulation.solve and settings.backend == "highs":
        return formulation.solve(problem, settings)
    model = formulation.build(problem)
    outcome_of = partial(_outcome_of, problem, formulation, settings)
    if is_resolved(model):
        return outcome_of(model.solve_with(settings.keeping(outcome_of)))
    return _solve_unresolved(problem, model, settings, outcome_of)


def _solve_unresolved(
    problem: Problem, model: LinearModel, settings: Settings, outcome_of: Callable[[ModelSolution], Outcome]
) -> Outcome:
    """HiGHS's answer is finished exactly where that is quick. Else it claims no more than the data allow."""
    doubt = None if settings.in_check else beyond_solver(problem)

    def unproven(answer: ModelSolution) -> Outcome:
        return outcome_of(replace(answer, status="feasible", bound=None if doubt else answer.bound))

    started, refusal = time.perf_counter(), None
    try:
        answer = model.solve_with(settings.keeping(unproven))
    except InputError as error:
        answer, refusal = ModelSolution(model, "unknown"), error
    if settings.deadline.passed and not refusal:
        return unproven(answer) if doubt else outcome_of(answer)
    settings.keep(partial(unproven, answer))
    if proven := settled(answer, settings, time.perf_counter() - started):
        outcome = outcome_of(proven)
        return replace(outcome, details={**outcome.details, "exact_bounds": True})
    if refusal:
        raise refusal
    if not doubt:
        return outcome_of(answer)
    outcome, bound = unproven(answer), true_bound(model, settings)
    if outcome.solution is not None and bound == entry_of(problem).checker.evaluate(
        problem, outcome.solution
    ):
        return Outcome(outcome.solution, proof="solver", details={**outcome.details, "exact_bounds": True})
    note = f"{doubt}, so its claim may be wrong"
    return replace(outcome, bound=bound, stopped=False, notes=(note,))


def _outcome_of(
    problem: Problem, formulation: Formulation[Any], settings: Settings, answer: ModelSolution
) -> Outcome:
    if answer.status == "infeasible":
        return replace(Outcome.infeasible("HiGHS finds the formulation infeasible"), proof="solver")
    if answer.status == "unbounded":
        return Outcome(status="unbounded", proof="solver", notes=("HiGHS finds the formulation unbounded",))
    details = {} if answer.nodes is None else {"nodes": answer.nodes}
    solution = None if answer.point is None else formulation.decode(problem, answer)
    if answer.status == "optimal":
        return Outcome(solution, proof="solver", solver_objective=answer.objective, details=details)
    stopped = settings.deadline.remaining < 0.05
    return replace(
        Outcome.stopped_at(solution, None if answer.bound is None else twelve_digits(answer.bound)),
        notes=() if stopped else ("HiGHS gave up before the time ran out; try rescaling the data",),
        details=details,
    )


@within_floats()
def solve_relaxation(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Relaxation:
    def work(settings: Settings) -> Relaxation:
        settings = settings.keeping(lambda _: Relaxation("unknown"))
        exactly = formulation.nonzeros(problem) <= MOST_WRITTEN_NONZEROS and beyond_solver(problem)
        if formulation.relax and settings.backend == "highs" and (settings.explain or not exactly):
            return formulation.relax(problem, settings)
        return _relaxation(formulation.build(problem), settings)

    return best_in_time(work, settings, Relaxation("unknown"))


def _relaxation(model: LinearModel, settings: Settings) -> Relaxation:
    """On a small model whose numbers HiGHS cannot resolve, the exact vertex takes the place of its own."""
    if simplex.fits(model) and not is_resolved(model):
        with suppress(VerificationError, LimitError):
            exact = solve_exactly(model, settings)
            if exact.status != "optimal":
                return Relaxation(exact.status, exact=exact.status == "infeasible")
            integral = all(value.denominator == 1 for value in compress(exact.point, integer_flags(model)))
            point = support(model, Numbers.of(exact.point).floats())
            return Relaxation("optimal", exact.objective, integral, True, point)
    return relaxation_of(model, model.relax().solve_with(settings))


def relaxation_of(model: Model, answer: ModelSolution) -> Relaxation:
    """What `answer` says of the relaxation of `model`. Only its integer variables have to be whole."""
    if answer.status != "optimal":
        return Relaxation(answer.status)
    integers = [answer.array(name) for name, block in model.variables.items() if block.integer]
    proven = _proven_bound(answer)
    bound = exact_objective(answer) if proven is None else proven
    point = None if answer.point is None else support(model, answer.point)
    # If the exact optimum is another, HiGHS's vertex says nothing.
    same = proven is None or math.isclose(proven, answer.objective or 0, rel_tol=1e-6, abs_tol=1e-9)
    integral = is_whole(np.concatenate([[], *integers])) if same else None
    return Relaxation("optimal", bound, integral, proven is not None, point)


def _proven_bound(answer: ModelSolution) -> Fraction | None:
    if answer.model.nonzero_count + answer.model.variable_count > MOST_EXACT_NONZEROS:
        return None
    try:
        exact = solve_exactly(answer.model)
    except (VerificationError, LimitError):
        return None
    return exact.objective if exact.status == "optimal" else None
