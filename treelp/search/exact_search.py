"""Branch-and-bound in exact arithmetic, for small models."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from treelp.core.numbers import Numbers
from treelp.linear.constraints import integer_flags
from treelp.linear.container import Model
from treelp.linear.simplex import Allowance, Tableau
from treelp.linear.solution import ModelStatus


class Searched(NamedTuple):
    status: ModelStatus
    point: Sequence[Fraction] | None
    nodes: int


def search_exactly(model: Model, allowance: Allowance, start: Sequence[Fraction] | None = None) -> Searched:
    """Depth first, from a feasible point if one is known. "unbounded" is said of the relaxation."""
    sign, whole = -1 if model.maximize else 1, [at for at, flag in enumerate(integer_flags(model)) if flag]
    best, grain = start, objective_grain(model)
    least = None if start is None else sign * model.objective_at(Numbers.of(start))
    waiting, nodes = [Tableau(model, allowance)], 0
    while waiting:
        tableau, nodes = waiting.pop(), nodes + 1
        answer = tableau.solve()
        if answer.status == "unbounded":
            return Searched("unbounded", None, nodes)
        value = sign * answer.objective
        if answer.status == "infeasible" or (least is not None and (value >= least or value > least - grain)):
            continue
        if not (fractional := [column for column in whole if answer.point[column].denominator > 1]):
            best, least = answer.point, value
            continue
        column = min(fractional, key=lambda at: abs(answer.point[at] % 1 - Fraction(1, 2)))
        below = math.floor(answer.point[column])
        waiting += [tableau.with_bound(column, "<=", below), tableau.with_bound(column, ">=", below + 1)]
    return Searched("infeasible" if best is None else "optimal", best, nodes)


def objective_grain(model: Model) -> Fraction:
    """The values of any two solutions differ by a multiple of this; 0 if a continuous variable has a cost."""
    if any(block.cost.largest and not block.integer for block in model.variables.values()):
        return Fraction(0)
    costs = model.costs()
    return Fraction(math.gcd(*costs.scaled.tolist()) or 1, costs.scale)
