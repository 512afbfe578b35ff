"""To and from Pyomo."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from treelp.core.errors import InputError
from treelp.core.settings import Settings
from treelp.models.linear import highs_backend
from treelp.models.linear.blocks import RowBlock, VariableBlock
from treelp.models.linear.foreign import ForeignRow, ForeignVariable, fill, meant
from treelp.models.linear.plain import bounds_of, plain_numbers, rows_of
from treelp.models.linear.solution import ModelSolution, ModelStatus

if TYPE_CHECKING:
    from treelp.models.linear.model import LinearModel

_STATUS: dict[str, ModelStatus] = {
    "convergenceCriteriaSatisfied": "optimal",
    "provenInfeasible": "infeasible",
    "unbounded": "unbounded",
}


def build(model: "LinearModel") -> tuple[Any, list[Any], list[Any]]:
    """The Pyomo model, and its variables and rows in the model's order."""
    import pyomo.environ as pyo
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    concrete = pyo.ConcreteModel(model.name)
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

    objective = total([term for term in enumerate(plain_numbers(model.costs())) if term[1]])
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
        return _attach(concrete, block.name, kind(**options)), [None]
    if len(set(keys)) < len(keys):  # Pyomo flattens nested tuples, which can make two keys equal
        keys = list(range(len(keys)))
    index = _attach(concrete, f"{block.name}_index", pyo.Set(initialize=keys, dimen=None))
    return _attach(concrete, block.name, kind(index, **options)), keys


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


def solve(model: "LinearModel", settings: Settings) -> ModelSolution:
    from pyomo.contrib.solver.solvers.highs import Highs

    concrete, variables, rows = build(model)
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
        return solve(model, replace(settings, presolve=False))
    status = _STATUS.get(ending, "unknown" if results.incumbent_objective is None else "feasible")
    if status not in ("optimal", "feasible"):
        return ModelSolution(model, status, bound=results.objective_bound if status == "unknown" else None)
    results.solution_loader.load_vars()
    point = np.array([_value(variable) for variable in variables], np.float64)
    duals = None
    if status == "optimal" and not model.has_integers:
        by_row = results.solution_loader.get_duals() if rows else {}
        duals = np.array([by_row[row] for row in rows], np.float64)
    return ModelSolution(model, status, results.incumbent_objective, results.objective_bound, point, duals)


def _value(variable: Any) -> float:
    """Pyomo gives no value to a variable that nothing uses; any within its bounds will do."""
    return next(value for value in (variable.value, variable.lb, variable.ub, 0.0) if value is not None)


def take_in(new_model: "type[LinearModel]", concrete: Any) -> "LinearModel":
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn

    if not isinstance(concrete, pyo.Block) or not concrete.is_constructed():
        raise InputError(f"expected a Pyomo ConcreteModel, not {type(concrete).__name__}")
    if next(concrete.component_data_objects(pyo.SOSConstraint, active=True), None) is not None:
        raise InputError("the model has special ordered sets; only linear rows can be taken in")
    objectives = list(concrete.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
    free = [variable for variable in concrete.component_data_objects(pyo.Var) if not variable.fixed]
    position = {id(variable): at for at, variable in enumerate(free)}

    def linear(expression: Any, name: str) -> tuple[list[tuple[int, Any]], Fraction]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{name} is not linear; only linear models can be taken in")
        return [(position[id(v)], a) for v, a in zip(form.linear_vars, form.linear_coefs)], meant(
            form.constant
        )

    terms, constant = linear(objectives[0].expr if objectives else 0, "the objective")
    cost = dict(terms)
    variables = [
        ForeignVariable(v.name, cost.get(at, 0), v.lb, v.ub, v.is_integer()) for at, v in enumerate(free)
    ]
    rows = []
    for row in concrete.component_data_objects(pyo.Constraint, active=True):
        terms, shift = linear(row.body, f"row {row.name}")
        lower, upper = (None if side is None else meant(side) - shift for side in (row.lb, row.ub))
        rows.append(ForeignRow(row.name, terms, lower, upper))
    maximize = bool(objectives) and objectives[0].sense == pyo.maximize
    return fill(new_model(concrete.name, maximize=maximize, constant=constant), variables, rows)
