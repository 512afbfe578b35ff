"""Faults in an LP file that HiGHS would pass over in silence, or refuse without naming the line."""

import re
from collections.abc import Iterator

_SECTION = re.compile(
    r"(?i)\s*(?:(?P<rows>subject\s+to|such\s+that|st|s\.t\.)|(?P<names>bin|binary|binaries|gen|generals?|integers?)"
    r"|bounds?|end|sos|semi-continuous|semis?)(?!\S)(?!\s*:)"
)
_TOKEN = re.compile(
    r"(?P<sense>[<>=]+)|(?P<sign>[+-])|(?P<label>[^\s<>=+:-]+\s*:)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:inf(?:inity)?)(?!\S))|(?P<name>[^\s<>=+:-]+)"
)
# What may follow each place in a row, and the place that it leads to.
_NEXT = {
    "start": {"label": "term", "sign": "term", "number": "coefficient", "name": "variable"},
    "term": {"sign": "term", "number": "coefficient", "name": "variable", "sense": "right"},
    "coefficient": {"name": "variable"},
    "variable": {"sign": "term", "sense": "right"},
    "right": {"sign": "right", "number": "start"},
}


def fault_in(text: str) -> tuple[int, str] | None:
    """The line, and what is wrong there."""
    place, row_line = "start", 0
    for line, section, content in _lines(text):
        if section == "names" and (word := next((w for w in content.split() if w.endswith(",")), None)):
            return line, f"{word!r} would be a new variable; separate names by spaces alone"
        for token in _TOKEN.finditer(content) if section == "rows" else ():
            row_line = line if place == "start" else row_line
            if token.lastgroup not in _NEXT[place]:
                return row_line, (
                    "a row has variables on the left and one number on the right, as in c1: 0.5 x - y <= 3; "
                    "rewrite this one"
                )
            place = _NEXT[place][token.lastgroup]
    return None


def _lines(text: str) -> Iterator[tuple[int, str | None, str]]:
    section = None
    text = re.sub(r"(?s)/\*.*?\*/", lambda comment: "\n" * comment[0].count("\n"), text)
    for line, content in enumerate(text.split("\n"), 1):
        content = content.partition("\\")[0]
        if heading := _SECTION.match(content):
            section, content = heading.lastgroup, content[heading.end() :]
        yield line, section, content
