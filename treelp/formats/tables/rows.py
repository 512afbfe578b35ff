"""Splitting a file into rows of trimmed cells."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain

from treelp.core.limits import LARGEST_FILE
from treelp.formats.text import TextFile

# Any run of blanks. It comes last, since labels may hold spaces.
SPACES = " "
DELIMITERS = ("\t", ";", "|", ",", SPACES)

Row = tuple[int, list[str]]  # with its line


def rows_of(file: TextFile, delimiter: str, *, keep_empty: bool = False) -> Iterator[Row]:
    """The rows that are not blank. `keep_empty` keeps those that are nothing but delimiters."""
    rows: Iterable[Row]
    if file.cells is not None:
        rows = enumerate(map(list, file.cells), 1)
    elif delimiter == SPACES and '"' not in file.text:
        rows = enumerate(map(str.split, file.lines()), 1)
    else:
        rows = _quoted_rows(file, delimiter)
    least = 2 if file.is_text else 1
    return (row for row in rows if any(row[1]) or (keep_empty and len(row[1]) >= least))


def _quoted_rows(file: TextFile, delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), LARGEST_FILE))  # a subtree's nodes fill one cell
    last = file.text.count("\n") + (not file.text.endswith("\n"))
    lines = (line.strip(" \n") + "\n" for line in file.lines()) if delimiter == SPACES else file.lines()
    # Only a cell whose quotation mark stays open runs on into the extra line.
    reader = csv.reader(chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if line <= last < reader.line_num:
                raise file.error(line, "a quotation mark is never closed; close it, or remove it")
            yield line, [*map(str.strip, row)]
            line = reader.line_num + 1
    except csv.Error as error:
        raise file.error(line, f"not a CSV row ({error}); check its quotation marks") from None


def is_comment(cells: list[str], delimiter: str) -> bool:
    """A row that opens with `#` and has no further cells. `#1,#2,5` is an edge."""
    return cells[0] == "#" if delimiter == SPACES else cells[0].startswith("#") and not any(cells[1:])
