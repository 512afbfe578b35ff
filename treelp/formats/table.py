"""The one reader of tables: CSV with commas, semicolons or tabs, as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from treelp.core.errors import InputError, listing
from treelp.core.numbers import Numbers
from treelp.formats.text import TextFile

DELIMITERS = ",;\t|"
# How many rows may stand above the header.
TITLE_ROWS = 20
# For each column, the headers that mean it, the preferred one first.
Names = Mapping[str, Sequence[str]]

_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_LABEL = re.compile(r"'([^']+)'(?!\S)|(\S+)")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file, as text, and the line of each row."""

    file: TextFile
    columns: Mapping[str, list[str]]
    lines: list[int]
    header: Sequence[str]

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return self.file.place(self.lines[row])

    def has(self, column: str) -> bool:
        return column in self.columns

    def texts(self, column: str) -> list[str]:
        cells = self.columns[column]
        if "" in cells:
            raise self.file.error(self.lines[cells.index("")], f"the {column!r} cell is empty; fill it in")
        return cells

    def label_lists(self, column: str) -> list[list[str]]:
        """Labels are separated by spaces; one that contains a space is written in single quotes."""
        return [[quoted or plain for quoted, plain in _LABEL.findall(cell)] for cell in self.texts(column)]

    def by_pair(self, first: str, second: str, column: str) -> dict[tuple[str, str], Any]:
        found = {}
        for line, pair, value in zip(
            self.lines, zip(self.texts(first), self.texts(second)), self.numbers(column)
        ):
            if pair in found:
                raise self.file.error(
                    line, f"{first} {pair[0]!r} and {second} {pair[1]!r} are listed twice; remove one row"
                )
            found[pair] = value
        return found

    def numbers(self, column: str, default: Any = None, *, allow_infinite: bool = False) -> Numbers:
        if column not in self.columns:
            return Numbers.full(len(self), default)
        cells = with_decimal_points(self.file, column, self.columns[column], self.lines)
        try:
            return Numbers.of(
                cells, lambda row: f"{self.place(row)}: the {column}", allow_infinite=allow_infinite
            )
        except InputError as error:
            raise InputError(str(error)) from None


def with_decimal_points(file: TextFile, what: str, cells: list[str], lines: list[int]) -> list[str]:
    commas = [row for row, cell in enumerate(cells) if "," in cell and _DECIMAL_COMMA.fullmatch(cell)]
    if not commas:
        return cells
    # A column of nothing but 1,234 may be thousands, and so may one that has decimal points too.
    if all(_GROUPED.fullmatch(cells[row]) for row in commas) or any("." in cell[1:] for cell in cells):
        raise file.error(
            lines[commas[0]],
            f"the comma in the {what} {cells[commas[0]]!r} may mark decimals or thousands; "
            "write the column with decimal points and no thousands separators",
        )
    return [cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell for cell in cells]


def read_table(file: TextFile, required: Names, optional: Names | None = None) -> Table:
    """Find the header that has the required columns, and read those and the optional ones under it."""
    delimiter, header_line, header = _find_header(file, required)
    places = {
        name: _place_of(file, header, names) for name, names in {**required, **(optional or {})}.items()
    }
    wanted = {name: place for name, place in places.items() if place is not None}
    rows, lines = [], []
    for line, cells in rows_of(file, delimiter):
        if line <= header_line:
            continue
        if any(cells[len(header) :]):
            raise file.error(
                line,
                f"{len(cells)} cells under {len(header)} headers; quote cells that contain {delimiter!r}",
            )
        if len(cells) < len(header):
            cells += [""] * (len(header) - len(cells))
        if cells != header:  # two exports joined end to end repeat it
            rows.append(cells)
            lines.append(line)
    return Table(file, {name: [row[place] for row in rows] for name, place in wanted.items()}, lines, header)


def read_list(file: TextFile, column: str) -> Table:
    """One column: under its header, or bare and separated by anything."""
    if has_header(file, {column: (column,)}):
        return read_table(file, {column: (column,)})
    lines = enumerate(file.text.split("\n"), 1)
    cells = [(line, cell) for line, text in lines for cell in re.split(r"[\s,;]+", text) if cell]
    return Table(file, {column: [cell for _, cell in cells]}, [line for line, _ in cells], [column])


def has_header(file: TextFile, required: Names) -> bool:
    try:
        _find_header(file, required)
    except InputError:
        return False
    return True


def rows_of(file: TextFile, delimiter: str, *, keep_empty: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The line and the trimmed cells of each row that is not blank."""
    csv.field_size_limit(max(csv.field_size_limit(), len(file.text)))  # a subtree's nodes fill one cell
    reader = csv.reader(io.StringIO(file.text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and file.text.count('"') % 2:
                raise file.error(line, "a quotation mark is never closed; close it, or remove it")
            cells = [cell.strip() for cell in row]
            if any(cells) or (keep_empty and len(cells) > 1):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise file.error(line, f"not a CSV row ({error}); check its quotation marks") from None


def header_key(cell: str) -> str:
    """`Length (km)` is `length`."""
    return re.sub(r"[\s-]+", "_", _UNIT.sub("", cell.lstrip("#\ufeff ")).lower())


def _find_header(file: TextFile, required: Names) -> tuple[str, int, list[str]]:
    top = TextFile(file.name, file.text[: 2**16])
    for delimiter in DELIMITERS:
        for line, cells in islice(rows_of(top, delimiter), TITLE_ROWS):
            keys = set(map(header_key, cells))
            if all(keys & set(names) for names in required.values()):
                return delimiter, line, cells
    first = file.text.strip().partition("\n")[0]
    raise file.error(
        None,
        f"found no header with the columns {listing(required, separator=',')} (the first line is "
        f"{first[:60]!r}); "
        "add that header, or name the file's format with --format",
    )


def _place_of(file: TextFile, header: list[str], names: Sequence[str]) -> int | None:
    keys = list(map(header_key, header))
    found = [place for place, key in enumerate(keys) if key in names]
    found = [place for place in found if keys[place] == names[0]] or found
    if len(found) > 1:
        both = " and ".join(repr(header[place]) for place in found)
        raise file.error(None, f"the columns {both} could each be the {names[0]}; give that name to just one")
    return found[0] if found else None
