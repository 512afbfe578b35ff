"""Checking a model's solutions and rays in exact arithmetic."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

from treelp.core.arrays import first_true
from treelp.core.data import with_long_numbers
from treelp.core.errors import InputError, VerificationError
from treelp.core.exact import number_text
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.linear.variables import Variables
from treelp.search.lazy import LazyModel
from treelp.search.separating import Separation
from treelp.search.steps import row_text


@contextmanager
def as_violation() -> Iterator[None]:
    """What cannot be read of a solution is a fault of that solution."""
    try:
        yield
    except InputError as error:
        raise VerificationError(str(error)) from None


def evaluate(lazy: LazyModel, solution: Any) -> Fraction:
    """A variable that the solution leaves out is 0."""
    variables = lazy.variables
    with as_violation():
        point = variables.point(solution)
    _require_whole(variables, point)
    if violated := lazy.model.violation_at(point):
        raise VerificationError(f"the solution violates {violated}")
    if lazy.separators and (cuts := Separation(variables, lazy.separators).against(point)).height:
        cut = row_text(cuts, variables.names.__getitem__)
        raise VerificationError(f"the solution violates the cut {cut} of {cuts.reasons[0]}")
    return lazy.model.objective_at(point)


def _require_whole(variables: Variables, point: Numbers) -> None:
    parts = point.exact_array(point.scale) % point.scale
    if (at := first_true(variables.integer & (parts != 0))) is not None:
        raise VerificationError(f"{variables.names[at]} is {number_text(point[at])}, but must be whole")


def require_endless(lazy: LazyModel, certificate: Data) -> None:
    """The certificate holds a solution, `point`, and a `ray` along which it improves for ever."""
    if not hasattr(certificate, "keys") or not {"point", "ray"} <= certificate.keys():
        raise VerificationError('a certificate of an unbounded model needs "point" and "ray"')
    if lazy.separators:
        raise VerificationError("a ray proves nothing where separators may add rows")
    evaluate(lazy, with_long_numbers(certificate["point"]))
    with as_violation():
        ray, model = lazy.variables.point(with_long_numbers(certificate["ray"])), lazy.model
    cone = model.with_variables(
        replace(block, lower=_zeros_like(block.lower), upper=_zeros_like(block.upper))
        for block in model.variables.values()
    )
    cone.rows = {
        name: replace(rows, right_side=_zeros_like(rows.right_side)) for name, rows in model.rows.items()
    }
    if violated := cone.violation_at(ray):
        raise VerificationError(f"the ray runs into {violated}")
    if (gain := model.costs().dot(ray)) == 0 or (gain > 0) != model.maximize:
        raise VerificationError("the objective does not improve along the ray")


def _zeros_like(limits: Numbers) -> Numbers:
    return Numbers(0 * limits.scaled, 1, limits.infinite)
