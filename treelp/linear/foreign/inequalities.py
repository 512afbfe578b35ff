"""One inequality that a separator yields: an expression of Pyomo or PuLP, or a triple."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from treelp.core.errors import InputError
from treelp.linear.foreign import libraries_of

_EXPECTED = 'yield an inequality of Pyomo or PuLP, or a triple such as ({("x", key): 1}, "<=", 3)'


class Inequality(NamedTuple):
    """`lower <= constant + coefficients * variables <= upper`, where None is no limit."""

    variables: Sequence[Any]
    coefficients: Sequence[Any]
    lower: Any
    upper: Any
    constant: Any = 0


def inequality_of(row: Any) -> Inequality:
    libraries = libraries_of(row)
    if "pulp" in libraries and hasattr(row, "getLb"):
        found = Inequality(list(row.keys()), list(row.values()), row.getLb(), row.getUb())
    elif "pyomo" in libraries:
        found = _of_pyomo(row)
    elif isinstance(row, tuple | list) and len(row) == 3:
        found = _of_triple(*row)
    elif type(row).__name__ in ("bool", "bool_"):  # as Python makes of a sum without terms
        found = Inequality((), (), None, None)
    else:
        raise InputError(f"{str(row)[:60]} is no inequality; {_EXPECTED}")
    if not found.variables:
        raise InputError("the row has no variable, so it is constant; yield only rows with variables")
    return found


def _of_triple(terms: Any, sense: Any, limit: Any) -> Inequality:
    if not isinstance(sense, str) or sense not in ("<=", ">=", "=="):
        raise InputError(f'the sense is {sense!s:.30}; use "<=", ">=" or "=="')
    try:
        pairs = [(one, factor) for one, factor in (terms.items() if isinstance(terms, Mapping) else terms)]
    except (TypeError, ValueError):
        raise InputError(f"the terms are no dict of coefficients; {_EXPECTED}") from None
    if limit is None:
        raise InputError("the limit is None; give a number")
    sides = None if sense == "<=" else limit, None if sense == ">=" else limit
    return Inequality([pair[0] for pair in pairs], [pair[1] for pair in pairs], *sides)


def _of_pyomo(row: Any) -> Inequality:
    from pyomo.core import expr, value
    from pyomo.repn import generate_standard_repn

    if isinstance(row, expr.RangedExpression):
        lower, body, upper = value(row.args[0]), row.args[1], value(row.args[2])
    elif isinstance(row, expr.InequalityExpression | expr.EqualityExpression):
        lower, body, upper = (
            0 if isinstance(row, expr.EqualityExpression) else None,
            row.args[0] - row.args[1],
            0,
        )
    else:
        raise InputError(f"{str(row)[:60]} is no inequality; {_EXPECTED}")
    strict = getattr(row, "strict", False)
    if any(strict) if isinstance(strict, tuple) else strict:
        raise InputError("the inequality is strict; write it with <= or >=")
    form = generate_standard_repn(body, quadratic=False)
    if not form.is_linear():
        raise InputError(f"the row {str(row)[:60]} is not linear; yield linear rows only")
    if not form.linear_vars and any(expr.identify_variables(body)):  # all are fixed: a row of zeros
        return Inequality([next(expr.identify_variables(body))], [0], lower, upper, form.constant)
    return Inequality(form.linear_vars, form.linear_coefs, lower, upper, form.constant)
