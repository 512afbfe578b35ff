"""The JSON files that treelp saves: instances and results."""

from collections.abc import Mapping
from typing import Any

from treelp.core.data import FORMAT_VERSION, json_ready
from treelp.core.errors import InputError, TreelpError
from treelp.core.problem import Problem
from treelp.engine.own.definition import Defined
from treelp.engine.registry import entry_named
from treelp.formats.json_objects import json_object
from treelp.formats.own_data import stored_data
from treelp.formats.text import TextFile


def read_json(file: TextFile) -> Mapping[str, Any]:
    stored = json_object(file)
    if stored.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise file.error(
            None, f"format_version {stored['format_version']!r} is unknown; upgrade treelp to read it"
        )
    return stored


def instance_json(problem: Problem) -> dict[str, Any]:
    if isinstance(problem, Defined):
        return {"format_version": FORMAT_VERSION, "problem": problem.name, **stored_data(problem.data)}
    if any(map(callable, vars(problem).values())):
        raise InputError("this instance holds a Python function, which JSON cannot; use pickle to save it")
    return json_ready(
        {"format_version": FORMAT_VERSION, "problem": problem.name, "instance": problem.to_data()}
    )


def instance_text(problem: Problem) -> str:
    """All the data of a small instance, for a message."""
    if isinstance(problem, Defined):
        return f"instance: {problem.data!r}"
    return "\n".join([f"instance: {problem.describe()}", *field_lines(problem.to_data())])


def field_lines(data: Any) -> list[str]:
    data = data if isinstance(data, Mapping) else {"solution": data}
    return [
        f"  {name}: {_compact(value)}" for name, value in json_ready(data).items() if value not in (None, [])
    ]


def _compact(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_compact(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_compact, value))}]" if isinstance(value, list) else str(value)


def read_instance(file: TextFile, name: str, changes: Mapping[str, Any]) -> Problem:
    """A saved instance of the problem `name`, with `changes` made to its fields."""
    stored = read_json(file)
    if not isinstance(stored.get("instance"), dict):
        raise file.error(None, 'there is no "instance"; give a file from `treelp generate` or `treelp.save`')
    if stored.get("problem") != name:
        raise file.error(
            None, f"this is an instance of {stored.get('problem')}, not of {name}; name that problem"
        )
    try:
        return entry_named(name).instance(**{**stored["instance"], **changes})
    except TreelpError as error:
        raise file.error(None, str(error)) from None
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise file.error(None, f"the instance is damaged ({error}); save it again") from None
