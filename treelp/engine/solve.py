"""`solve`: choose a method, run it, and recheck what it says."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from treelp.core.errors import InputError, VerificationError, unknown_choice, within_floats
from treelp.core.kernels.running import kernel_mode
from treelp.core.outcome import Outcome
from treelp.core.problem import Problem
from treelp.core.results import Result
from treelp.core.settings import Progress, Settings, WatchedOptions, deadline_in, given_options
from treelp.core.stopping import Interrupted, best_in_time
from treelp.core.trace import Steps, recording
from treelp.engine import textbook
from treelp.engine.certifying import certified
from treelp.engine.confirm import confirm
from treelp.engine.entry import Formulation, Method
from treelp.engine.forms import note_origin
from treelp.engine.formulate import choose_formulation
from treelp.engine.own.additions import with_choices
from treelp.engine.own.model import as_problem
from treelp.engine.proving import solve_integer
from treelp.engine.registry import entry_of
from treelp.linear.model import BACKENDS, LinearModel
from treelp.search.separating import InvalidCutError

ILP = "ilp"


def solve(
    problem: Any,
    method: Any = None,
    *,
    formulation: Any = None,
    backend: str | None = None,
    time_limit: float | None = None,
    arithmetic: str = "exact",
    explain: bool = False,
    certify: bool = False,
    progress: Callable[[Progress], None] | None = None,
    pivot_rule: str | None = None,
    node_order: str | None = None,
    branching: str | None = None,
    dualize: str | Sequence[str] | None = None,
    **options: Any,
) -> Result:
    """Solve an instance or a model, and recheck the answer in exact arithmetic.

    Parameters
    ----------
    problem
        An instance; or a Pyomo, PuLP or treelp model, or the path of an LP or MPS file.
    method
        One that `treelp problems PROBLEM` lists, a function of your own, or "file.py:function". The default
        is the best method that applies, and the result's notes say why it was chosen. The textbook methods
        "simplex", "gomory" and "branch-and-bound" run in fractions on any small model or formulation.
    formulation, backend
        Without a method, either selects "ilp". The formulation is given as a method is. The back end is the
        solver that proposes an answer: HiGHS, through "highs", "pyomo" or "pulp"; or "scip".
    time_limit
        Seconds after which the method ends, with the best solution and bound that it has. Ctrl-C ends a
        search likewise; where there is nothing to show, it raises KeyboardInterrupt as usual.
    arithmetic
        "exact", or "float". Floats are faster where the numbers are long, but they give no proof.
    explain
        Keep the method's steps, as tables in `result.steps`.
    certify
        Search until there is a proof, as a certificate that `verify` checks without a solver. Otherwise
        the method "ilp" gives the proof only a short budget.
    progress
        Called now and then during a search with (objective, bound, nodes).
    pivot_rule
        For "simplex" and "gomory": "lexicographic", "dantzig", "bland" or "greatest-improvement".
    node_order, branching
        For "branch-and-bound": "depth", "breadth" or "best"; and "most-fractional", "first" or
        "least-fractional".
    dualize
        Names of rows, or of blocks of rows. The result then has their Lagrangian bound.
    options
        Those of the problem's methods. A model takes `separate`, `heuristic`, `start`, `known` and `relax`.

    Examples
    --------
    >>> import treelp as tl
    >>> print(tl.solve(tl.example("set-cover", "kolen-2.1.4")))
    set-cover: optimal 6 (method greedy, proof certificate)
    """
    started, problem = time.perf_counter(), as_problem(problem, options)
    problem, (method, formulation) = with_choices(problem, method, formulation)
    settings = make_settings(problem, backend, time_limit, progress, options, explain)
    settings = replace(settings, certify=certify)
    if certify and (arithmetic == "float" or backend not in (None, "highs")):
        raise InputError("a proof needs exact arithmetic and treelp's own search; leave the other option out")
    if arithmetic not in ("exact", "float"):
        raise unknown_choice("arithmetic", arithmetic, ("exact", "float"))
    if arithmetic == "float" and explain:
        raise InputError("steps are kept in exact arithmetic only; leave the arithmetic out")
    lesson = {"pivot_rule": pivot_rule, "node_order": node_order, "branching": branching, "dualize": dualize}
    method = textbook.method_for(method, lesson)
    if taught := _textbook_method(problem, method, formulation, lesson):
        if backend:
            raise InputError(f"the method {method} never calls HiGHS; leave the back end out")
    elif formulation or backend:
        if method not in (None, ILP):
            raise InputError(
                f"the method {method} uses no formulation or back end; leave them out, or use ilp"
            )
        method = ILP
    choice = (
        (taught[0], ()) if taught else best_in_time(partial(_choose_method, problem, method), settings, None)
    )
    chosen, notes = choice or (None, ())
    settings = replace(settings, options=(watched := WatchedOptions(settings.options)))
    if choice is None:
        result = _result(problem, Outcome.stopped_at(), method or "none", None, started, [])
    elif chosen is None:
        result = run_ilp(problem, _formulation_for(problem, formulation, settings), settings)
    elif arithmetic == "float":
        result = _run_in_floats(problem, chosen, settings)
    else:
        result = run_method(problem, chosen, settings)
    if taught:
        result = replace(result, formulation=taught[1])
    if choice and chosen is None and arithmetic == "float":
        notes += ("the arithmetic float has no effect, since the ILP's solution is always rechecked exactly",)
    if certify and chosen and result.proof != "certificate" and not result.stopped:
        if method is None and entry_of(problem).formulations:
            result = run_ilp(problem, _formulation_for(problem, None, settings), settings)
        notes += (f"the method {chosen.name} gives no certificate",)
    if result.status in ("infeasible", "unbounded"):
        notes = ()
    elif not result.stopped:
        watched.warn_of_unused(f"the method {result.method}")
    if chosen and chosen.origin and result.proof == "exact-algorithm":
        notes += (f"your method {chosen.name} is taken to be exact; `check` tests that",)
    result = replace(result, notes=(*notes, *result.notes), seconds=time.perf_counter() - started)
    if settings.deadline.interrupted and not is_partial(result):
        raise Interrupted(result)
    return result


def _textbook_method(
    problem: Problem, name: str | None, formulation: str | None, options: Mapping[str, Any]
) -> tuple[Method[Any], str] | None:
    """With the name of the formulation that it runs on. A problem's own method of that name comes first."""
    own = next((method for method in entry_of(problem).methods if method.name == name), None)
    if name not in textbook.METHODS or (own and not formulation and not given_options(options)):
        return None
    chosen = choose_formulation(problem, formulation, written_out=True)
    return Method(name, "", partial(textbook.taught, name, options, chosen)), chosen.name


def _formulation_for(problem: Problem, name: str | None, settings: Settings) -> Formulation[Any]:
    chosen = choose_formulation(problem, name, written_out=settings.backend != "highs")
    if settings.certify and not (chosen.certify or chosen.origin):  # its cuts could give no reasons
        return choose_formulation(problem, name, written_out=True)
    return chosen


@within_floats()
def formulate(problem: Any, formulation: Any = None, *, lazy: bool = False) -> LinearModel:
    """Write an instance as an integer program, and return that as a LinearModel.

    Parameters
    ----------
    formulation
        One that `treelp problems PROBLEM` lists. The default is the first that is small enough to write out.
    lazy
        Leave out the rows of which there are exponentially many. The model's `separators` find those rows
        when they are needed. They also work on the model that `to_pyomo` or `to_pulp` returns.
    """
    problem, (_, name) = with_choices(as_problem(problem), None, formulation)
    chosen = choose_formulation(problem, name, written_out=not lazy)
    if not lazy or chosen.lazy is None:
        model = choose_formulation(problem, chosen.name, written_out=True).build(problem)
        note_origin(model, problem, chosen.name)
        return model
    found = chosen.lazy(problem)
    model = found.model.with_variables(found.model.variables.values())
    model.separators = tuple(found.separators)
    return model


def is_partial(result: Result) -> bool:
    """Whether a search was stopped, and has something to show. Only then does it keep Ctrl-C to itself."""
    return result.stopped and (result.solution is not None or result.bound is not None)


def make_settings(
    problem: Problem,
    backend: str | None,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None,
    options: Mapping[str, Any],
    explain: bool = False,
) -> Settings:
    known = [option.name for option in entry_of(problem).method_options]
    for name in options:
        if name not in known:
            takes = f"; its methods take {', '.join(known)}" if known else ""
            raise InputError(f"{problem.name} has no option {name!r}{takes}")
    if backend is not None and backend not in BACKENDS:
        raise unknown_choice("back end", backend, BACKENDS)
    given = given_options(options)
    return Settings(
        deadline_in(time_limit), backend or "highs", progress=progress, options=given, explain=explain
    )


def _choose_method(
    problem: Problem, name: str | None, settings: Settings
) -> tuple[Method[Any] | None, tuple[str, ...]]:
    """The method, None standing for the ILP, and the reason if the first choice was passed over."""
    methods = {method.name: method for method in entry_of(problem).methods}
    if name == ILP:
        return None, ()
    if name is not None:
        if name not in methods:
            raise unknown_choice(
                f"{problem.name} method", name, dict.fromkeys([*methods, ILP, *list(textbook.METHODS)[:-1]])
            )
        if obstacle := methods[name].obstacle(problem):
            raise InputError(
                f"the method {name} does not apply: {obstacle}; leave the method out to get one that does"
            )
        return methods[name], ()
    candidates = [
        method
        for method in methods.values()
        if (method.automatic(problem) if callable(method.automatic) else method.automatic)
    ]
    asked_for = [method for method in methods.values() if method.chosen_by in settings.options]
    if asked_for and all(obstacles := [method.obstacle(problem) for method in asked_for]):
        raise InputError(
            f"the option {asked_for[0].chosen_by} needs the method {asked_for[0].name}, "
            "which does not apply: "
            f"{obstacles[0]}; leave the option out"
        )
    passed_over: dict[str, str] = {}
    chosen = None
    for method in asked_for + candidates:
        if (obstacle := method.obstacle(problem)) is None:
            chosen = method
            break
        passed_over.setdefault(obstacle, method.name)
    return chosen, tuple(f"the method {name} does not apply: {why}" for why, name in passed_over.items())


@within_floats()
def run_method(problem: Problem, method: Method[Any], settings: Settings, *, unaided: bool = False) -> Result:
    """With `unaided`, as in a check, even plain infeasibility is left for the method to find."""
    started = time.perf_counter()
    outcome, steps = _in_time(
        problem, partial(method.run, problem), replace(settings, in_check=unaided), unaided
    )
    return _result(problem, outcome, method.name, None, started, steps)


def _in_time(
    problem: Problem, run: Callable[[Settings], Outcome], settings: Settings, unaided: bool
) -> tuple[Outcome, list[Steps]]:
    """What `run` gives within the time limit, confirmed. A certificate that takes too long is left out."""

    def work(settings: Settings) -> Outcome:
        outcome = (None if unaided else entry_of(problem).plainly_infeasible(problem)) or run(
            settings.keeping(partial(confirm, problem))
        )
        note = "the certificate is left out, since there was no time to check it"
        unchecked = replace(outcome, certificate=None, notes=(*outcome.notes, note))
        if settings.certify and outcome.status == "infeasible":
            unchecked = replace(Outcome.stopped_at(), notes=(note,))
        settings.keep(lambda: confirm(problem, unchecked if outcome.certificate else outcome))
        return confirm(problem, outcome)

    with recording(settings.explain) as steps:
        return best_in_time(work, settings, Outcome.stopped_at()), steps


def _run_in_floats(problem: Problem, method: Method[Any], settings: Settings) -> Result:
    if not method.floats:
        raise InputError(f"the method {method.name} runs in exact arithmetic only; leave the arithmetic out")

    def run(problem: Problem, settings: Settings) -> Outcome:
        with kernel_mode("float"):
            outcome = method.run(problem, settings)
        if outcome.solution is None:
            return outcome
        return Outcome(
            outcome.solution, status="feasible", proof="none", notes=("found in floating-point arithmetic",)
        )

    return run_method(problem, replace(method, run=run), settings)


@within_floats()
def run_ilp(
    problem: Problem, formulation: Formulation[Any], settings: Settings, *, unaided: bool = False
) -> Result:
    """If the answer of a search with separators fails the exact check, the one with a proof takes over."""
    started = time.perf_counter()

    def run(settings: Settings) -> Outcome:
        if settings.certify:
            return formulation.explain(problem, certified(problem, formulation, settings), settings)
        outcome = solve_integer(problem, formulation, settings)
        if unaided or outcome.status in ("infeasible", "unbounded"):
            return outcome
        settings.keep(lambda: replace(outcome, certificate=None))
        witness = entry_of(problem).witness(problem)
        return (
            outcome
            if witness is None
            else replace(outcome, certificate={**witness, **(outcome.certificate or {})})
        )

    try:
        outcome, steps = _in_time(problem, run, replace(settings, in_check=unaided), unaided)
        return _result(problem, outcome, ILP, formulation.name, started, steps)
    except InvalidCutError:
        raise
    except VerificationError as error:
        has_separators = formulation.origin and formulation.lazy and formulation.lazy(problem).separators
        if settings.certify or not has_separators:
            raise VerificationError(f"the formulation's answer fails the exact check: {error}") from None
        return run_ilp(problem, formulation, replace(settings, certify=True), unaided=unaided)


def _result(
    problem: Problem,
    outcome: Outcome,
    method: str,
    formulation: str | None,
    started: float,
    steps: list[Steps],
) -> Result:
    derived = entry_of(problem).derived(problem, outcome.solution) if outcome.solution is not None else None
    return Result(
        problem=problem.name,
        status=outcome.status,
        objective=outcome.objective,
        bound=outcome.bound,
        proof=outcome.proof,
        method=method,
        solution=outcome.solution,
        certificate=outcome.certificate,
        seconds=time.perf_counter() - started,
        formulation=formulation,
        ratio=outcome.ratio,
        stopped=outcome.stopped,
        notes=(*outcome.notes, *filter(None, [entry_of(problem).caveat(problem)])),
        details={**(derived or {}), **outcome.details},
        steps=tuple(steps),
        _culprit=outcome.culprit,
        _instance=problem,
    )
