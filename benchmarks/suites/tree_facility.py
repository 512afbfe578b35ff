"""The tree-shaped facility: the exact program against HiGHS, and the approximations."""

import math
from dataclasses import replace

import numpy as np

import treelp as tl
from benchmarks.harness import against, duration, has_data, isolated, table, warm_solve, within
from benchmarks.suites.location import NETWORKS, by_ilp, instance
from treelp.core.errors import LimitError

LIMIT = 15.0


def compared(problem):
    theirs = within(LIMIT, by_ilp, problem, preload=["highspy"])
    try:
        ours, result = warm_solve(problem, repeats=1)
    except LimitError:
        return "out of memory", against(1, theirs, LIMIT)[0], "-"
    assert theirs is None or math.isclose(theirs[1], result.objective, rel_tol=1e-6)
    return duration(ours), *against(ours, theirs, LIMIT)


def against_highs():
    """The length is chosen as a quarter of the network."""
    for network in NETWORKS:
        base = instance("p-median", network)
        for maximize in (False, True):
            cells = []
            for root in (base.tree.nodes[0], None):
                problem = tl.TreeFacility(
                    base.tree,
                    round(base.tree.length.total() / 4, 3),
                    weight=base.weight,
                    root=root,
                    maximize=maximize,
                )
                cells += compared(problem)
            yield network, "max" if maximize else "min", *cells


def alone(method, shape, size):
    if shape == "subset sum":  # equal weights and even lengths, so that no bound prunes anything
        lengths = 2 * np.random.default_rng(1).integers(1, 10**6, size - 1)
        star = tl.Graph.from_arrays(np.zeros(size - 1, int), np.arange(1, size), lengths)
        problem = tl.TreeFacility(star, int(lengths.sum()) // 2 | 1, root=0)
    else:
        problem = replace(
            tl.generate("tree-facility", size, shape=shape), root=0, maximize=method == "half-approximation"
        )
    return warm_solve(problem, method, repeats=1, **({"epsilon": "0.05"} if method == "scheme" else {}))[0]


def growth():
    cases = [
        (method, shape, (25_000, 100_000))
        for method in ("two-approximation", "half-approximation")
        for shape in ("random", "path")
    ]
    for method, shape, sizes in [
        *cases,
        ("scheme", "random", (2500, 5000)),
        ("scheme", "subset sum", (2500, 5000)),
    ]:
        smaller, larger = (isolated(alone, method, shape, size) for size in sizes)
        yield (
            method,
            shape,
            sizes[0],
            duration(smaller.value),
            sizes[1],
            duration(larger.value),
            f"{larger.megabytes:.0f}",
        )


def worst_ratios():
    problems = [
        replace(tl.generate("tree-facility", 3 + seed % 10, seed=seed), root=0) for seed in range(1000)
    ]
    for method, maximize, epsilon in [
        ("two-approximation", False, None),
        ("scheme", False, "0.5"),
        ("half-approximation", True, None),
        ("scheme", True, "0.5"),
    ]:
        pairs = [
            (tl.solve(p, method, epsilon=epsilon), tl.solve(p).objective)
            for p in (replace(p, maximize=maximize) for p in problems)
        ]
        worst = (min if maximize else max)(run.objective / optimum for run, optimum in pairs if optimum)
        yield method, "max" if maximize else "min", f"{float(pairs[0][0].ratio):g}", f"{float(worst):.3f}"


def main():
    table(
        "Approximations at scale", ("method", "tree", "nodes", "time", "nodes", "time", "peak MB"), growth()
    )
    table("Worst ratios on 1,000 small trees", ("method", "sense", "guarantee", "worst seen"), worst_ratios())
    if has_data("tree_facility"):
        columns = ("network", "sense", "rooted", "HiGHS", "ratio", "unrooted", "HiGHS", "ratio")
        table("The exact program against the ILP", columns, against_highs())
