"""Taking in the active part of a Pyomo model, and refusing by name what a LinearModel cannot hold."""

import logging
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from treelp.core.errors import InputError
from treelp.linear.foreign.draft import Draft
from treelp.linear.foreign.floats import meant
from treelp.linear.names import LEGEND_ATTRIBUTE, Member

# The kinds of component that are read, and those that restrict nothing unless a row uses them.
_UNDERSTOOD = {
    *("Block", "Var", "Constraint", "Objective", "Expression", "Param", "Set", "SetOf", "RangeSet"),
    *("BooleanVar", "BuildAction", "BuildCheck", "Connector", "ExternalFunction", "Port"),
}
_DISJUNCTIVE = "apply the transformation gdp.bigm or gdp.hull first"
_DIFFERENTIAL = "apply the transformation dae.finite_difference or dae.collocation first"
_FIXES = {
    "Disjunct": _DISJUNCTIVE,
    "Disjunction": _DISJUNCTIVE,
    "ContinuousSet": _DIFFERENTIAL,
    "DerivativeVar": _DIFFERENTIAL,
    "Integral": _DIFFERENTIAL,
    "LogicalConstraint": "apply the transformation contrib.logical_to_disjunctive, then gdp.bigm",
    "Complementarity": "apply the transformations mpec.simple_disjunction and gdp.bigm first",
    "Arc": "apply the transformation network.expand_arcs first",
    "SOSConstraint": "write special ordered sets as rows with binary variables, as a Piecewise with "
    "pw_repn='INC' does",
    "Suffix": "write its special ordered sets as rows with binary variables",
}


def read_pyomo(block: Any) -> Draft:
    import pyomo.environ as pyo
    from pyomo.core.base.block import BlockData

    if not isinstance(block, BlockData) or not block.parent_component().is_constructed():
        raise InputError(
            f"expected a ConcreteModel of pyomo.environ or one block of it, not {type(block).__name__}; "
            "an AbstractModel needs create_instance() first"
        )
    if not block.active:
        raise InputError(f"the block {block.name} is deactivated; activate it")
    _refuse_other_components(block)
    objectives = list(block.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives, among them {objectives[0].name} and "
            f"{objectives[1].name}; deactivate all but one"
        )
    reader = _Reader(block)
    for variable in block.component_data_objects(pyo.Var):
        if not variable.fixed or variable.value is not None:
            reader.add_variable(variable)
    reader.draft.empty = [each.local_name for each in block.component_objects(pyo.Var) if not len(each)]
    for objective in objectives:
        reader.set_objective(objective)
    # Pyomo's own walk over the members fails on a MatrixConstraint. A Reference lists rows again.
    components = block.component_objects(pyo.Constraint, active=True)
    for row in {id(row): row for rows in components for row in rows.values() if row.active}.values():
        reader.add_row(row)
    return reader.draft


def _refuse_other_components(block: Any) -> None:
    for component in block.component_objects(active=True):
        if (kind := component.ctype.__name__) not in _UNDERSTOOD and _restricts(component, kind):
            fix = _FIXES.get(kind, "replace it by linear rows, or deactivate it")
            raise InputError(f"the {kind} {component.name} is no part of a linear model; {fix}")


def _restricts(component: Any, kind: str) -> bool:
    if kind == "Suffix":  # all others are hints or results
        return component.local_name == "sosno" and len(component) > 0
    if kind == "ContinuousSet":
        return "scheme" not in component.get_discretization_info()
    members = component.values() if component.is_indexed() else [component]
    return any(getattr(member, "active", True) for member in members)


@contextmanager
def _evaluating(item: Any) -> Iterator[None]:
    """Pyomo raises errors of many kinds for an expression that has no value."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError, AttributeError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{item.name} cannot be evaluated ({cause}); give its parameters and limits finite values"
        ) from None


class _Reader:
    def __init__(self, block: Any) -> None:
        import pyomo.environ as pyo
        from pyomo.core import expr
        from pyomo.repn import generate_standard_repn

        self.draft = Draft(block.name)
        self._pyomo, self._expr, self._standard_form = pyo, expr, generate_standard_repn
        self._root = block.model()
        self._legend = getattr(self._root, LEGEND_ATTRIBUTE, {})
        # Each by the id of a variable, a domain or a component.
        self._columns: dict[int, int] = {}
        self._integer: dict[int, bool] = {}
        self._blocks: dict[int, tuple[str, Mapping[Any, Hashable]]] = {}

    def add_variable(self, variable: Any) -> int:
        with _evaluating(variable):
            if variable.fixed:  # as in Pyomo, its value overrules its bounds and domain
                lower = upper = variable.value
                integer = variable.is_integer() and lower % 1 == 0
            else:
                integer, (lower, upper) = self._is_integer(variable), variable.bounds
        self.draft.objects.append(variable)
        self._columns[id(variable)] = self.draft.add_variable(
            self._member(variable), lower, upper, bool(integer)
        )
        return self._columns[id(variable)]

    def set_objective(self, objective: Any) -> None:
        with _evaluating(objective):
            columns, costs, constant = self._terms(objective.expr, "the objective", objective)
        self.draft.cost_columns, self.draft.costs = columns, list(costs)
        self.draft.constant = meant(constant, "the objective's constant")
        self.draft.maximize = objective.sense == self._pyomo.maximize

    def add_row(self, row: Any) -> None:
        with _evaluating(row):
            try:
                lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            except AttributeError:  # a row of a MatrixConstraint has only these
                lower, body, upper = row.lower, row.body, row.upper
            columns, coefficients, constant = self._terms(body, "row", row)
        if constant:
            what = f"a constant in {self._member(row)[0]}"
            lower, upper = (
                None if side is None else meant(side, what) - meant(constant, what) for side in (lower, upper)
            )
        self.draft.add_row(self._member(row), lower, upper, columns, coefficients)

    def _terms(self, expression: Any, kind: str, owner: Any) -> tuple[list[int], Sequence[Any], Any]:
        """The columns, the coefficients and the constant, which takes in the fixed variables."""
        try:
            form = self._standard_form(expression, quadratic=False)
        except (ValueError, TypeError):
            self._require_values(expression, owner)
            raise
        if not form.is_linear():
            raise InputError(f"{kind} {owner.name} is not linear; only linear models can be taken in")
        try:
            columns = list(map(self._columns.__getitem__, map(id, form.linear_vars)))
        except KeyError:
            columns = list(map(self._column, form.linear_vars))
        return columns, form.linear_coefs, form.constant

    def _column(self, variable: Any) -> int:
        """A row may use a variable from outside the block that was given."""
        return self._columns[id(variable)] if id(variable) in self._columns else self.add_variable(variable)

    def _require_values(self, expression: Any, owner: Any) -> None:
        for variable in self._expr.identify_variables(expression):
            if variable.fixed and variable.value is None:
                raise InputError(
                    f"{owner.name} uses {variable.name}, which is fixed at None; give it a value"
                ) from None

    def _is_integer(self, variable: Any) -> bool:
        domain = variable.domain
        if id(domain) not in self._integer:
            if not variable.is_integer() and not variable.is_continuous():
                raise InputError(
                    f"the domain of {variable.name}, {domain}, is no interval of real or whole numbers; "
                    "choose among its values with binary variables"
                )
            if any(end is not None and end not in domain for end in domain.bounds()):
                logging.getLogger("treelp").warning(
                    "the domain of %s, %s, is open, and is read with its ends; give bounds to keep off them",
                    variable.name,
                    domain,
                )
            self._integer[id(domain)] = variable.is_integer()
        return self._integer[id(domain)]

    def _member(self, item: Any) -> Member:
        component = item.parent_component()
        if component is None:
            raise InputError("a row uses a variable that was deleted from the model; delete that row too")
        if id(component) not in self._blocks:
            name = component.local_name if component.parent_block() is self._root else component.name
            self._blocks[id(component)] = self._legend.get(name, (name, {}))
        name, keys = self._blocks[id(component)]
        key = item.index() if component.is_indexed() else ()
        return name, keys.get(key, key)
