"""`optimum`: the relaxation's optimum as an exact vertex and dual."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from treelp.core.errors import InputError, StoppedError
from treelp.core.exact import exact
from treelp.core.expressions import parse_sum
from treelp.core.problem import Problem
from treelp.core.settings import Deadline, Settings, deadline_in
from treelp.core.stopping import best_in_time
from treelp.lab.polyhedra.answers import Optimum
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT
from treelp.lab.polyhedra.enumeration import with_rows
from treelp.lab.polyhedra.subject import Subject, named, subject_of
from treelp.linear import ranging
from treelp.linear.constraints import row_names
from treelp.linear.exact_vertex import ExactSolution, solve_exactly


def optimum(
    source: Any,
    *,
    formulation: str | None = None,
    objective: str | Mapping[str, Any] | None = None,
    maximize: bool | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Optimum:
    """The LP relaxation's optimal vertex, duals and ranges in fractions, from HiGHS's basis, checked exactly.

    `objective` takes the place of the model's own: text such as "max 2 x1 + x2", or costs by name. Its sense
    is the model's, unless the text or `maximize` gives another.

    >>> import treelp as tl
    >>> tl.polytope.optimum(tl.example("set-cover", "triangle")).lp_bound
    Fraction(3, 2)
    """
    deadline = deadline_in(time_limit)
    subject = with_rows(subject_of(source, formulation), deadline)
    if isinstance(objective, str) and (sense := re.match(r"(?i) *(max|min)(imi[sz]e)?\b:?", objective)):
        objective, maximize = objective[sense.end() :], sense[1].lower() == "max"
    if objective is not None or maximize is not None:
        own = [subject.model.constant, *subject.model.costs()]
        constant, *costs = own if objective is None else _costs_in(objective, subject)
        model = subject.model.with_objective(
            costs, maximize=subject.model.maximize if maximize is None else maximize
        )
        model.constant = constant
        subject = replace(subject, build=lambda: model)
    elif not isinstance(source, Problem) and not (subject.model.costs().largest or subject.model.constant):
        raise InputError(
            f"{subject.title} gives no objective that treelp reads; use an LP, MPS or .ine file that has "
            "one, or give --objective"
        )
    return optimum_of(subject, deadline, with_ranges=True)


def _costs_in(objective: str | Mapping[str, Any], subject: Subject) -> list[Fraction]:
    """After the constant."""
    names = subject.names
    if isinstance(objective, str):
        return parse_sum(objective, len(subject.variables), names.columns)
    costs = [Fraction(0)] * (len(subject.variables) + 1)
    for name, cost in objective.items():
        for column in names.columns(name):
            costs[1 + column] += exact(cost, f"the cost of {name}")
    return costs


def optimum_of(subject: Subject, deadline: Deadline, *, with_ranges: bool = False) -> Optimum:
    model, names = subject.model, subject.variables
    answer = best_in_time(partial(solve_exactly, model), Settings(deadline), ExactSolution("unknown"))
    if answer.status == "unknown":
        raise StoppedError("the time ran out before the optimum; raise --time-limit")
    if answer.status != "optimal":
        return Optimum(subject.title, answer.status)
    small = (model.row_count + model.variable_count) * model.variable_count <= ranging.MOST_CELLS
    ranges = ranging.ranges(model, answer) if with_ranges and small else ()
    return Optimum(
        subject.title,
        answer.status,
        answer.objective,
        all(value.denominator == 1 for whole, value in zip(subject.integer, answer.point) if whole),
        named(names, answer.point),
        named(row_names(model), answer.duals),
        named(names, answer.reduced),
        *(dict(zip(labels, own)) for labels, own in zip((names, row_names(model)), ranges)),
    )
