"""Taking in a PuLP problem, of version 3.3 or 4."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from treelp.core.errors import InputError
from treelp.linear.foreign.draft import Draft
from treelp.linear.foreign.floats import meant
from treelp.linear.names import LEGEND_ATTRIBUTE, member_in


def identity_in_pulp() -> Callable[[Any], int]:
    """What tells variables apart. Names may repeat, and PuLP 4 wraps a variable anew each time."""
    import pulp

    return attrgetter("id") if hasattr(pulp.LpVariable, "id") else id


def read_pulp(problem: Any) -> Draft:
    import pulp

    if not isinstance(problem, pulp.LpProblem):
        raise InputError(f"expected a pulp.LpProblem, not {type(problem).__name__}")
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise InputError("the problem has special ordered sets; write them as rows with binary variables")
    draft, identity = Draft(problem.name, maximize=problem.sense == pulp.LpMaximize), identity_in_pulp()
    variable_legend, row_legend = getattr(problem, LEGEND_ATTRIBUTE, ({}, {}))
    draft.objects = list(problem.variables())
    for variable in draft.objects:
        member = variable_legend.get(variable.name) or member_in(variable.name or "unnamed")
        draft.add_variable(member, variable.lowBound, variable.upBound, _is_integer(variable))
    column = {identity(variable): at for at, variable in enumerate(draft.objects)}

    def columns_of(expression: Any) -> list[int]:
        return list(map(column.__getitem__, map(identity, expression.keys())))

    if (objective := problem.objective) is not None:
        draft.cost_columns, draft.costs = columns_of(objective), list(objective.values())
        draft.constant = meant(objective.constant, "the objective's constant")
    for at, row in enumerate(problem.constraints()):
        member = (row_legend.get(row.name) or member_in(row.name)) if row.name else ("row", at)
        draft.add_row(member, row.getLb(), row.getUb(), columns_of(row), row.values())
    return draft


def _is_integer(variable: Any) -> bool:
    if (category := str(variable.cat).lower()) not in ("integer", "continuous"):
        raise InputError(
            f"the variable {variable.name} has the category {variable.cat!r}; "
            "create it as pulp.LpContinuous, pulp.LpInteger or pulp.LpBinary"
        )
    return category == "integer"
