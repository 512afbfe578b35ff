"""The code under test: finding it, calling it, and making sense of what it returns."""

import inspect
import json
import numbers
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from treelp.core.data import FrozenMap
from treelp.core.errors import InputError
from treelp.core.exact import exact, is_number
from treelp.core.outcome import Data
from treelp.core.problem import Problem
from treelp.core.results import Result
from treelp.core.settings import Settings
from treelp.core.user_code import UserCodeError, described, function_in, load_function, welcome_fractions
from treelp.engine.claims import Claims
from treelp.engine.formulate import solve_relaxation, written_relaxation
from treelp.engine.own.answers import as_fields
from treelp.engine.own.definition import Defined
from treelp.engine.own.formulations import lazy_model
from treelp.engine.own.model import ENTRY, ModelProblem, solve_model
from treelp.engine.solve import solve
from treelp.formats.stored import instance_json
from treelp.lab.validation.cuts import CutTest, with_known_solution
from treelp.search.lazy import LazyModel
from treelp.search.separating import InvalidCutError

EXPECTED = "a number, a solution as a dict, None for an infeasible instance, or a Pyomo, PuLP or treelp model"
# What a value in floats may be off by: after a few operations, and after a solver's tolerances.
FLOAT_TOLERANCE = Fraction(1, 10**9)
SOLVER_TOLERANCE = Fraction(1, 10**6)
OTHER_FIELDS = {*Claims._fields, "problem", "format_version"} - {"solution", "objective"}


class Reply(NamedTuple):
    """With no field set, it says that the instance is infeasible."""

    value: Fraction | None = None
    solution: Data | None = None
    tolerance: Fraction = Fraction(0)
    lp_bound: Fraction | None = None
    nonsense: str | None = None  # an answer that is no optimum of anything, such as nan
    exception: str | None = None
    declined: bool = False
    invalid_cut: str | None = None
    only_cuts: bool = False  # whether a separator was tested, which gives no value
    fields: Data = FrozenMap({})  # those of a result, apart from its solution and objective


def contestant_of(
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


def reply_of(function: Callable[[Problem], Any], problem: Problem, solution_keys: Collection[str]) -> Reply:
    welcome_fractions()
    if isinstance(function, CutTest):
        return _cuts_tested(function, problem)
    try:
        with redirect_stdout(sys.stderr):
            answer = function(problem if isinstance(function, Program) else problem._given())
    except NotImplementedError:
        return Reply(declined=True)
    except _ProgramError as error:
        return Reply(exception=str(error))
    except _UnreadableError:
        raise
    except (Exception, SystemExit) as error:
        return Reply(exception=described(error))
    if lazy := lazy_model(answer):
        return _solved(with_known_solution(lazy, problem) if lazy.separators else lazy)
    if isinstance(problem, Defined) and not isinstance(function, Program):
        fields = as_fields(answer)
        return _value_of(fields.get("objective"))._replace(solution=fields.get("solution"))
    if isinstance(problem, Defined) and isinstance(answer, list):
        return Reply(solution=answer)  # type: ignore[arg-type]
    return _understood(answer, solution_keys)


def _cuts_tested(test: CutTest, problem: Problem) -> Reply:
    """An instance on which the separator finds no cut tests nothing."""
    try:
        with redirect_stdout(sys.stderr):
            count, removed = test(problem)
    except UserCodeError as error:
        return Reply(exception=str(error))
    return Reply(declined=not count, invalid_cut=removed, only_cuts=True)


def _understood(answer: Any, solution_keys: Collection[str]) -> Reply:
    answer = vars(answer) if isinstance(answer, Result) else answer
    if not isinstance(answer, Mapping):
        return _value_of(answer)
    solution, objective = _plain(_solution_in(answer, solution_keys)), answer.get("objective")
    fields = {name: _plain(answer[name]) for name in OTHER_FIELDS if name in answer}
    reply = _value_of(objective)._replace(solution=solution, fields=fields)
    if solution is not None and objective is not None and reply.value is None:
        return reply._replace(nonsense=reply.nonsense or not_finite(objective) or "infeasible")
    return reply


def _solution_in(answer: Data, solution_keys: Collection[str]) -> Any:
    """Under its own name, or with its fields among those of the result."""
    if "solution" in answer:
        return answer["solution"]
    if "objective" not in answer and answer.get("status") != "infeasible":
        return {key: item for key, item in answer.items() if key not in OTHER_FIELDS}
    given = {key: answer[key] for key in solution_keys if key in answer}
    return given if any(map(np.iterable, given.values())) else None  # a mere count of "nodes" is none


def not_finite(number: Any) -> str | None:
    """One of "nan", "inf" and "-inf", however the number was written; None for anything else."""
    if not isinstance(number, float | np.floating | Decimal | str):
        return None
    word = str(number).strip().lower().removeprefix("+").replace("infinity", "inf").replace("-nan", "nan")
    return word if word in ("nan", "inf", "-inf") else None


def _value_of(answer: Any) -> Reply:
    if answer is None:
        return Reply()
    if word := not_finite(answer):
        return Reply(nonsense="nan") if word == "nan" else Reply()
    if isinstance(answer, float | np.floating):
        return Reply(exact(answer), tolerance=FLOAT_TOLERANCE)
    is_exact = isinstance(answer, numbers.Rational | Decimal) and not isinstance(answer, bool)
    if is_exact or (isinstance(answer, str) and is_number(answer)):
        return Reply(exact(answer, "the answer"))
    raise InputError(f"the answer is {answer!r:.60}, of type {type(answer).__name__}; return {EXPECTED}")


def _plain(value: Any) -> Any:
    """Without the user's own containers, which may not cross to another process."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value if isinstance(value, str) or not np.iterable(value) else tuple(map(_plain, value))


def _solved(lazy: LazyModel) -> Reply:
    if lazy.separators:
        try:
            result = solve(problem := ModelProblem(lazy))
        except UserCodeError as error:
            return Reply(exception=str(error))
        except InvalidCutError as error:
            return Reply(invalid_cut=str(error).replace("the known", "an optimal"))
        bound = solve_relaxation(problem, ENTRY.formulations[0], Settings()).bound
        return Reply(result.objective, tolerance=SOLVER_TOLERANCE, lp_bound=bound)
    outcome = solve_model(lazy.model, Settings())
    if outcome.status != "optimal":
        return (
            Reply() if outcome.status == "infeasible" else Reply(nonsense=f"a model that is {outcome.status}")
        )
    bound = written_relaxation(lazy.model, Settings()).bound
    return Reply(outcome.objective, tolerance=SOLVER_TOLERANCE, lp_bound=bound)


class FileFunction:
    """A `file.py:function`. A spawned process cannot import it by name, so it loads the file again."""

    def __init__(self, name: str) -> None:
        file, _, attribute = name.rpartition(":")
        if not file or not attribute.isidentifier():
            raise InputError(
                f"expected file.py:function, not {name!r}; name the function, or for a program use --command"
            )
        self._name = f"{Path(file).absolute()}:{attribute}"  # before the file can change the directory
        self.__wrapped__ = function_in(name, "the code")  # under this name `inspect.signature` finds it

    def __call__(self, problem: Problem) -> Any:
        return self.__wrapped__(problem)

    def __reduce__(self) -> tuple[Any, ...]:
        return load_function, (self._name,)


class _ProgramError(Exception):
    pass


class _UnreadableError(InputError):
    pass


def split_command(command: str) -> list[str]:
    """As a POSIX shell does, except that on Windows a backslash belongs to a path and escapes nothing."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = "" if sys.platform == "win32" else "\\"
    return list(words)


@dataclass(frozen=True)
class Program:
    """A command that reads one instance as JSON and prints its answer as JSON. No shell is involved."""

    words: tuple[str, ...]

    @classmethod
    def of(cls, command: str | Sequence[str]) -> "Program":
        try:
            words = tuple(split_command(command) if isinstance(command, str) else map(str, command))
        except ValueError as error:
            raise InputError(f"cannot split the command into words ({error}); check its quotes") from None
        if words and Path(words[0]).is_file() and not shutil.which(words[0]):
            raise InputError(
                f"cannot run {words[0]}; write ./ before it and make it executable, or name its interpreter"
            )
        if not words or not shutil.which(words[0]):
            raise InputError(
                f"cannot run {shlex.join(words[:1])!r}: no such program; give its path, as in ./solver"
            )
        return cls(words)

    def __call__(self, problem: Problem) -> Any:
        try:
            done = subprocess.run(
                self.words, input=json.dumps(instance_json(problem)).encode(), capture_output=True
            )
        except OSError as error:
            raise _UnreadableError(
                f"cannot run {self.words[0]}: {error.strerror}; check the program"
            ) from None
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise _ProgramError(f"exit status {done.returncode}: {last[:200]}".rstrip(": "))
        try:
            return json.loads(done.stdout)
        except (ValueError, RecursionError):
            printed = done.stdout.decode(errors="replace")[:60]
            raise _UnreadableError(
                f'the program printed {printed!r}; print one JSON value: a number, "5/2", null, or an object '
                'with "objective" or "solution", and send anything else to standard error'
            ) from None
