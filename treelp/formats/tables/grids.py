"""Files that are a rectangle of cells, in which the place of a cell is its meaning."""

import numpy as np

from treelp.core.exact import is_number
from treelp.formats.tables.decimals import with_decimal_points
from treelp.formats.tables.rows import DELIMITERS, SPACES, Row, rows_of
from treelp.formats.tables.table import only_part
from treelp.formats.text import TextFile

HOLES = ("", "x", "-", ".", "#", "na")
TRUTHS = {"false": 0, "true": 1}


def cells_of(file: TextFile, *, keep_empty: bool = False) -> tuple[list[int], list[list[str]]]:
    """The line and the cells of each row below any title. `file` is no workbook, but may be a sheet."""
    delimiter = _delimiter_of(file)
    numbered = _below_title(list(rows_of(file, delimiter, keep_empty=keep_empty)), delimiter)
    if not numbered:
        raise file.error(None, "there are no entries; write a grid of numbers")
    lines, grid = [line for line, _ in numbered], [cells for _, cells in numbered]
    for line, cells in numbered:
        if len(cells) != len(grid[0]):
            raise file.error(
                line,
                f"{len(cells)} cells, where line {lines[0]} has {len(grid[0])}; "
                "give every row the same number, or name the file's format with --format",
            )
    width = len(grid[0])
    while width > 1 and not any(cells[width - 1] for cells in grid):
        width -= 1
    return lines, [cells[:width] for cells in grid]


def is_word(cell: str) -> bool:
    return not is_number(cell.replace(",", ".")) and cell.lower() not in ("nan", *TRUTHS)


def _delimiter_of(file: TextFile) -> str:
    """That of the last line, which is no title."""
    last = file.text.rstrip("\n ").rpartition("\n")[2]
    if file.reading.decimal == "comma" and '"' not in last:
        last = last.replace(",", "")
    return next((delimiter for delimiter in DELIMITERS if delimiter in last), SPACES)


def _below_title(rows: list[Row], delimiter: str) -> list[Row]:
    """A title is text alone, in fewer cells than the rows of entries have."""
    width, start = len(rows[-1][1]) if rows else 0, 0
    for at, (_, cells) in enumerate(rows[:-1]):
        filled = [cell for cell in cells if cell]
        alone = len(cells) != width or (width > 1 and filled == cells[:1])
        words = filled[:1] if delimiter == SPACES or len(cells) < width - 1 else filled
        if filled and not (alone and all(is_word(cell) and cell.lower() not in HOLES[:4] for cell in words)):
            break
        if filled and cells[0].lower() in HOLES and len(cells) == width:
            break
        start = at + 1 if filled or start else 0
    return rows[start:]


def read_grid(file: TextFile) -> tuple[TextFile, list[int], list[list[str | None]]]:
    """The sheet, the lines and the cells. A row of empty cells is a row of holes, and is kept."""
    file = only_part(file)
    lines, grid = _without_numbering(file, *cells_of(file, keep_empty=True))
    cells, cell_lines = [cell for row in grid for cell in row], np.repeat(lines, len(grid[0])).tolist()
    flat = iter(with_decimal_points(file, "value", cells, cell_lines, semicolons=_delimiter_of(file) == ";"))
    rows = [[None if (cell := next(flat)).lower() in HOLES else cell for _ in row] for row in grid]
    return file, lines, rows


def _without_numbering(
    file: TextFile, lines: list[int], grid: list[list[str]]
) -> tuple[list[int], list[list[str]]]:
    """pandas numbers the columns in a first row, and the rows in a first column under an empty corner."""
    header, first = file.reading.header, grid[0]
    indexed = first[0] == "" and _counts([cells[0] for cells in grid[1:]])
    if header is None and not indexed and len(first) > 2 and first[0] == "0" and _counts(first):
        raise file.error(
            lines[0], "this row may be values or column numbers; say which with --header no or yes"
        )
    if len(grid) < 2 or not (header or (header is None and indexed and _counts(first[1:]))):
        return lines, grid
    return lines[1:], [cells[1:] if first[0] == "" and len(first) > 1 else cells for cells in grid[1:]]


def _counts(cells: list[str]) -> bool:
    return bool(cells) and cells == [str(number) for number in range(len(cells))]
