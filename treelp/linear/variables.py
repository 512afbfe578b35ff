"""A model's variables as its user knows them: by name and key, or as the objects of Pyomo and PuLP."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from treelp.core.arrays import Floats
from treelp.core.errors import InputError, listing
from treelp.core.exact import exact
from treelp.core.numbers import Numbers
from treelp.linear.blocks import member_name
from treelp.linear.constraints import integer_flags, variable_names
from treelp.linear.container import Model
from treelp.linear.foreign import libraries_of
from treelp.linear.foreign.floats import meant
from treelp.linear.foreign.pulp_reader import identity_in_pulp
from treelp.linear.names import member_in
from treelp.linear.solution import is_whole


class Variables:
    """`objects` are the user's own, one a column; a LinearModel has none."""

    def __init__(self, model: Model, objects: Sequence[Any] = (), empty: Sequence[str] = ()) -> None:
        self.model, self.objects, self._empty = model, objects, empty
        self._identity = identity_in_pulp() if self._in_pulp else id

    def of(self, model: Model) -> "Variables":
        """The same variables, in a model that is derived from this one."""
        derived = Variables(model, self.objects, self._empty)
        derived.declared_integer = self.declared_integer
        return derived

    @property
    def _in_pulp(self) -> bool:
        return bool(self.objects) and "pulp" in libraries_of(self.objects[0])

    @cached_property
    def blocks(self) -> dict[str, dict[Hashable, int]]:
        """The columns by name and key. A name that has both integer and continuous members is one here."""
        named: dict[str, dict[Hashable, int]] = {}
        for block in self.model.variables.values():
            columns = dict(zip(block.index, range(block.first, block.first + len(block.index))))
            joins = block.family in named and named[block.family].keys().isdisjoint(columns)
            named.setdefault(block.family if joins else block.name, {}).update(columns)
        return {**{name: {} for name in self._empty}, **named}

    @cached_property
    def integer(self) -> Any:
        return np.array(integer_flags(self.model), bool)

    @cached_property
    def declared_integer(self) -> Any:
        """As the user gave them, before any relaxation."""
        return self.integer

    @cached_property
    def _by_identity(self) -> dict[int, int]:
        return {self._identity(variable): column for column, variable in enumerate(self.objects)}

    @cached_property
    def _by_text(self) -> dict[tuple[str, str], int]:
        """JSON holds every key as text."""
        return {(name, str(key)): at for name, block in self.blocks.items() for key, at in block.items()}

    @cached_property
    def names(self) -> Sequence[str]:
        return variable_names(self.model)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.names)}

    def column(self, variable: Any) -> int:
        """Of one of the user's objects, of (name, key), or of a name such as "y" or "x[1,2]"."""
        if isinstance(variable, str) and variable not in self.blocks and variable in self._by_name:
            return self._by_name[variable]
        if isinstance(variable, str):
            variable = (variable, ()) if variable in self.blocks else member_in(variable)
        if not isinstance(variable, tuple) or not variable:
            with suppress(KeyError, AttributeError):
                return self._by_identity[self._identity(variable)]
            raise InputError(f"{_shown(variable)} is no variable of the model")
        name, key = variable[0], variable[1] if len(variable) == 2 else variable[1:]
        with suppress(KeyError, TypeError):
            return self.blocks[name][key]
        with suppress(KeyError, TypeError):
            return self._by_text[name, str(tuple(key) if isinstance(key, list) else key)]
        block = self.blocks.get(name) if isinstance(name, str) else None
        known = f"its names are {listing(self.blocks)}" if block is None else f"its keys are {listing(block)}"
        raise InputError(f"the model has no variable {member_name(name, key)}; {known}")

    def columns(self, group: Any) -> Mapping[Hashable, int]:
        """By key, for a block's name, an indexed variable of Pyomo, or a dict of variables."""
        if isinstance(group, str):
            if group not in self.blocks:
                raise InputError(f"the model has no variables {group}; its names are {listing(self.blocks)}")
            return self.blocks[group]
        if not self.is_group(group):
            raise InputError(f"expected a name, or variables by key, not {_shown(group)}")
        return {key: self.column(variable) for key, variable in group.items()}

    def is_group(self, item: Any) -> bool:
        if isinstance(item, str):
            return item in self.blocks and () not in self.blocks[item]
        return isinstance(item, Mapping) or (hasattr(item, "is_indexed") and item.is_indexed())

    def named(self, values: Sequence[Any]) -> dict[str, Any]:
        """A dict by key for each name; for a name without keys, its one value."""
        return {
            name: values[block[()]]
            if len(block) == 1 and () in block
            else {key: values[column] for key, column in block.items()}
            for name, block in self.blocks.items()
        }

    def solution(self, point: Sequence[Fraction]) -> dict[str, Any]:
        """`named`, with an int for each integer variable."""
        return self.named([int(value) if whole else value for value, whole in zip(point, self.integer)])

    def given(self, values: Any) -> dict[int, Fraction]:
        """By column, from a dict as `named` makes it, or from pairs of a variable and its value."""
        if isinstance(values, str) or not np.iterable(values):
            raise InputError(f"expected values by variable, not {_shown(values)}")
        found: dict[int, Any] = {}
        for pair in values.items() if isinstance(values, Mapping) else values:
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                raise InputError(f"expected a variable and its value, not {_shown(pair)}")
            variable, value = pair
            if isinstance(value, Mapping):
                found |= {self.column((variable, key)): each for key, each in value.items()}
            else:
                found[self.column(variable)] = value
        return {column: self._number(column, value) for column, value in found.items()}

    def _number(self, column: int, value: Any) -> Any:
        if type(value) in (int, Fraction):
            return value
        try:
            return meant(value)
        except InputError:
            return exact(value, f"the value of {self.names[column]}")

    def point(self, values: Any) -> Numbers:
        """`given`, with 0 for what is left out."""
        given = self.given(values)
        return Numbers.of(list(given.values())).placed(list(given), self.model.variable_count)

    def load(self, point: Numbers) -> None:
        """Write the values into the user's objects: an int if whole, else the nearest float."""
        in_pulp = self._in_pulp
        for variable, value in zip(self.objects, point, strict=True):
            plain = int(value) if value == int(value) else float(value)
            if in_pulp:
                variable.varValue = plain
            elif not variable.fixed:
                variable.set_value(plain, skip_validation=True)  # rounding may step over a bound


def _shown(item: Any) -> str:
    return f"{getattr(item, 'name', None) or repr(item)!s:.60}"


class Point:
    """What a separator or a heuristic sees.

    `point[m.x[e]]`, `point["x", e]` and `point["y"]` are floats. `point["x"]` and `point[m.x]` are dicts
    by key.
    """

    def __init__(self, variables: Variables, values: Floats) -> None:
        self.variables, self.values = variables, values
        self._groups: dict[Any, dict[Hashable, float]] = {}

    @cached_property
    def integral(self) -> bool:
        """Whether every integer variable is whole. In a relaxation, whether every variable is."""
        integer = self.variables.integer
        is_relaxation = self.variables.declared_integer.any() and not integer.any()
        return is_whole(self.values if is_relaxation else self.values[integer])

    @cached_property
    def _floats(self) -> list[float]:
        """Noise is taken out, so that `== 1` and `> 0` mean what they say."""
        near = np.rint(self.values)
        noise = np.where(self.variables.integer & self.integral, 1e-6, 1e-9)
        return (np.where(np.abs(self.values - near) <= noise, near, self.values) + 0.0).tolist()

    def __getitem__(self, item: Any) -> Any:
        floats = self._floats
        if not self.variables.is_group(item):
            return floats[self.variables.column(item)]
        if isinstance(item, str) and item in self._groups:
            return self._groups[item]
        values = {key: floats[column] for key, column in self.variables.columns(item).items()}
        if isinstance(item, str):
            self._groups[item] = values
        return values

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables.blocks)
