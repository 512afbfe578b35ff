"""`validate`: many small instances, and a smallest one on which the code fails."""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from treelp.core.errors import InputError, VerificationError
from treelp.core.exact import exact, whole
from treelp.core.problem import Problem
from treelp.core.settings import deadline_in
from treelp.core.user_code import function_in
from treelp.engine.check import check
from treelp.engine.entry import Entry
from treelp.engine.own.definition import Defined
from treelp.engine.registry import entry_named
from treelp.lab.cases import DEFAULT_SIZE, Case, Cases
from treelp.lab.polyhedra.answers import relative_gap
from treelp.lab.validation.contestants import FileFunction, Program, reply_of
from treelp.lab.validation.cuts import CutTest
from treelp.lab.validation.findings import Counterexample, Validation
from treelp.lab.validation.judging import Judge, Trial
from treelp.lab.workers import CrashedError, StartError, Worker

DEFAULT_TRIALS = 2000
DEFAULT_TIMEOUT = 10.0
# Declined and infeasible instances are no trials, but the search for others must end.
MOST_DRAWS_FOR_A_TRIAL = 10


def validate(
    problem: Any,
    function: Callable[[Any], Any] | str | None = None,
    *,
    command: str | Sequence[str] | None = None,
    separate: Callable[..., Any] | str | None = None,
    formulation: str | None = None,
    seed: int = 0,
    trials: int = DEFAULT_TRIALS,
    size: int = DEFAULT_SIZE,
    variants: Collection[str] = (),
    ratio: Any = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    instances: Iterable[Problem] | None = None,
    progress: Callable[[int], None] | None = None,
) -> Validation:
    """Test an algorithm against proven optima, and shrink the first instance on which it fails.

    Parameters
    ----------
    function, command
        Give one. The function, or "file.py:function", takes an instance and returns its optimal value, a
        solution, None if there is none, or a Pyomo, PuLP or treelp model of it. It may raise
        NotImplementedError to decline an instance. Of a Result, or a dict with its fields, every claim is
        checked. The command reads and prints JSON.
    separate, formulation
        In place of those, a separator `f(point)` or `f(instance, point)` on the variables of a formulation.
        No cut of it may remove a solution. An instance on which it finds no cut counts as declined.
    size, variants
        The most nodes or items; and features beyond the problem's plain form, which
        `treelp problems PROBLEM` lists.
    ratio
        For an approximation, its guarantee.
    timeout
        The seconds after which one call counts as a hang.
    instances
        Test on these, and generate none.
    progress
        Called with the number of trials so far.

    Examples
    --------
    >>> import treelp as tl
    >>> found = tl.validate("set-cover", lambda instance: sum(instance.cost))
    >>> found.passed, found.counterexample.reason
    (False, 'the answer is 1, but the optimum is 0')
    """
    trials, seed = whole(trials, "the number of trials", 1), whole(seed, "the seed")
    seconds, guarantee = deadline_in(timeout).seconds, None if ratio is None else exact(ratio, "the ratio")
    if guarantee is not None and guarantee <= 0:
        raise InputError(f"the ratio is {ratio}; give a positive one, such as 2 or 1/2")
    entry, contestant = entry_named(problem), _contestant(function, command, separate, formulation)
    problem, cases = entry.name, Cases(entry.name, variants, size, negatives=guarantee is None)
    series = _given(problem, instances) if instances is not None else _drawn(cases, seed, trials)
    found = Validation(problem, True, 0, 0, seed)
    with _worker_for(contestant) as worker:
        judge = Judge(
            worker,
            guarantee,
            cases.keeps_infeasible or instances is not None,
            _reference_way(entry, contestant),
        )
        for trial in judge.trials(series, seconds):
            found = _counting(found, trial, approximate=guarantee is not None)
            if trial.failure:
                return replace(
                    found,
                    passed=False,
                    counterexample=_shrunk(cases, trial.case, trial.failure, judge, seconds),
                )
            if progress:
                progress(found.trials)
            if instances is None and found.trials == trials:
                break
    if not found.trials:
        raise InputError(
            "no instance was answered, so nothing was tested; choose variants that the code takes"
        )
    return found


def _drawn(cases: Cases, seed: int, trials: int) -> Iterator[Case]:
    return islice(cases.series(seed, trials), MOST_DRAWS_FOR_A_TRIAL * trials)


def _reference_way(entry: Entry[Any], contestant: Any) -> dict[str, str]:
    """For the user's own problem, the first exact method or formulation that is not the code under test."""
    if not issubclass(entry.instance, Defined):
        return {}
    tested = getattr(contestant, "__wrapped__", contestant)
    ways = [({"method": each.name}, each.origin) for each in entry.methods if each.automatic]
    ways += [({"formulation": each.name}, each.origin) for each in entry.formulations]
    for way, origin in ways:
        if origin not in (tested, contestant):
            return way
    raise InputError(f"this code is all that {entry.name} has, so nothing can test it; define a second way")


@contextmanager
def _worker_for(contestant: Callable[[Problem], Any]) -> Iterator[Worker]:
    try:
        with Worker(partial(reply_of, contestant)) as worker:
            yield worker
    except StartError as error:
        raise InputError(
            f"the function cannot be loaded in a new process ({error}); "
            'define it at the top level of a file, and give it as "file.py:function"'
        ) from None
    except CrashedError as error:  # the judge takes a crash during a call, so this one came before it
        raise InputError(
            f"the code under test could not be started: {error}; "
            'a script must call validate under `if __name__ == "__main__":`'
        ) from None


def _contestant(
    function: Any, command: Any, separate: Any, formulation: str | None
) -> Callable[[Problem], Any]:
    if [function, command, separate].count(None) != 2:
        raise InputError("give the code to test once: as file.py:function, as --command, or as --separate")
    if separate is not None:
        return CutTest(function_in(separate, "the separator"), formulation)
    if formulation is not None:
        raise InputError("a formulation is named only for a separator; leave it out")
    if command is not None:
        return Program.of(command)
    function = FileFunction(function) if isinstance(function, str) else function
    try:
        inspect.signature(function).bind("instance")
    except TypeError:
        raise InputError("expected a function that takes one argument, the instance") from None
    except ValueError:  # compiled functions may have no signature
        pass
    return function


def _given(name: str, instances: Iterable[Problem]) -> Iterator[Case]:
    for instance in instances:
        if not isinstance(instance, Problem) or instance.name != name:
            raise InputError(f"expected instances of {name}, not {type(instance).__name__}")
        yield Case(instance, None)


def _counting(found: Validation, trial: Trial, *, approximate: bool) -> Validation:
    if trial.reply.declined:
        return replace(found, declined=found.declined + 1)
    found, problem = replace(found, trials=found.trials + 1), trial.case.problem
    value, bound, optimum = trial.reply.value, trial.reply.lp_bound, trial.reference.objective
    if approximate and value is not None and optimum and optimum > 0:
        sign = -1 if problem.maximize else 1
        if found.worst_ratio is None or sign * (value / optimum - found.worst_ratio) > 0:
            found = replace(found, worst_ratio=value / optimum, worst_instance=problem)
    if bound is not None and optimum is not None:
        gap = relative_gap(bound, optimum) if abs(bound - optimum) > trial.reply.tolerance else Fraction(0)
        found = replace(found, relaxations=found.relaxations + 1, gap_free=found.gap_free + (not gap))
        if found.largest_gap is None or gap > found.largest_gap:
            found = replace(found, largest_gap=gap, worst_instance=problem)
    return found


def _shrunk(
    cases: Cases, case: Case, failure: Counterexample, judge: Judge, timeout: float
) -> Counterexample:
    """Shrinking waits less for a hang than the user allows, so its result is tried again in full."""

    def failure_on(problem: Problem, seconds: float) -> Counterexample | None:
        trial = next(judge.trials([Case(problem, None)], seconds), None)
        return trial.failure if trial and trial.failure and trial.failure.kind == failure.kind else None

    patience = min(timeout, max(0.1, 3 * judge.slowest)) if failure.kind == "hang" else timeout
    smaller = cases.shrink(case, lambda problem: failure_on(problem, patience) is not None)
    smallest = (smaller is not case and failure_on(smaller.problem, timeout)) or failure
    if (
        not isinstance(case.problem, Defined)
        and (report := check(smallest.instance, time_limit=10)).agree is False
    ):
        raise VerificationError(
            f"treelp's own methods disagree on {smallest.instance.to_data()}: "
            f"{report.disagreements[0]}; please report it"
        )
    return smallest
