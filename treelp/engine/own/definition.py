"""`define`: a problem of the user's own, with everything that a built-in one has."""

import ast
import copy
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any, ClassVar

import numpy as np

from treelp.core.errors import InputError, VerificationError, counted
from treelp.core.generating.choices import Choices
from treelp.core.generating.recorded import RecordedRandom, UnmadeError
from treelp.core.problem import Problem
from treelp.core.user_code import UserCodeError, blamed_on, described, function_in, place_of
from treelp.engine import registry
from treelp.engine.entry import Checker, Entry, Recipe, Table
from treelp.engine.own.additions import Additions, extended, functions_in, on_instance
from treelp.engine.own.answers import is_value, value_of

Generate = Callable[[Random, int], Any]


@dataclass(frozen=True, eq=False, repr=False)
class Defined(Problem):
    """An instance of a problem from `define`. `data` is what the user's functions get."""

    data: Any
    _maximize: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._store(data=copy.deepcopy(self.data))

    @property
    def maximize(self) -> bool:
        return self._maximize

    def _given(self) -> Any:
        return copy.deepcopy(self.data)  # a method that changes it must not mislead the next

    def to_data(self) -> dict[str, Any]:
        return {"data": self._given()}

    def describe(self) -> str:
        parts = self.data.items() if isinstance(self.data, Mapping) else []
        if 0 < len(parts) <= 6 and all(isinstance(name, str) for name, _ in parts):
            return ", ".join(f"{name}: {_size_of(value)}" for name, value in parts)
        return _size_of(self.data)

    def __repr__(self) -> str:
        return f"{self.name}({self.data!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _revived, (self.name, registry.origin_of(self.name), self.data)

    def __copy__(self) -> "Defined":
        return type(self)(self.data)


def _size_of(value: Any) -> str:
    return (
        counted(len(value), "item")
        if hasattr(value, "__len__") and not isinstance(value, str)
        else str(value)[:30]
    )


def _revived(name: str, origin: str | None, data: Any) -> Problem:
    with suppress(InputError):
        return registry.entry_named(name).instance(data)
    if origin is None:
        raise InputError(f"the problem {name} is not defined in this process; run its treelp.define first")
    return registry.entry_named(origin).instance(data)


def define(
    name: str,
    *,
    maximize: bool = False,
    generate: Generate | None = None,
    formulations: Any = None,
    methods: Any = None,
    heuristics: Any = None,
    evaluate: Callable[[Any, Any], Any] | None = None,
) -> type[Defined]:
    """A problem of your own. Call the result on plain data to get an instance.

    Parameters
    ----------
    generate
        `(rng, size) -> data`, where `rng` has the methods of `random.Random`. It is all that `generate`,
        `validate` with its shrinking, `polytope gap` and `sweep` need.
    formulations
        By name, `data -> model`, of Pyomo, PuLP or treelp; or `data -> (model, separators)`.
    methods, heuristics
        By name, `data -> a number, or a solution`; None says that there is none. Methods claim the optimum.
    evaluate
        `(data, solution) -> objective`. It raises ValueError for a solution that is infeasible.

    Examples
    --------
    >>> import treelp as tl
    >>> def one_of(values):
    ...     model = tl.LinearModel("one", maximize=True)
    ...     x = model.add_variables("x", range(len(values)), cost=values, upper=1, integer=True)
    ...     model.add_row("one", [(x, 1)], "==", 1)
    ...     return model
    >>> largest = tl.define("largest", maximize=True, formulations=[one_of], methods={"max": max})
    >>> tl.check(largest([3, 8, 5])).agree
    True
    """
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
        raise InputError(f"the name is {name!r}; use letters, digits, hyphens and underscores")
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize is {maximize!r}; give True or False")
    given = ("a formulation", formulations), ("a method", methods), ("a heuristic", heuristics)
    additions = Additions(*(functions_in(functions, role) for role, functions in given))
    if not additions.formulations and not additions.methods:
        raise InputError(f"{name} has no way to be solved; give it a formulation or a method")
    kind: Any = type(name, (Defined,), {"name": name, "_maximize": bool(maximize), "__module__": __name__})
    judge = None if evaluate is None else function_in(evaluate, "evaluate")
    entry = Entry(kind, Checker(partial(_evaluated, judge)), summary="a problem of your own", tables=_tables)
    if generate is not None:
        make = partial(_generated, kind, generate := function_in(generate, "generate"))
        entry = replace(
            entry, generate=partial(_seeded, make), recipe=Recipe(partial(_chosen, make), own=True)
        )
    kind._entry = extended(entry, additions)
    kind._arguments = dict(
        additions._asdict(), name=name, maximize=maximize, generate=generate, evaluate=judge
    )
    registry.adopt(kind._entry)
    return kind


def arguments_of(definition: Any) -> dict[str, Any]:
    """Those with which `define` makes the problem again, as in another process. Empty for anything else."""
    is_defined = isinstance(definition, type) and issubclass(definition, Defined)
    return getattr(definition, "_arguments", {}) if is_defined else {}


def _generated(kind: type[Defined], generate: Generate, random: Random, size: int) -> Defined:
    try:
        with blamed_on("the generator", lambda: f", at the size {size}"):
            return kind(generate(random, size))
    except UserCodeError as error:
        raise UnmadeError(str(error)) from error


def _seeded(make: Callable[[Random, int], Defined], size: int, seeds: Any, shape: str) -> Defined:
    if shape != "random":
        raise InputError("a generator of your own has no shapes; leave the shape out")
    return make(Random(int(seeds.integers(2**63))), size)


def _chosen(make: Callable[[Random, int], Defined], choices: Choices) -> Defined:
    return make(RecordedRandom(choices), choices.size())


def _evaluated(evaluate: Callable[[Any, Any], Any] | None, problem: Defined, solution: Any) -> Fraction:
    if evaluate is None:
        raise InputError(
            f"a solution of {problem.name} needs `evaluate`; give that to define, or return a number"
        )
    with blamed_on("evaluate", partial(on_instance, problem)):
        try:
            value = _tried(evaluate, problem, solution)
        except ValueError as error:
            value = VerificationError(described(error).removeprefix("ValueError: "))
    if isinstance(value, VerificationError):
        raise value
    if not is_value(value):
        raise UserCodeError(f"evaluate{place_of(evaluate)} returns {value!r:.40}; return the objective")
    return value_of(value, "the value that evaluate returns")


def _tried(evaluate: Callable[[Any, Any], Any], problem: Defined, solution: Any) -> Any:
    """A solution that was saved has lists for its tuples, and text for its keys."""
    try:
        return evaluate(problem._given(), solution)
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        for restored in (_restored(solution, list), _restored(solution, set)):
            with suppress(ValueError, TypeError, LookupError, AttributeError):
                return evaluate(problem._given(), restored)
        raise error


def _restored(value: Any, outer: Any = tuple) -> Any:
    if isinstance(value, Mapping):
        return {_key(key): _restored(item, outer) for key, item in value.items()}
    return outer(map(_restored, value)) if isinstance(value, list | tuple) else value


def _key(text: Any) -> Any:
    with suppress(ValueError, SyntaxError, TypeError, RecursionError):
        return ast.literal_eval(text) if isinstance(text, str) and re.match(r"[-\d(]", text) else text
    return text


def _tables(_: Defined, solution: Any, __: Any) -> list[Table]:
    if isinstance(solution, Mapping):
        return [Table("Solution", ("key", "value"), list(solution.items()))]
    items = solution if np.iterable(solution) and not isinstance(solution, str) else [solution]
    return [Table("Solution", ("item",), [[item] for item in items])]
