"""One task: making its instance, running it, and the row that says what happened."""

import platform
import time
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from treelp.core.data import FORMAT_VERSION, json_ready
from treelp.core.errors import InputError
from treelp.core.generating.choices import Plan
from treelp.core.problem import Problem
from treelp.core.results import Result, way_name
from treelp.core.settings import Deadline, Settings
from treelp.engine.check import MOST_NONZEROS, check
from treelp.engine.formulate import choose_formulation, obstacle_to, solve_relaxation
from treelp.engine.instances import generate
from treelp.engine.registry import entry_named
from treelp.engine.solve import ILP, solve
from treelp.formats.loading import changed, read
from treelp.lab.cases import Cases
from treelp.lab.polyhedra.answers import relative_gap
from treelp.lab.sweeps.experiment import CHECK, DEFAULT, Task
from treelp.lab.workers import CrashedError, HungError, Worker
from treelp.linear.highs_backend import keep_to_one_thread

Row = dict[str, Any]
OUTCOME_FIELDS = (
    *("status", "ran", "objective", "value", "bound", "proof", "maximize"),
    *("lp_bound", "lp_integral", "relative_gap", "agree", "seconds", "message"),
)
COLUMNS = ("format_version", "task", "instance", *Task._fields, *OUTCOME_FIELDS, "time_limit", "versions")
# A search is told to stop this early, so that its best solution is logged before the task is killed.
SEARCH_SHARE = 0.8


class Job(NamedTuple):
    """A task as a worker gets it. A file is read beforehand, since a remote worker may not see it."""

    task: Task
    time_limit: float
    loaded: Problem | InputError | None = None

    def row(self, **outcome: Any) -> Row:
        known = {"format_version": FORMAT_VERSION, "task": self.task.key, "instance": self.task.instance_key}
        values = (
            known | self.task._asdict() | outcome | {"time_limit": self.time_limit, "versions": _versions()}
        )
        return json_ready({column: values.get(column) for column in COLUMNS})


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {
        name: version(name) for name in ("treelp", "highspy", "numpy")
    }


def _split_options(task: Task) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those of the instance, and those of its methods."""
    steering = {option.name for option in entry_named(task.problem).method_options}
    of_instance = {name: value for name, value in task.options.items() if name not in steering}
    return of_instance, {name: task.options[name] for name in steering & task.options.keys()}


def load_file(task: Task, folder: Path) -> Problem | InputError:
    options = _split_options(task)[0]
    for option in entry_named(task.problem).options:
        if option.kind == "file" and option.name in options:
            options[option.name] = folder / str(options[option.name])
    try:
        return read(task.problem, folder / str(task.file), **options)
    except InputError as error:
        return error


def run_job(job: Job) -> Row:
    keep_to_one_thread()  # the other cores have workers of their own
    started = time.perf_counter()
    try:
        problem = _instance(job)
        deadline = Deadline(SEARCH_SHARE * job.time_limit - (time.perf_counter() - started))
        outcome = (_checked if job.task.method == CHECK else _solved)(problem, job.task, deadline)
    except InputError as error:
        return job.row(status="refused", message=str(error))
    except Exception as error:
        return job.row(status="crashed", message=f"{type(error).__name__}: {error}")
    value, bound = outcome["objective"], outcome.get("lp_bound")
    if value is not None and bound is not None and outcome["status"] == "optimal":
        outcome["relative_gap"] = float(relative_gap(bound, value))
    fits = value is not None and abs(value) < 10**300
    return job.row(**outcome, value=float(value) if fits else None, maximize=problem.maximize)


def collect(worker: Worker, job: Job, patience: float) -> Row:
    """The row of the job that the worker was sent, whatever became of it."""
    try:
        return worker.receive(patience)
    except HungError:
        return job.row(status="timeout", seconds=job.time_limit)
    except CrashedError as error:
        return job.row(status="crashed", message=str(error))


def _instance(job: Job) -> Problem:
    task = job.task
    if isinstance(job.loaded, InputError):
        raise job.loaded
    if job.loaded is not None:
        return job.loaded
    assert task.size
    if task.generator == "small":
        random = Random(f"{task.size} {task.seed}")
        problem = Cases(task.problem, task.variants, task.size).make(Plan(task.size), random=random).problem
    else:
        problem = generate(task.problem, task.size, seed=task.seed or 0, shape=task.shape or "random")
    return changed(entry_named(task.problem), problem, _split_options(task)[0])


def _seconds(deadline: Deadline) -> float:
    return max(deadline.remaining, 1e-3)


def _outcome(result: Result) -> Row:
    shared = {name: getattr(result, name) for name in ("status", "objective", "bound", "proof", "seconds")}
    return shared | {"ran": [_way(result)], "message": "; ".join(result.notes) or None}


def _way(result: Result) -> str:
    return way_name(result.method, result.formulation)


def _solved(problem: Problem, task: Task, deadline: Deadline) -> Row:
    method, options = None if task.method == DEFAULT else task.method, _split_options(task)[1]
    result = solve(problem, method, formulation=task.formulation, time_limit=_seconds(deadline), **options)
    if task.method != ILP or deadline.passed:
        return _outcome(result)
    formulation = choose_formulation(problem, result.formulation, written_out=False)
    if obstacle_to(problem, formulation, False, MOST_NONZEROS):
        return _outcome(result)
    relaxation = solve_relaxation(problem, formulation, Settings(deadline))
    return _outcome(result) | {"lp_bound": relaxation.bound, "lp_integral": relaxation.integral}


def _checked(problem: Problem, task: Task, deadline: Deadline) -> Row:
    started = time.perf_counter()
    report = check(
        problem, time_limit=_seconds(deadline) / 2, **_split_options(task)[1]
    )  # for the ILP, and the LP
    proven = [run for run in report.runs if run.status in ("optimal", "infeasible")]
    best = next((run for run in (*proven, *report.runs) if run.objective == report.objective), None)
    outcome: Mapping[str, Any] = _outcome(best) if best else {"status": "unknown", "objective": None}
    return {
        **outcome,
        **{name: getattr(report, name) for name in ("lp_bound", "lp_integral", "agree")},
        "ran": list(map(_way, report.runs)),
        "message": "; ".join([*report.disagreements, *report.notes]) or None,
        "seconds": time.perf_counter() - started,
    }
