"""`vertices` and `hull`: the complete descriptions."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from treelp.core.errors import LimitError, StoppedError, listing
from treelp.core.polyhedra import Inequalities, Vector, coordinates
from treelp.core.settings import Deadline, deadline_in
from treelp.lab.polyhedra.affine import Equations, rank
from treelp.lab.polyhedra.answers import FacetClass, Hull, Inequality, Vertices
from treelp.lab.polyhedra.conversion import (
    DEFAULT_TIME_LIMIT,
    Both,
    converting,
    require_few_variables,
    require_ppl,
)
from treelp.lab.polyhedra.faces import dimension_of
from treelp.lab.polyhedra.lattice import integer_generators
from treelp.lab.polyhedra.oracles import oracle_for
from treelp.lab.polyhedra.subject import Subject, inequalities_of, named, subject_of, vector_of
from treelp.lab.polyhedra.symmetry import orbits, symmetries
from treelp.linear.constraints import bounds_of, integer_flags, rows_of
from treelp.linear.model import LinearModel

FIRST_TRY_SECONDS = 2
DETOUR_SECONDS = 20


def vertices(
    source: Any, *, formulation: str | None = None, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> Vertices:
    """All vertices, rays and lines of the LP relaxation, and whether it is integral. Needs PPL.

    Raises InputError beyond the limits of enumeration, and StoppedError when the time runs out.
    """
    subject = subject_of(source, formulation)
    both = _both_of_relaxation(subject, deadline_in(time_limit))
    integer = (
        (True,) * len(subject.variables)
        if subject.points or subject.is_continuous
        else integer_flags(subject.model)
    )
    points, rays, lines = (
        tuple(named(subject.variables, coordinates(each)) for each in some) for some in both.generators[1:]
    )
    fractional = tuple(
        point
        for point, (weight, *values) in zip(points, both.generators.points)
        if any(whole and value % weight for whole, value in zip(integer, values))
    )
    return Vertices(
        subject.title,
        subject.variables,
        dimension=both.dimension,
        vertex_count=len(points),
        facet_count=len(_facets(both)),
        integral=None if fractional and lines else not fractional,
        vertices=points,
        fractional=fractional,
        rays=rays,
        lines=lines,
        _description=both.generators,
    )


def hull(
    source: Any,
    *,
    formulation: str | None = None,
    relax: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Hull:
    """Dimension, equations and facets of the integer hull, or of the hull of given points. Needs PPL.

    With `relax`, those of the LP relaxation: its rows without the redundant ones. Raises as `vertices` does.
    """
    subject = subject_of(source, formulation)
    deadline = deadline_in(time_limit)
    if subject.points or relax:
        return _classified(subject, _both_of_relaxation(subject, deadline), None)
    system = _relaxation(subject)
    if subject.is_continuous:
        logging.getLogger("treelp").warning(
            "no variable is declared integer, so this is the hull of the LP itself"
        )
    return _classified(subject, _both_of_hull(subject, system, deadline), system)


def _both_of_hull(subject: Subject, system: Inequalities, deadline: Deadline) -> Both:
    dimension = dimension_of(subject, oracle_for(subject, deadline)) if subject.knowledge.maximise else 0
    with converting(deadline) as converter:
        return converter.convert(
            integer_generators(system, integer_flags(subject.model), converter, dimension)
        )


def _both_of_relaxation(subject: Subject, deadline: Deadline) -> Both:
    given = subject.points or _relaxation(subject)
    if isinstance(given, Inequalities) and all(integer_flags(subject.model)):
        with suppress(StoppedError), converting(deadline.at_most(FIRST_TRY_SECONDS)) as converter:
            return converter.convert(given)
        # Degenerate rows can stall PPL where points do not, and an integral relaxation is its integer hull.
        with suppress(StoppedError, LimitError):
            both = _both_of_hull(subject, given, deadline.at_most(DETOUR_SECONDS))
            if both.dimension >= 0 and _is_described(
                given, Equations(both.inequalities.equations), _facets(both)
            ):
                return both
    with converting(deadline) as converter:
        return converter.convert(given)


def _relaxation(subject: Subject) -> Inequalities:
    require_ppl()
    subject.require_small()
    require_few_variables(len(subject.variables))
    return inequalities_of(subject.model)


def _facets(both: Both) -> list[Vector]:
    """In normal form, and without `1 >= 0`, which PPL may count in."""
    if both.dimension < 1:
        return []
    forms = map(Equations(both.inequalities.equations).normal_form, both.inequalities.rows)
    return [row for row in forms if any(row[1:])]


def _classified(subject: Subject, both: Both, relaxation: Inequalities | None) -> Hull:
    equations, group = Equations(both.inequalities.equations), symmetries(both.generators)
    facets, known = _facets(both), _known_rows(subject, equations)
    write = subject.knowledge.canonical or equations.sparse_form
    classes: list[tuple[str | None, list[Vector]]] = []
    for orbit in orbits(facets, group):
        if listed := [known[facet] for facet in orbit if facet in known]:
            classes.append((listing(sorted({family for family, _ in listed}), 3), [row for _, row in listed]))
        if new := [tuple(write(facet)) for facet in orbit if facet not in known]:
            classes.append((None, new))
    ordered = sorted(
        ((family, sorted(rows, key=_reading_order)) for family, rows in classes),
        key=lambda each: (each[0] is None, each[0], _reading_order(each[1][0])),
    )
    rows = tuple(row for _, members in ordered for row in members)
    names = subject.variables
    return Hull(
        subject.title,
        names,
        dimension=both.dimension,
        vertex_count=len(both.generators.points),
        facet_count=len(rows),
        new_count=sum(len(members) for family, members in ordered if family is None),
        integral=_is_described(relaxation, equations, facets) if relaxation and both.dimension >= 0 else None,
        symmetries=group.order,
        equations=tuple(Inequality.of(names, row, equation=True) for row in equations.rows),
        classes=tuple(
            FacetClass(Inequality.of(names, each[0]), len(each), family) for family, each in ordered
        ),
        facets=tuple(Inequality.of(names, row) for row in rows),
        _description=Inequalities(names, rows, tuple(equations.rows))
        if both.dimension >= 0
        else both.inequalities,
    )


def _reading_order(row: Vector) -> tuple[Any, ...]:
    return sum(map(bool, row[1:])), [-abs(value) for value in row[1:]], row


def _is_described(relaxation: Inequalities, equations: Equations, facets: list[Vector]) -> bool | None:
    """None where it would depend on equations that the rows only imply."""
    if not set(map(equations.normal_form, relaxation.rows)) >= set(facets):
        return False
    return True if rank(relaxation.equations) == len(equations.rows) else None


def _known_rows(subject: Subject, equations: Equations) -> dict[Vector, tuple[str, Vector]]:
    """By normal form: the family, and the row as it is written there."""
    if subject.points:
        return {}
    models = [subject.knowledge.known(), subject.model] if subject.knowledge.known else [subject.model]
    known: dict[Vector, tuple[str, Vector]] = {}
    for model in models:
        for family, row in families_of(model):
            known.setdefault(equations.normal_form(row), (subject.knowledge.titles.get(family, family), row))
    return known


def families_of(model: LinearModel) -> Iterator[tuple[str, Vector]]:
    """Every inequality of a model, under the name of its block."""
    owner = [
        f"{name} " * (len(block.index) > 1) for name, block in model.variables.items() for _ in block.index
    ]
    for bound in bounds_of(model):
        side = "lower" if bound.sense == ">=" else "upper"
        yield f"{owner[min(bound.terms)]}{side} bound", vector_of(bound, model.variable_count)
    blocks = (name for name, block in model.rows.items() for _ in range(len(block.index)))
    for name, row in zip(blocks, rows_of(model)):
        if row.sense != "==":
            yield name, vector_of(row, model.variable_count)
