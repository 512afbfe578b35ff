"""Recognition, rooted packing and lot sizing against networkx, HiGHS and stockpyl."""

import math

import networkx as nx

import treelp as tl
from benchmarks.harness import against, duration, isolated, table, timed, warm_solve, within
from benchmarks.suites.packing_and_covering import highs_seconds, instance
from treelp.core.kernels.running import kernel_mode

LIMIT = 30.0


def classify(make, test):
    """The time with the witness checked, on input made anew for each run."""
    with kernel_mode("compiled"):
        runs = [
            timed(lambda given=given: tl.classify(given, tests=[test])[test].holds)
            for given in [make() for _ in range(4)]
        ]
    assert all(holds for _, holds in runs)
    return min(seconds for seconds, _ in runs[1:])


def has_no_long_cycle(matrix):
    graph = nx.bipartite.from_biadjacency_matrix(matrix)
    return all(len(cycle) < 6 for cycle in nx.chordless_cycles(graph))


def wagner_whitin(problem):
    from stockpyl.wagner_whitin import wagner_whitin

    holding, setup, demand = (
        vector.floats().tolist() for vector in (problem.holding, problem.setup, problem.demand)
    )
    return wagner_whitin(len(demand), holding, setup, demand)[1]


def against_peers():
    for size in (100, 300):
        matrix = tl.generate("set-cover", size).matrix.to_scipy()
        ours = classify(lambda m=matrix: m, "totally_balanced")
        yield (
            f"total balance, {matrix.nnz:,} ones",
            "networkx",
            duration(ours),
            *against(ours, within(LIMIT, has_no_long_cycle, matrix), LIMIT),
        )
    graph = tl.generate("stable-set", 2000).graph
    ours = classify(lambda: graph.with_edges(slice(None)), "chordal")
    yield (
        "chordality, 2,000 nodes",
        "networkx",
        duration(ours),
        *against(ours, within(LIMIT, nx.is_chordal, graph.to_networkx()), LIMIT),
    )
    problem = tl.generate("rooted-packing", 500)
    ours, result = warm_solve(problem)
    seconds = highs_seconds(tl.formulate(problem).relax(), result.objective)
    yield (
        "rooted packing, 500 nodes",
        "its LP",
        duration(ours),
        *against(ours, (seconds, None) if seconds < LIMIT else None, LIMIT),
    )
    sample = tl.generate("lot-sizing", 1000)
    problem = tl.LotSizing(sample.demand.scaled + 1, setup=sample.setup, holding=2)
    ours, result = warm_solve(problem)
    theirs = within(LIMIT, wagner_whitin, problem, preload=["stockpyl.wagner_whitin"])
    assert theirs is None or math.isclose(theirs[1], result.objective)
    yield "lot sizing, 1,000 periods", "stockpyl", duration(ours), *against(ours, theirs, LIMIT)


def alone(name, size):
    if name == "total balance":
        matrix = instance("set-cover", "random", size).matrix.to_scipy()
        return classify(lambda: matrix, "totally_balanced")
    return warm_solve(tl.generate(name, size, seed=1), repeats=1)[0]


def growth():
    for name, sizes in (
        ("total balance", (250_000, 10**6)),
        ("rooted-packing", (1000, 2000)),
        ("lot-sizing", (100_000, 400_000)),
    ):
        for size in sizes:
            seconds, megabytes = isolated(alone, name, size)
            yield name, size, duration(seconds), f"{megabytes:.0f}"


def main():
    table("Families against peers", ("task", "peer", "treelp", "peer's time", "ratio"), against_peers())
    table("Growth of the families", ("task", "ones, nodes or periods", "time", "peak MB"), growth())
