"""Measuring a workbook before it is read.

Its reader allocates each sheet as one rectangle, and ends the whole process if it cannot.
"""

import io
import re
import zipfile
from xml.parsers import expat

from treelp.core.decoding import log
from treelp.core.errors import InputError
from treelp.core.limits import LARGEST_FILE, MOST_SHEET_CELLS

_ADDRESS = re.compile(r"([A-Za-z]{1,9})([0-9]{1,18})")


def require_within_limits(name: str, content: bytes) -> None:
    """Damage raises what zipfile and expat raise, or ValueError."""
    survey = _Survey()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError("another kind of archive")
        if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
            raise InputError(f"{name} unpacks to more than 1 GiB; save the table alone, as CSV")
        for member in archive.infolist():
            part = archive.read(member)
            if b"sheetData" in part or b"uniqueCount" in part:
                survey.add(part)
    if (claimed := max(survey.cells, survey.strings)) > MOST_SHEET_CELLS:
        raise InputError(
            f"{name} spans {claimed:,} cells, above the limit of {MOST_SHEET_CELLS:,}; "
            "delete stray cells far from the table, or save it as CSV"
        )
    if survey.first_error:
        log.warning("%s: cells with errors, such as %s, are read as empty", name, survey.first_error)


class _Survey:
    def __init__(self) -> None:
        self.cells = self.strings = 0
        self.first_error: str | None = None

    def add(self, part: bytes) -> None:
        self._row = self._column = self._height = self._width = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(part, True)
        self.cells += self._height * self._width

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        """A row or a cell without an address follows the one before. A cell without a value is free."""
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._row, self._column = (
                _position(attributes["r"]) if "r" in attributes else (self._row, self._column + 1)
            )
            if attributes.get("t") == "e":
                self.first_error = self.first_error or attributes.get("r")
        elif tag in ("v", "is"):
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        elif tag == "row":
            self._row, self._column = _position("A" + attributes.get("r", str(self._row + 1)))[0], 0
        elif tag == "sst":
            self.strings = max(self.strings, int(attributes.get("uniqueCount", 0)))


def _position(address: str) -> tuple[int, int]:
    match = _ADDRESS.fullmatch(address)
    if not match or not int(match[2]):
        raise ValueError("not the address of a cell")
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]), column
