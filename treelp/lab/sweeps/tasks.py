"""One task: running it, and the row that says what happened."""

import platform
import sys
import time
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from treelp.core.data import FORMAT_VERSION, json_ready
from treelp.core.errors import InputError
from treelp.core.exact import Rounded, close
from treelp.core.problem import Problem
from treelp.core.results import Result, way_name
from treelp.core.settings import Deadline, Settings
from treelp.core.user_code import UserCodeError
from treelp.engine.check import MOST_NONZEROS, check
from treelp.engine.formulate import choose_formulation, obstacle_to, solve_relaxation
from treelp.engine.registry import entry_of
from treelp.engine.solve import ILP, solve
from treelp.lab.polyhedra.answers import relative_gap
from treelp.lab.sweeps.inputs import Loaded, instance_of, method_options
from treelp.lab.sweeps.naming import CHECK, DEFAULT
from treelp.lab.sweeps.own import unpacked
from treelp.lab.sweeps.plan import ASKED, Task
from treelp.lab.workers import CrashedError, HungError, Worker
from treelp.linear.highs_backend import keep_to_one_thread

Row = dict[str, Any]
OUTCOME_FIELDS = (
    *("status", "ran", "objective", "value", "bound", "proof", "maximize"),
    *("lp_bound", "lp_integral", "relative_gap", "agree", "seconds", "message"),
)
IN_EVERY_LOG = ("format_version", "task", "instance", *ASKED, *OUTCOME_FIELDS, "time_limit", "versions")
COLUMNS = (*IN_EVERY_LOG, "content", "rounded")
PROVEN = ("optimal", "infeasible", "unbounded")
# A search is told to stop this early, so that its best solution is logged before the task is killed.
SEARCH_SHARE = 0.8


class Job(NamedTuple):
    """A task as a worker gets it. A file is read beforehand, since a remote worker may not see it."""

    task: Task
    time_limit: float
    loaded: Loaded = None

    def row(self, **outcome: Any) -> Row:
        known = {"format_version": FORMAT_VERSION, "task": self.task.key, "instance": self.task.instance_key}
        further = {"time_limit": self.time_limit, "versions": _versions(), "content": self.task.content}
        values = known | self.task._asdict() | outcome | further
        return json_ready({column: values.get(column) for column in COLUMNS})


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {
        name: version(name) for name in ("treelp", "highspy", "numpy")
    }


def run_job(job: Job) -> Row:
    keep_to_one_thread()  # the other cores have workers of their own
    try:
        with redirect_stdout(sys.stderr):  # what the user's code prints must not get into --json
            outcome = _run(job)
    except UserCodeError as error:
        return job.row(status="crashed", message=str(error))
    except InputError as error:
        return job.row(status="refused", message=str(error))
    except Exception as error:
        return job.row(status="crashed", message=f"{type(error).__name__}: {error}")
    value, bound = outcome["objective"], outcome.get("lp_bound")
    if value is not None and bound is not None and outcome["status"] == "optimal":
        outcome["relative_gap"] = 0.0 if close(bound, value) else float(relative_gap(bound, value))
    fits = value is not None and abs(value) < 10**300
    return job.row(**outcome, value=float(value) if fits else None, rounded=isinstance(value, Rounded))


def _run(job: Job) -> Row:
    task, started = job.task, time.perf_counter()
    with unpacked(task.kit, task.problem, task.options) as own:
        problem = instance_of(task, job.loaded, own)
        deadline = Deadline(SEARCH_SHARE * job.time_limit - (time.perf_counter() - started))
        outcome = (_checked if task.method == CHECK else _solved)(problem, task, deadline)
    return outcome | {"maximize": problem.maximize}


def collect(worker: Worker, job: Job, patience: float) -> Row:
    """The row of the job that the worker was sent, whatever became of it."""
    try:
        return worker.receive(patience)
    except HungError:
        return job.row(status="timeout", seconds=job.time_limit)
    except CrashedError as error:
        return job.row(status="crashed", message=str(error))


def _seconds(deadline: Deadline) -> float:
    return max(deadline.remaining, 1e-3)


def _outcome(result: Result) -> Row:
    shared = {name: getattr(result, name) for name in ("status", "objective", "bound", "proof", "seconds")}
    return shared | {"ran": [_way(result)], "message": "; ".join(result.notes) or None}


def _way(result: Result) -> str:
    return way_name(result.method, result.formulation)


def _solved(problem: Problem, task: Task, deadline: Deadline) -> Row:
    method, options = None if task.method == DEFAULT else task.method, method_options(entry_of(problem), task)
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
    options = method_options(entry_of(problem), task)
    report = check(problem, time_limit=_seconds(deadline) / 2, **options)  # for the ILP, and the LP
    proven = [run for run in report.runs if run.status in PROVEN]
    best = next((run for run in (*proven, *report.runs) if run.objective == report.objective), None)
    outcome: Mapping[str, Any] = _outcome(best) if best else {"status": "unknown", "objective": None}
    return {
        **outcome,
        **{name: getattr(report, name) for name in ("lp_bound", "lp_integral", "agree")},
        "ran": list(map(_way, report.runs)),
        "message": "; ".join([*report.disagreements, *report.notes]) or None,
        "seconds": time.perf_counter() - started,
    }
