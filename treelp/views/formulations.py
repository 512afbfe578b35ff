"""The table of `treelp compare`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from rich.console import Console

from treelp.core.problem import Problem
from treelp.engine.compare import FormulationRow
from treelp.views.results import heading
from treelp.views.terminal import grid, say, seconds, sentence

COLUMNS = ("formulation", "variables", "rows", "LP bound", "gap", "LP time", "value", "nodes", "time")


def comparison_cells(row: FormulationRow, optimum: Fraction | None) -> list[str]:
    if row.status == "skipped":
        return [row.formulation, *["-"] * 5, "skipped", "-", "-"]
    gap = _short(row.gap)
    if row.gap is not None and optimum:
        gap = f"{float(row.gap / abs(optimum)):.2%}"
    value = row.status if row.objective is None else _short(row.objective) + "*" * (row.status != "optimal")
    sizes = [
        _count(row.variables),
        "by cuts" if row.rows is None and row.lp_seconds is not None else _count(row.rows),
    ]
    return [
        row.formulation,
        *sizes,
        _short(row.lp_bound),
        gap,
        seconds(row.lp_seconds),
        value,
        _count(row.nodes),
        seconds(row.seconds),
    ]


def _short(value: Fraction | None) -> str:
    return "-" if value is None else f"{float(value):.10g}"


def _count(count: int | None) -> str:
    return "-" if count is None else f"{count:,}"


def show_comparison(out: Console, problem: Problem, rows: Sequence[FormulationRow]) -> None:
    heading(out, problem)
    out.print()
    optimum = next((row.objective for row in rows if row.status == "optimal"), None)
    out.print(grid(COLUMNS, (comparison_cells(row, optimum) for row in rows), numeric=range(1, len(COLUMNS))))
    out.print()
    for line in remarks(rows):
        say(out, *line)


def remarks(rows: Sequence[FormulationRow]) -> Iterator[tuple[str, str]]:
    """The sentences under the table, each with its style."""
    for row in rows:
        if row.status == "feasible" and row.lp_seconds is None:
            yield f"* {row.formulation} is a heuristic.", "dim"
        elif row.status == "feasible":
            yield f"* {row.formulation} stopped before the proof, at the bound {_short(row.bound)}.", "dim"
        for note in row.notes:
            yield f"{row.formulation}: {note}.", "dim"
    for disagreement in dict.fromkeys(found for row in rows for found in row.disagreements):
        yield f"DISAGREE: {sentence(disagreement)}", "bold red"
