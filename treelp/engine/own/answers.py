"""Making sense of what a user's method returns."""

import numbers
from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.exact import Rounded, exact
from treelp.core.results import Result


def is_value(answer: Any) -> bool:
    return isinstance(answer, numbers.Real | Decimal) and not isinstance(answer, bool)


def value_of(answer: Any, what: str) -> Fraction:
    value = exact(answer, what)
    return Rounded(value) if isinstance(answer, float | np.floating) else value


def as_fields(answer: Any) -> Mapping[str, Any]:
    """As the fields of a result. None, or an infinite value, says that there is no solution."""
    if isinstance(answer, Result):
        return vars(answer)
    if answer is None or (is_value(answer) and answer in (np.inf, -np.inf)):
        return {"status": "infeasible"}
    if is_value(answer):
        return {"objective": answer}
    if isinstance(answer, Mapping) and ("solution" in answer or "objective" in answer):
        return answer
    return {
        "solution": list(answer)
        if isinstance(answer, Iterator | KeysView | ValuesView | ItemsView)
        else answer
    }
