"""A graph, with regions behind it and a selection and marks on top."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from treelp.core.arrays import Floats
from treelp.engine.illustrating import short
from treelp.engine.scenes import Network, Place, Selection
from treelp.linear.solution import is_fractional
from treelp.views.plots import regions
from treelp.views.plots.canvas import (
    BLUE,
    GREY,
    MOST_DETAILED,
    ORANGE,
    PALETTE,
    POINTER,
    Canvas,
    floats,
    label_text,
    tint,
)

MOST_NAMED = 30
MOST_LAYERS = 8
# In points.
MOST_INK, _WIDEST_BEND = 25_000, 300
_DASHED = (0, (2.2, 1.2))
_FRACTION_INK = "#7A4F00"


def _bundled(segments: list[Floats]) -> list[Floats]:
    """Fifty segments to a path, with the pen lifted between them, which draws several times faster."""
    lifted = np.full((len(segments), 3, 2), np.nan)
    lifted[:, :2] = np.reshape(segments, (-1, 2, 2))
    return [lifted[first : first + 50].reshape(-1, 2) for first in range(0, len(lifted), 50)]


class NetworkDrawing:
    def __init__(self, canvas: Canvas, scene: Network, places: Floats, same_scale: bool) -> None:
        self.canvas, self.scene, self.graph, self.places = canvas, scene, scene.graph, places
        self.detailed = self.graph.node_count <= MOST_DETAILED
        # Strokes shrink as the nodes crowd.
        self.scale = float(np.clip((MOST_DETAILED / self.graph.node_count) ** 0.4, 0.1, 1))
        self.radius = 4.5 * self.scale
        self.areas = self._areas()
        canvas.axes.set_axis_off()
        canvas.frame(places, same_scale=same_scale, margin=30 if self.detailed else 14)
        canvas.anchors.update(zip((("node", label) for label in self.graph.nodes), places))

    def draw(self) -> None:
        self._regions()
        self._graph()
        if self.scene.selection:
            self._selection(self.scene.selection)
        for rank, ties in enumerate(self.scene.ties):
            self.canvas.ties(ties.meaning, rank, [self._arc(*pair) for pair in ties.pairs])
        for marks in self.scene.marks:
            self.canvas.marks(marks.meaning, marks.kind, self._all(marks.places))
            self.canvas.keep_clear(self._all(marks.places), 5)
        self._labels()

    def _node(self, label: Any) -> int:
        return self.graph.nodes.position(label, "the picture")

    def _at(self, place: Place) -> Floats:
        if not isinstance(place, Mapping):
            return self.places[self._node(place)]
        start, end = self._node(place["from"]), self._node(place["to"])
        starts, neighbours, edges = self.graph.adjacency
        around = slice(starts[start], starts[start + 1])
        length = self.graph.lengths[edges[around][neighbours[around] == end][0]]
        share = float(place["offset"] / length) if length else 0
        return self.places[start] + share * (self.places[end] - self.places[start])

    def _all(self, places: Any) -> Floats:
        return np.array([self._at(place) for place in places]).reshape(-1, 2)

    def _arc(self, start: Place, end: Place) -> Floats:
        """A bent line, which cannot be taken for an edge or hide behind one."""
        data = self.canvas.axes.transData
        first, last = data.transform([self._at(start), self._at(end)])
        share = np.linspace(0, 1, 13)[:, None]
        aside = (last - first)[::-1] * (-1, 1) / max(np.hypot(*(last - first)) / _WIDEST_BEND, 1)
        return data.inverted().transform(first + share * (last - first) + 0.5 * share * (1 - share) * aside)

    def _graph(self) -> None:
        ends = np.column_stack([self.graph.tails, self.graph.heads])
        # The more ink the edges take, the paler they get.
        ink = np.hypot(*np.diff(self.canvas.in_points(self.places)[ends], axis=1).reshape(-1, 2).T).sum()
        fading = min(1, MOST_INK / max(ink, 1)) ** 0.7
        width = max(1.2 * self.scale, 0.5) * fading**0.5
        self.canvas.lines(self.places[ends], color=GREY, lw=width, alpha=max(fading, 0.15), zorder=2)
        self.canvas.dots(self.places, self.areas, color="#4D4D4D", zorder=2.2)

    def _areas(self) -> Floats:
        areas = np.full(self.graph.node_count, (1.5 * self.radius) ** 2)
        if self.scene.sizes:
            name, numbers = self.scene.sizes
            low, high = min(int(numbers.scaled.min()), 0), int(numbers.scaled.max())
            if (numbers.scaled != high).any():
                shares = [(value - low) / (high - low) for value in numbers.scaled.tolist()]
                areas *= np.interp(shares, (0, 1), (0.4, 2.4) if self.detailed else (0.2, 5))
                self.canvas.notes.append(f"The area of a node grows with its {name}.")
        return areas

    def _regions(self) -> None:
        listed = self.scene.regions
        members = [self.graph.nodes.positions(region.nodes, "a region") for region in listed]
        colours, layers = regions.colours_and_layers(self.graph, members)
        layers = [min(layer, MOST_LAYERS - 1) for layer in layers]
        deepest = max(layers, default=0)
        step = min(9, 36 / (deepest + 1)) * self.scale
        for layer in range(deepest + 1):
            for colour in PALETTE:
                chosen = [at for at in range(len(listed)) if (layers[at], colours[at]) == (layer, colour)]
                if chosen:
                    width = (14 if deepest else 18) * self.scale + layer * step
                    self._bands(chosen, members, tint(colour, 0.62), width, 1 - layer / (deepest + 1))
        if len(listed) <= len(PALETTE):
            for at, (region, colour) in enumerate(zip(listed, colours)):
                # Trailing spaces keep regions of one name apart in the legend.
                name = f"{self.scene.region_meaning} {label_text(region.name, 30)}" + " " * at
                self.canvas.swatch(name, tint(colour, 0.62))
        elif listed:
            self.canvas.notes.append(f"{len(listed):,} regions, each a band; colours repeat.")

    def _bands(self, chosen: list[int], members: list[Any], colour: Any, width: float, height: float) -> None:
        segments = []
        for at in chosen:
            segments += [self.places[list(ends)] for ends in regions.edges_inside(self.graph, members[at])]
            if isinstance(center := self.scene.regions[at].center, Mapping):
                ends = [self._node(center[key]) for key in ("from", "to")]
                segments += [
                    np.array([self._at(center), self.places[end]]) for end in ends if end in members[at]
                ]
        places = self.places[np.concatenate([members[at] for at in chosen])]
        strokes = _bundled(segments)
        for shade, extra, lift in (("white", 1.6 * self.scale, 0), (colour, 0, 1e-6)):
            style = {"color": shade, "zorder": height + lift}
            self.canvas.lines(strokes, lw=width + extra, capstyle="round", **style)
            self.canvas.dots(places, (width + extra) ** 2, **style)

    def _selection(self, selection: Selection) -> None:
        width = max(5 * self.scale, 2)
        parts = [self._all([part["from"], part]) for part in selection.parts]
        self.canvas.lines(parts, color=BLUE, lw=width, zorder=3)
        if parts:
            self.canvas.marks("end inside an edge", "witness", self._all(selection.parts))
        for fractional, colour, dashes in ((False, BLUE, "solid"), (True, ORANGE, _DASHED)):
            nodes, edges = (
                {key: value for key, value in values.items() if is_fractional(value) == fractional}
                for values in (selection.nodes, selection.edges)
            )
            shares = np.minimum(floats(list(edges.values())), 1)
            segments = [self._all(ends) for ends in edges]
            self.canvas.lines(segments, color=colour, lw=width * (0.3 + 0.7 * shares), ls=dashes, zorder=3)
            marker = "p" if fractional else "o"
            at = self.graph.nodes.positions(nodes, "the picture")
            rim = 6 * self.scale if edges else 6 * max(self.scale, min(30 / max(len(nodes), 1), 1))
            areas = (np.sqrt(self.areas[at]) + rim) ** 2
            self.canvas.dots(self.places[at], areas, color=colour, marker=marker, zorder=5)
            if nodes or edges:
                meaning = selection.meaning + " in part" * fractional
                self.canvas.key(
                    meaning, color=colour, marker=marker, ms=8, lw=2, ls=dashes if edges else "none"
                )

    def _labels(self) -> None:
        self._mark_names()
        selection = self.scene.selection or Selection("")
        if self.detailed:
            self.canvas.keep_clear(self.places, self.radius)
            self._edge_labels(selection)
        values = {self._node(node): value for node, value in selection.nodes.items() if abs(value - 1) > 1e-6}

        if values or any(map(is_fractional, selection.edges.values())) * self.detailed:
            self.canvas.notes.append("Values other than 0 and 1 are in brackets.")

        def text(node: int) -> str:
            name = label_text(self.graph.nodes[node])
            return f"{name} ({short(values[node])})" if node in values else name

        if self.detailed:
            for node, place in enumerate(self.places):
                self.canvas.write(place, text(node), 6, force=True, fontweight="bold")
            return
        marked = [place for marks in self.scene.marks for place in marks.places]
        first = [self._node(place) for place in marked if not isinstance(place, Mapping)]
        first = list(dict.fromkeys([*first, *values, *map(self._node, selection.nodes)]))
        order = regions.spread_out(self.places, first[:: len(first) // MOST_NAMED + 1], MOST_NAMED // 2)
        labels = ((self.places[node], text(node)) for node in order)
        written = self.canvas.write_some(labels, MOST_NAMED, 7, fontsize=8, arrowprops=POINTER)
        self.canvas.thinned(written, self.graph.node_count, "nodes")

    def _mark_names(self) -> None:
        """Marks at one place share a label."""
        for marks in self.scene.marks:
            names: dict[tuple[float, ...], list[str]] = {}
            for at, name in zip(self._all(marks.places).tolist(), marks.names or [""] * len(marks.places)):
                names.setdefault(tuple(at), []).append(label_text(name))
            labels = [
                (at, label_text(", ".join(here)) if marks.names else f"\N{MULTIPLICATION SIGN}{len(here)}")
                for at, here in names.items()
                if marks.names or (len(here) > 1 and marks.kind == "found")
            ]
            written = self.canvas.write_some(labels, MOST_NAMED, 7, force=self.detailed, fontstyle="italic")
            self.canvas.thinned(written, len(labels), f"places of a {marks.meaning}")

    def _edge_labels(self, selection: Selection) -> None:
        for ends, value in selection.edges.items():
            if abs(value - 1) > 1e-6:
                self._along(self._all(ends), f"({short(value)})", color=_FRACTION_INK, fontweight="bold")
        if not self.scene.lengths:
            return
        written = 0
        if self.graph.edge_count <= MOST_DETAILED:
            for tail, head, length in zip(self.graph.tails, self.graph.heads, self.graph.lengths):
                written += self._along(self.places[[tail, head]], short(length), color="#555555")
        if written < self.graph.edge_count:
            self.canvas.notes.append(
                f"There is no room for {self.graph.edge_count - written:,} of the lengths."
            )

    def _along(self, ends: Floats, text: str, **style: Any) -> bool:
        return any(
            self.canvas.write(ends[0] + share * (ends[1] - ends[0]), text, 0, fontsize=8, **style)
            for share in (0.5, 0.35, 0.65, 0.25, 0.75)
        )
