"""The tiny instances of a mutation run, and what a mutant does to their answers."""

import faulthandler
import os
import pickle
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import treelp as tl
from benchmarks.mutation.mutants import Mutant
from treelp.core.data import json_ready
from treelp.core.generating.choices import Choices, Plan
from treelp.engine.formulate import obstacle_to
from treelp.engine.registry import entry_named

Line = tuple[str, int]
# What becomes of a mutant.
SURVIVED, CAUGHT, RAISED, HUNG = "survived", "caught", "raised", "hung"
OTHER_DATA, OTHER_BOUND, HARMLESS = "other data", "other LP bound", "harmless"
# A case may take this much CPU time with a mutant: some seconds, and a multiple of its time without.
SPARE_SECONDS, SLOWDOWN = 1.0, 4
# This ends a process that waits for ever, and so uses no CPU time.
MOST_WALL_SECONDS = 120


class Case(NamedTuple):
    """An instance as plain data, so that a mutant also builds its trees and tables."""

    problem: str
    data: dict[str, Any]
    formulation: str | None

    def instance(self) -> tl.Problem:
        return entry_named(self.problem).instance(**self.data)

    def describe(self) -> str:
        return f"{self.problem}, formulation {self.formulation or 'by default'}\n  {json_ready(self.data)}"

    def truth(self) -> "Truth":
        instance = self.instance()
        report = tl.check(instance, formulation=self.formulation, time_limit=None)
        solved = tl.solve(instance)
        truth = Truth(self, report.objective, report.lp_bound, instance.maximize)
        if report.agree is False or truth.refutes(solved):
            raise AssertionError(f"even without a mutant the methods disagree on {self}:\n{report}\n{solved}")
        return truth

    def fate(self, truth: "Truth") -> "Fate":
        return _fate_on(truth)


class Truth(NamedTuple):
    """A case's answers without a mutant, and the lines that lead to them."""

    case: Any  # a Case, or a `cuts.ProofCase`
    optimum: Fraction | None
    lp_bound: Fraction | None
    maximize: bool
    lines: frozenset[Line] = frozenset()
    seconds: float = 0.0

    def refutes(self, result: tl.Result) -> bool:
        """A heuristic may give another solution or bound, as long as what it says is true."""
        if self.optimum is None or result.status in ("infeasible", "unbounded"):
            return result.status != "unknown" and (result.status == "infeasible") != (self.optimum is None)
        low, high = (result.objective, result.bound) if self.maximize else (result.bound, result.objective)
        return (low is not None and low > self.optimum) or (high is not None and high < self.optimum)


class Fate(NamedTuple):
    kind: str
    case: Case | None = None
    evidence: str = ""


def cases_of(problem: str, count: int, seed: int) -> Iterator[Case]:
    """Instances of the problem's recipe with all its variants, and its formulations in turn."""
    entry = entry_named(problem)
    for number in range(count):
        random = Random(f"{seed} {problem} {number}")
        instance = entry.recipe.make(Choices(Plan(4 + number % 3), ["all"], random=random))
        names = [each.name for each in entry.formulations if obstacle_to(instance, each, False) is None]
        other = names[number // 2 % len(names)] if number % 2 and names else None
        yield Case(problem, instance.to_data(), other)


def truth_of(case: Case, folders: tuple[str, ...]) -> Truth:
    lines: set[Line] = set()

    def on_line(frame: Any, *_: Any) -> Any:
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    def on_call(frame: Any, *_: Any) -> Any:
        return on_line if frame.f_code.co_filename.startswith(folders) else None

    started, before = time.process_time(), (sys.gettrace(), threading.gettrace())
    sys.settrace(on_call)
    threading.settrace(on_call)
    try:
        truth = case.truth()
    finally:
        sys.settrace(before[0])
        threading.settrace(before[1])
    return truth._replace(lines=frozenset(lines), seconds=time.process_time() - started)


def fate_of(mutant: Mutant, truths: Sequence[Truth]) -> Fate:
    """Call it in a process of its own. One case that is caught does not excuse another that is not."""
    mutant.apply()
    faulthandler.disable()
    fates = []
    for truth in truths:
        signal.setitimer(signal.ITIMER_PROF, SPARE_SECONDS + SLOWDOWN * truth.seconds)
        fates.append(truth.case.fate(truth))
        if fates[-1].kind == SURVIVED:
            break
    order = SURVIVED, CAUGHT, RAISED, OTHER_DATA, OTHER_BOUND, HARMLESS
    return min(fates, key=lambda fate: order.index(fate.kind))


def _fate_on(truth: Truth) -> Fate:
    case = truth.case
    try:
        instance = case.instance()
        if instance.to_data() != case.data:
            return Fate(OTHER_DATA)
        report = tl.check(instance, formulation=case.formulation, time_limit=None)
        if report.agree is False:
            return Fate(CAUGHT)
        results = {f"{run.method} in the check": run for run in report.runs} | {"solve": tl.solve(instance)}
    except Exception:
        return Fate(RAISED)
    for name, result in results.items():
        if truth.refutes(result):
            said = f"{name} says {result.status} {result.objective}, bound {result.bound}"
            return Fate(SURVIVED, case, f"{said}; the optimum is {truth.optimum}; agree is {report.agree}")
    bounds = report.lp_bound, truth.lp_bound
    same = bounds[0] == bounds[1] or (None not in bounds and abs(bounds[0] - bounds[1]) < 1e-6)
    return Fate(HARMLESS if same else OTHER_BOUND)


def in_processes(calls: Sequence[Callable[[], Any]], jobs: int) -> list[Any]:
    """The value of each call, made in a fork of its own; None if that was ended by its timer, or crashed."""
    values: list[Any] = [None] * len(calls)
    waiting, running = list(enumerate(calls))[::-1], {}
    while waiting or running:
        while waiting and len(running) < jobs:
            at, call = waiting.pop()
            process, pipe = _started(call)
            running[pipe] = at, process
        for pipe in select.select(list(running), [], [])[0]:
            at, process = running.pop(pipe)
            with os.fdopen(pipe, "rb") as file:
                sent = file.read()
            if os.waitpid(process, 0)[1] == 0:
                values[at] = pickle.loads(sent)
    for error in (value for value in values if isinstance(value, Exception)):
        raise error
    return values


def _started(call: Callable[[], Any]) -> tuple[int, int]:
    reading, writing = os.pipe()
    if process := os.fork():
        os.close(writing)
        return process, reading
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(MOST_WALL_SECONDS)
        try:
            value = call()
        except Exception as error:
            value = error
        with os.fdopen(writing, "wb") as file:
            pickle.dump(value, file)
        os._exit(0)
    finally:
        os._exit(1)
