"""`sweep`: run the tasks of an experiment that its log does not have yet."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from os import PathLike
from pathlib import Path

from treelp.core.errors import InputError
from treelp.core.exact import whole
from treelp.core.files import require_output
from treelp.lab.sweeps.cluster import run_on_cluster
from treelp.lab.sweeps.experiment import Experiment, read_experiment
from treelp.lab.sweeps.local import run_locally
from treelp.lab.sweeps.log import open_log
from treelp.lab.sweeps.summary import Summary, Tally
from treelp.lab.sweeps.tasks import Job, load_file

MOST_WORKERS = 512


def sweep(
    experiment: str | PathLike[str],
    *,
    log: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    csv: str | PathLike[str] | None = None,
    progress: Callable[[tuple[int, int]], None] | None = None,
) -> Summary:
    """Run an experiment's TOML file, adding a row for each task to a JSON Lines log. Run it again to resume.

    Parameters
    ----------
    log
        In place of the one that the experiment names.
    workers, scheduler
        The number of local processes, by default one a core; or the address of a Dask scheduler.
    csv
        Where to save a copy of the log as a table.
    progress
        Called after each task with (done, total).
    """
    if not isinstance(experiment, str | PathLike):
        raise InputError(f"expected the path of a TOML file, not {type(experiment).__name__}")
    plan = read_experiment(Path(experiment))
    path, total = plan.log if log is None else Path(log), len(plan)
    require_output(path, (), [experiment])
    if csv is not None:
        require_output(
            Path(csv), (".csv",), [path, *(plan.folder / file for run in plan.runs for file in run.files)]
        )
    if scheduler is not None and workers is not None:
        raise InputError("a scheduler has its own workers; leave their number out")
    count = min(whole(_cores() if workers is None else workers, "the number of workers", 1), MOST_WORKERS)
    new, stopped = 0, False
    with open_log(path) as opened, closing(Tally()) as tally:
        for row in opened.rows():
            tally.remember(row)
        jobs = _Jobs(plan, tally)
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
        if csv is not None:
            opened.save_csv(Path(csv))
        return tally.summary(str(path), new, stopped)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Jobs:
    """Those still to be done, made one at a time."""

    def __init__(self, plan: Experiment, tally: Tally) -> None:
        self._plan, self._tally = plan, tally
        self.skipped = 0

    def __iter__(self) -> Iterator[Job]:
        last_read, loaded = None, None
        for task in self._plan.tasks():
            if not self._tally.claim(task.key):
                self.skipped += 1
                continue
            if task.file and task.instance_key != last_read:
                last_read, loaded = task.instance_key, load_file(task, self._plan.folder)
            yield Job(task, self._plan.time_limit, loaded if task.file else None)
