"""Building blocks of HTML. A plain string is always text, never markup."""

import base64
import html
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from treelp.core.exact import number_text
from treelp.core.numbers import Numbers
from treelp.core.points import point_text
from treelp.views.text import one_line

MOST_ROWS = 200
MOST_ITEMS = 40


class Html(str):
    """Text that is markup already."""


def escaped(value: Any) -> Html:
    return value if isinstance(value, Html) else Html(html.escape(one_line(value)))


def joined(parts: Iterable[Any]) -> Html:
    return Html("".join(escaped(part) for part in parts if part is not None))


def tag(element: str, /, *children: Any, **attributes: Any) -> Html:
    """`class_` is `class`, and `data_step` is `data-step`. An attribute that is None is left out."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{html.escape(one_line(value))}"'
        for name, value in attributes.items()
        if value is not None
    )
    closing = "" if element in ("img", "input", "meta") else f"{joined(children)}</{element}>"
    return Html(f"<{element}{written}>{closing}")


def data_address(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def value_text(value: Any) -> str:
    """Any part of an instance, a solution or a certificate, with long lists cut short."""
    if isinstance(value, Fraction | float):
        return number_text(value)
    if isinstance(value, Mapping) and set(value) == {"from", "to", "offset"}:
        return point_text(value)
    if isinstance(value, Mapping):
        parts = [f"{key}: {_inner_text(item)}" for key, item in islice(value.items(), MOST_ITEMS)]
    elif isinstance(value, tuple | list | Numbers):
        parts = list(map(_inner_text, value[:MOST_ITEMS]))
    else:
        return "" if value is None else str(value)
    return ", ".join(parts) + (f", ... ({len(value):,} in all)" if len(value) > MOST_ITEMS else "")


def _inner_text(value: Any) -> str:
    return f"({value_text(value)})" if isinstance(value, tuple | list | Mapping) else value_text(value)


def table_of(title: str, columns: Sequence[Any], rows: Iterable[Html]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", column) for column in columns))) if columns else None
    caption = tag("p", title, class_="caption") if title else None
    return joined([caption, tag("div", tag("table", head, tag("tbody", *rows)), class_="scroll")])


def table(title: str, columns: Sequence[Any], rows: Iterable[Iterable[Any]], most: int = MOST_ROWS) -> Html:
    shown = list(islice(rows, most + 1))
    body = (tag("tr", *(tag("td", value_text(cell)) for cell in row)) for row in shown[:most])
    cut = note(f"Only the first {most} rows are shown.") if len(shown) > most else None
    return joined([table_of(title, columns, body), cut])


def note(words: str) -> Html:
    return tag("p", words, class_="dim")


def sentences(lines: Iterable[tuple[str, str]]) -> Html:
    """The terminal's styles serve as classes."""
    return joined(tag("p", words, class_=style or None) for words, style in lines)
