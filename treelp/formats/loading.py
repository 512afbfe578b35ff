"""`read`: from files and options to an instance."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from typing import Any

from treelp.catalogue.entry import Entry
from treelp.catalogue.registry import entry_named
from treelp.core.errors import InputError, unknown_choice
from treelp.core.problem import Problem
from treelp.formats.contents import Locator, located
from treelp.formats.source import FileSource
from treelp.formats.stored import read_instance
from treelp.formats.text import TextFile


def read(problem: str, path: str | PathLike[str], *, format: str | None = None, **options: Any) -> Problem:
    """Read an instance as the command line does: `read("k-tree", "edges.csv", k=40, nodes="nodes.csv")`.

    The options are those of `treelp problems PROBLEM`, with underscores for hyphens.
    """
    return load(entry_named(problem), TextFile.read(path), format, options)[0]


def load(
    entry: Entry[Any], file: TextFile, format_name: str | None, options: Mapping[str, Any]
) -> tuple[Problem, Mapping[str, Locator]]:
    """The instance, and the means to trace its items to their lines."""
    declared = [option.name for option in entry.options]
    for name in options:
        if name not in declared:
            raise unknown_choice(f"{entry.name} option", name, declared)
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    if format_name == "json" or (format_name is None and file.text.lstrip().startswith("{")):
        _require_fields(entry, given)
        return read_instance(file, entry.name, given), {}
    source = FileSource(entry, file, format_name, given)
    with located(source.locators):
        return entry.load(source), source.locators


def _require_fields(entry: Entry[Any], given: Mapping[str, Any]) -> None:
    """Only an option that names a stored field outright can change a saved instance."""
    stored = {field.name for field in fields(entry.instance)}
    for option in entry.options:
        if option.name in given and (option.kind in ("file", "list") or option.name not in stored):
            raise InputError(f"{option.flag} cannot change a saved instance; leave it out")
