"""Steiner trees and connected subgraphs: published optima, the heuristic, a hard grid, and peers."""

import csv
import logging
import math
from importlib.util import find_spec

import networkx as nx
import numpy as np

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, ratio, table, timed, within
from benchmarks.suites.k_tree import with_random_weights
from treelp.core.kernels.running import kernel_mode

STEINER_LIMIT, CONNECTED_LIMIT, GRID_LIMIT, PEER_LIMIT = 10, 20, 60, 5
PACE_OPTIMA = {"instance097.gr": 745, "instance150.gr": 2173}


def optima(folder):
    return csv.DictReader((DATA / folder / "optima.csv").read_text().splitlines())


def read_steiner(name):
    return tl.read("steiner-tree", DATA / "steiner-large" / name)


def warm_up():
    """Load every kernel, on numbers of both widths, so that no row pays for that."""
    for name in ("steiner-tree", "connected-subgraph", "k-tree"):
        problem = tl.generate(name, 60)
        tl.solve(problem, "heuristic")
        tl.solve(problem, "ilp", reductions="degree,distance")
        tl.check(problem)


def outcome(result):
    return duration(result.seconds) if result.status == "optimal" else f"open, bound {float(result.bound):g}"


def as_networkx(problem):
    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, int(length)) for u, v, length in problem.graph.simple.edge_rows())
    return graph


def by_steinerpy(graph, terminals):
    from steinerpy import SteinerProblem

    logging.disable(logging.INFO)
    solution = SteinerProblem(graph, [list(terminals)]).get_solution(time_limit=PEER_LIMIT, threads=1)
    return solution.objective, solution.gap


def peer_time(problem):
    if not find_spec("steinerpy"):
        return "not installed"
    found = within(PEER_LIMIT, by_steinerpy, as_networkx(problem), problem.terminals, preload=["steinerpy"])
    return f"{duration(found[0])} ({found[1][0]:g})" if found and found[1][1] < 1e-6 else f"> {PEER_LIMIT} s"


def steinlib():
    for row in optima("steiner-large"):
        problem = read_steiner(row["filename"])
        result = tl.solve(problem, "ilp", time_limit=STEINER_LIMIT)
        sizes = int(row["m"]), int(row["t"]), int(row["opt"])
        yield row["filename"], *sizes, int(result.objective), outcome(result), peer_time(problem)


def connected():
    for row in optima("connected"):
        problem = tl.read("connected-subgraph", DATA / "connected" / row["file"])
        found, result = tl.solve(problem, "heuristic"), tl.solve(problem, time_limit=CONNECTED_LIMIT)
        values = (f"{float(each.objective):.3f}" for each in (found, result))
        yield row["file"], problem.graph.edge_count, row["optimum"], *values, outcome(result)


def stopped():
    for name, optimum in PACE_OPTIMA.items():
        result = tl.solve(read_steiner(name), time_limit=STEINER_LIMIT)
        yield (
            name,
            optimum,
            int(result.objective),
            f"{float(result.objective / optimum - 1):.2%}",
            outcome(result),
        )


def heuristic_instances():
    for name in ("d17.stp", "d18.stp", "d19.stp", *PACE_OPTIMA) if DATA.is_dir() else ():
        yield name, read_steiner(name)
    side = math.isqrt(100_000) + 1
    graphs = {
        "random": tl.generate("k-tree", 100_000).graph,
        "grid": with_random_weights(nx.grid_2d_graph(side, side))[0],
    }
    for name, graph in graphs.items():
        for count in (100, 10_000):
            terminals = np.random.default_rng(0).choice(graph.node_count, count, replace=False)
            yield f"{name}, {graph.node_count:,} nodes", tl.SteinerTree(graph, terminals)


def heuristic():
    for name, problem in heuristic_instances():
        graph, result = as_networkx(problem), tl.solve(problem, "heuristic")
        seconds, tree = timed(
            lambda g=graph, p=problem: nx.approximation.steiner_tree(g, p.terminals, method="mehlhorn")
        )
        values = int(result.bound), int(result.objective), int(tree.size("weight"))
        times = duration(result.seconds), duration(seconds), ratio(seconds, result.seconds)
        yield name, len(problem.terminals), *values, *times


def grid():
    graph, weight = with_random_weights(nx.grid_2d_graph(33, 33), on_nodes=True)
    for tenths in range(1, 10):
        k = graph.node_count * tenths // 10
        result = tl.solve(tl.KTree(graph, k, weight=weight), time_limit=GRID_LIMIT)
        yield k, int(result.objective), outcome(result)


def main():
    with kernel_mode("compiled"):
        warm_up()
        if has_data("steiner"):
            columns = "instance", "edges", "terminals", "optimum", "found", "time", "steinerpy (value)"
            table("SteinLib C and D", columns, steinlib())
            table(
                "Connected subgraphs",
                ("instance", "edges", "optimum", "heuristic", "found", "time"),
                connected(),
            )
            table(
                f"PACE instances after {STEINER_LIMIT} s",
                ("instance", "optimum", "found", "excess", "time"),
                stopped(),
            )
        columns = "graph", "terminals", "bound", "value", "Mehlhorn", "time", "networkx", "ratio"
        table("The heuristic against networkx", columns, heuristic())
        table("The 33 by 33 grid with node weights", ("k", "value", "time"), grid())
