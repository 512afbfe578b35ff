"""Building and solving a Pyomo model."""

import os
import threading
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from treelp.core.settings import Settings
from treelp.linear import highs_backend
from treelp.linear.blocks import RowBlock, VariableBlock
from treelp.linear.container import Model
from treelp.linear.names import LEGEND_ATTRIBUTE
from treelp.linear.plain import bounds_of, plain_numbers, rows_of
from treelp.linear.solution import ModelSolution, ModelStatus

_STATUS: dict[str, ModelStatus] = {
    "convergenceCriteriaSatisfied": "optimal",
    "provenInfeasible": "infeasible",
    "unbounded": "unbounded",
}


# Pyomo captures the output of the whole process, and deadlocks when several threads do that at once.
_one_at_a_time = threading.Lock()


def _renew_lock() -> None:
    """A forked child lacks the thread that would release it."""
    global _one_at_a_time
    _one_at_a_time = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def build(model: Model, *, every_cost: bool = False) -> tuple[Any, list[Any], list[Any]]:
    """The Pyomo model, and its variables and rows in the model's order.

    Pyomo hides from a solver any variable that no expression uses; `every_cost` writes the costs of 0 too.
    """
    import pyomo.environ as pyo
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    concrete = pyo.ConcreteModel(model.name)
    setattr(concrete, LEGEND_ATTRIBUTE, {})
    variables: list[Any] = []
    for block in model.variables.values():
        component, keys = _declare(
            concrete, pyo.Var, block, within=pyo.Integers if block.integer else pyo.Reals
        )
        for key, bounds in zip(keys, bounds_of(block)):
            component[key].bounds = bounds
            variables.append(component[key])

    def total(terms: Sequence[tuple[int, Any]]) -> Any:
        # Pyomo rejects a row without variables, so an empty one gets a zero term.
        terms = terms or ([(0, 0)] if variables else [])
        return LinearExpression(
            [variables[j] if a == 1 else MonomialTermExpression((a, variables[j])) for j, a in terms]
        )

    objective = total([term for term in enumerate(plain_numbers(model.costs())) if term[1] or every_cost])
    sense = pyo.maximize if model.maximize else pyo.minimize
    _attach(concrete, "objective", pyo.Objective(expr=objective + float(model.constant), sense=sense))
    rows: list[Any] = []
    for row_block in model.rows.values():
        component, keys = _declare(concrete, pyo.Constraint, row_block)
        for key, (terms, right) in zip(keys, rows_of(row_block)):
            left = total(terms)
            component[key] = {"<=": (None, left, right), ">=": (right, left, None), "==": (left, right)}[
                row_block.sense
            ]
            rows.append(component[key])
    return concrete, variables, rows


def _declare(
    concrete: Any, kind: Any, block: VariableBlock | RowBlock, **options: Any
) -> tuple[Any, list[Any]]:
    """An indexed component for the block, and the key of each member."""
    import pyomo.environ as pyo

    keys = [_flat(key) for key in block.index]
    if keys == [()]:
        component = _attach(concrete, block.name, kind(**options))
    else:
        # Pyomo flattens nested tuples, which can make two keys equal, and keeps None and () for itself.
        if len(set(keys) - {None, ()}) < len(keys):
            keys = list(range(len(keys)))
        index = _attach(concrete, f"{block.name}_index", pyo.Set(initialize=keys, dimen=None))
        component = _attach(concrete, block.name, kind(index, **options))
    changed = {key: own for key, own in zip(keys, block.index) if key != own}
    getattr(concrete, LEGEND_ATTRIBUTE)[component.local_name] = block.name, changed
    return component, keys if component.is_indexed() else [None]


def _flat(key: Hashable) -> Any:
    if not isinstance(key, tuple):
        return key
    parts = [part for item in map(_flat, key) for part in (item if isinstance(item, tuple) else (item,))]
    return parts[0] if len(parts) == 1 else tuple(parts)


def _attach(concrete: Any, name: str, component: Any) -> Any:
    while hasattr(concrete, name):
        name += "_"
    concrete.add_component(name, component)
    return component


def solve(model: Model, settings: Settings) -> ModelSolution:
    with _one_at_a_time:
        return _solve(model, settings)


def _solve(model: Model, settings: Settings) -> ModelSolution:
    from pyomo.contrib.solver.solvers.highs import Highs

    concrete, variables, rows = build(model, every_cost=True)
    solver = Highs()
    solver.set_instance(concrete)
    if (highs := getattr(solver, "_solver_model", None)) is not None:  # Pyomo has no public callbacks
        highs_backend.watch(highs, settings)
    # Loading the values of an infeasible run raises, so the status is read first.
    results = solver.solve(
        concrete,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=highs_backend.options_for(settings),
    )
    ending = results.termination_condition.name
    if ending == "infeasibleOrUnbounded" and settings.presolve:
        return _solve(model, replace(settings, presolve=False))
    status = _STATUS.get(ending, "unknown" if results.incumbent_objective is None else "feasible")
    if status not in ("optimal", "feasible"):
        return ModelSolution(model, status, bound=results.objective_bound if status == "unknown" else None)
    results.solution_loader.load_vars()
    point = np.array([variable.value for variable in variables], np.float64)
    duals = None
    if status == "optimal" and not model.has_integers:
        by_row = results.solution_loader.get_duals() if rows else {}
        duals = np.array([by_row[row] for row in rows], np.float64)
    return ModelSolution(model, status, results.incumbent_objective, results.objective_bound, point, duals)
