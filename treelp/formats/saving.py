"""`save`: instances and results as JSON, and solutions as CSV."""

import csv
import io
import json
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

from treelp.core.errors import InputError
from treelp.core.exact import is_number, number_text
from treelp.core.files import write_text
from treelp.core.points import point_text
from treelp.core.problem import Problem
from treelp.core.results import Report, Result
from treelp.engine.entry import Table
from treelp.engine.illustrating import instance_of
from treelp.engine.search_proofs import checked_vipr, is_search_proof, stated_model
from treelp.formats import maps
from treelp.formats.stored import instance_json


def save(item: Problem | Result | Report, path: str | PathLike[str]) -> None:
    """Save an instance, a result or a check as JSON, whole or not at all.

    A path that ends in `.vipr` gets a result's proof. One that ends in `.geojson` gets a result's solution
    as a map, if its network was read from GeoJSON.
    """
    if Path(path).suffix.lower() == maps.SUFFIX:
        return _save_map(item, Path(path))
    if Path(path).suffix.lower() == ".vipr":
        return write_text(Path(path), _proof_in(item))
    if not isinstance(item, Problem | Result | Report):
        raise InputError(f"expected an instance, a result or a check to save, not {type(item).__name__}")
    return save_json(instance_json(item) if isinstance(item, Problem) else item.to_json(), Path(path))


def _save_map(item: Any, path: Path) -> None:
    text = maps.geojson_text(item)
    with suppress(OSError):  # one of the two does not exist
        if path.samefile(maps.drawing_of(instance_of(item)).source):
            raise InputError(f"{path} holds the network itself; choose another name for the solution")
    write_text(path, text)


def _proof_in(item: Any) -> str:
    is_proven = isinstance(item, Result) and item.proof == "certificate"
    if not is_proven or not is_search_proof(item.certificate):
        raise InputError(
            "there is no proof of a search to write; solve by the method ilp with --certify, to the end"
        )
    return checked_vipr(stated_model(instance_of(item), item.certificate), item.certificate)


def save_json(stored: dict[str, Any], path: Path) -> None:
    write_text(path, json_text(stored))


def json_text(stored: dict[str, Any]) -> str:
    """One field a line: readable at the top, and compact where the data is."""
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in stored.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save_table(table: Table, path: Path) -> None:
    text = io.StringIO()
    rows = ([inert(cell_text(cell)) for cell in row] for row in table.rows)
    csv.writer(text, lineterminator="\n").writerows([table.columns, *rows])
    write_text(path, text.getvalue())


def cell_text(cell: Any) -> str:
    """Numbers exactly, and a list of labels as a subtree table has it."""
    if isinstance(cell, Fraction | float):
        return number_text(cell)
    if isinstance(cell, Mapping):
        return point_text(cell)
    if isinstance(cell, tuple | list):
        return " ".join(f"'{text}'" if " " in text else text for text in map(cell_text, cell))
    return "" if cell is None else str(cell)


def inert(text: str) -> str:
    """A spreadsheet would run a label that starts like a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not is_number(text) else text
