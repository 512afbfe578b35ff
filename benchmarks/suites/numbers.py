"""The same instances with two-digit integers and with 17-digit floats: time and memory."""

import csv
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, isolated, ratio, table, timed, warm_solve
from treelp.core.generating.shapes import random_balls, random_graph, random_subtrees, random_tree


class Draw:
    """Floats from 0 to 100 as numpy gives them, or the same rounded up to whole numbers."""

    def __init__(self, floats: bool) -> None:
        self.rng, self._floats = np.random.default_rng(0), floats

    def __call__(self, count: int, factor: int = 1) -> Any:
        values = 99 * factor * self.rng.random(count)
        return values if self._floats else np.ceil(values).astype(np.int64)

    def tree(self, size: int, maker: Callable[..., tl.Graph] = random_tree) -> tl.Graph:
        shape = maker(size, self.rng)
        return tl.Graph.from_arrays(shape.tails, shape.heads, self(shape.edge_count), size)

    def jobs(self, size: int) -> Any:
        return self.rng.integers(0, size, (size, 2))


def _packing(draw: Draw, size: int) -> tl.Problem:
    tree = draw.tree(size)
    return tl.SubtreePacking(tree, _lists(random_subtrees(tree, size, 10, draw.rng)), weight=draw(size))


def _lists(members: Any) -> list[list[int]]:
    return [members.row(row).tolist() for row in range(len(members.rows))]


def _partition(kind: Any, draw: Draw, size: int) -> tl.Problem:
    tree = random_tree(size, draw.rng, "path")
    family = _lists(random_subtrees(tree, size, 10, draw.rng)) + [[node] for node in range(size)]
    return kind(tree, family, cost=draw(2 * size))


def _set_cover(draw: Draw, size: int) -> tl.Problem:
    balls = random_balls(random_tree(size, draw.rng), 24, draw.rng)
    return tl.SetCover(balls.to_scipy().T, cost=draw(size))


def _mutual(kind: Any, draw: Draw, size: int) -> tl.Problem:
    pairs = {(int(facility), int(node)) for facility, node in draw.rng.integers(0, [20, size], (size, 2))}
    links = [(first, second) for first in range(20) for second in range(first)]
    flows = dict(zip(sorted(pairs), draw(len(pairs))))
    return kind(draw.tree(size), flows, dict(zip(links, draw(len(links)))))


def _facility(draw: Draw, size: int, **options: Any) -> tl.Problem:
    return tl.TreeFacility(draw.tree(size), 15 * size, weight=draw(size), **options)


def _center(draw: Draw, size: int, p: int = 10, **options: Any) -> tl.Problem:
    return tl.PCenter(draw.tree(size), p, weight=draw(size), **options)


CASES: dict[str, tuple[int, Callable[[Draw, int], tl.Problem]]] = {
    "plant-location": (2000, lambda d, n: tl.PlantLocation(d.tree(n), weight=d(n), cost=d(n, 500))),
    "p-median, p = 10": (1000, lambda d, n: tl.PMedian(d.tree(n), 10, weight=d(n))),
    "p-center, weighted": (50_000, _center),
    "p-center, weighted, sites anywhere": (50_000, lambda d, n: _center(d, n, sites="anywhere")),
    "the same, p = 1,000": (50_000, lambda d, n: _center(d, n, 1000, sites="anywhere")),
    "p-center, clients anywhere": (50_000, lambda d, n: tl.PCenter(d.tree(n), 10, clients="anywhere")),
    "p-center, budget": (500, lambda d, n: tl.PCenter(d.tree(n), budget=200, weight=d(n), cost=d(n))),
    "center-cover, equal costs": (50_000, lambda d, n: tl.CenterCover(d.tree(n), radius=d(n, 3))),
    "center-cover": (2000, lambda d, n: tl.CenterCover(d.tree(n), radius=d(n), cost=d(n))),
    "round-trip-cover": (50_000, lambda d, n: tl.RoundTripCover(d.tree(n), d.jobs(n), limit=2500 + d(n))),
    "round-trip-center": (50_000, lambda d, n: tl.RoundTripCenter(d.tree(n), d.jobs(n), 10, weight=d(n))),
    "the same, short jobs": (
        50_000,
        lambda d, n: tl.RoundTripCenter(d.tree(n), d.jobs(n)[:, [0, 0]], 10, weight=d(n)),
    ),
    "mutual-median": (5000, lambda d, n: _mutual(tl.MutualMedian, d, n)),
    "mutual-center": (5000, lambda d, n: _mutual(tl.MutualCenter, d, n)),
    "tree-facility, rooted": (2000, lambda d, n: _facility(d, n, root=0)),
    "tree-facility, maximum": (500, lambda d, n: _facility(d, n, maximize=True)),
    "k-tree on a tree, k = 1,000": (20_000, lambda d, n: tl.KTree(d.tree(n), 1000, weight=d(n))),
    "k-tree on a graph, k = 100": (1000, lambda d, n: tl.KTree(d.tree(n, random_graph), 100)),
    "k-subgraph on a tree, k = 1,000": (20_000, lambda d, n: tl.KSubgraph(d.tree(n), 1000)),
    "steiner-tree, 9 terminals": (
        1000,
        lambda d, n: tl.SteinerTree(d.tree(n, random_graph), range(n - 9, n)),
    ),
    "subtree-packing": (100_000, _packing),
    "subtree-partition": (20_000, lambda d, n: _partition(tl.SubtreePartition, d, n)),
    "subtree-cover": (20_000, lambda d, n: _partition(tl.SubtreeCover, d, n)),
    "rooted-packing": (700, lambda d, n: tl.RootedPacking(d.tree(n), (d(n * n) - 60).reshape(n, n))),
    "set-cover": (20_000, _set_cover),
    "stable-set": (5000, lambda d, n: tl.StableSet(d.tree(n), weight=d(n))),
    "lot-sizing": (
        200_000,
        lambda d, n: tl.LotSizing(d(n), setup=d(n, 100), unit=d(n), holding=d(n), backlog=d(n)),
    ),
}


def _measured(name: str, floats: bool) -> float:
    size, make = CASES[name]
    seconds, result = warm_solve(make(Draw(floats), size))
    assert result.status == "optimal", result
    return seconds


def _row(name: str) -> tuple[Any, ...]:
    for floats in (False, True):  # so that the compiler's memory is not counted
        isolated(_measured, name, floats)
    short, long = (isolated(_measured, name, floats) for floats in (False, True))
    assert short
    assert long
    times = duration(short.value), duration(long.value), ratio(long.value, short.value)
    return name, CASES[name][0], *times, f"{long.megabytes:.0f} MB", ratio(long.megabytes, short.megabytes)


def _feeder(places: int | None) -> dict[str, tl.Problem]:
    """case533mt_hi, with negative weights as positive; in full, or to some decimal places."""

    def number(text: str) -> Any:
        return text.lstrip("-") if places is None else round(abs(float(text)), places)

    folder = DATA / "networks" / "case533mt_hi"
    edges, nodes = (list(csv.DictReader((folder / name).open())) for name in ("edges.csv", "nodes.csv"))
    tree = tl.Graph.of([(row["from"], row["to"], number(row["length"])) for row in edges])
    weight = {row["node"]: number(row["weight"]) for row in nodes}
    return {
        "plant-location": tl.PlantLocation(tree, weight=weight, cost="0.05"),
        "p-median": tl.PMedian(tree, 10, weight=weight),
        "tree-facility": tl.TreeFacility(tree, round(tree.lengths.total() / 3, 2), weight=weight),
    }


def _feeder_rows() -> Any:
    rounded, full = _feeder(4), _feeder(None)
    for name in full:
        short, long = (warm_solve(each[name])[0] for each in (rounded, full))
        yield name, "solve", duration(short), duration(long), ratio(long, short), "optimal"
        (short, _), (long, report) = (timed(partial(tl.check, each[name])) for each in (rounded, full))
        verdict = {True: "agree", False: "DISAGREE", None: "one side"}[report.agree]
        yield name, "check", duration(short), duration(long), ratio(long, short), verdict


def main() -> None:
    columns = "problem", "size", "two digits", "17 digits", "ratio", "peak memory", "ratio"
    table("Floats against small integers", columns, map(_row, CASES))
    if has_data("numbers"):
        columns = "problem", "command", "rounded", "in full", "ratio", "answer"
        table("case533mt_hi at full precision", columns, _feeder_rows())
