"""Finding a cut of the user's that removes a solution."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from treelp.core.errors import InputError, VerificationError, listing
from treelp.core.numbers import Numbers
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.engine.formulate import choose_formulation
from treelp.engine.own.additions import MARK
from treelp.engine.own.model import ModelProblem
from treelp.engine.registry import entry_of
from treelp.engine.solve import solve
from treelp.linear.variables import Variables
from treelp.search.exact_rows import exact_cuts
from treelp.search.lazy import LazyModel, LazySearch
from treelp.search.rows import Rows
from treelp.search.steps import row_text

MOST_CUTS = 12


@dataclass(frozen=True)
class CutTest:
    """A separator, `f(point)` or `f(instance, point)`, on the variables of a problem's formulation."""

    separator: Callable[..., Any]
    formulation: str | None

    def __call__(self, problem: Problem) -> tuple[int, str | None]:
        """How many cuts were tested, and what one of them removes."""
        chosen = choose_formulation(problem, self.formulation, written_out=False)
        trusted = chosen.lazy(problem) if chosen.lazy else LazyModel(Variables(chosen.build(problem)))
        if not trusted.model.variable_count:
            return 0, None
        own = self.separator
        if _takes_two(own):
            own = update_wrapper(partial(own, problem._given()), own)
        parts = LazySearch(replace(trusted, separators=(own, *trusted.separators)))
        parts.branch_and_cut(Settings()).run()
        found, name = Rows.stack(parts.separation.found), getattr(own, "__name__", "")
        mine = [at for at in range(found.height) if found.reasons[at].partition(" ")[0] == name][:MOST_CUTS]
        return len(mine), next(filter(None, (_removed(trusted, found.take([at])) for at in mine)), None)


def _takes_two(function: Any) -> bool:
    with suppress(TypeError, ValueError):
        inspect.signature(function).bind("point")
        return False
    return True


def _removed(trusted: LazyModel, cut: Rows) -> str | None:
    """The solution that violates the cut most."""
    (exact,) = exact_cuts(cut)
    limit = Numbers([exact.limit], exact.scale)
    costs = Numbers(exact.coefficients, exact.scale).placed(exact.columns, trusted.model.variable_count)
    variables = trusted.variables.of(trusted.model.with_objective(costs, maximize=True))
    worst = solve(ModelProblem(LazyModel(variables, trusted.separators)))
    solution = (
        worst.certificate["point"] if worst.status == "unbounded" and worst.certificate else worst.solution
    )
    if worst.status != "unbounded" and (
        worst.objective is None or worst.objective <= limit[0] + _noise(cut, limit)
    ):
        return None
    point = variables.point(solution or {})
    values = listing(
        (f"{variables.names[at]} = {point[at]}" for at in np.flatnonzero(point.scaled).tolist()), 30
    )
    text = row_text(cut, variables.names.__getitem__)
    if worst.status == "unbounded":
        return f"the cut {text} of {cut.reasons[0]} removes solutions, since its left side is unbounded"
    return f"the cut {text} of {cut.reasons[0]} removes the solution {values or 'that is 0 throughout'}"


def _noise(cut: Rows, limit: Numbers) -> float:
    return 0 if cut.whole else 1e-9 * (1 + abs(float(limit[0])))


def with_known_solution(lazy: LazyModel, problem: Problem) -> LazyModel:
    """With the optimum of one of the problem's own formulations, if that is a point of this model too."""
    for formulation in entry_of(problem).formulations:
        with suppress(InputError, VerificationError):
            if formulation.lazy is None or not formulation.origin or formulation.lazy(problem).separators:
                continue
            result = solve(problem, formulation=formulation.name)
            known = {name: values for name, values in (result.solution or {}).items() if name != MARK}
            point = lazy.variables.point(known)
            if (
                known
                and not lazy.model.violation_at(point)
                and lazy.model.objective_at(point) == result.objective
            ):
                return replace(lazy, known=known)
    return lazy
