"""A summary as a file: CSV with every digit, or Markdown and LaTeX to be read."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from treelp.core.files import write_text
from treelp.core.results import way_name
from treelp.formats.saving import inert
from treelp.lab.sweeps.summary import Group, Summary

SUFFIXES = (".csv", ".md", ".tex")
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # after \\, these would be its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
# A heading, the group's field, and how its value is written.
_FIGURES: tuple[tuple[str, str, Callable[[Any], str]], ...] = (
    ("tasks", "tasks", str),
    ("proven", "proven", str),
    ("mean LP gap (%)", "mean_gap", lambda share: f"{100 * share:.2f}"),
    ("largest LP gap (%)", "largest_gap", lambda share: f"{100 * share:.2f}"),
    ("mean primal gap (%)", "mean_primal_gap", lambda share: f"{100 * share:.2f}"),
    ("mean time (s)", "mean_seconds", "{:.4f}".format),
    ("longest time (s)", "most_seconds", "{:.4f}".format),
)


class _Column(NamedTuple):
    cells: list[str]  # the first is the heading
    numeric: bool


def save_table(summary: Summary, path: Path) -> None:
    write_text(path, {".csv": _csv, ".md": _markdown, ".tex": _latex}[path.suffix.lower()](summary))


def value_text(value: Any) -> str:
    """As an experiment writes it."""
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _csv(summary: Summary) -> str:
    names = [each.name for each in fields(Group) if each.name != "by"]
    rows: list[list[Any]] = [
        [*names[:3], *(f"option {k}" if k in names else k for k in summary.by), *names[3:]]
    ]
    for group in summary.groups:
        values = [getattr(group, name) for name in names]
        rows.append([*values[:3], *(value for _, value in group.by), *values[3:]])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def _columns(summary: Summary) -> list[_Column]:
    """A figure that no group has is left out."""
    groups = summary.groups
    columns = [_Column(["problem", *(group.problem for group in groups)], False)]
    for at, name in enumerate(summary.by):
        values = [group.by[at][1] for group in groups]
        numeric = not any(isinstance(value, str | bool) for value in values)
        columns.append(_Column([name, *(value_text(value) or "-" for value in values)], numeric))
    columns.append(_Column(["method", *(way_name(each.method, each.formulation) for each in groups)], False))
    for heading, name, written in _FIGURES:
        values = [getattr(group, name) for group in groups]
        if any(value is not None for value in values):
            columns.append(
                _Column([heading, *("-" if each is None else written(each) for each in values)], True)
            )
    return columns


def _aligned(columns: Sequence[_Column], escaped: Callable[[str], str]) -> list[tuple[str, ...]]:
    padded = []
    for cells, numeric in columns:
        texts = [escaped(re.sub(r"[\s\x00-\x1f\x7f]+", " ", cell)) for cell in cells]
        width = max(3, *map(len, texts))
        padded.append([text.rjust(width) if numeric else text.ljust(width) for text in texts])
    return list(zip(*padded))


def _markdown(summary: Summary) -> str:
    columns = _columns(summary)
    heading, *rows = _aligned(columns, lambda text: re.sub(r"[\\`*_\[\]<>|~&$]", r"\\\g<0>", text))
    rule = ["-" * (len(cell) - 1) + (":" if each.numeric else "-") for cell, each in zip(heading, columns)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, rule, *rows))


def _latex(summary: Summary) -> str:
    """A tabular that needs no package."""
    columns = _columns(summary)
    heading, *rows = (f"{' & '.join(row)} \\\\" for row in _aligned(columns, _for_latex))
    begin = f"\\begin{{tabular}}{{{''.join('r' if each.numeric else 'l' for each in columns)}}}"
    return "\n".join([begin, r"\hline", heading, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])


def _for_latex(text: str) -> str:
    return "--" if text == "-" else re.sub("-(?=-)", "-{}", text.translate(str.maketrans(_LATEX)))
