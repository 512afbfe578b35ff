"""The k-tree: the tree program at scale, the published optima, peers, and harder graphs."""

import csv
import math
from statistics import geometric_mean

import networkx as nx
import numpy as np

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, isolated, ratio, table, timed, warm_solve
from benchmarks.scip_k_tree import solve_by_scip
from treelp.core.kernels.running import kernel_mode

LIMIT = 60.0
PEER_LIMIT = 20.0


def on_a_large_tree(shape):
    return warm_solve(tl.KTree(tl.generate("k-tree", 100_000, shape=shape).graph, 1000), repeats=1)[0]


def tree_program():
    for shape in ("deep", "path", "star", "binary", "caterpillar"):
        seconds, megabytes = isolated(on_a_large_tree, shape)
        yield shape, duration(seconds), f"{megabytes:.0f}"


def published_instances():
    for row in csv.DictReader((DATA / "k-tree" / "optima.csv").read_text().splitlines()):
        yield row["file"][:-4], int(row["k_nodes"]), int(row["optimum"])


def read(name, k_nodes):
    return tl.read("k-tree", DATA / "k-tree" / f"{name}.dat", k_nodes=k_nodes)


def prove(name, k_nodes):
    return warm_solve(read(name, k_nodes), repeats=1, time_limit=LIMIT)


def published():
    for name, k_nodes, optimum in published_instances():
        (seconds, result), megabytes = isolated(prove, name, k_nodes)
        assert (result.status, result.objective) == ("optimal", optimum)
        yield name, k_nodes, optimum, result.details["nodes"], duration(seconds), f"{megabytes:.0f}"


def against_peers():
    """A peer that reaches the limit counts as the limit, so the means are lower bounds."""
    ratios = []
    for name, k_nodes, optimum in published_instances():
        if "g05" <= name <= "g08":
            problem = read(name, k_nodes)
            ours = warm_solve(problem)[0]
            mtz = tl.solve(problem, formulation="mtz", time_limit=PEER_LIMIT)
            scip_seconds, scip_value = timed(lambda p=problem: solve_by_scip(p, PEER_LIMIT))
            assert mtz.stopped or mtz.objective == optimum
            assert scip_value in (None, optimum)
            ratios.append((mtz.seconds / ours, scip_seconds / ours))
            peers = (
                "> " * mtz.stopped + duration(mtz.seconds),
                "> " * (scip_value is None) + duration(scip_seconds),
            )
            yield name, k_nodes, duration(ours), *peers, *(ratio(each, 1) for each in ratios[-1])
    yield "geometric mean", "", "", "", "", *(ratio(geometric_mean(column), 1) for column in zip(*ratios))


def with_random_weights(graph, on_nodes=False):
    rng, edges = np.random.default_rng(1), np.array(nx.convert_node_labels_to_integers(graph).edges)
    lengths = 0 if on_nodes else rng.integers(1, 101, len(edges))
    return tl.Graph.from_arrays(*edges.T, lengths), rng.integers(1, 101, len(graph)) if on_nodes else 0


def harder_graphs():
    graphs = {
        name: (tl.read("k-tree", DATA / "steiner" / f"{name}.stp", k=1).graph, 0)
        for name in ("c05", "c15", "d05")
    }
    graphs["4-regular, 1,000"] = with_random_weights(nx.random_regular_graph(4, 1000, seed=1))
    graphs["grid 33, edges"] = with_random_weights(nx.grid_2d_graph(33, 33))
    for name, (graph, weight) in graphs.items():
        cells = []
        for tenths in range(1, 10):
            with kernel_mode("compiled"):
                result = tl.solve(
                    tl.KTree(graph, graph.node_count * tenths // 10, weight=weight), time_limit=LIMIT
                )
            gap = float(1 - result.bound / result.objective)
            cells.append(f"open, gap {gap:.2%}" if result.stopped else f"{result.seconds:.2g}")
        yield name, *cells


def heuristic():
    side = math.isqrt(100_000) + 1
    graphs = {
        "random": tl.generate("k-tree", 100_000).graph,
        "grid": with_random_weights(nx.grid_2d_graph(side, side))[0],
    }
    with kernel_mode("compiled"):
        tl.solve(tl.generate("k-tree", 100), "heuristic")
        for name, graph in graphs.items():
            for k in (1000, 50_000):
                result = tl.solve(tl.KTree(graph, k), "heuristic")
                yield name, k, duration(result.seconds), int(result.objective), int(result.bound), "-"
        for name, k_nodes, optimum in list(published_instances())[-4:] if DATA.is_dir() else ():
            result = tl.solve(read(name, k_nodes), "heuristic")
            yield (
                name,
                k_nodes - 1,
                duration(result.seconds),
                int(result.objective),
                int(result.bound),
                optimum,
            )


def main():
    table("The tree program: 100,000 nodes, k = 1,000", ("tree", "time", "peak MB"), tree_program())
    table("The heuristic", ("graph", "k", "time", "value", "bound", "optimum"), heuristic())
    if has_data("k_tree"):
        table(
            "Published optima",
            ("graph", "tree nodes", "optimum", "search nodes", "time", "peak MB"),
            published(),
        )
        columns = ("graph", "tree nodes", "treelp", "MTZ on HiGHS", "cuts on SCIP", "MTZ ratio", "SCIP ratio")
        table("Against peers", columns, against_peers())
        table(
            "Harder graphs: seconds, by k / n", ("graph", *(f"0.{t}" for t in range(1, 10))), harder_graphs()
        )
