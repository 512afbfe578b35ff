"""Choosing a formulation, and solving its relaxation."""

import math
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np

from treelp.core.errors import InputError, LimitError, unknown_choice, within_floats
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.core.stopping import best_in_time
from treelp.engine.entry import Formulation, Relaxation
from treelp.engine.registry import entry_of
from treelp.linear.constraints import integer_flags
from treelp.linear.container import Model
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.model import LinearModel
from treelp.linear.rounding import exact_objective
from treelp.linear.simplex import ExactSolution
from treelp.linear.solution import ModelSolution, is_whole, support

# A model of this size takes several gigabytes in HiGHS.
MOST_NONZEROS = 30_000_000
# Up to here an exact vertex and dual cost about a second at most.
MOST_EXACT_NONZEROS = 50_000
# Up to here all rows of a cut formulation are written out, where its own search leaves a doubt.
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


@within_floats()
def solve_relaxation(
    problem: Problem, formulation: Formulation[Any], settings: Settings, *, written_out: bool = False
) -> Relaxation:
    def work(settings: Settings) -> Relaxation:
        settings = settings.keeping(lambda _: Relaxation("unknown"))
        if formulation.relax and settings.backend == "highs" and not written_out:
            return formulation.relax(problem, settings)
        return written_relaxation(formulation.build(problem), settings)

    return best_in_time(work, settings, Relaxation("unknown"))


def written_relaxation(model: LinearModel, settings: Settings) -> Relaxation:
    """Exactly; but a large model's is left to the solver, if that can take its numbers."""
    if not is_small(model):
        with suppress(LimitError):
            return relaxation_of(model, model.relax().solve_with(settings), settings)
    return exact_relaxation(model, solve_exactly(model, settings))


def relaxation_of(model: Model, answer: ModelSolution, settings: Settings) -> Relaxation:
    """What `answer` says of the relaxation of `model`. Only its integer variables have to be whole."""
    if answer.status != "optimal" or answer.point is None:
        return Relaxation(answer.status)
    exact = solve_exactly(answer.model, settings) if is_small(answer.model) else ExactSolution("unknown")
    is_exact = exact.status == "optimal"
    if is_exact and not math.isclose(exact.objective, answer.objective or 0, rel_tol=1e-6, abs_tol=1e-9):
        return exact_relaxation(model, exact)
    integers = [answer.array(name) for name, block in model.variables.items() if block.integer]
    bound = exact.objective if is_exact else exact_objective(answer)
    integral = is_whole(np.concatenate([[], *integers]))
    return Relaxation("optimal", bound, integral, is_exact, support(model, answer.point))


def is_small(model: Model) -> bool:
    return model.nonzero_count + model.variable_count <= MOST_EXACT_NONZEROS


def exact_relaxation(model: Model, exact: ExactSolution) -> Relaxation:
    if exact.status != "optimal":
        return Relaxation(exact.status, exact=exact.status == "infeasible")
    integral = all(value.denominator == 1 for value in compress(exact.point, integer_flags(model)))
    return Relaxation(
        "optimal", exact.objective, integral, True, support(model, Numbers.of(exact.point).floats())
    )
