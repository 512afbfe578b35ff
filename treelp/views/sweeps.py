"""A sweep's progress and summary, for people."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from treelp.core.errors import counted
from treelp.core.results import way_name
from treelp.lab.sweeps.summary import Group, Summary
from treelp.lab.sweeps.tables import value_text
from treelp.views.progress import status_line
from treelp.views.terminal import console, grid, say, seconds

SECONDS_BETWEEN_LINES = 30
State = tuple[int, int]


@contextmanager
def sweep_progress() -> Iterator[Callable[[State], None]]:
    """A live line on a terminal. A batch job's log gets a line now and then."""
    last = time.perf_counter()

    def describe(state: State) -> str:
        return f"{state[0]:,} of {state[1]:,} tasks"

    def now_and_then(state: State) -> None:
        nonlocal last
        if time.perf_counter() > last + SECONDS_BETWEEN_LINES:
            last = time.perf_counter()
            say(console(stderr=True), describe(state))

    with status_line(describe) as show:
        yield show or now_and_then


def show_summary(out: Console, summary: Summary) -> None:
    short = any(group.largest_primal_gap for group in summary.groups)
    columns = ("problem", "method", *summary.by, "tasks", "proven", "gaps", "largest")
    columns += (*["primal gap"] * short, "mean", "longest")
    out.print(grid(columns, (_cells(group, short) for group in summary.groups), range(2, len(columns))))
    say(out, f"\n{summary}")
    if summary.stale:
        say(
            out,
            f"Left out: {counted(summary.stale, 'row')} of the log from other versions of the files.",
            "dim",
        )
    if summary.disagreeing:
        say(out, f'Look up these under "instance" in the log: {", ".join(summary.disagreeing)}', "red")
    for complaint in summary.complaints:
        say(out, complaint, "yellow")
    if summary.stopped:
        say(
            out, "Interrupted; the same command resumes, and saves any table or picture at the end.", "yellow"
        )


def _cells(group: Group, with_primal_gap: bool) -> tuple[str, ...]:
    return (
        group.problem,
        way_name(group.method, group.formulation),
        *(value_text(value) or "-" for _, value in group.by),
        f"{group.tasks:,}",
        f"{group.proven:,}",
        f"{group.gaps:,}" if group.relaxations else "-",
        f"{group.largest_gap:.1%}" if group.gaps else "-",
        *["-" if group.mean_primal_gap is None else f"{group.mean_primal_gap:.1%}"] * with_primal_gap,
        seconds(group.mean_seconds),
        seconds(group.most_seconds),
    )
