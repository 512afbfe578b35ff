"""Nested plain data: making it read-only, and making it fit for JSON."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.errors import InputError
from treelp.core.exact import is_long_number, number_text, stored_number
from treelp.core.numbers import Numbers

FORMAT_VERSION = 1


class FrozenMap(Mapping[Any, Any]):
    """A read-only dict that, unlike a mapping proxy, can be pickled."""

    def __init__(self, items: dict[Any, Any]) -> None:
        self._items = items

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def get(self, key: Any, default: Any = None) -> Any:
        return self._items.get(key, default)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


def freeze(value: Any) -> Any:
    """Dicts and lists become read-only. Tuples and other mappings are taken to be frozen throughout."""
    if isinstance(value, dict):
        return FrozenMap({key: freeze(item) for key, item in value.items()})
    return tuple(map(freeze, value)) if isinstance(value, list) else value


def with_long_numbers(value: Any) -> Any:
    """A result's solution, with those numbers read that are too long for the readers of data."""
    if isinstance(value, dict):
        return {key: with_long_numbers(item) for key, item in value.items()}
    return stored_number(value) if is_long_number(value) else value


def json_ready(value: Any) -> Any:
    """Exact numbers become text, as do labels that JSON cannot hold. Tuples become lists."""
    if value is None or isinstance(value, str | int):
        return value
    if type(value) is tuple and set(map(type, value)) <= {int}:  # a proof has millions of these
        return list(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, Fraction):
        return number_text(value)
    if isinstance(value, np.generic):
        return json_ready(value.item())
    if isinstance(value, Mapping):
        items = {str(key): json_ready(item) for key, item in value.items()}
        if len(items) < len(value):
            raise InputError("two labels have the same text, such as 1 and '1'; rename one to save as JSON")
        return items
    if isinstance(value, list | tuple | Numbers | np.ndarray):
        return [json_ready(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(json_ready, value), key=repr)
    return value.to_json() if hasattr(value, "to_json") else str(value)
