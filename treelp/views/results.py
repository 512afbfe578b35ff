"""A result and a check, as the terminal shows them."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import Console

from treelp.core.errors import counted, listing
from treelp.core.problem import Problem
from treelp.core.results import Report, Result, way_name
from treelp.engine.check import LP
from treelp.engine.entry import Table
from treelp.engine.illustrating import instance_of, short
from treelp.engine.registry import entry_of
from treelp.views.terminal import figure, grid, say, seconds, sentence, show_table, text

RUN_COLUMNS = ("method", "status", "value", "time", "proof")
PROOFS = {
    "certificate": "a certificate was checked in exact arithmetic",
    "exact-algorithm": "an exact method; the solution was rechecked",
    "solver": "the solver says so within its tolerances; the solution was rechecked exactly",
    "guarantee": "an approximation within a proven ratio",
    "none": "nothing is claimed beyond the solution and the bound",
}


def heading(out: Console, problem: Problem) -> None:
    say(out, f"{problem.name}: {problem.describe()}", "bold")


def _method(result: Result) -> str:
    return way_name(result.method, result.formulation)


def facts_of(result: Result) -> dict[str, str]:
    proven = result.details.get("proven_bound")
    facts = {
        "status": result.status + (", stopped before the proof" if result.stopped else ""),
        "objective": None if result.objective is None else figure(result.objective),
        "bound": None if result.status == "optimal" or result.bound is None else figure(result.bound),
        "proven": None
        if proven is None
        else f"the bound {figure(proven)}; --certify goes on to a full proof",
        "ratio": None if result.ratio is None else f"{figure(result.ratio)} at worst",
        "method": f"{_method(result)}, {seconds(result.seconds)}",
        "proof": result.proof if result.solution is None else f"{result.proof}: {_grounds(result)}",
    }
    return {name: value for name, value in facts.items() if value is not None}


def _grounds(result: Result) -> str:
    if result.proof == "solver" and result.details.get("exact_bounds"):
        return "a search whose bounds hold in exact arithmetic; the solution was rechecked"
    return PROOFS[result.proof]


def show_result(out: Console, problem: Problem, result: Result) -> None:
    heading(out, problem)
    for name, value in facts_of(result).items():
        say(out, f"{name:<10} {value}")
    if result.status not in ("infeasible", "unbounded"):  # their reasons go to standard error
        for note in result.notes:
            say(out, f"{'note':<10} {note}")
        for table in tables_of(result):
            show_table(out, table)


def tables_of(result: Result) -> Sequence[Table]:
    problem = instance_of(result)
    return (
        () if result.solution is None else entry_of(problem).tables(problem, result.solution, result.details)
    )


def show_report(out: Console, problem: Problem, report: Report) -> None:
    heading(out, problem)
    out.print()
    out.print(grid(RUN_COLUMNS, run_rows(report), numeric=(2, 3)))
    out.print()
    for line in findings(report):
        say(out, *line)


def findings(report: Report) -> Iterator[tuple[str, str]]:
    """The sentences under the table, each with its style."""
    for reason, names in _by_reason(report).items():
        yield f"Skipped {' and '.join(names)}: {reason}.", "dim"
    for note in report._every_note():
        yield sentence(note), "yellow"
    for claim in report.claims:
        if claim.holds:
            yield f"Confirmed: {claim.statement}.", ""
    yield _verdict(report)
    for disagreement in report.disagreements:
        yield f"  {sentence(disagreement)}", "red"
    if report.lp_bound is not None:
        yield _relaxation(report), ""
    if report.fractional and report._instance and report._instance._entry:
        values = (f"{name} = {short(value)}" for name, value in report.fractional.items())
        yield f"Fractional there: {listing(values, 12)}.", ""
    yield report.theory, ""


def run_rows(report: Report) -> Iterator[list[Any]]:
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
            "certificate" if report.lp_exact else "solver",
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
    if any(run.status == "unbounded" for run in report.runs):
        return "Agree: the objective improves without end.", "bold green"
    if report.objective is None:
        return "Agree: there is no solution.", "bold green"
    return f"Agree: the optimum is {figure(report.objective)}.", "bold green"


def _relaxation(report: Report) -> str:
    gap = "unknown" if report.gap is None else figure(report.gap)
    if report.gap and report.objective:
        gap += f" ({float(report.gap / abs(report.objective)):.2%})"
    vertex = {True: "integral", False: "fractional", None: "not known"}[report.lp_integral]
    return f"LP bound {figure(report.lp_bound)}, gap {gap}; the LP's optimal vertex is {vertex}."
