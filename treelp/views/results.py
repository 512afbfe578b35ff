"""A result and a check, as the terminal shows them."""

from collections.abc import Iterator
from typing import Any

from rich.console import Console

from treelp.catalogue.checking import LP
from treelp.catalogue.registry import entry_of
from treelp.core.errors import counted
from treelp.core.problem import Problem
from treelp.core.results import Report, Result
from treelp.views.terminal import figure, grid, say, seconds, sentence, show_table, text

PROOFS = {
    "certificate": "a certificate was checked in exact arithmetic",
    "exact-algorithm": "an exact method; the solution was rechecked",
    "solver": "HiGHS says so within its tolerances; the solution was rechecked exactly",
    "guarantee": "an approximation within a proven ratio",
    "none": "nothing is claimed beyond the solution and the bound",
}


def heading(out: Console, problem: Problem) -> None:
    say(out, f"{problem.name}: {problem.describe()}", "bold")


def _method(result: Result) -> str:
    return result.method if result.formulation is None else f"{result.method} ({result.formulation})"


def show_result(out: Console, problem: Problem, result: Result) -> None:
    heading(out, problem)
    facts = {
        "status": result.status + (", stopped before the proof" if result.stopped else ""),
        "objective": None if result.objective is None else figure(result.objective),
        "bound": None if result.status == "optimal" or result.bound is None else figure(result.bound),
        "ratio": None if result.ratio is None else f"{figure(result.ratio)} at worst",
        "method": f"{_method(result)}, {seconds(result.seconds)}",
        "proof": result.proof if result.solution is None else f"{result.proof}: {PROOFS[result.proof]}",
    }
    for name, value in facts.items():
        if value is not None:
            say(out, f"{name:<10} {value}")
    if result.solution is not None:
        for note in result.notes:
            say(out, f"{'note':<10} {note}")
        for table in entry_of(problem).tables(problem, result.solution, result.details):
            show_table(out, table)


def show_report(out: Console, problem: Problem, report: Report) -> None:
    heading(out, problem)
    out.print()
    out.print(grid(("method", "status", "value", "time", "proof"), _rows(report), numeric=(2, 3)))
    out.print()
    for reason, names in _by_reason(report).items():
        say(out, f"Skipped {' and '.join(names)}: {reason}.", "dim")
    for note in report.notes:
        say(out, sentence(note), "yellow")
    for claim in report.claims:
        if claim.holds:
            say(out, f"Confirmed: {claim.statement}.")
    say(out, *_verdict(report))
    for disagreement in report.disagreements:
        say(out, f"  {sentence(disagreement)}", "red")
    if report.lp_bound is not None:
        say(out, _relaxation(report))
    say(out, report.theory)


def _rows(report: Report) -> Iterator[list[Any]]:
    for run in report.runs:
        value = figure(run.objective)
        if run.status != "optimal" and run.bound is not None:
            value += f" (bound {figure(run.bound)})"
        yield [_method(run), "stopped" if run.stopped else run.status, value, seconds(run.seconds), run.proof]
    if LP not in report.skipped:
        status = "infeasible" if report.lp_bound is None else "relaxation"
        yield [
            f"lp ({report.formulation})",
            status,
            figure(report.lp_bound),
            seconds(report.lp_seconds),
            "solver",
        ]
    for name in report.skipped:
        yield [text(cell, "dim") for cell in (name, "skipped", "-", "-", "-")]


def _by_reason(report: Report) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for name, reason in report.skipped.items():
        grouped.setdefault(reason, []).append(name)
    return grouped


def _verdict(report: Report) -> tuple[str, str]:
    if report.agree is None:
        return "Not cross-checked: fewer than two independent sides proved an answer.", "bold yellow"
    if not report.agree:
        return f"DISAGREE: {counted(len(report.disagreements), 'contradiction')}.", "bold red"
    if report.objective is None:
        return "Agree: there is no solution.", "bold green"
    return f"Agree: the optimum is {figure(report.objective)}.", "bold green"


def _relaxation(report: Report) -> str:
    gap = "unknown" if report.gap is None else figure(report.gap)
    if report.gap and report.objective:
        gap += f" ({float(report.gap / abs(report.objective)):.2%})"
    vertex = "integral" if report.lp_integral else "fractional"
    return f"LP bound {figure(report.lp_bound)}, gap {gap}; the LP's optimal vertex is {vertex}."
