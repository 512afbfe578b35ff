"""SCIP through PySCIPOpt: a second solver, which shares no code with HiGHS."""

import math
from typing import Any

import numpy as np

from treelp.core.settings import Settings
from treelp.core.stopping import stopping
from treelp.linear.container import Model
from treelp.linear.plain import bounds_of, plain_numbers, rows_of
from treelp.linear.solution import ModelSolution, ModelStatus

_STATUS: dict[str, ModelStatus] = {"optimal": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}


def solve(model: Model, settings: Settings) -> ModelSolution:
    import pyscipopt

    scip, variables, rows = _built(model)
    if settings.deadline.remaining < math.inf:
        scip.setParam("limits/time", settings.deadline.remaining)
    if not (settings.presolve and model.has_integers):  # presolve loses an LP's duals
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if not model.has_integers:
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.disablePropagation()
    _watch(scip, settings)
    scip.optimizeNogil()
    status = _STATUS.get(scip.getStatus(), "feasible" if scip.getNSols() else "unknown")
    if status not in ("optimal", "feasible"):
        return ModelSolution(model, status)
    best, bound = scip.getBestSol(), scip.getDualbound()
    point = np.array([best[variable] for variable in variables], np.float64)
    has_duals = status == "optimal" and not model.has_integers
    return ModelSolution(
        model,
        status,
        scip.getObjVal(),
        None if scip.isInfinity(abs(bound)) else bound,
        point,
        np.array([scip.getDualsolLinear(row) for row in rows], np.float64) if has_duals else None,
        scip.getNTotalNodes() if model.has_integers else None,
        _pivots=scip.getNLPIterations(),
    )


def _built(model: Model) -> tuple[Any, list[Any], list[Any]]:
    """SCIP's model of a minimum, and its variables and rows in the model's order."""
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("misc/catchctrlc", False)
    variables = [
        scip.addVar(vtype="I" if block.integer else "C", lb=lower, ub=upper, obj=cost)
        for block in model.variables.values()
        for (lower, upper), cost in zip(bounds_of(block), plain_numbers(block.cost))
    ]
    # SCIP turns a row with one term into a bound, which has no dual of its own.
    zero = scip.addVar(lb=0, ub=0)
    rows = []
    for block in model.rows.values():
        for terms, right in rows_of(block):
            left = pyscipopt.quicksum(value * variables[column] for column, value in terms)
            lower, upper = None if block.sense == "<=" else right, None if block.sense == ">=" else right
            rows.append(
                scip.addCons(pyscipopt.ExprCons(left if len(terms) > 1 else left + zero, lower, upper))
            )
    return scip, variables, rows


def _watch(scip: Any, settings: Settings) -> None:
    """Let Ctrl-C stop SCIP."""
    import pyscipopt

    def stop_if_interrupted(model: Any, _: Any) -> None:
        if settings.deadline.interrupted or stopping():
            model.interruptSolve()

    scip.attachEventHandlerCallback(stop_if_interrupted, [pyscipopt.SCIP_EVENTTYPE.NODESOLVED])
