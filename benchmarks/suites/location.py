"""Facility location against spopt, plain Pyomo and our own ILP, all on HiGHS; and at scale."""

import math

import treelp as tl
from benchmarks.harness import DATA, against, duration, has_data, isolated, table, warm_solve, within
from treelp.core.settings import Settings
from treelp.engine.formulate import choose_formulation
from treelp.engine.solve import run_ilp
from treelp.models.distances import distance_table

# The near-linear defaults have the suite `real_location`.
METHODS = {"plant-location": "dynamic-program", "p-median": "dynamic-program"}
# No source gives these, so they are chosen: the opening cost, the covering radius, and p.
NETWORKS = {
    "walker": (50, 5, 5),
    "ieee123": (200, 1, 5),
    "new_hope": (50, 5, 10),
    "european_lv": (100, 30, 10),
    "case1197": ("0.05", 20, 10),
}


def instance(name, network):
    folder, (cost, radius, p) = DATA / "networks" / network, NETWORKS[network]
    nodes = tl.read("k-tree", folder / "edges.csv", nodes=folder / "nodes.csv", k=0)
    tree, weight = nodes.graph, [abs(value) for value in nodes.weight]  # generation counts as load
    return {
        "plant-location": lambda: tl.PlantLocation(tree, weight=weight, cost=cost),
        "p-median": lambda: tl.PMedian(tree, p, weight=weight),
        "center-cover": lambda: tl.CenterCover(tree, radius=radius),
        "p-center": lambda: tl.PCenter(tree, p),
    }[name]()


def by_pyomo(problem, distance):
    import pyomo.environ as pyo

    model, nodes, weight = pyo.ConcreteModel(), range(len(distance)), problem.weight.floats()
    model.z, model.x = pyo.Var(nodes, within=pyo.Binary), pyo.Var(nodes, nodes, bounds=(0, 1))
    travel = pyo.quicksum(weight[i] * distance[i, j] * model.x[i, j] for i in nodes for j in nodes)
    model.cost = pyo.Objective(expr=travel + float(problem.cost[0]) * pyo.quicksum(model.z.values()))
    model.serve = pyo.Constraint(nodes, rule=lambda m, i: pyo.quicksum(m.x[i, j] for j in nodes) == 1)
    model.open = pyo.Constraint(nodes, nodes, rule=lambda m, i, j: m.x[i, j] <= m.z[j])
    pyo.SolverFactory("appsi_highs").solve(model, options={"mip_rel_gap": 0})
    return pyo.value(model.cost)


def by_spopt(problem, distance):
    import pulp
    from spopt import locate

    if problem.name == "p-median":
        model = locate.PMedian.from_cost_matrix(distance, problem.weight.floats(), problem.p)
    elif problem.name == "p-center":
        model = locate.PCenter.from_cost_matrix(distance, problem.p)
    else:
        model = locate.LSCP.from_cost_matrix(distance, float(problem.radius[0]))
    return model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False).problem.objective.value()


def by_ilp(problem):
    """Without `solve`'s scan of the data's magnitudes, which is no part of HiGHS's time."""
    return run_ilp(problem, choose_formulation(problem, None, written_out=False), Settings()).objective


def on_networks():
    """The others are stopped once they have shown twice the ratio aimed at, or after a minute."""
    for name in ("plant-location", "p-median", "center-cover", "p-center"):
        for network in NETWORKS:
            problem = instance(name, network)
            ours, result = warm_solve(problem, METHODS.get(name))
            distance = (distance_table(problem.tree) / problem.tree.length.scale).astype(float)
            peer, library = (
                (by_pyomo, "pyomo.environ") if name == "plant-location" else (by_spopt, "spopt.locate")
            )
            limits = [min(max(factor * ours, 5), 60) for factor in (2000, 200)]
            runs = (
                within(limits[0], peer, problem, distance, preload=[library]),
                within(limits[1], by_ilp, problem, preload=["highspy"]),
            )
            assert all(math.isclose(run[1], result.objective, rel_tol=1e-6) for run in runs if run)
            yield (
                name,
                network,
                f"{float(result.objective):.10g}",
                duration(ours),
                *against(ours, runs[0], limits[0]),
                *against(ours, runs[1], limits[1]),
            )


def solve_large(name, shape, size):
    problem = tl.generate(name.split()[0], size, shape=shape)
    if name == "center-cover":
        problem = tl.CenterCover(problem.tree, radius=problem.radius)
    elif name.startswith("p-center"):
        place = "anywhere" if " " in name else "nodes"
        problem = tl.PCenter(problem.tree, 100, sites=place, clients=place)
    return warm_solve(problem, METHODS.get(name), repeats=1)[0]


def at_scale():
    cases = [("plant-location", (10_000, 20_000)), ("p-median", (2_500, 5_000))]
    for name, sizes in cases + [
        (name, (250_000, 10**6)) for name in ("center-cover", "p-center", "p-center continuous")
    ]:
        for shape in ("random", "path", "star"):
            smaller, larger = (isolated(solve_large, name, shape, size) for size in sizes)
            yield (
                name,
                shape,
                sizes[0],
                duration(smaller.value),
                sizes[1],
                duration(larger.value),
                f"{larger.megabytes:.0f}",
            )


def main():
    table("Location at scale", ("problem", "tree", "nodes", "time", "nodes", "time", "peak MB"), at_scale())
    if has_data("location"):
        table(
            "Location on real networks",
            ("problem", "network", "optimum", "treelp", "peer", "ratio", "own ILP", "ratio"),
            on_networks(),
        )
