"""Several facilities, round trips and the plane: against their formulations, and at scale."""

import treelp as tl
from benchmarks.harness import against, duration, isolated, table, warm_solve, within
from benchmarks.suites.location import by_ilp

LIMIT = 60.0
# Each size doubles from here, until the formulation takes so long that the next would pass the limit.
FIRST_SIZES = {
    "mutual-median": 100,
    "mutual-center": 50,
    "round-trip-cover": 1600,
    "round-trip-center": 25,
    "plane-center": 50_000,
    "plane-round-trip": 12_500,
    "plane-mutual-median": 400,
    "plane-mutual-center": 400,
    "efficient-points": 3200,
}
LARGE = {"mutual-median": 10_000, "round-trip-cover": 100_000, "round-trip-center": 100_000}
LARGE |= dict.fromkeys(("plane-center", "plane-round-trip", "efficient-points"), 10**6)


def largest_solved(name, size):
    """The last instance of the series that the formulation solves within the limit, and that run."""
    last = size, tl.generate(name, size), None
    while True:
        problem = tl.generate(name, size)
        try:
            theirs = within(LIMIT, by_ilp, problem, preload=["highspy", "networkx"])
        except tl.InputError:  # too large to build
            theirs = None
        last = (size, problem, theirs) if theirs else last
        if theirs is None or theirs[0] > LIMIT / 4:
            return last
        size *= 2


def against_formulations():
    for name, first in FIRST_SIZES.items():
        size, problem, theirs = largest_solved(name, first)
        ours, result = warm_solve(problem, repeats=2)
        assert theirs is None or theirs[1] == result.objective
        yield name, size, duration(ours), *against(ours, theirs, LIMIT)


def alone(name, size):
    return warm_solve(tl.generate(name, size, shape="deep"), repeats=1)[0]


def at_scale():
    for name, size in LARGE.items():
        smaller, larger = (isolated(alone, name, each) for each in (size // 4, size))
        yield (
            name,
            size // 4,
            duration(smaller.value),
            size,
            duration(larger.value),
            f"{larger.megabytes:.0f}",
        )


def main():
    table(
        "Kolen's later chapters at scale", ("problem", "size", "time", "size", "time", "peak MB"), at_scale()
    )
    table("Against the formulations", ("problem", "size", "treelp", "HiGHS", "ratio"), against_formulations())
