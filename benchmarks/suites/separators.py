"""Ready separators on Pyomo models: published tours against two peers, and a k-tree with more rows."""

import csv
from functools import partial
from importlib.util import find_spec
from statistics import geometric_mean

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, ratio, table, timed
from benchmarks.tours import (
    bound_separators,
    lengths_in,
    solve_by_mips,
    solve_by_scip,
    tour_model,
    tour_separators,
)
from treelp.core.kernels.running import kernel_mode

LIMIT = 60.0
# A peer is stopped at the limit, which then counts as its time. The ratios are lower bounds.
MIP_LIMIT, SCIP_LIMIT = 28.0, 15.0


def published_tours():
    for row in csv.DictReader((DATA / "tsp" / "optima.csv").read_text().splitlines()):
        yield row["file"][:-4], lengths_in(DATA / "tsp" / row["file"]), int(row["optimum"])


def prove(model, separators):
    """The time includes taking in the Pyomo model."""
    return timed(lambda: tl.solve(model, separate=separators, time_limit=LIMIT))


def peers(lengths):
    yield partial(solve_by_mips, lengths, MIP_LIMIT)
    if find_spec("pyscipopt"):
        yield partial(solve_by_scip, lengths, bound_separators(lengths), SCIP_LIMIT)


def tours():
    ratios, capped = [], []
    prove(tour_model(next(published_tours())[1]), tour_separators())  # loads the kernels
    for name, lengths, optimum in published_tours():
        ours, result = prove(tour_model(lengths), tour_separators())
        assert (result.status, result.objective) == ("optimal", optimum)
        runs = [timed(peer) for peer in peers(lengths)]
        assert all(value in (None, optimum) for _, value in runs)
        ratios.append([seconds / ours for seconds, _ in runs])
        capped.append([value is None for _, value in runs])
        cells = [
            "> " * (value is None) + text
            for seconds, value in runs
            for text in (duration(seconds), ratio(seconds, ours))
        ]
        yield name, optimum, result.details["nodes"], duration(ours), *cells
    means = [
        "> " * any(stops) + ratio(geometric_mean(each), 1) for each, stops in zip(zip(*ratios), zip(*capped))
    ]
    yield "geometric mean", "", "", "", *(cell for mean in means for cell in ("", mean))


def with_degree_limit(problem, most):
    import pyomo.environ as pyo

    lazy = tl.formulate(problem, "directed-cut", lazy=True)
    model, at_node = lazy.to_pyomo(), {}
    for arc, variable in model.x.items():
        for node in arc:
            at_node.setdefault(node, []).append(variable)
    model.degree = pyo.Constraint(list(at_node), rule=lambda m, node: sum(at_node[node]) <= most)
    return model, lazy.separators


def bounded_degrees():
    problem = tl.read("k-tree", DATA / "k-tree" / "g08.dat", k_nodes=80)
    seconds, result = min((prove(*with_degree_limit(problem, 3)) for _ in range(2)), key=lambda run: run[0])
    assert result.status == "optimal"
    yield "g08", 80, 3, int(result.objective), result.details["nodes"], duration(seconds)


def main():
    if not has_data("separators"):
        return
    columns = ["instance", "optimum", "search nodes", "treelp", "one MIP after another", "ratio"]
    columns += ["the same separators on SCIP", "ratio"] * bool(find_spec("pyscipopt"))
    with kernel_mode("compiled"):
        table("Tours in Pyomo, with subtours and blossoms", columns, tours())
        columns = ["graph", "tree nodes", "largest degree", "optimum", "search nodes", "time"]
        table("A k-tree with bounded degrees", columns, bounded_degrees())
