"""The tour as a Pyomo model, and two peers that solve it as their users would."""

import time
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import treelp as tl
from treelp.linear.highs_backend import quiet_highs
from treelp.linear.imported import imported


def lengths_in(path):
    """By pair of nodes, from a TSPLIB file of the type EUC_2D."""
    lines = path.read_text().split("NODE_COORD_SECTION")[1].split("EOF")[0]
    places = np.array(lines.split(), float).reshape(-1, 3)[:, 1:]
    table = (np.linalg.norm(places[:, None] - places, axis=2) + 0.5).astype(int).tolist()
    return {(u, v): table[u][v] for u, v in combinations(range(len(places)), 2)}


def tour_model(lengths):
    import pyomo.environ as pyo

    nodes, model = range(max(lengths)[1] + 1), pyo.ConcreteModel()
    model.x = pyo.Var(list(lengths), within=pyo.Binary)
    model.length = pyo.Objective(expr=sum(length * model.x[edge] for edge, length in lengths.items()))
    model.two = pyo.Constraint(
        nodes, rule=lambda m, v: sum(m.x[min(u, v), max(u, v)] for u in nodes if u != v) == 2
    )
    return model


def tour_separators():
    return [tl.separators.subtours("x"), tl.separators.odd_sets("x", b=2)]


def solve_by_mips(lengths, time_limit):
    """Solve the MIP with highspy, forbid the subtours of its solution, and again. None at the time limit."""
    deadline, highs = time.perf_counter() + time_limit, quiet_highs()
    tails, heads = np.array(list(lengths)).T
    width, count = len(tails), heads.max() + 1

    def add_row(edges, lower, upper):
        highs.addRow(lower, upper, edges.sum(), np.flatnonzero(edges).astype(np.int32), np.ones(edges.sum()))

    columns = np.arange(width, dtype=np.int32)
    highs.addVars(width, np.zeros(width), np.ones(width))
    highs.changeColsCost(width, columns, np.array(list(lengths.values()), float))
    highs.changeColsIntegrality(width, columns, np.ones(width, np.uint8))
    highs.setOptionValue("mip_rel_gap", 0)
    for node in range(count):
        add_row((tails == node) | (heads == node), 2, 2)
    while (left := deadline - time.perf_counter()) > 0:
        highs.setOptionValue("time_limit", left)
        highs.run()
        if highs.getModelStatus().name != "kOptimal":
            break
        used = np.array(highs.getSolution().col_value) > 0.5
        chosen = coo_array((np.ones(used.sum()), (tails[used], heads[used])), shape=(count, count))
        parts, part = connected_components(chosen, directed=False)
        if parts == 1:
            return round(highs.getObjectiveValue())
        for inside in (part == each for each in range(parts)):
            if 2 * inside.sum() <= count:
                add_row(inside[tails] & inside[heads], 0, inside.sum() - 1)
    return None


def bound_separators(lengths):
    """The ready separators as functions of an array, in the order of `lengths`."""
    variables = imported(tour_model(lengths))
    return [separator.bind(variables) for separator in tour_separators()]


def solve_by_scip(lengths, separators, time_limit):
    """The same separators in a PySCIPOpt constraint handler. None at the time limit."""
    from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

    model, (tails, heads) = Model(), np.array(list(lengths)).T
    x = [model.addVar(vtype="B", obj=length) for length in lengths.values()]
    everything = np.ones(len(x), bool)
    for node in range(heads.max() + 1):
        model.addCons(quicksum(x[edge] for edge in np.flatnonzero((tails == node) | (heads == node))) == 2)

    class Cuts(Conshdlr):
        def find(self, solution=None):
            point = np.array([model.getSolVal(solution, variable) for variable in x])
            for separate in separators:
                rows = separate(point, everything)
                for at in np.flatnonzero(rows.matrix @ point > rows.limit + 1e-5):
                    yield rows.matrix.indices[slice(*rows.matrix.indptr[at : at + 2])], int(rows.limit[at])

        def add(self, otherwise, forced):
            cuts = list(self.find())
            for edges, limit in cuts:  # every coefficient is 1
                row = model.createEmptyRowUnspec(lhs=None, rhs=limit, local=False)
                model.cacheRowExtensions(row)
                for edge in edges.tolist():
                    model.addVarToRow(row, x[edge], 1)
                model.flushRowExtensions(row)
                infeasible = model.addCut(row, forcecut=forced)
                model.addPoolCut(row)
                model.releaseRow(row)
                if infeasible:
                    return {"result": SCIP_RESULT.CUTOFF}
            return {"result": SCIP_RESULT.SEPARATED if cuts else otherwise}

        def conscheck(self, constraints, solution, *_):
            violated = next(self.find(solution), None)
            return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

        def consenfolp(self, *_):
            return self.add(SCIP_RESULT.FEASIBLE, forced=True)

        def consenfops(self, *_):
            return self.conscheck((), None)

        def conssepalp(self, *_):
            return self.add(SCIP_RESULT.DIDNOTFIND, forced=False)

        def conslock(self, *_):
            pass

    priorities = {"sepapriority": 1, "enfopriority": -1, "chckpriority": -(10**7)}
    model.includeConshdlr(Cuts(), "cuts", "", sepafreq=1, needscons=False, **priorities)
    model.setParams(
        {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False, "misc/usesymmetry": 0}
    )
    model.setParam("limits/time", time_limit)
    model.hideOutput()
    model.optimize()
    return round(model.getObjVal()) if model.getStatus() == "optimal" else None
