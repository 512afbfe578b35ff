"""A peer: the directed-cut model of the k-tree through a PySCIPOpt constraint handler.

It has what such a model usually gets: the two-node rows from the start, a root of lowest number, and
compiled maximum flows on fractional points as well as integral ones.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

SCALE = 10**6


def violated_cuts(tails, heads, x, y, r):
    """(set, target) for the smallest violated set round each target that no earlier set holds."""
    count, used = len(y), x > 1e-6
    capacity = np.rint(np.append(x[used], r) * SCALE).astype(np.int32)
    ends = np.append(tails[used], np.full(count, count)), np.append(heads[used], np.arange(count))
    network, covered = csr_array((capacity, ends), shape=(count + 1, count + 1)), np.zeros(count + 1, bool)
    for target in np.argsort(-y)[: (y > 1e-4).sum()]:
        if (
            not covered[target]
            and (flow := maximum_flow(network, count, target)).flow_value < (y[target] - 1e-4) * SCALE
        ):
            inside = np.zeros(count + 1, bool)
            inside[breadth_first_order(((network - flow.flow) > 0).T, target, return_predecessors=False)] = (
                True
            )
            covered |= inside
            yield inside[:count], target


def solve_by_scip(problem, time_limit):
    """The optimum, or None at the time limit."""
    from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

    graph, model = problem.graph.simple, Model()
    count, half = graph.node_count, graph.edge_count
    tails, heads = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
    x = [model.addVar(vtype="B", obj=length) for length in np.tile(graph.lengths.floats(), 2)]
    y, r = ([model.addVar(vtype="B") for _ in range(count)] for _ in range(2))
    roots_so_far = [model.addVar(ub=1) for _ in range(count)]
    for node in range(count):
        model.addCons(quicksum(x[arc] for arc in np.flatnonzero(heads == node)) + r[node] == y[node])
        model.addCons(roots_so_far[node] == r[node] + (roots_so_far[node - 1] if node else 0))
        model.addCons(y[node] <= roots_so_far[node])
    for arc in range(2 * half):
        model.addCons(x[arc] + x[arc - half] <= y[tails[arc]])
    model.addCons(quicksum(r) == 1)
    model.addCons(quicksum(y) == problem.k + 1)

    class Cuts(Conshdlr):
        def find(self, solution=None):
            point = (
                np.array([model.getSolVal(solution, variable) for variable in block]) for block in (x, y, r)
            )
            return violated_cuts(tails, heads, *point)

        def add(self, otherwise):
            cuts = list(self.find())
            for inside, target in cuts:
                entering = quicksum(x[arc] for arc in np.flatnonzero(inside[heads] & ~inside[tails]))
                model.addCons(
                    entering + quicksum(r[v] for v in np.flatnonzero(inside)) >= y[target], removable=True
                )
            return {"result": SCIP_RESULT.CONSADDED if cuts else otherwise}

        def conscheck(self, constraints, solution, *_):
            return {
                "result": SCIP_RESULT.INFEASIBLE if next(self.find(solution), None) else SCIP_RESULT.FEASIBLE
            }

        def consenfolp(self, *_):
            return self.add(SCIP_RESULT.FEASIBLE)

        def conssepalp(self, *_):
            return self.add(SCIP_RESULT.DIDNOTFIND)

        def conslock(self, *_):
            pass

    model.includeConshdlr(
        Cuts(),
        "cuts",
        "",
        sepapriority=1,
        enfopriority=-1,
        chckpriority=-(10**7),
        sepafreq=1,
        needscons=False,
    )
    model.setParams(
        {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False, "misc/usesymmetry": 0}
    )
    model.setParam("limits/time", time_limit)
    model.hideOutput()
    model.optimize()
    return round(model.getObjVal()) if model.getStatus() == "optimal" else None
