"""A sweep's picture: times and gaps against size, and a performance profile."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, islice
from pathlib import PurePath
from typing import Any

from treelp.core.results import way_name
from treelp.engine.scenes import Curves, Panel
from treelp.lab.sweeps.summary import Group
from treelp.lab.sweeps.tables import value_text

MOST_CURVES = 12
WIDE = 20  # an axis whose ends differ by this factor is logarithmic
Grouping = Callable[[Sequence[str]], Sequence[Group]]
Points = list[tuple[float, float]]
# Problem, method, formulation; a time over the fastest on its instance, or None if unsolved; how many tasks.
Ratio = tuple[str, str, str | None, float | None, int]
_MEASURES = (
    ("Time", "mean seconds", "mean_seconds", 1),
    ("LP gap", "mean gap from the LP bound to the optimum (%)", "mean_gap", 100),
    ("Primal gap", "mean gap to the best objective (%)", "mean_primal_gap", 100),
)


def panels(
    grouped: Grouping, ratios: Iterable[Ratio], by: Sequence[str], options: Sequence[str]
) -> tuple[Panel, ...]:
    across = _across(grouped, [name for name in (*by, *options) if name != "seed"])
    groups = grouped([across, *(name for name in by if name != across)])
    if all(group.mean_seconds is None for group in groups):
        return ()
    several = len({group.problem for group in groups}) > 1
    scenes = [*_measures(groups, across, several), _profile(ratios, several)]
    return tuple(Panel(scene.title, _thinned(scene)) for scene in scenes)


def _across(grouped: Grouping, others: Sequence[str]) -> str:
    """The size if it varies; else an option that does; else what there is."""
    sized = False
    for name in dict.fromkeys(["size", *others]):
        values = {group.by[0][1] for group in grouped([name])} - {None}
        if len(values) > 1 and all(map(_is_number, values)):
            return name
        sized = sized or (name == "size" and bool(values))
    return "size" if sized else "file"


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _name(problem: str, method: str, formulation: str | None, several: bool) -> str:
    return f"{problem}: " * several + way_name(method, formulation)


def _measures(groups: Sequence[Group], across: str, several: bool) -> Iterator[Curves]:
    """Every panel lists every curve, with points or without, so that a curve keeps its colour."""
    placed = [group for group in groups if group.by[0][1] is not None]
    files = sorted({group.by[0][1] for group in placed}) if across == "file" else []
    places = {file: at for at, file in enumerate(files)}
    note = f"Tasks that have no {across} are left out." * (len(placed) < len(groups))
    for title, up, figure, scale in _MEASURES:
        curves: dict[str, Points] = defaultdict(list)
        for group in sorted(placed, key=lambda group: (group.problem, group.method, group.formulation or "")):
            further = [f"{name} = {value_text(value)}" for name, value in group.by[1:] if value is not None]
            points = curves[
                ", ".join([_name(group.problem, group.method, group.formulation, several), *further])
            ]
            if (value := getattr(group, figure)) is not None:
                points.append((places.get(group.by[0][1], group.by[0][1]), scale * value))
        every = [point for points in curves.values() for point in points]
        if every and (figure != "mean_primal_gap" or any(value for _, value in every)):
            scene = Curves(title, across, up, dict(curves), straight=True, note=note)
            labels = [PurePath(file).stem for file in files]
            yield _scaled(replace(scene, labels=labels), every, may_bend=figure == "mean_seconds")


def _scaled(scene: Curves, points: Points, *, may_bend: bool) -> Curves:
    across, up = (0 < WIDE * min(values) <= max(values) for values in zip(*points))
    if up and may_bend:
        return replace(scene, logarithmic="both" if across else "up")
    return replace(scene, logarithmic="across" if across else "")


def _profile(ratios: Iterable[Ratio], several: bool) -> Curves:
    """Dolan and Moré (2002): the share of instances solved within a factor of the fastest method's time."""
    counts: dict[str, dict[float | None, int]] = defaultdict(dict)
    for problem, method, formulation, ratio, count in ratios:
        counts[_name(problem, method, formulation, several)][ratio] = count
    end = max(2, 1.2 * max(ratio or 1 for each in counts.values() for ratio in each))
    return Curves(
        "Performance profile",
        "time, as a multiple of the fastest",
        "share of instances solved",
        {name: _shares(each, end) for name, each in counts.items()},
        logarithmic="across",
    )


def _shares(counts: Mapping[float | None, int], end: float) -> Points:
    ratios = sorted({1.0, end, *filter(None, counts)})
    solved, total = accumulate(counts.get(ratio, 0) for ratio in ratios), sum(counts.values())
    return [(ratio, count / total) for ratio, count in zip(ratios, solved)]


def _thinned(scene: Curves) -> Curves:
    if len(scene.curves) <= MOST_CURVES:
        return scene
    note = f"Only the first {MOST_CURVES} of {len(scene.curves):,} curves are drawn. {scene.note}"
    return replace(scene, curves=dict(islice(scene.curves.items(), MOST_CURVES)), note=note.strip())
