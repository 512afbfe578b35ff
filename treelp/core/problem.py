"""The base of every instance class."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar

from treelp.core.display import Displayed
from treelp.core.numbers import Numbers


@dataclass(frozen=True, eq=False, init=False)
class Problem(Displayed):
    """A frozen instance, validated once, on construction.

    A subclass writes its own `__init__`, whose parameters are named after its fields and accept the
    fields' values again. That one rule makes `dataclasses.replace`, `to_data` and instance files work.
    """

    name: ClassVar[str]  # as in the catalogue

    def _store(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def maximize(self) -> bool:
        """Whether a larger objective is better."""
        return False

    def to_data(self) -> dict[str, Any]:
        """The instance as lists, dicts, labels and Fractions: `type(p)(**p.to_data())` rebuilds it."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def describe(self) -> str:
        """The size and the main settings, in a phrase."""
        raise NotImplementedError


def _plain(value: Any) -> Any:
    if isinstance(value, Numbers):
        return list(value)
    return value.to_data() if hasattr(value, "to_data") else value
