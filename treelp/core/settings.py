"""What a method is told besides its instance: the time left, and the user's choices."""

import logging
import math
import time
from collections import UserDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from treelp.core.errors import InputError
from treelp.core.exact import exact


class Deadline:
    """The moment to stop, which Ctrl-C brings forward. It also comes when a `budget` of work is spent."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self._end = time.perf_counter() + self.seconds
        self.interrupted = False
        self.budget = math.inf
        self._outer: Deadline | None = None

    @property
    def remaining(self) -> float:
        own = 0.0 if self.interrupted or self.budget <= 0 else max(0.0, self._end - time.perf_counter())
        return min(own, self._outer.remaining) if self._outer else own

    @property
    def passed(self) -> bool:
        return self.remaining == 0.0

    def at_most(self, seconds: float) -> "Deadline":
        inner = Deadline(seconds)
        inner._outer = self
        return inner

    def with_budget(self, budget: float) -> "Deadline":
        inner = self.at_most(math.inf)
        inner.budget = budget
        return inner


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that were left out, which arrive as None or as a flag that is off."""
    return {name: value for name, value in options.items() if value is not None and value is not False}


class WatchedOptions(UserDict[str, Any]):
    """Options that remember which of them were asked for, so that none is ignored in silence."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options)
        self._asked: set[object] = set()

    def __contains__(self, name: object) -> bool:
        self._asked.add(name)
        return name in self.data

    def __getitem__(self, name: str) -> Any:
        self._asked.add(name)
        return self.data[name]

    def warn_of_unused(self, user: str) -> None:
        for name in self.data:
            if name not in self._asked:
                logging.getLogger("treelp").warning(
                    "--%s has no effect, since %s does not use it here", name.replace("_", "-"), user
                )


def deadline_in(time_limit: Any) -> Deadline:
    """From the time limit as a user gives it."""
    seconds = None if time_limit in (None, math.inf) else exact(time_limit, "the time limit")
    if seconds is not None and seconds <= 0:
        raise InputError(f"the time limit is {time_limit}; give a positive number of seconds")
    return Deadline(None if seconds is None else float(seconds) if seconds < 10**9 else None)


class Progress(NamedTuple):
    """The state of a long search. None means that nothing is known yet."""

    objective: float | None
    bound: float | None
    nodes: int


@dataclass(frozen=True)
class Settings:
    deadline: Deadline = field(default_factory=Deadline)
    backend: str = "highs"
    presolve: bool = True
    progress: Callable[[Progress], None] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # those that the problem's entry declares
    explain: bool = False  # whether the result should carry the method's steps
    certify: bool = False  # whether a search should keep its proof
    prove: bool = True  # whether a solver's claim gets an attempt at a proof
    # In a check, the other sides judge a claim of HiGHS, and no side gets help from another.
    in_check: bool = False
    # Takes a function that gives the best answer so far. It is called if the method has to be abandoned.
    keep: Callable[[Callable[[], Any]], None] = field(default=lambda _: None)

    def keeping(self, convert: Callable[[Any], Any]) -> "Settings":
        """For a subroutine, whose answers `convert` makes into the caller's."""
        return replace(self, keep=lambda best: self.keep(lambda: convert(best())))
