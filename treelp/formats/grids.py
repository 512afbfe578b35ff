"""Files that are a rectangle of cells without a header."""

import numpy as np

from treelp.formats.table import DELIMITERS, rows_of, with_decimal_points
from treelp.formats.text import TextFile

HOLES = ("", "x", "-", ".", "#", "na")


def cells_of(file: TextFile, *, keep_empty: bool = False) -> tuple[list[int], list[list[str]]]:
    """The line and the cells of each row, which are separated by a delimiter or else by spaces."""
    delimiter = (
        ";" if ";" in file.text else "\t" if "\t" in file.text else max(DELIMITERS, key=file.text.count)
    )
    if delimiter in file.text:
        numbered = list(rows_of(file, delimiter, keep_empty=keep_empty))
    else:
        numbered = [
            (line, text.split()) for line, text in enumerate(file.text.split("\n"), 1) if text.strip()
        ]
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
    width = max((place + 1 for cells in grid for place, cell in enumerate(cells) if cell), default=1)
    return lines, [cells[:width] for cells in grid]


def read_grid(file: TextFile) -> tuple[list[int], list[list[str | None]]]:
    """A row of empty cells is a row of holes, which keeps its neighbours apart."""
    lines, grid = cells_of(file, keep_empty=True)
    flat = iter(
        with_decimal_points(
            file, "value", [cell for row in grid for cell in row], np.repeat(lines, len(grid[0])).tolist()
        )
    )
    return lines, [[None if (cell := next(flat)).lower() in HOLES else cell for _ in row] for row in grid]
