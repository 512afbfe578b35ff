"""A model as a problem, so that every command takes one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from treelp.core.data import with_long_numbers
from treelp.core.errors import InputError, counted
from treelp.core.outcome import Data, Outcome
from treelp.core.problem import Problem
from treelp.core.settings import Settings, given_options
from treelp.core.user_code import function_in
from treelp.engine import textbook
from treelp.engine.certifying import certified
from treelp.engine.confirm import confirm
from treelp.engine.entry import Checker, Entry, Formulation, Method, Option, Theory
from treelp.engine.own import model_checker, model_methods, polygons
from treelp.engine.own.formulations import (
    formulation_of,
    lazy_model,
    model_scenes,
    separators_in,
    value_tables,
)
from treelp.engine.proving import solve_integer
from treelp.engine.scenes import Answer, Scene
from treelp.linear import simplex
from treelp.linear.model import LinearModel
from treelp.linear.variables import Variables
from treelp.search.lazy import LazyModel

# A check shows the exact branch-and-bound up to the first size, and runs it up to the second.
CELLS_OF_A_LESSON, CELLS_IN_A_CHECK = 200, 2000
OPTIONS = (
    Option("separate", "A separator, as FILE.py:FUNCTION; may be repeated.", "several"),
    Option("heuristic", "FILE.py:FUNCTION, which makes a solution of an LP's point.", "text"),
    Option("start", "A solution to start from, as a saved result or JSON values by variable.", "file"),
    Option("known", "A solution that no cut may remove, in the same form.", "file"),
    Option("relax", "Drop integrality, and keep the separators.", "flag"),
)


@dataclass(frozen=True, eq=False)
class ModelProblem(Problem):
    name = "model"
    _lazy: LazyModel

    @classmethod
    def of(cls, lazy: LazyModel, options: Mapping[str, Any]) -> "ModelProblem":
        given = given_options(options)
        start, known = (_values_in(given.get(name)) for name in ("start", "known"))
        heuristic = function_in(given["heuristic"], "the heuristic") if "heuristic" in given else None
        separators = separators_in([*lazy.separators, *separators_in(given.get("separate"))])
        if known is not None and not separators:
            raise InputError("a known solution tests separators; give one, or leave the solution out")
        variables = lazy.variables
        if given.get("relax"):
            variables = variables.of(lazy.model.relax())
        return cls(LazyModel(variables, separators, heuristic, start, known))

    @property
    def maximize(self) -> bool:
        return self._lazy.model.maximize

    def to_data(self) -> dict[str, Any]:
        raise InputError("a model is no JSON instance; write it as an .lp or .mps file")

    def describe(self) -> str:
        model, separators = self._lazy.model, self._lazy.separators
        whole = int(self._lazy.variables.integer.sum())
        parts = [
            f"{counted(model.variable_count, 'variable')} ({whole:,} integer)",
            counted(model.row_count, "row"),
        ]
        parts += [counted(len(separators), "separator")] * bool(separators)
        return f"{model.name}, a {'maximum' if model.maximize else 'minimum'} over {', '.join(parts)}"

    def _load(self, solution: Data) -> None:
        if not (variables := self._lazy.variables).objects:
            super()._load(solution)
        variables.load(variables.point(solution))


def _values_in(given: Any) -> Any:
    """A result, or its JSON object, stands for its solution."""
    if isinstance(given, Mapping) and "format_version" in given:
        return with_long_numbers(given.get("solution") or {})
    return getattr(given, "solution", given)


def as_problem(given: Any, options: dict[str, Any] | None = None) -> Problem:
    """An instance as it is, or a model as one. The options that belong to a model are taken out."""
    if isinstance(given, Problem):
        return given
    if isinstance(given, type) and issubclass(given, Problem):
        raise InputError(f"{given.name} is a problem, not an instance; call it on your data")
    if (lazy := lazy_model(given)) is None:
        raise InputError(
            "expected an instance such as treelp.SetCover(...), a Pyomo, PuLP or treelp model, "
            f"or an .lp or .mps file, not {type(given).__name__}"
        )
    own = {option.name: options.pop(option.name, None) for option in OPTIONS} if options else {}
    return ModelProblem.of(lazy, own)


def _branch_and_cut(problem: ModelProblem, settings: Settings) -> Outcome:
    lazy = problem._lazy
    search = (
        partial(certified, problem, _AS_GIVEN)
        if settings.certify
        else partial(model_methods.by_branch_and_cut, lazy)
    )
    return model_methods.explained(lazy, search(settings), settings)


def _branch_and_bound(problem: ModelProblem, settings: Settings) -> Outcome:
    """As a lesson, with its tree; but with separators, or in most checks, only for the answer."""
    is_shown = not settings.in_check or (settings.explain and _cells(problem) <= CELLS_OF_A_LESSON)
    if problem._lazy.is_guided or not is_shown:
        return model_methods.by_exact_search(problem._lazy, settings)
    formulation = (
        _AS_GIVEN if settings.in_check else ENTRY.formulations[0]
    )  # which would ask HiGHS for reasons
    return textbook.taught("branch-and-bound", {}, formulation, problem, settings)


def _ilp(problem: ModelProblem, settings: Settings) -> Outcome:
    """Asked for by name, HiGHS solves one MIP after another. A check takes the faster search."""
    assert _AS_GIVEN.solve
    if problem._lazy.is_guided and not settings.in_check:
        if problem._lazy.heuristic:
            raise InputError("the method ilp shows a heuristic no point; leave the method out")
        return model_methods.by_mips(problem._lazy, settings)
    return _AS_GIVEN.solve(problem, settings)


def solve_model(model: LinearModel, settings: Settings) -> Outcome:
    """For the lab, which needs no reasons why a model has no optimum. The solution is a point."""
    problem = ModelProblem(LazyModel(variables := Variables(model)))
    outcome = confirm(problem, solve_integer(problem, _AS_GIVEN, settings))
    return (
        outcome
        if outcome.solution is None
        else replace(outcome, solution={"point": variables.point(outcome.solution)})
    )


def _picture(problem: ModelProblem, answer: Answer) -> Sequence[Scene]:
    lazy = problem._lazy
    if lazy.model.variable_count != 2 or lazy.separators or lazy.model.row_count > polygons.MOST_ROWS:
        return model_scenes(lazy.model, answer.solution)
    best = lazy.variables.point(answer.solution) if answer.solution else None
    return [polygons.polygon_of(lazy.model, best, answer.details)]


def _cells(problem: ModelProblem) -> int:
    return (problem._lazy.model.row_count + 1) * problem._lazy.model.variable_count


def _theory(problem: ModelProblem, _: str) -> Theory:
    if problem._lazy.model.has_integers:
        return Theory("No theory is known of this model, so a gap is possible.")
    return Theory("The model has no integer variable, so it is its own relaxation.")


_AS_GIVEN: Formulation[ModelProblem] = formulation_of(
    "model", "the model as it is given", lambda problem: problem._lazy, {}
)

ModelProblem._entry = ENTRY = Entry(
    instance=ModelProblem,
    summary="any linear or integer program",
    input="an .lp or .mps file",
    options=OPTIONS,
    checker=Checker(
        lambda problem, solution: model_checker.evaluate(problem._lazy, solution),
        endless=lambda problem, certificate: model_checker.require_endless(problem._lazy, certificate),
    ),
    methods=(
        Method(
            "branch-and-cut",
            "treelp's own search on HiGHS's LPs, with safe bounds; the default with separators",
            _branch_and_cut,
            automatic=lambda problem: problem._lazy.is_guided,
            in_check=None,
            side="solver",
        ),
        Method(
            "branch-and-bound",
            "in exact arithmetic, without HiGHS; small models only",
            _branch_and_bound,
            lambda problem: None if simplex.fits(problem._lazy.model) else "the model is too large",
            automatic=False,
            in_check=lambda problem: _cells(problem) <= CELLS_IN_A_CHECK,
            side="brute force",
        ),
    ),
    formulations=(
        replace(
            _AS_GIVEN,
            solve=_ilp,
            explain=lambda problem, outcome, settings: model_methods.explained(
                problem._lazy, outcome, settings
            ),
        ),
    ),
    theory=_theory,
    tables=lambda _, solution, __: value_tables(solution),
    picture=_picture,
)
