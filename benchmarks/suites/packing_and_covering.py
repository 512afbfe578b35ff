"""Subtree packing and totally balanced covering against the same LP in HiGHS, and start-up time."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import treelp as tl
from benchmarks.harness import duration, isolated, ratio, table, timed, warm_solve
from treelp.linear.highs_backend import load

MILLION = 1_000_000
HIGHS_LIMIT = 30.0


def instance(name, shape, nonzeros):
    """An instance of the problem's own generator with about this many nonzeros."""
    sample = tl.formulate(tl.generate(name, 2000, shape=shape)).nonzero_count
    return tl.generate(name, round(2000 * nonzeros / sample), seed=1, shape=shape)


def highs_seconds(model, expected):
    """The better of HiGHS's simplex and interior-point solvers. Handing the model over is not counted."""
    best = HIGHS_LIMIT
    for solver in ("simplex", "ipm"):
        highs = load(model)
        highs.setOptionValue("solver", solver)
        highs.setOptionValue("time_limit", best)
        seconds, _ = timed(highs.run)
        if highs.getModelStatus().name == "kOptimal":
            assert math.isclose(highs.getObjectiveValue(), expected, rel_tol=1e-7)
            best = min(best, seconds)
    return best


def against_highs():
    for name in ("subtree-packing", "set-cover"):
        for shape in ("random", "deep", "path", "binary"):
            problem = instance(name, shape, MILLION)
            ours, result = warm_solve(problem)
            assert result.proof == "certificate"
            model = tl.formulate(problem).relax()
            theirs = highs_seconds(model, result.objective)
            over = "> " * (theirs == HIGHS_LIMIT)
            yield (
                name,
                shape,
                model.nonzero_count,
                duration(ours),
                over + duration(theirs),
                over + ratio(theirs, ours),
            )


def solve_alone(name, nonzeros):
    return warm_solve(instance(name, "random", nonzeros), repeats=2)[0]


def growth():
    for name in ("subtree-packing", "set-cover"):
        for nonzeros in (MILLION // 4, MILLION, 4 * MILLION):
            seconds, megabytes = isolated(solve_alone, name, nonzeros)
            yield name, nonzeros, duration(seconds), f"{seconds / nonzeros * 1e9:.0f}", f"{megabytes:.0f}"


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        for name in ("subtree-packing", "set-cover", "k-tree"):
            tl.save(tl.example(name), path := Path(folder) / "in.json")
            command = [sys.executable, "-m", "treelp", "check", name, path]
            yield (
                name,
                duration(timed(lambda c=command: subprocess.run(c, check=True, capture_output=True), 5)[0]),
            )


def main():
    table("Against the LP", ("problem", "tree", "nonzeros", "treelp", "HiGHS", "ratio"), against_highs())
    table("Growth", ("problem", "nonzeros", "time", "ns a nonzero", "peak MB"), growth())
    table("A small check as a whole process", ("problem", "time"), start_up())
