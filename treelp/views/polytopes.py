"""The polyhedral lab's answers, for people."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

from rich.console import Console

from treelp.core.errors import counted
from treelp.core.expressions import sum_text
from treelp.formats.stored import instance_text
from treelp.lab.polyhedra.answers import Answer, Face, Findings, Gap, Hull, Optimum, Point, Vertices
from treelp.views.terminal import grid, say, sentence

MOST_POINTS = 20
MOST_CLASSES = 100
_PROOFS = {
    "exact-algorithm": "Every step was exact.",
    "certificate": "Every step was exact.",
    "solver": "The points were checked exactly; that no better one exists rests on HiGHS.",
}


def show_answer(out: Console, answer: Answer) -> None:
    say(out, answer.subject, "bold")
    if not isinstance(answer, Findings):
        say(out, sentence(str(answer)))
    _show_details(answer, out)


def point_text(point: Point) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items()) or "all 0"


def _show_list(out: Console, title: str, lines: Sequence[Any], most: int = MOST_POINTS) -> None:
    if lines:
        say(out, f"\n{title}", "bold")
    for line in lines[:most]:
        say(out, f"  {point_text(line) if hasattr(line, 'items') else line}")
    if len(lines) > most:
        say(out, f"  ... and {len(lines) - most:,} more; --json or -o gives them all.", "dim")


@singledispatch
def _show_details(answer: Any, out: Console) -> None:
    raise NotImplementedError


@_show_details.register
def _(answer: Vertices, out: Console) -> None:
    _show_list(
        out, "Fractional vertices" if answer.fractional else "Vertices", answer.fractional or answer.vertices
    )
    _show_list(out, "Rays", answer.rays)
    _show_list(out, "Lines", answer.lines)


@_show_details.register
def _(answer: Hull, out: Console) -> None:
    _show_list(out, "Equations", answer.equations, MOST_CLASSES)
    if answer.classes:
        say(out, f"\nFacets, up to {counted(answer.symmetries, 'permutation')} of the variables", "bold")
        rows = (
            (f"{each.size:,}", each.family or "new", each.representative)
            for each in answer.classes[:MOST_CLASSES]
        )
        out.print(grid(("count", "family", "one of them"), rows, [0]))
    if len(answer.classes) > MOST_CLASSES:
        say(out, f"Only the first {MOST_CLASSES} classes are shown; --json or -o gives all facets.", "dim")
    if answer.integral is not None:
        say(out, f"\nThe relaxation is {'this hull' if answer.integral else 'larger than this hull'}.")


@_show_details.register
def _(answer: Face, out: Console) -> None:
    _show_list(out, "Inequality", [answer.inequality])
    if answer.violating_point is not None:
        _show_list(out, "Violated at", [answer.violating_point])
        return
    _show_list(out, "Affinely independent tight points", answer.tight_points)
    say(out, f"\n{_PROOFS[answer.proof]}")


@_show_details.register
def _(answer: Gap, out: Console) -> None:
    if answer.objective:
        _show_list(out, "Maximise" if answer.maximize else "Minimise", [sum_text(answer.objective.items())])
    if answer.instance:
        say(out, f"\nThe {instance_text(answer.instance)}")
    if answer.point:
        _show_list(out, "The LP's vertex", [answer.point])
    if answer.relative_gap:
        searched = f"{counted(answer.trials, 'trial')} with seed {answer.seed}"
        say(
            out,
            f"\nThat gap of {float(answer.relative_gap):.1%} is the largest in {searched}; "
            "larger ones may exist.",
        )
    if answer.stopped:
        say(out, "The search was stopped early.", "yellow")


@_show_details.register
def _(answer: Optimum, out: Console) -> None:
    for title, values in (
        ("Vertex", answer.point),
        ("Duals", answer.duals),
        ("Reduced costs", answer.reduced_costs),
    ):
        _show_list(out, title, [f"{name} = {value}" for name, value in (values or {}).items()], MOST_CLASSES)


@_show_details.register
def _(answer: Findings, out: Console) -> None:
    for claim in answer.claims:
        say(out, f"{'holds' if claim.holds else 'FAILS'}  {claim.statement}", "" if claim.holds else "red")
    for note in answer.notes:
        say(out, f"\n{sentence(note)}")
