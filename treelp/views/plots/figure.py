"""A sheet of panels as a matplotlib Figure. Nothing here touches pyplot."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from treelp.core.arrays import Floats
from treelp.core.graph import Graph
from treelp.engine.scenes import Bars, Curves, Grid, Matrix, Network, Panel, Plane, Scene, Sheet
from treelp.views.plots import cells, charts, layout
from treelp.views.plots.canvas import FONT, INK, MOST_DETAILED, Canvas
from treelp.views.plots.network import NetworkDrawing
from treelp.views.positions import places_of
from treelp.views.text import one_line

log = logging.getLogger("treelp")

# Labels are never mathematics, and stay text in an SVG. The salt makes equal pictures equal files.
_SETTINGS = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "treelp"}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {"Software": None},
}
# In inches: a panel for few items and for many, and the room above and below it.
SMALL, LARGE = (5.8, 4.0), (9.5, 7.2)
HEADING, TITLE, FOOT = 0.45, 0.35, 0.95
DPI = 130


@contextmanager
def _our_settings() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


class Picture(Figure):
    """A Figure that a notebook shows without pyplot, and that keeps labels literal wherever it is drawn."""

    canvases: list[Canvas]

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(_SETTINGS):  # type: ignore[arg-type]
            super().draw(renderer)

    def as_bytes(self, kind: str) -> bytes:
        """The file's content, for the kind "png", "svg" or "pdf"."""
        content = io.BytesIO()
        with _our_settings(), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.savefig(content, format=kind, metadata=_UNDATED[kind])
        if kind != "svg" and any("Glyph" in str(warning.message) for warning in caught):
            log.warning("the font lacks some letters of the labels, which show as boxes; an SVG keeps them")
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_bytes("png")


def draw(sheet: Sheet, positions: Mapping[Any, Any] | None = None) -> Picture:
    """Two panels to a row."""
    width, height = LARGE if any(_is_large(panel.scene) for panel in sheet.panels) else SMALL
    across, down = min(len(sheet.panels), 2) or 1, (len(sheet.panels) + 1) // 2 or 1
    heading = HEADING if sheet.title else 0.05
    arranged = _arrangements(sheet, positions)
    with _our_settings():
        figure = Picture((across * width, heading + down * (TITLE + height + FOOT)), DPI)
        figure.canvases = []
        title = textwrap.fill(one_line(sheet.title), int(11 * across * width), max_lines=2)
        _text(figure, across * width / 2, 0.1, title, fontsize=FONT + 1.5, fontweight="bold")
        for at, panel in enumerate(sheet.panels):
            box = at % 2 * width, heading + at // 2 * (TITLE + height + FOOT), width, height
            figure.canvases.append(canvas := _canvas(figure, panel, *box))
            _draw_scene(canvas, panel.scene, arranged)
            _footer(figure, canvas, box[0] + width / 2, box[1] + TITLE + height, width)
    return figure


def _is_large(scene: Scene) -> bool:
    match scene:
        case Network():
            nodes = scene.graph.nodes
            return len(nodes) > 20 or sum(len(str(label)) for label in nodes) > 100
        case Grid():
            return len(scene.cells) > 150
        case Matrix():
            return max(scene.matrix.shape) > 20
        case Plane():
            return sum(len(marks.places) for marks in scene.marks) > 2 * MOST_DETAILED
    return isinstance(scene, Bars) and len(scene.labels) > MOST_DETAILED


def _text(figure: Figure, left: float, top: float, text: str, **style: Any) -> None:
    """Centred text, placed in inches from the top left corner."""
    width, height = figure.get_size_inches()
    figure.text(left / width, 1 - top / height, text, **{"ha": "center", "va": "top", "color": INK, **style})


def _canvas(figure: Figure, panel: Panel, left: float, top: float, width: float, height: float) -> Canvas:
    _text(figure, left + width / 2, top + 0.08, one_line(panel.title), fontsize=FONT + 1)
    before, after, above, below = _margins(panel.scene)
    whole_width, whole_height = figure.get_size_inches()
    box = (
        (left + before) / whole_width,
        1 - (top + TITLE + height - below) / whole_height,
        (width - before - after) / whole_width,
        (height - above - below) / whole_height,
    )
    return Canvas(figure.add_axes(box))


def _margins(scene: Scene) -> tuple[float, float, float, float]:
    """Left, right, above and below. A layout engine would find them by drawing everything twice."""

    def room(labels: Any) -> float:
        return 0.2 + 0.075 * min(max((len(str(label)) for label in labels), default=0), 14)

    match scene:
        case Network():
            return 0.15, 0.15, 0, 0
        case Matrix():
            return max(room(scene.matrix.rows), 0.7), 0.7, 0.45, room(scene.matrix.columns)
        case Bars():
            return 0.85, 0.25, 0.05, 0.2 + room(scene.labels)
    return 0.85, 0.35, 0.15, 0.45


def _arrangements(sheet: Sheet, positions: Mapping[Any, Any] | None) -> dict[Graph, tuple[Floats, bool]]:
    """All panels of one graph share a layout, made for the last of them, which is the solution's."""
    last = {panel.scene.graph: panel.scene for panel in sheet.panels if isinstance(panel.scene, Network)}
    arranged = {}
    for graph, scene in last.items():
        given = places_of(graph, positions)
        root = None if scene.root is None else graph.nodes.find(scene.root)
        chosen = scene.selection.edges if scene.selection else ()
        arranged[graph] = layout.arrange(graph, root, chosen) if given is None else (given, True)
    return arranged


def _draw_scene(canvas: Canvas, scene: Scene, arranged: dict[Graph, tuple[Floats, bool]]) -> None:
    match scene:
        case Network():
            NetworkDrawing(canvas, scene, *arranged[scene.graph]).draw()
        case Grid():
            cells.draw_grid(canvas, scene)
        case Matrix():
            cells.draw_matrix(canvas, scene)
        case Plane():
            charts.draw_plane(canvas, scene)
        case Bars():
            charts.draw_bars(canvas, scene)
        case Curves():
            charts.draw_curves(canvas, scene)


def _footer(figure: Figure, canvas: Canvas, middle: float, top: float, width: float) -> None:
    """The legend, and under it the notes."""
    across = max(int(width / (0.5 + 0.062 * max(map(len, map(str.rstrip, canvas.keys)), default=0))), 1)
    lines = -(-len(canvas.keys) // across)
    if canvas.keys:
        whole_width, whole_height = figure.get_size_inches()
        figure.legend(
            list(canvas.keys.values()),
            list(canvas.keys),
            loc="upper center",
            bbox_to_anchor=(middle / whole_width, 1 - top / whole_height),
            ncols=-(-len(canvas.keys) // lines),
            frameon=False,
            fontsize=8,
            borderaxespad=0.2,
            columnspacing=1.2,
            labelspacing=0.3,
        )
    notes = textwrap.fill(" ".join(canvas.notes), int(17 * width))
    _text(figure, middle, top + 0.12 + 0.15 * lines, notes, fontsize=7.5, color="#555555")
