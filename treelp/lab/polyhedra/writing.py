"""`write`: a formulation, a description or a proof as a file for other programs."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from treelp.core.errors import InputError, LimitError, StoppedError, VerificationError
from treelp.core.files import require_writable, write_text
from treelp.core.polyhedra import Inequalities
from treelp.core.settings import Deadline, Settings, deadline_in
from treelp.engine.certifying import proven_model
from treelp.engine.search_proofs import checked_vipr
from treelp.formats.polyhedra.files import INEQUALITY_WRITERS, write_polyhedron
from treelp.lab.polyhedra.answers import Hull, Vertices
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT
from treelp.lab.polyhedra.subject import inequalities_of, model_of, subject_of
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.model import LinearModel
from treelp.linear.variables import Variables
from treelp.search.lazy import LazyModel

MODEL_SUFFIXES = (*INEQUALITY_WRITERS, ".vipr")
MOST_NONZEROS = 1_000_000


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
    path, deadline = Path(path), deadline_in(time_limit)
    point_in = partial(_point_in, deadline)
    if isinstance(source, Hull | Vertices):
        description = source._system() if isinstance(source, Hull) else source._description
        return write_polyhedron(description, path, point_in)
    subject = subject_of(source, formulation)
    if subject.points:
        return write_polyhedron(subject.points, path)
    require_writable(path, MODEL_SUFFIXES)
    if path.suffix.lower() != ".vipr":
        return write_polyhedron(inequalities_of(subject.model), path, point_in)
    return write_text(path, _proof_text(subject.model, Settings(deadline)))


def _proof_text(model: LinearModel, settings: Settings) -> str:
    if model.nonzero_count > MOST_NONZEROS:
        raise LimitError(
            f"the model has {model.nonzero_count:,} nonzeros, and proofs stop at {MOST_NONZEROS:,}; "
            "`solve -o` saves a certificate that `verify` checks"
        )
    lazy = LazyModel(Variables(model))
    outcome = proven_model(
        lazy, "model", lambda point: {"value": model.objective_at(point)}, replace(settings, certify=True)
    )
    if outcome.status == "unbounded":
        raise InputError("the model is unbounded, which VIPR cannot state; bound its variables")
    value = None if outcome.solution is None else outcome.solution["value"]
    if outcome.certificate is None or outcome.bound != value:
        raise StoppedError(
            "no proof was finished; raise --time-limit, or choose a formulation with a smaller gap"
        )
    return checked_vipr(model, outcome.certificate)


def _point_in(deadline: Deadline, system: Inequalities) -> Sequence[Fraction] | None:
    if all(row[0] >= 0 for row in system.rows) and not any(row[0] for row in system.equations):
        return [Fraction(0)] * len(system.variables)
    with suppress(LimitError, VerificationError):
        if (answer := solve_exactly(model_of(system), Settings(deadline))).status == "optimal":
            return answer.point
    logging.getLogger("treelp").warning(
        "no point of the polyhedron was found, and PORTA's traf needs one; add any under VALID"
    )
    return None
