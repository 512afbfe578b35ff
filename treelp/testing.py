"""`validate` as one line of a test."""

from collections.abc import Callable
from typing import Any

from treelp.lab.validation.validating import validate

__all__ = ["assert_valid"]


def assert_valid(problem: str, function: Callable[[Any], Any] | str | None = None, **options: Any) -> None:
    """Raise AssertionError, with a smallest counterexample, unless `treelp.validate` passes."""
    __tracebackhide__ = True  # pytest then points at the test, not at this line
    if not (found := validate(problem, function, **options)).passed:
        raise AssertionError(str(found))
