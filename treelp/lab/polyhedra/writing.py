"""`write`: a formulation, a description or a proof as a file for other programs."""

from os import PathLike
from pathlib import Path
from typing import Any

from treelp.core.files import require_writable, write_text
from treelp.core.settings import deadline_in
from treelp.formats.polyhedron_files import INEQUALITY_WRITERS, write_polyhedron
from treelp.lab.polyhedra.answers import Hull, Vertices
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT
from treelp.lab.polyhedra.proofs import proof_text
from treelp.lab.polyhedra.subject import inequalities_of, subject_of

MODEL_SUFFIXES = (*INEQUALITY_WRITERS, ".vipr")


def write(
    source: Any,
    path: str | PathLike[str],
    *,
    formulation: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> None:
    """Write a file for cdd, lrs, PORTA or a VIPR checker, whole or not at all.

    Vertices and given points go to `.ext` or `.poi`; a hull, or a model's relaxation, to `.ine` or `.ieq`.
    `.vipr` takes a proof of a model's optimum, which is searched for within `time_limit`.
    """
    path = Path(path)
    if isinstance(source, Hull | Vertices):
        return write_polyhedron(source._description, path)
    subject = subject_of(source, formulation)
    if subject.points:
        return write_polyhedron(subject.points, path)
    require_writable(path, MODEL_SUFFIXES)
    if path.suffix.lower() != ".vipr":
        return write_polyhedron(inequalities_of(subject.model), path)
    text = proof_text(subject.model, deadline_in(time_limit))
    write_text(path, text)
    return None
