"""Matrices, chordal graphs and their witnesses."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from treelp.catalogue.covering.classify import Classification
from treelp.core.errors import InputError, listing
from treelp.core.graph import Graph
from treelp.core.matrix import BinaryMatrix
from treelp.core.outcome import Data
from treelp.core.problems.chordal import CliqueCover, StableSet
from treelp.core.problems.set_cover import SetCover
from treelp.core.trace import LPPoint
from treelp.engine.scenes import (
    Answer,
    Marks,
    Matrix,
    Network,
    Panel,
    Region,
    Scene,
    Selection,
    Sheet,
    with_amount,
)


def ordered(matrix: BinaryMatrix, totally_balanced: bool, witness: Data) -> Matrix:
    """In standard form, or with its cycle in the top left corner."""
    if totally_balanced:
        return Matrix(matrix, "in standard form", witness["rows"], witness["columns"])
    return Matrix(matrix, "with the cycle first", witness["rows"], witness["columns"], marked="cycle")


def covering(problem: SetCover, matrix: Matrix, answer: Answer) -> list[Scene]:
    dual = answer.certificate.get("dual")
    scene = replace(
        matrix,
        selection=Selection("chosen", dict.fromkeys(answer.solution.get("columns", ()), 1.0)),
        row_values=None if dual is None else ("dual", dual),
        column_values=("cost", dict(zip(problem.matrix.columns, problem.cost))),
    )
    return [scene]


def covering_point(problem: SetCover, matrix: Matrix, point: LPPoint) -> Scene:
    return replace(matrix, selection=Selection("taken", point["x"]), column_values=("x", point["x"]))


# More would hide the stable set that they prove.
MOST_DUAL_CLIQUES = 20


def _chordal(problem: StableSet | CliqueCover, answer: Answer) -> Network:
    cycle = Marks("cycle without a chord", "witness", answer.certificate.get("cycle", ()))
    return Network(problem.graph, lengths=False, sizes=("weight", problem.weight), marks=[cycle])


def _cliques(cliques: Any) -> list[Region]:
    return [
        Region(with_amount(listing(clique["nodes"], 5, " "), clique["amount"]), clique["nodes"])
        for clique in cliques
    ]


def stable_set(problem: StableSet, answer: Answer) -> list[Scene]:
    chosen = Selection("stable set", dict.fromkeys(answer.solution.get("nodes", ()), 1.0))
    proof = _cliques(answer.certificate.get("cliques", ()))
    proof = proof if len(proof) <= MOST_DUAL_CLIQUES else []
    return [replace(_chordal(problem, answer), selection=chosen, regions=proof, region_meaning="dual clique")]


def stable_point(problem: StableSet, point: LPPoint) -> Scene:
    return replace(_chordal(problem, Answer()), selection=Selection("taken", point["x"]))


def clique_cover(problem: CliqueCover, answer: Answer) -> list[Scene]:
    graph = _chordal(problem, answer)
    marks = [*graph.marks, Marks("dual stable set", "witness", answer.certificate.get("stable", ()))]
    regions = _cliques(answer.solution.get("cliques", ()))
    return [replace(graph, regions=regions, region_meaning="clique", marks=marks)]


def classified(found: Classification) -> Sheet:
    subject = found._subject
    if isinstance(subject, Graph):
        return Sheet(subject.describe().capitalize(), [_graph_panel(subject, found)])
    if subject is None:
        raise InputError(
            "this classification does not hold its matrix or graph; get one from treelp.classify"
        )
    return Sheet("A matrix, {:,} by {:,}".format(*subject.shape), list(_matrix_panels(subject, found)))


def _matrix_panels(matrix: BinaryMatrix, found: Classification) -> Iterator[Panel]:
    shown: list[Any] = []
    for test in ("totally_balanced", "balanced", "totally_unimodular"):
        holds, witness = found.findings.get(test, (None, {}))
        name = test.replace("_", " ")
        if holds and test == "totally_balanced":
            shown.append(None)
            yield Panel(name.capitalize(), ordered(matrix, True, witness))
        elif holds is False and (part := (witness["rows"], witness["columns"])) not in shown:
            shown.append(part)
            what = f"determinant {witness['determinant']}" if "determinant" in witness else "cycle"
            yield Panel(f"Not {name}", Matrix(matrix, "with the witness first", *part, marked=what))
    if not shown:
        yield Panel("The matrix", Matrix(matrix))


def _graph_panel(graph: Graph, found: Classification) -> Panel:
    for test, (holds, witness) in found.findings.items():
        if holds is False and (cycle := witness.get("cycle")):
            edges = dict.fromkeys(zip(cycle, [*cycle[1:], cycle[0]]), 1.0)
            marked = Selection("cycle", dict.fromkeys(cycle, 1.0), edges)
            return Panel(f"Not {test.replace('_', ' ')}", Network(graph, lengths=False, selection=marked))
    order = found.findings.get("chordal", (None, {}))[1].get("order", ())
    first = [Marks("first in a perfect elimination order", "witness", order[:1])]
    return Panel("Chordal" if order else "The graph", Network(graph, lengths=False, marks=first))
