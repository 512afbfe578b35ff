"""Choosing a formulation, and solving it or its relaxation."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.catalogue.entry import Formulation, Relaxation
from treelp.catalogue.registry import entry_of
from treelp.core.errors import InputError, LimitError, VerificationError, unknown_choice, within_floats
from treelp.core.outcome import Outcome
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.models.linear.exact_vertex import solve_exactly
from treelp.models.linear.model import LinearModel
from treelp.models.linear.rounding import exact_objective, twelve_digits
from treelp.models.linear.solution import ModelSolution, is_whole, support

# A model of this size takes several gigabytes in HiGHS.
MOST_NONZEROS = 30_000_000
# Up to here an exact vertex and dual cost about a second at most.
MOST_EXACT_NONZEROS = 50_000


@within_floats()
def formulate(problem: Problem, formulation: str | None = None) -> LinearModel:
    """The problem as a LinearModel with all its rows; by default the first formulation that fits."""
    return choose_formulation(problem, formulation, written_out=True).build(problem)


def choose_formulation(problem: Problem, name: str | None, *, written_out: bool) -> Formulation[Any]:
    """`written_out` says that every row is needed, as for export, Pyomo and PuLP."""
    formulations = {formulation.name: formulation for formulation in entry_of(problem).formulations}
    if name is not None and name not in formulations:
        raise unknown_choice(f"{problem.name} formulation", name, formulations)
    obstacles = {key: obstacle_to(problem, each, written_out) for key, each in formulations.items()}
    usable = [key for key, obstacle in obstacles.items() if obstacle is None]
    name = name or (usable or list(formulations))[0]
    if obstacles[name] is not None:
        fix = f"choose the formulation {' or '.join(usable)}" if usable else "use a combinatorial method"
        raise InputError(f"the formulation {name} cannot be used: {obstacles[name]}; {fix}")
    return formulations[name]


def obstacle_to(
    problem: Problem, formulation: Formulation[Any], written_out: bool, most: int = MOST_NONZEROS
) -> str | None:
    """Why the formulation cannot take this instance within `most` nonzeros, or None."""
    obstacle = formulation.obstacle(problem)
    if obstacle is None and (written_out or not formulation.solve) and formulation.nonzeros(problem) > most:
        if formulation.solve:
            return "it has a row for every set of nodes, too many to write out"
        return f"it has more than {most:,} nonzeros"
    return obstacle


def solve_integer(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Outcome:
    if formulation.solve and settings.backend == "highs":
        return formulation.solve(problem, settings)
    answer = formulation.build(problem).solve_with(settings)
    if answer.status == "infeasible":
        return replace(Outcome.infeasible("HiGHS finds the formulation infeasible"), proof="solver")
    details = {} if answer.nodes is None else {"nodes": answer.nodes}
    solution = None if answer.point is None else formulation.decode(problem, answer)
    if answer.status == "optimal":
        return Outcome(solution, proof="solver", solver_objective=answer.objective, details=details)
    stopped = settings.deadline.passed or settings.deadline.remaining < 0.05
    return Outcome(
        solution,
        status="unknown" if solution is None else "feasible",
        proof="none",
        bound=None if answer.bound is None else twelve_digits(answer.bound),
        stopped=True,
        notes=() if stopped else ("HiGHS gave up before the time ran out; try rescaling the data",),
        details=details,
    )


@within_floats()
def solve_relaxation(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Relaxation:
    if formulation.relax and settings.backend == "highs":
        return formulation.relax(problem, settings)
    model = formulation.build(problem)
    return relaxation_of(model, model.relax().solve_with(settings))


def relaxation_of(model: LinearModel, answer: ModelSolution) -> Relaxation:
    """What `answer` says of the relaxation of `model`. Only its integer variables have to be whole."""
    if answer.status != "optimal":
        return Relaxation(answer.status)
    integers = [answer.array(name) for name, block in model.variables.items() if block.integer]
    proven = _proven_bound(answer)
    bound = exact_objective(answer) if proven is None else proven
    point = None if answer.point is None else support(model, answer.point)
    return Relaxation("optimal", bound, is_whole(np.concatenate([[], *integers])), proven is not None, point)


def _proven_bound(answer: ModelSolution) -> Fraction | None:
    if answer.model.nonzero_count + answer.model.variable_count > MOST_EXACT_NONZEROS:
        return None
    try:
        exact = solve_exactly(answer.model)
    except (VerificationError, LimitError):
        return None
    return exact.objective if exact.status == "optimal" else None
