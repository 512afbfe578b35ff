"""Timing, peak memory and tables, for every suite."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import treelp as tl
from treelp.core.kernels.running import kernel_mode

DATA = Path(os.environ.get("TREELP_DATA", Path(__file__).parents[2] / "shared" / "data"))


def has_data(suite: str) -> bool:
    if not DATA.is_dir():
        print(f"\n{suite}: skipped, since the public instances are absent; set TREELP_DATA to their folder")
    return DATA.is_dir()


def timed(function: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The least of `repeats` wall-clock times, and the last return value."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        value = function()
        best = min(best, time.perf_counter() - started)
    return best, value


def warm_solve(
    problem: tl.Problem, method: str | None = None, repeats: int = 3, **options: Any
) -> tuple[float, tl.Result]:
    """The time of `solve`, checks included, with the kernels loaded.

    Each run gets a new copy of the instance, so that nothing remembered about it is reused.
    """
    runs = []
    with kernel_mode("compiled"):
        for _ in range(repeats + 1):
            result = tl.solve(replace(problem), method, **options)
            runs.append(result.seconds)
    return min(runs[1:]), result


class Isolated(NamedTuple):
    value: Any
    megabytes: float  # the peak of the whole process, with the interpreter and its libraries


def isolated(function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Isolated | None:
    """Call a module-level function in a new process. None if it has not returned within `timeout`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_with_peak, (function, arguments)).get(timeout)
        except multiprocessing.TimeoutError:
            return None


def _with_peak(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Isolated:
    value = function(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts from the parent's peak
        return Isolated(value, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024)
    return Isolated(value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)


def within(
    limit: float, function: Callable[..., Any], *arguments: Any, preload: Sequence[str] = ()
) -> tuple[float, Any] | None:
    """`timed` in a new process, after importing `preload`. None if it takes longer than `limit`."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_import_all, ([function.__module__, *preload],))
        try:
            return pool.apply_async(timed, (partial(function, *arguments),)).get(limit)
        except multiprocessing.TimeoutError:
            return None


def _import_all(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


def against(ours: float, theirs: tuple[float, Any] | None, limit: float) -> tuple[str, str]:
    """The other side's time and its ratio to ours, as lower bounds if it was stopped."""
    seconds, mark = (theirs[0], "") if theirs else (limit, "> ")
    return mark + duration(seconds), mark + ratio(seconds, ours)


def duration(seconds: float | None) -> str:
    return "-" if seconds is None else f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def ratio(slow: float, fast: float) -> str:
    return f"{slow / fast:,.0f}" if slow >= 10 * fast else f"{slow / fast:.2g}"


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:,}' if type(cell) is int else str(cell) for cell in row)} |")
        sys.stdout.flush()
