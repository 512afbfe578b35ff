"""What a picture shows, in the user's labels and without any drawing. `views.plots` draws these."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from treelp.core.data import FrozenMap
from treelp.core.exact import number_text
from treelp.core.graph import Graph
from treelp.core.matrix import BinaryMatrix
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data

MOST_BARS = 40
Cell = tuple[int, int]
# In a network: a node, or {"from", "to", "offset"}. In the plane: (x, y).
Place = Any


class Answer(NamedTuple):
    """What there is to show of a result. All is empty for an instance alone, or one without a solution."""

    solution: Data = FrozenMap({})
    certificate: Data = FrozenMap({})
    details: Data = FrozenMap({})


class Marks(NamedTuple):
    """Places with one meaning, which the legend states."""

    meaning: str
    kind: Literal["found", "given", "witness", "point"]
    places: Sequence[Place]
    names: Sequence[Any] = ()


class Ties(NamedTuple):
    """Pairs of places that belong together without being an edge."""

    meaning: str
    pairs: Sequence[tuple[Place, Place]]


class Region(NamedTuple):
    """Connected nodes in one colour. Regions may overlap."""

    name: str
    nodes: Collection[Hashable]
    center: Place | None = None


class Selection(NamedTuple):
    """Nodes and edges that are taken, each to some degree: 1 in a solution, any value in an LP's point."""

    meaning: str
    nodes: Mapping[Hashable, float] = {}
    edges: Mapping[tuple[Hashable, Hashable], float] = {}
    parts: Sequence[Place] = ()  # edges that are taken from one end up to this place


@dataclass(frozen=True)
class Network:
    graph: Graph
    root: Hashable | None = None
    lengths: bool = True  # whether the edges' lengths matter
    sizes: tuple[str, Numbers] | None = None  # what the size of a node stands for
    regions: Sequence[Region] = ()
    region_meaning: str = ""
    selection: Selection | None = None
    marks: Sequence[Marks] = ()
    ties: Sequence[Ties] = ()


@dataclass(frozen=True)
class Grid:
    cells: Mapping[Cell, Any]  # the value to write in each, or None; a hole is left out
    regions: Mapping[Hashable, Sequence[Cell]] = field(default_factory=dict)
    selection: Selection | None = None


@dataclass(frozen=True)
class Plane:
    marks: Sequence[Marks]
    ties: Sequence[Ties] = ()
    area_meaning: str = ""
    areas: Sequence[Sequence[Place]] = ()  # polygons; one with two corners is a segment


@dataclass(frozen=True)
class Matrix:
    matrix: BinaryMatrix
    meaning: str = ""  # of the order
    rows: Sequence[Hashable] = ()  # these come first, in this order
    columns: Sequence[Hashable] = ()
    marked: str = ""  # what the submatrix of `rows` and `columns` is, if it should stand out
    selection: Selection | None = None  # its nodes are columns
    row_values: tuple[str, Mapping[Hashable, Any]] | None = None
    column_values: tuple[str, Mapping[Hashable, Any]] | None = None


@dataclass(frozen=True)
class Bars:
    kind: str  # what a label is
    labels: Sequence[Hashable]
    measure: str
    bars: Mapping[str, Sequence[Any]]
    lines: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    note: str = ""
    shares: bool = False  # whether these are an LP's values, of which the fractional ones stand out


@dataclass(frozen=True)
class Curves:
    """Step functions. Each holds its value to the right of a point, or with `leftwards` to the left.

    With `straight`, the points are measurements of zero or more, and straight lines join them.
    """

    title: str
    across: str
    up: str
    curves: Mapping[str, Sequence[tuple[Any, Any]]]
    marks: Sequence[Marks] = ()
    leftwards: bool = False
    straight: bool = False
    logarithmic: Literal["", "across", "up", "both"] = ""
    labels: Sequence[Hashable] = ()  # of the places 0, 1, ... across
    note: str = ""


Scene = Network | Grid | Plane | Matrix | Bars | Curves


def with_amount(name: Any, amount: Any) -> str:
    return str(name) if amount == 1 else f"{name} (\N{MULTIPLICATION SIGN}{number_text(amount)})"


class Panel(NamedTuple):
    title: str
    scene: Scene


class Sheet(NamedTuple):
    title: str
    panels: Sequence[Panel]
