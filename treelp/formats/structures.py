"""Reading a file for `classify`, which may hold a matrix, a graph or a family of subtrees."""

from typing import Any

from treelp.catalogue.registry import entry_named
from treelp.core.errors import unknown_choice
from treelp.formats.loading import load
from treelp.formats.networks import ENDS
from treelp.formats.readers import FORMATS, detected
from treelp.formats.stored import read_json
from treelp.formats.table import has_header
from treelp.formats.text import TextFile


def read_structure(path: str, format_name: str | None, subtrees: str | None) -> Any:
    """An instance of the plainest problem that takes such a file."""
    file, options = TextFile.read(path), {"subtrees": subtrees} if subtrees else {}
    if format_name not in (None, "json", *(known.name for known in FORMATS)):
        raise unknown_choice("format", format_name, dict.fromkeys(known.name for known in FORMATS))
    name = format_name or detected(file, "network")
    if file.text.lstrip().startswith("{"):
        problem = str(read_json(file).get("problem"))
    elif subtrees or name == "td":
        problem = "subtree-packing"
    elif (
        has_header(file, ENDS) if name == "csv" else any(known[:2] == (name, "network") for known in FORMATS)
    ):
        problem = "stable-set"
    else:
        problem = "set-cover"
    return load(entry_named(problem), file, format_name, options)[0]
