"""One panel of a figure: its colours, its legend and notes, and labels that keep out of each other's way."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from treelp.core.arrays import Floats
from treelp.core.errors import InputError
from treelp.core.trace import Item
from treelp.views.text import one_line

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness. A meaning
# never rests on colour alone: marks differ in shape, and fractional values are dashed or hatched.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
INK, GREY, PALE = "#1A1A1A", "#8C8C8C", "#E8E8E8"
FONT = 9
LONGEST_LABEL = 24
# With more items than this, a panel names only some and leaves out the numbers beside them.
MOST_DETAILED = 40
MARKERS: dict[str, dict[str, Any]] = {
    "found": {"marker": "*", "ms": 17, "mfc": RED, "mec": INK, "mew": 0.8, "zorder": 8},
    "given": {"marker": "s", "ms": 9, "mfc": "none", "mec": INK, "mew": 1.3, "zorder": 7},
    "point": {"marker": "o", "ms": 5.5, "mfc": "#4D4D4D", "mec": "none", "zorder": 6},
    "witness": {"marker": "D", "ms": 11, "mfc": "none", "mec": INK, "mew": 1.1, "zorder": 7},
}
_TIES: tuple[dict[str, Any], ...] = (
    {"color": SKY, "ls": (0, (4, 2)), "lw": 1.2},
    {"color": RED, "ls": (0, (1, 1)), "lw": 2.2},
)
POINTER = {"arrowstyle": "-", "lw": 0.5, "color": INK, "shrinkA": 0, "shrinkB": 1}
_DIRECTIONS = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1), (0, -1.4), (0, 1.4), (1.3, 0), (-1.3, 0)])


def label_text(label: Any, most: int = LONGEST_LABEL) -> str:
    text = one_line(label)
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def tint(colour: str, strength: float) -> tuple[float, float, float]:
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def floats(values: Any) -> Floats:
    try:
        return np.array(values, float)
    except OverflowError:
        raise InputError("a number above 1e308 cannot be drawn; rescale the data") from None


class Canvas:
    """`anchors` says where each item was drawn, in the axes' data coordinates."""

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        self.anchors: dict[Item, Any] = {}
        self.notes: list[str] = []
        self.keys: dict[str, Any] = {}
        self._taken = np.zeros((0, 4))

    def key(self, meaning: str, **style: Any) -> None:
        """Add a line or a marker to the legend."""
        if meaning:
            self.keys[meaning] = Line2D([], [], **{"ls": "none", **style})

    def swatch(self, meaning: str, colour: Any, **style: Any) -> None:
        self.keys[meaning] = Patch(facecolor=colour, **style)

    def lines(self, segments: Any, **style: Any) -> None:
        if len(segments):
            self.axes.add_collection(LineCollection(segments, **style), autolim=False)

    def marks(self, meaning: str, kind: str, places: Floats) -> None:
        if kind == "witness" and len(places) > MOST_DETAILED:
            self.notes.append(f"The {len(places):,} marks for '{meaning}' are left out.")
        elif len(places):
            style = MARKERS[kind]
            size = style["ms"] * float(np.clip((25 / len(places)) ** 0.35, 0.4, 1))
            self.axes.plot(*places.T, ls="none", **{**style, "ms": size}, clip_on=False)
            self.key(meaning, **{**style, "ms": min(style["ms"] * 0.8, 12)})

    def ties(self, meaning: str, rank: int, paths: Sequence[Any]) -> None:
        if paths := [path for path in paths if np.ptp(path, axis=0).max() > 0]:
            style = _TIES[rank % len(_TIES)]
            fading = float(np.clip((30 / len(paths)) ** 0.5, 0.3, 1))
            self.lines(
                paths,
                **{**style, "lw": style["lw"] * fading},
                alpha=fading**0.5,
                zorder=2.5 + rank,
                clip_on=False,
            )
            self.key(meaning, **style)

    def frame(self, places: Floats, *, same_scale: bool, margin: float = 26) -> None:
        """Fit these places into the axes, `margin` points from the edges."""
        room = np.array(self.axes.bbox.size) * 72 / self.axes.figure.dpi
        low, high = places.min(axis=0), places.max(axis=0)
        unit = (high - low) / (room - 2 * margin)
        unit = np.where((unit == 0) | same_scale, unit.max() or max(np.abs(high).max(), 1) / 200, unit)
        middle = (low + high) / 2
        half = np.maximum(unit * room / 2, np.abs(middle) * 1e-12)
        self.axes.set(**dict(zip(("xlim", "ylim"), zip(middle - half, middle + half))))

    def dots(self, places: Floats, areas: Any, **style: Any) -> None:
        self.axes.scatter(places[:, 0], places[:, 1], areas, linewidths=0, **style)

    def in_points(self, places: Any) -> Floats:
        return self.axes.transData.transform(places) * 72 / self.axes.figure.dpi

    def keep_clear(self, places: Floats, radius: float) -> None:
        """No later label may cover these places."""
        if len(places):
            at = self.in_points(places)
            self._taken = np.vstack([self._taken, np.hstack([at - radius, at + radius])])

    def write(self, place: Any, text: str, distance: float = 5, *, force: bool = False, **style: Any) -> bool:
        """Write beside a place, or on it for the distance 0, if there is room."""
        size = style.setdefault("fontsize", FONT)
        half = np.array([0.32 * size * len(text) + 1, 0.55 * size])
        offsets = _DIRECTIONS * distance + np.sign(_DIRECTIONS) * half if distance else np.zeros((1, 2))
        middles, taken = self.in_points(place) + offsets, self._taken
        apart = (middles[:, None] + half <= taken[:, :2]) | (middles[:, None] - half >= taken[:, 2:])
        low, high = np.array(self.axes.bbox.get_points()) * 72 / self.axes.figure.dpi
        outside = ((middles - half < low - 8) | (middles + half > high + 8)).any(axis=1)
        clashes = (~apart.any(axis=2)).sum(axis=1) + 10 * outside
        best = int(np.argmin(clashes))
        if clashes[best] and not force:
            return False
        self._taken = np.vstack([taken, np.hstack([middles[best] - half, middles[best] + half])])
        backing = {"boxstyle": "round,pad=0.08", "fc": "white", "ec": "none", "alpha": 0.9}
        self.axes.annotate(
            text,
            place,
            offsets[best],
            textcoords="offset points",
            **{"ha": "center", "va": "center", "color": INK, "zorder": 9, "bbox": backing, **style},
        )
        return True

    def write_some(self, labels: Iterable[tuple[Any, str]], most: int, distance: float, **style: Any) -> int:
        """Write the first labels that find room, and count them."""
        written = 0
        for tried, (place, text) in enumerate(labels):
            if written == most or tried > 5 * most:
                break
            written += self.write(place, text, distance, **style)
        return written

    def thinned(self, written: int, count: int, noun: str) -> None:
        if written < count:
            self.notes.append(f"Labels thinned: {written:,} of {count:,} {noun} are named.")

    def ticks(self, axis: Any, labels: Sequence[Any], noun: str, most: int = MOST_DETAILED) -> None:
        """Name the places 0, 1, ... of an axis, or evenly spaced ones of them."""
        shown = range(0, len(labels), max(-(-len(labels) // most), 1))
        texts = [label_text(labels[at], 14) for at in shown]
        room = self.axes.bbox.width * 72 / self.axes.figure.dpi / max(len(texts), 1)
        upright = axis is self.axes.xaxis and 0.62 * FONT * max(map(len, texts), default=0) > room
        axis.set_ticks(shown, texts, fontsize=FONT if len(texts) <= 20 else 7, rotation=90 * upright)
        self.thinned(len(shown), len(labels), noun)
