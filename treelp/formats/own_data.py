"""The data of a user's own problem as JSON.

`instance` holds it as any JSON reader would want it. Where that loses a type, such as a tuple or a key that
is a number, `python` holds it once more with each such value tagged.
"""

import json
import logging
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import InputError
from treelp.formats.json_objects import json_value
from treelp.formats.text import TextFile

_CONTAINERS: dict[str, Callable[[Any], Any]] = {
    "list": list,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
    "ndarray": np.array,
}
_GRAPHS = ("Graph", "DiGraph", "MultiGraph", "MultiDiGraph")


def stored_data(data: Any) -> dict[str, Any]:
    tagged = _tagged(data)
    plain = _plain(tagged)
    return {"instance": plain} if _tagged(plain) == tagged else {"instance": plain, "python": tagged}


def read_data(file: TextFile, name: str) -> Any:
    """The data itself, or a saved instance that holds it."""
    stored = json_value(file, float)
    if (
        not isinstance(stored, dict)
        or "instance" not in stored
        or not {"format_version", "problem"} & set(stored)
    ):
        return stored
    if stored.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise file.error(
            None, f"format_version {stored['format_version']!r} is unknown; upgrade treelp to read it"
        )
    if stored.get("problem", name) != name:
        raise file.error(
            None, f"this is an instance of {stored['problem']}, not of {name}; name that problem"
        )
    if "python" not in stored:
        return stored["instance"]
    try:
        if json.dumps(_plain(stored["python"])) == json.dumps(stored["instance"]):
            return _typed(stored["python"])
    except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
        raise file.error(None, f'the field "python" is damaged ({error}); remove it') from None
    logging.getLogger("treelp").warning(
        '%s: "instance" was edited, so "python" is ignored, and tuples and sets arrive as lists', file.name
    )
    return stored["instance"]


def _tagged(value: Any) -> Any:
    """A number, a text, or [type, content]."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Fraction | Decimal):
        return [type(value).__name__, str(value)]
    if isinstance(value, Mapping):
        return ["dict", [_tagged(pair) for pair in value.items()]]
    if isinstance(value, np.ndarray):
        return ["ndarray", list(map(_tagged, value.tolist()))]
    if isinstance(value, set | frozenset):
        return [type(value).__name__, sorted(map(_tagged, value), key=repr)]
    if isinstance(value, list | range) or type(value) is tuple:
        return ["tuple" if isinstance(value, tuple) else "list", list(map(_tagged, value))]
    if type(value).__module__.startswith("networkx") and type(value).__name__ in _GRAPHS:
        parts = {
            "nodes": list(value.nodes(data=True)),
            "edges": list(value.edges(data=True)),
            "graph": value.graph,
        }
        return [type(value).__name__, _tagged(parts)]
    raise InputError(
        f"the data holds a {type(value).__name__}, which JSON cannot; "
        "use lists, tuples, sets, dicts and numbers"
    )


def _plain(tagged: Any) -> Any:
    if not isinstance(tagged, list):
        return tagged
    kind, content = tagged
    if kind == "dict":
        return {str(_typed(key)): _plain(item) for _, (key, item) in content}
    return list(map(_plain, content)) if kind in _CONTAINERS else _plain(content)


def _typed(tagged: Any) -> Any:
    if not isinstance(tagged, list):
        return tagged
    kind, content = tagged
    if kind in _CONTAINERS:
        return _CONTAINERS[kind](list(map(_typed, content)))
    if kind not in _GRAPHS:
        return {"Fraction": Fraction, "Decimal": Decimal}[kind](content)
    import networkx

    parts, graph = _typed(content), getattr(networkx, kind)()
    graph.update(parts["edges"], parts["nodes"])
    graph.graph.update(parts["graph"])
    return graph
