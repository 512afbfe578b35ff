"""Readers of 0/1 matrices: OR-Library, CMR's dense layout, and tables. Rows and columns count from 1."""

import numpy as np

from treelp.core.arrays import first_true
from treelp.core.errors import InputError
from treelp.core.exact import is_number, number_text
from treelp.core.labels import Labels
from treelp.core.matrix import BinaryMatrix
from treelp.formats.contents import Contents, located
from treelp.formats.grids import cells_of
from treelp.formats.table import header_key
from treelp.formats.text import TextFile
from treelp.formats.tokens import Tokens

_ENTRIES = {"0": 0, "1": 1, "0.0": 0, "1.0": 1}


def _numbered(height: int, width: int) -> tuple[Labels, Labels]:
    return Labels(range(1, height + 1), "row"), Labels(range(1, width + 1), "column")


def read_orlib(file: TextFile) -> Contents:
    """Rows, columns, the costs, then for each row a count and its columns."""
    tokens = Tokens(file, "orlib")
    height, width = tokens.integer("the number of rows"), tokens.integer("the number of columns")
    cost_words = tokens.skip(width, f"its {width} costs do")
    costs = tokens.numbers(cost_words, "the cost")
    row_words, rows = [], []
    for row in range(1, height + 1):
        row_words.append(tokens.position)
        count = tokens.integer(f"the count of row {row}")
        rows.append(
            tokens.integers(tokens.skip(count, f"row {row} does"), f"a column of row {row}", 1, width)
        )
    tokens.finish(f"its {height} rows")
    return Contents(
        matrix=BinaryMatrix.from_lists(*_numbered(height, width), rows),
        options={"costs": costs},
        locators={
            "row": lambda row: tokens.place(row_words[row]),
            "column": lambda column: tokens.place(cost_words[column]),
        },
    )


def read_cmr_dense(file: TextFile) -> Contents:
    """Rows, columns, then every entry, row by row."""
    tokens = Tokens(file, "cmr-dense")
    height, width = tokens.integer("the number of rows", 1), tokens.integer("the number of columns", 1)
    body = tokens.skip(height * width, f"its {height} by {width} entries do")
    tokens.finish(f"its {height} by {width} entries")
    entries = tokens.numbers(body, "the entry")
    if (at := first_true((entries.scaled != 0) & (entries.scaled != entries.scale))) is not None:
        raise _not_binary(tokens.place(body[at]), at // width + 1, at % width + 1, number_text(entries[at]))
    matrix = BinaryMatrix.from_pairs(
        *_numbered(height, width), *np.divmod(np.flatnonzero(entries.scaled), width)
    )
    return Contents(matrix=matrix, locators={"row": lambda row: tokens.place(body[row * width])})


def read_matrix_table(file: TextFile) -> Contents:
    """A grid of 0 and 1. A first row with anything else in it is a header; so is a first column."""
    lines, grid = cells_of(file)
    first_line = lines[0]
    header = grid[0] if _is_header(grid) else None
    if header:
        lines, grid = lines[1:], grid[1:]
    corner = header is not None and header_key(header[0]) in ("", "row")
    skip = int(corner or (bool(grid) and all(map(_is_word, (cells[0] for cells in grid)))))
    rows, columns = _numbered(len(grid), len((header or grid[0])[skip:]))
    locators = {"row": lambda row: file.place(lines[row]), "column": lambda _: file.place(first_line)}
    with located(locators):
        rows = Labels([cells[0] for cells in grid], "row") if skip else rows
        columns = Labels(header[skip:], "column") if header else columns
    dense = np.array([[_ENTRIES.get(cell, -1) for cell in cells[skip:]] for cells in grid], np.int8)
    dense = dense.reshape(len(rows), len(columns))
    for row, column in np.argwhere(dense < 0)[:1].tolist():
        raise _not_binary(file.place(lines[row]), rows[row], columns[column], repr(grid[row][column + skip]))
    return Contents(matrix=BinaryMatrix.from_pairs(rows, columns, *np.nonzero(dense)), locators=locators)


def _is_word(cell: str) -> bool:
    return not is_number(cell) and cell.lower() != "nan"


def _is_header(grid: list[list[str]]) -> bool:
    """Numbers alone make no header, so that a wrong entry in the first row is reported, not swallowed."""
    first = grid[0]
    if header_key(first[0]) in ("", "row"):
        return True
    return all(map(_is_word, first[1:] or first))


def _not_binary(place: str, row: object, column: object, entry: str) -> InputError:
    return InputError(f"{place}: the entry in row {row!r}, column {column!r} is {entry}; write 0 or 1")
