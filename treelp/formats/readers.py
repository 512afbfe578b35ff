"""The known formats, and telling which one a file has."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from treelp.core.errors import unknown_choice
from treelp.formats.contents import Contents
from treelp.formats.decompositions import read_td
from treelp.formats.matrices import read_cmr_dense, read_matrix_table, read_orlib
from treelp.formats.networks import read_edge_table, read_kctlib, read_tuwien
from treelp.formats.steinlib import read_stp
from treelp.formats.text import TextFile

Holds = Literal["network", "matrix"]


class Format(NamedTuple):
    name: str
    holds: Holds
    read: Callable[[TextFile], Contents]
    # Whether the file's name or its first lines, split into words, leave no doubt.
    shows: Callable[[str, list[list[str]]], bool]


def _has_layout(lines: list[list[str]], counts: int, fields: int) -> bool:
    """Some lines of one whole number each, and then a line of `fields` words."""
    heads = all(len(words) == 1 and words[0].isdigit() for words in lines[:counts])
    return heads and len(lines) > counts and len(lines[counts]) == fields


def _is_td(name: str, lines: list[list[str]]) -> bool:
    return name.endswith(".td") or any(words[:2] == ["s", "td"] and len(words) == 5 for words in lines)


def _is_stp(name: str, lines: list[list[str]]) -> bool:
    return name.endswith(".stp") or any(words[0].lower() in ("33d32945", "section") for words in lines[:1])


FORMATS = (
    Format("td", "network", read_td, _is_td),
    Format("stp", "network", read_stp, _is_stp),
    Format("tuwien", "network", read_tuwien, lambda _, lines: _has_layout(lines, 2, 4)),
    Format("kctlib", "network", read_kctlib, lambda _, lines: _has_layout(lines, 3, 3)),
    Format("csv", "network", read_edge_table, lambda *_: True),
    Format("orlib", "matrix", read_orlib, lambda *_: False),
    Format("cmr-dense", "matrix", read_cmr_dense, lambda name, _: name.endswith(".dense")),
    Format("csv", "matrix", read_matrix_table, lambda *_: True),
)


def detected(file: TextFile, holds: Holds) -> str:
    lines = [words for line in file.text[:4096].split("\n") if (words := line.split())]
    return next(
        known.name for known in FORMATS if known.holds == holds and known.shows(file.name.lower(), lines)
    )


def read_contents(file: TextFile, holds: Holds, format_name: str | None) -> Contents:
    formats = {known.name: known for known in FORMATS if known.holds == holds}
    format_name = format_name or detected(file, holds)
    if format_name not in formats:
        raise unknown_choice(f"{holds} format", format_name, formats)
    return formats[format_name].read(file)
