"""What the lab's functions return. A point maps the names of its nonzero variables to fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from treelp.core.errors import counted
from treelp.core.exact import number_text
from treelp.core.expressions import relation_text
from treelp.core.outcome import Proof
from treelp.core.polyhedra import Generators, Inequalities, Vector
from treelp.core.problem import Problem
from treelp.core.results import Claim, stored_fields
from treelp.formats.stored import instance_json

Point = Mapping[str, Fraction]


@dataclass(frozen=True)
class Inequality:
    """`coefficients` times the variables is at most `right_side`, or equal to it. `str` gives it as typed."""

    coefficients: Mapping[str, int]
    right_side: int
    is_equation: bool = False

    @classmethod
    def of(cls, variables: tuple[str, ...], row: Vector, *, equation: bool = False) -> "Inequality":
        return cls({name: -value for name, value in zip(variables, row[1:]) if value}, row[0], equation)

    def __str__(self) -> str:
        row = (self.right_side, *(-value for value in self.coefficients.values()))
        return relation_text(tuple(self.coefficients), row, equation=self.is_equation)

    def to_json(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Answer:
    subject: str

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return stored_fields(self)


@dataclass(frozen=True)
class Vertices(Answer):
    """The generators of a polyhedron, whose dimension is -1 if it is empty.

    `integral` says whether the integer variables (without any, all) are whole at every vertex, and
    `fractional` lists the vertices at which they are not. With `lines`, a vertex stands for a minimal face,
    and a fractional one proves nothing: `integral` is then None.
    """

    variables: tuple[str, ...] = field(repr=False)
    dimension: int
    vertex_count: int
    facet_count: int
    integral: bool | None
    vertices: tuple[Point, ...] = field(repr=False)
    fractional: tuple[Point, ...] = field(repr=False)
    rays: tuple[Point, ...] = field(repr=False)
    lines: tuple[Point, ...] = field(repr=False)
    _description: Generators = field(repr=False)

    def __str__(self) -> str:
        if self.dimension < 0:
            return "the polyhedron is empty"
        parts = [f"{self.vertex_count:,} {'vertex' if self.vertex_count == 1 else 'vertices'}"]
        parts += [
            counted(len(some), noun) for some, noun in ((self.rays, "ray"), (self.lines, "line")) if some
        ]
        verdict = {
            True: "integral",
            False: f"not integral, with {len(self.fractional):,} fractional",
            None: "integrality is open, as there are lines",
        }
        return f"dimension {self.dimension}, {', '.join(parts)}; {verdict[self.integral]}"


@dataclass(frozen=True)
class FacetClass:
    """Facets that symmetries map to one another. `family` is None for new ones."""

    representative: Inequality
    size: int
    family: str | None

    def to_json(self) -> dict[str, Any]:
        return {"representative": str(self.representative), "size": self.size, "family": self.family}


@dataclass(frozen=True)
class Hull(Answer):
    """A minimal description of a convex hull. `facets` come class by class.

    `symmetries` counts the permutations of the variables that map the hull to itself, and `new_count` the
    facets of no known family. `integral` says whether the relaxation already is this hull.
    """

    variables: tuple[str, ...] = field(repr=False)
    dimension: int
    vertex_count: int
    facet_count: int
    new_count: int
    integral: bool | None
    symmetries: int
    equations: tuple[Inequality, ...] = field(repr=False)
    classes: tuple[FacetClass, ...] = field(repr=False)
    facets: tuple[Inequality, ...] = field(repr=False)
    _description: Inequalities = field(repr=False)

    def __str__(self) -> str:
        if self.dimension < 0:
            return "the hull is empty"
        classes = f"{len(self.classes):,} class{'' if len(self.classes) == 1 else 'es'}"
        return (
            f"dimension {self.dimension}, {counted(len(self.equations), 'equation')}, "
            f"{counted(self.facet_count, 'facet')} in {classes}; {self.new_count:,} of no known family"
        )


@dataclass(frozen=True)
class Face(Answer):
    """What an inequality is to a hull of the given `dimension`.

    If it is not valid, `violating_point` shows that. Otherwise `tight_points` are `face_dimension` + 1
    affinely independent points on it. All points are checked exactly; that no others exist rests on `proof`.
    """

    inequality: Inequality
    valid: bool
    facet: bool
    dimension: int | None
    face_dimension: int | None
    violating_point: Point | None
    tight_points: tuple[Point, ...] = field(repr=False)
    proof: Proof
    oracle_calls: int

    def __str__(self) -> str:
        if not self.valid:
            return "not valid"
        if self.dimension == -1:
            return "valid, since the hull is empty"
        if self.face_dimension == -1:
            return f"valid, but never tight; the hull has dimension {self.dimension}"
        kind = (
            "a facet"
            if self.facet
            else "an equation"
            if self.face_dimension == self.dimension
            else "no facet"
        )
        return (
            f"valid, and {kind}: its face has dimension {self.face_dimension}, and the hull {self.dimension}"
        )


def relative_gap(lp_bound: Fraction, optimum: Fraction) -> Fraction:
    return abs(optimum - lp_bound) / (max(abs(optimum), abs(lp_bound)) or 1)


@dataclass(frozen=True)
class Gap(Answer):
    """The largest gap that a search found: an `objective` or an `instance`, and the LP's `point` for it.

    `relative_gap` is the gap over the larger magnitude of `lp_bound` and `optimum`. `integral` is False if a
    fractional vertex was found, and otherwise None: a search proves nothing by failing.
    """

    found: bool
    trials: int
    seed: int
    stopped: bool
    integral: bool | None = None
    maximize: bool | None = None
    lp_bound: Fraction | None = None
    optimum: Fraction | None = None
    relative_gap: Fraction | None = None
    objective: Point | None = None
    point: Point | None = None
    instance: Problem | None = None
    proof: Proof = "none"

    def __str__(self) -> str:
        if self.lp_bound is not None and self.optimum is not None:
            return (
                f"a gap: the LP gives {number_text(self.lp_bound)}, "
                f"and the optimum is {number_text(self.optimum)}"
            )
        if self.found:
            return "a gap: the LP has a solution, and the integer program has none"
        vertex = "a fractional vertex, but " if self.integral is False else ""
        return f"{vertex}no gap in {counted(self.trials, 'trial')}; that is evidence, not proof"

    def to_json(self) -> dict[str, Any]:
        return stored_fields(self) | {"instance": self.instance and instance_json(self.instance)}


@dataclass(frozen=True)
class Optimum(Answer):
    """An exact optimal vertex of the relaxation, with the duals and reduced costs that prove it."""

    status: str
    lp_bound: Fraction | None = None
    lp_integral: bool | None = None
    point: Point | None = None
    duals: Point | None = None
    reduced_costs: Point | None = None

    def __str__(self) -> str:
        if self.lp_bound is None:
            return f"HiGHS finds the relaxation {self.status}"
        vertex = "an integral vertex" if self.lp_integral else "a fractional vertex"
        if self.lp_integral and any(value % 1 for value in (self.point or {}).values()):
            vertex = "a vertex whose integer variables are whole"
        return f"LP bound {number_text(self.lp_bound)}, at {vertex}; proven by an exact dual"


@dataclass(frozen=True)
class Findings(Answer):
    """A paper's statements put to the test, and `notes` on what it does not claim."""

    holds: bool
    claims: tuple[Claim, ...]
    notes: tuple[str, ...]
    dimension: int
    vertex_count: int | None = None
    facet_count: int | None = None

    def __str__(self) -> str:
        lines = [f"{'holds' if claim.holds else 'FAILS'}: {claim.statement}" for claim in self.claims]
        return "\n".join([*lines, *self.notes])

    def to_json(self) -> dict[str, Any]:
        return stored_fields(self) | {"claims": [claim._asdict() for claim in self.claims]}
