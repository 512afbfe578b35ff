"""The time to draw a picture, and what keeping the steps costs."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, table, timed, warm_solve

SIZE = 1000
# An exact answer would take far longer than its picture, and looks the same.
QUICK = {"k-tree": "heuristic", "k-subgraph": "greedy", "relinquishment": "heuristic"}


def answer(name, size=SIZE):
    if name == "office-layout":
        return tl.solve(tl.OfficeLayout([[1] * 40] * (size // 40), [40] * (size // 40)))
    return tl.solve(tl.generate(name, size), QUICK.get(name), time_limit=20)


def every_problem(folder):
    tl.plot(tl.example("k-tree", "k6-gap"), folder / "first.png")
    for name in tl.problems():
        result = answer(name)
        times = (timed(partial(tl.plot, result, folder / f"plot.{kind}"), 2)[0] for kind in ("png", "svg"))
        yield name, *map(duration, times)


def growth(folder):
    for size in (1000, 10_000, 100_000):
        result = answer("p-center", size)
        yield size, duration(timed(partial(tl.plot, result, folder / "plot.png"))[0])


def commands(folder):
    for network in ("new_hope", "european_lv"):
        files = DATA / "networks" / network
        command = [sys.executable, "-m", "treelp", "solve", "p-center", files / "edges.csv", "-p", "8"]
        runs = (
            partial(subprocess.run, [*command, *more], check=True, capture_output=True)
            for more in ([], ["--plot", folder / "plot.png"])
        )
        yield network, *(duration(timed(run, 3)[0]) for run in runs)


def steps():
    for name in ("set-cover", "subtree-packing", "plant-location", "lot-sizing", "tree-facility"):
        problem = tl.generate(name, SIZE)
        yield name, *(duration(warm_solve(problem, explain=wanted)[0]) for wanted in (False, True))


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        title = f"A picture of {SIZE:,} nodes, rows, points or cells, with matplotlib loaded"
        table(title, ("problem", "PNG", "SVG"), every_problem(folder))
        table("A picture of a p-centre on a random tree", ("nodes", "PNG"), growth(folder))
        if has_data("teaching"):
            table(
                "treelp solve p-center -p 8, start to end", ("network", "plain", "--plot"), commands(folder)
            )
    table(f"solve at size {SIZE:,}", ("problem", "plain", "explain=True"), steps())
