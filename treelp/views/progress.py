"""A line on standard error that shows how a long search is going."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live

from treelp.core.settings import Progress
from treelp.views.terminal import console, text

QUIET_SECONDS = 1.0


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """Yield the callback to hand to a solve, or None where standard error is no terminal."""
    out = console(stderr=True)
    if not out.is_terminal:
        yield None
        return
    live = Live(console=out, transient=True, auto_refresh=False, redirect_stdout=False)
    started = time.perf_counter()
    next_time = started + QUIET_SECONDS

    def show(state: Progress) -> None:
        nonlocal next_time
        if (now := time.perf_counter()) < next_time:
            return
        next_time = now + 0.2
        best, bound = ("-" if value is None else f"{value:.10g}" for value in state[:2])
        live.start()
        line = (
            f"{now - started:.0f} s   best {best}   bound {bound}   nodes {state.nodes}   (Ctrl-C keeps the "
            "best)"
        )
        live.update(text(line), refresh=True)

    try:
        yield show
    finally:
        live.stop()
