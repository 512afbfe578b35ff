"""What a method is told besides its instance: the time left, and the user's choices."""

import logging
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from treelp.core.errors import InputError
from treelp.core.exact import exact


class Deadline:
    """The moment to stop, which Ctrl-C brings forward. HiGHS's own clock adds up over runs."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self._end = time.perf_counter() + self.seconds
        self.interrupted = False

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._end - time.perf_counter())

    @property
    def passed(self) -> bool:
        return self.remaining == 0.0

    def at_most(self, seconds: float) -> "Deadline":
        return Deadline(min(seconds, self.remaining))

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Within the block the first Ctrl-C ends the time, and a second one raises as usual."""
        if threading.current_thread() is not threading.main_thread() or (
            signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def interrupt(*_: Any) -> None:
            self.interrupted = True
            logging.getLogger("treelp").info("stopping, as soon as the solver looks up")
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def given_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that were left out, which arrive as None or as a flag that is off."""
    return {name: value for name, value in options.items() if value is not None and value is not False}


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
