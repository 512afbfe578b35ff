"""A user's model as a formulation, and what there is to show of one."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from treelp.core.arrays import owners_of
from treelp.core.labels import Labels
from treelp.core.matrix import BinaryMatrix
from treelp.core.outcome import Data, Outcome
from treelp.core.settings import Settings
from treelp.core.user_code import function_in, load_function
from treelp.engine.entry import Formulation, P, Relaxation, Table
from treelp.engine.formulate import solve_relaxation
from treelp.engine.own import model_methods
from treelp.engine.proving import solve_integer
from treelp.engine.scenes import MOST_BARS, Bars, Matrix, Objective, Scene, Terms
from treelp.linear.blocks import member_name
from treelp.linear.constraints import row_names, variable_names
from treelp.linear.container import Model
from treelp.linear.exact_vertex import exact_point
from treelp.linear.imported import imported
from treelp.linear.solution import ModelSolution
from treelp.search.lazy import LazyModel
from treelp.search.separating import Compiled


def lazy_model(given: Any) -> LazyModel | None:
    """Of a model, or of a pair of a model and its separators; None for anything else."""
    if isinstance(given, LazyModel):
        return given
    model, separators = given if isinstance(given, tuple) and len(given) == 2 else (given, ())
    if (variables := imported(model)) is None:
        return None
    own = model.separators if isinstance(model, Model) else ()
    return LazyModel(variables, separators_in([*own, *separators_in(separators)]))


def separators_in(given: Any) -> tuple[Any, ...]:
    """One or several, each a function or `file.py:function`; none twice."""
    found: list[Any] = []
    for each in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        each = load_function(each) if isinstance(each, str) else each
        if isinstance(each, list | tuple):
            found += separators_in(each)
        else:
            found.append(each if isinstance(each, Compiled) else function_in(each, "a separator"))
    return tuple({id(each): each for each in found}.values())


def formulation_of(
    name: str, summary: str, lazy_of: Callable[[P], LazyModel], marks: Mapping[str, str]
) -> Formulation[P]:
    """`marks` go into every solution, beside the variables."""

    def decode(problem: P, answer: ModelSolution) -> Data:
        return {**marks, **lazy_of(problem).variables.solution(exact_point(answer))}

    def marked(outcome: Outcome) -> Outcome:
        return (
            outcome if outcome.solution is None else replace(outcome, solution={**marks, **outcome.solution})
        )

    def solve(problem: P, settings: Settings) -> Outcome:
        if (lazy := lazy_of(problem)).separators:
            return marked(model_methods.by_branch_and_cut(lazy, settings.keeping(marked)))
        return solve_integer(problem, written, settings)

    def relax(problem: P, settings: Settings) -> Relaxation:
        if (lazy := lazy_of(problem)).separators and lazy.model.variable_count:
            return model_methods.cut_loop(lazy, settings)
        return solve_relaxation(problem, written, settings)

    def nonzeros(problem: P) -> float:
        return math.inf if (lazy := lazy_of(problem)).separators else lazy.model.nonzero_count

    written = Formulation(name, summary, lambda problem: lazy_of(problem).model, decode, nonzeros)
    return replace(written, solve=solve, relax=relax, lazy=lazy_of, origin=lazy_of)


def _nonzero(solution: Data) -> Iterator[tuple[str, Any]]:
    for name, values in solution.items():
        members = values.items() if isinstance(values, Mapping) else [((), values)]
        yield from (
            (member_name(name, key), value) for key, value in members if value and not isinstance(value, str)
        )


def value_tables(solution: Data) -> Sequence[Table]:
    return [Table("Variables that are not 0", ("variable", "value"), list(_nonzero(solution)))]


def model_scenes(model: Model, solution: Data) -> Sequence[Scene]:
    """The solution's values; without any, the places of the matrix that are not 0."""
    if values := list(_nonzero(solution)):
        names, heights = zip(*values[:MOST_BARS])
        note = f"{len(names)} of the {len(values):,} variables that are not 0."
        cost = dict(zip(variable_names(model), model.costs()))
        paid = [(name, cost[name], value) for name, value in values if name in cost]
        terms = Terms.product("cost * value", *([each[part] for each in paid] for part in range(3)))
        objective = Objective([terms, Terms.product("constant", (), [model.constant])])
        return [Bars("variable", names, "value", {"value": heights}, note=note, objective=objective)]
    if not model.nonzero_count:
        return []
    blocks = model.rows.values()
    rows = np.concatenate([block.first + owners_of(block.starts) for block in blocks])
    labels = Labels(row_names(model), "row"), Labels(variable_names(model), "column")
    return [
        Matrix(BinaryMatrix.from_pairs(*labels, rows, np.concatenate([block.columns for block in blocks])))
    ]
