"""An entry with the user's formulations and methods added."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from treelp.core.data import FrozenMap, json_ready
from treelp.core.errors import InputError, VerificationError, unknown_choice
from treelp.core.exact import close, number_text
from treelp.core.memo import per_instance
from treelp.core.outcome import Data, Outcome, Status
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.core.user_code import UserCodeError, blamed_on, function_in, is_reference, name_of, place_of
from treelp.engine.entry import UNKNOWN_THEORY, Entry, Method
from treelp.engine.own import model_checker
from treelp.engine.own.answers import as_fields, value_of
from treelp.engine.own.formulations import formulation_of, lazy_model, model_scenes, value_tables
from treelp.engine.registry import entry_of
from treelp.engine.scenes import Answer
from treelp.search.lazy import LazyModel

Functions = Mapping[str, Callable[[Any], Any]]
# A solution of the user's formulation holds its variables, and under this key its name.
MARK = "formulation"
MOST_SHOWN = 600


class Additions(NamedTuple):
    formulations: Functions = FrozenMap({})
    methods: Functions = FrozenMap({})
    heuristics: Functions = FrozenMap({})


def functions_in(given: Any, role: str) -> Functions:
    """By name, from a dict, a list, or a single function or `file.py:function`."""
    if isinstance(given, Mapping):
        return {str(name): function_in(each, role) for name, each in given.items()}
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    named = {name_of(each): function_in(each, role) for each in several}
    if len(named) < len(several):
        raise InputError(f"two functions given as {role} have one name; give a dict of them by name")
    return named


def with_choices(problem: Problem, method: Any, formulation: Any) -> tuple[Problem, tuple[Any, Any]]:
    """The instance and the two names. What is given as code is added, unless the entry has it already."""
    entry, names, added = entry_of(problem), [], []
    for choice, known, role in (
        (method, entry.methods, "method"),
        (formulation, entry.formulations, "formulation"),
    ):
        own = functions_in(choice, f"the {role}") if callable(choice) or is_reference(choice) else {}
        present = [each.name for each in known if each.origin in own.values()]
        names.append(next(iter([*present, *own]), choice))
        added.append({} if present else own)
    return with_additions(problem, Additions(added[1], added[0])), (names[0], names[1])


def with_additions(problem: Problem, additions: Additions) -> Problem:
    """The same instance, with a larger entry of its own."""
    if not any(additions):
        return problem
    larger = copy.copy(problem)
    larger._store(
        _entry=extended(entry_of(problem), additions), _original=vars(problem).get("_original", problem)
    )
    return larger


def call(function: Callable[[Any], Any], who: str, problem: Problem) -> Any:
    with blamed_on(who, partial(on_instance, problem)):
        return function(problem._given())


def on_instance(problem: Problem) -> str:
    given = problem._given()
    try:
        text = str(json_ready(given.to_data())) if isinstance(given, Problem) else repr(given)
    except InputError:
        text = problem.describe()
    return f", on the instance {text[:MOST_SHOWN]}{'...' * (len(text) > MOST_SHOWN)}"


def extended(entry: Entry[Any], additions: Additions) -> Entry[Any]:
    taken = {"ilp", "lp", *(each.name for each in entry.methods)}, {each.name for each in entry.formulations}
    for names, new in zip(taken, ([*additions.methods, *additions.heuristics], additions.formulations)):
        for name in new:
            if name in names:
                raise InputError(f"{entry.name} already has {name!r}; give yours another name")
            names.add(name)
    methods = [_method(name, function, exact=True) for name, function in additions.methods.items()]
    methods += [_method(name, function, exact=False) for name, function in additions.heuristics.items()]
    entry = replace(entry, methods=(*entry.methods, *methods))
    return _with_formulations(entry, additions.formulations) if additions.formulations else entry


def _method(name: str, function: Callable[[Any], Any], *, exact: bool) -> Method[Any]:
    def run(problem: Problem, _: Settings) -> Outcome:
        who = f"the {'method' if exact else 'heuristic'} {name}"
        try:
            outcome = _outcome_of(problem, as_fields(call(function, who, problem)))
        except UserCodeError:
            raise
        except InputError as error:
            raise UserCodeError(f"{who}{place_of(function)}: {error}") from None
        if exact:
            return outcome
        status: Status = "unknown" if outcome.status == "infeasible" else "feasible"
        return replace(outcome, status=status, proof="none", bound=None)

    # Each is a side of its own: the user's word is all that says that two share no logic.
    summary = "your exact method" if exact else "your heuristic"
    return Method(name, summary, run, automatic=exact, side=f"own {name}", origin=function)


def _outcome_of(problem: Problem, fields: Mapping[str, Any]) -> Outcome:
    solution, given = fields.get("solution"), fields.get("objective")
    if solution is None and given is None:
        return Outcome.infeasible("the method finds no solution")
    value = None if given is None else value_of(given, "its answer")
    if solution is None:
        return Outcome(
            objective=value, bound=value, notes=("this is a value alone, with no solution to recheck",)
        )
    if value is not None and not close(value, worth := entry_of(problem).checker.evaluate(problem, solution)):
        raise VerificationError(
            f"the objective is given as {number_text(value)}, but the solution's is {number_text(worth)}"
        )
    return Outcome(solution, certificate=fields.get("certificate"))


def _built(name: str, function: Callable[[Any], Any], problem: Problem) -> LazyModel:
    who = f"the formulation {name}"
    answer = call(function, who, problem)
    try:
        if (lazy := lazy_model(answer)) is None:
            raise InputError(f"it returns {type(answer).__name__}; return a Pyomo, PuLP or treelp model")
        if lazy.model.maximize != problem.maximize and lazy.model.costs().largest:
            sense = "maximum" if problem.maximize else "minimum"
            raise InputError(f"its objective has the wrong sense; {problem.name} asks for a {sense}")
    except InputError as error:
        raise UserCodeError(f"{who}{place_of(function)}: {error}{on_instance(problem)}") from None
    lazy.model.maximize = problem.maximize
    return lazy


def _with_formulations(entry: Entry[Any], functions: Functions) -> Entry[Any]:
    """Their solutions are checked against their own rows, and shown as variables."""
    models = {name: per_instance(partial(_built, name, function)) for name, function in functions.items()}

    def mark_of(solution: Any) -> str | None:
        mark = solution.get(MARK) if isinstance(solution, Mapping) else None
        return mark if isinstance(mark, str) else None

    def evaluate(problem: Problem, solution: Data) -> Fraction:
        if (name := mark_of(solution)) is None:
            return entry.checker.evaluate(problem, solution)
        if name not in models:
            raise VerificationError(str(unknown_choice("formulation", name, models)))
        return model_checker.evaluate(models[name](problem), {k: v for k, v in solution.items() if k != MARK})

    def picture(problem: Problem, answer: Answer) -> Any:
        if (name := mark_of(answer.solution)) in models:
            return model_scenes(models[name](problem).model, answer.solution)
        return entry.picture(problem, answer) or model_scenes(next(iter(models.values()))(problem).model, {})

    def claims(problem: Problem, runs: Mapping[str, Any], relaxation: Any) -> Any:
        return (
            ()
            if any(run.formulation in models for run in runs.values())
            else entry.claims(problem, runs, relaxation)
        )

    added = [
        replace(formulation_of(name, "your formulation", models[name], {MARK: name}), origin=function)
        for name, function in functions.items()
    ]
    return replace(
        entry,
        formulations=(*entry.formulations, *added),
        checker=replace(entry.checker, evaluate=evaluate),
        theory=lambda problem, name: UNKNOWN_THEORY if name in models else entry.theory(problem, name),
        tables=lambda problem, solution, details: (
            value_tables(solution) if mark_of(solution) else entry.tables(problem, solution, details)
        ),
        derived=lambda problem, solution: None if mark_of(solution) else entry.derived(problem, solution),
        picture=picture,
        lp_picture=lambda *_: None,
        claims=claims,
    )
