"""`sweep`: run the tasks of an experiment that its log does not have yet."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from treelp.core.errors import InputError, unknown_choice
from treelp.core.exact import whole
from treelp.core.files import require_output
from treelp.lab.sweeps import tables
from treelp.lab.sweeps.cluster import run_on_cluster
from treelp.lab.sweeps.experiment import read_experiment
from treelp.lab.sweeps.inputs import load_file
from treelp.lab.sweeps.local import run_locally
from treelp.lab.sweeps.log import open_log
from treelp.lab.sweeps.pins import Pins
from treelp.lab.sweeps.plan import Experiment, Task
from treelp.lab.sweeps.summary import Summary
from treelp.lab.sweeps.tally import GROUPING_COLUMNS, Tally
from treelp.lab.sweeps.tasks import Job

MOST_WORKERS = 512


def sweep(
    experiment: str | PathLike[str] | Mapping[str, Any],
    *,
    log: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    csv: str | PathLike[str] | None = None,
    by: str | Sequence[str] | None = None,
    table: str | PathLike[str] | Sequence[str | PathLike[str]] | None = None,
    progress: Callable[[tuple[int, int]], None] | None = None,
) -> Summary:
    """Run an experiment, adding a row for each task to a JSON Lines log. Run it again to resume.

    Parameters
    ----------
    experiment
        A TOML file, or a dict with its keys. In a dict, `problems` may hold what `define` returned, and
        `methods`, `heuristics` and `formulations` may hold functions.
    log
        In place of the one that the experiment names.
    workers, scheduler
        The number of local processes, by default one a core; or the address of a Dask scheduler.
    csv
        Where to save a copy of the log as a table.
    by
        Split the summary's groups by "size", "shape", "seed", "file", "generator" or options.
    table
        Where to save the summary, as .csv, .md or .tex; or a list of such paths. `plot` draws the summary.
    progress
        Called after each task with (done, total).
    """
    plan = read_experiment(experiment, portable=scheduler is not None or not hasattr(os, "fork"))
    path, total = plan.log if log is None else Path(log), len(plan)
    grouping, table_paths = _grouping(plan, by), [Path(each) for each in _several(table, "table")]
    outputs = [(path, ()), *((Path(each), (".csv",)) for each in _several(csv, "csv"))]
    _require_outputs(experiment, plan, [*outputs, *((each, tables.SUFFIXES) for each in table_paths)])
    if scheduler is not None and workers is not None:
        raise InputError("a scheduler has its own workers; leave their number out")
    count = min(whole(_cores() if workers is None else workers, "the number of workers", 1), MOST_WORKERS)
    new, stopped = 0, False
    with open_log(path) as opened, closing(Tally()) as tally:
        pins = Pins(path)
        for row in opened.rows():
            tally.remember(row)
            pins.notice(row)
        pins.settle(plan.tasks())
        jobs = _Jobs(plan, pins.applied(plan.tasks()), tally)
        try:
            with closing(
                run_locally(jobs, count) if scheduler is None else run_on_cluster(jobs, scheduler)
            ) as rows:
                for row in rows:
                    opened.append(row)
                    tally.remember(row, claimed=True)
                    new += 1
                    if progress:
                        progress((jobs.skipped + new, total))
        except KeyboardInterrupt:
            stopped = True
        summary = tally.summary(str(path), new, stopped, grouping, plan.options)
        if csv is not None:
            opened.save_csv(Path(csv), tally.is_stale)
    for each in () if stopped else table_paths:  # a part would pass for the whole
        tables.save_table(summary, each)
    return summary


def _several(given: Any, name: str) -> list[Any]:
    several = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    for each in several:
        if not isinstance(each, str | PathLike):
            raise InputError(f"{name} holds {each!r:.30}; give text")
    return several


def _grouping(plan: Experiment, by: Any) -> list[str]:
    given = plan.by if by is None else _several(by, "by")
    names = [name.strip().replace("-", "_") for each in given for name in str(each).split(",")]
    names = [name for name in names if name not in ("problem", "method", "formulation")]  # these always split
    for name in names:
        if name not in (known := [*GROUPING_COLUMNS, *plan.options]):
            raise unknown_choice("grouping", name, known)
    return list(dict.fromkeys(names))


def _require_outputs(
    experiment: Any, plan: Experiment, outputs: Sequence[tuple[Path, Sequence[str]]]
) -> None:
    inputs = [None if isinstance(experiment, Mapping) else experiment, *plan.paths()]
    for at, (path, suffixes) in enumerate(outputs):
        require_output(path, suffixes, [*inputs, outputs[0][0] if at else None])
        if path.resolve() in (earlier.resolve() for earlier, _ in outputs[:at]):
            raise InputError(f"{path} is named for two outputs; give each a name of its own")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Jobs:
    """Those still to be done, made one at a time."""

    def __init__(self, plan: Experiment, tasks: Iterable[Task], tally: Tally) -> None:
        self._plan, self._tasks, self._tally = plan, tasks, tally
        self.skipped = 0

    def __iter__(self) -> Iterator[Job]:
        last_read, loaded = None, None
        for task in self._tasks:
            if not self._tally.claim(task.key):
                self.skipped += 1
                continue
            if task.file and (reading := (task.instance_key, task.kit.parameters)) != last_read:
                last_read, loaded = reading, load_file(task, self._plan.folder)
            yield Job(task._replace(files={}), self._plan.time_limit, loaded if task.file else None)
