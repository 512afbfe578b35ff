"""A line on standard error that shows how a long search is going."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from rich.live import Live

from treelp.core.settings import Progress
from treelp.views.terminal import console, text

T = TypeVar("T")
QUIET_SECONDS = 1.0


@contextmanager
def status_line(describe: Callable[[T], str]) -> Iterator[Callable[[T], None] | None]:
    """Yield the callback that takes the state, or None where standard error is no terminal."""
    out = console(stderr=True)
    if not out.is_terminal:
        yield None
        return
    live = Live(console=out, transient=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
    started = time.perf_counter()
    next_time = started + QUIET_SECONDS

    def show(state: T) -> None:
        nonlocal next_time
        if (now := time.perf_counter()) < next_time:
            return
        next_time = now + 0.2
        live.start()
        live.update(text(f"{now - started:.0f} s   {describe(state)}"), refresh=True)

    try:
        yield show
    finally:
        live.stop()


def progress_line() -> AbstractContextManager[Callable[[Progress], None] | None]:
    """For a solve."""

    def describe(state: Progress) -> str:
        best, bound = ("-" if value is None else f"{value:.10g}" for value in state[:2])
        return f"best {best}   bound {bound}   nodes {state.nodes}   (Ctrl-C keeps the best)"

    return status_line(describe)
