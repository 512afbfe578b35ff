"""Building blocks for the terminal. Labels are always text, never markup or control codes."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from treelp.core.exact import number_text
from treelp.engine.entry import Table
from treelp.formats.saving import cell_text

MOST_ROWS = 200
MOST_LABELS = 12


def console(*, stderr: bool = False) -> Console:
    """In a pipe the width is fixed, so that the output does not depend on a window."""
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not made.is_terminal:
        made.width = 110
    return made


def text(value: Any, style: str = "") -> Text:
    return Text(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", str(value)), style)


def say(out: Console, value: Any, style: str = "") -> None:
    out.print(text(value, style), soft_wrap=True)


def sentence(clause: str) -> str:
    return clause[:1].upper() + clause[1:].rstrip(".") + "."


def figure(value: Fraction | None) -> str:
    """An exact number, with a decimal beside it where it is a ratio that is hard to read."""
    if value is None:
        return "-"
    written = number_text(value)
    return f"{written} (~{float(value):.6g})" if "/" in written and 6 < len(written) < 300 else written


def seconds(value: float | None) -> str:
    return "-" if value is None else f"{value * 1000:.1f} ms" if value < 1 else f"{value:.2f} s"


def grid(columns: Sequence[str], rows: Iterable[Iterable[Any]], numeric: Iterable[int] = ()) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    right = set(numeric)
    for place, column in enumerate(columns):
        table.add_column(text(column), justify="right" if place in right else "left", overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in row))
    return table


def show_table(out: Console, table: Table) -> None:
    rows = list(islice(table.rows, MOST_ROWS + 1))
    out.print()
    if not rows:
        say(out, f"{table.title}: none")
        return
    say(out, table.title, "bold")
    numeric = [place for place, cell in enumerate(rows[0]) if isinstance(cell, Fraction)]
    out.print(grid(table.columns, (map(_short, row) for row in rows[:MOST_ROWS]), numeric))
    if len(rows) > MOST_ROWS:
        say(
            out,
            f"Only the first {MOST_ROWS} rows are shown; -o FILE.json or -o FILE.csv saves the result.",
            "dim",
        )


def _short(cell: Any) -> str:
    if isinstance(cell, tuple | list) and len(cell) > MOST_LABELS:
        return f"{cell_text(cell[:MOST_LABELS])} ... ({len(cell)} in all)"
    return cell_text(cell)
