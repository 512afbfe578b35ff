"""Decimal commas and thousands separators. A column is read one way throughout, or refused."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

from treelp.core.errors import InputError
from treelp.formats.sheets import StoredNumber
from treelp.formats.text import TextFile, log

_BLANKS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
_ANY_SEPARATOR = re.compile(f"[,{_BLANKS}]")


def _style(mark: str, separator: str) -> re.Pattern[str]:
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:[{signs}][0-9]{{3}})+" for signs in (separator, _BLANKS))
    return re.compile(f"[+\N{MINUS SIGN}-]?(?:{grouped}|[0-9]*)(?:[{mark}][0-9]+)?(?:[eE][+-]?[0-9]+)?")


_STYLES = {"point": _style(".", ","), "comma": _style(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", f",{_BLANKS}"), "comma": str.maketrans(",", ".", f".{_BLANKS}")}


def with_decimal_points(
    file: TextFile,
    what: str,
    cells: list[str],
    lines: Sequence[int],
    *,
    semicolons: bool = False,
    others: Iterable[list[str]] = (),
) -> list[str]:
    """The cells with decimal points and no separators. What is no number is left for the next step.

    `semicolons` and the table's `others` columns tell whether the file comes from where 1.234 is thousands.
    """
    chosen = file.reading.decimal
    if chosen != "comma" and not _has_separators(cells):
        if chosen is None and (row := _point_that_may_group(cells)) is not None:
            doubt = _sign_in_doubt(file.place(lines[row]), what, cells[row], "point")
            if any(map(_has_decimal_commas, others)):
                raise InputError(doubt)
            if semicolons:
                log.warning("%s (it was read as a decimal point)", doubt)
        return cells
    typed = set(filter(_is_typed, cells))
    fitting = {mark: set(filter(style.fullmatch, typed)) for mark, style in _STYLES.items()}
    numbers = fitting["point"] | fitting["comma"]
    mark = chosen or _evident_mark(numbers, fitting)
    if mark is None:
        raise _doubt(file, what, cells, lines, fitting)
    if unfit := numbers - fitting[mark]:
        row = next(row for row, cell in enumerate(cells) if cell in unfit)
        raise file.error(lines[row], f"the {what} {cells[row]!r} does not go with --decimal {mark}; mend one")
    plain = {cell: cell.translate(_TO_PLAIN[mark]) for cell in numbers}
    return [plain.get(cell, cell) if _is_typed(cell) else cell for cell in cells]


def _is_typed(cell: str) -> bool:
    return not isinstance(cell, StoredNumber)


def _has_separators(cells: list[str]) -> bool:
    return _ANY_SEPARATOR.search("".join(cells)) is not None or any(cell.count(".") > 1 for cell in cells)


def _evident_mark(numbers: set[str], fitting: dict[str, set[str]]) -> str | None:
    """The mark that fits every number, if a number that fits only it shows what each sign means."""
    only_point, only_comma = fitting["point"] - fitting["comma"], fitting["comma"] - fitting["point"]
    if only_comma and not only_point:
        return "comma" if _any_has(only_comma, ".") or not _any_has(numbers, ".") else None
    if not only_comma and (_any_has(only_point, ",") or not _any_has(numbers, ",")):
        return "point"
    return None


def _any_has(cells: set[str], sign: str) -> bool:
    return any(sign in cell for cell in cells)


def _doubt(
    file: TextFile, what: str, cells: list[str], lines: Sequence[int], fitting: dict[str, set[str]]
) -> InputError:
    only_comma = fitting["comma"] - fitting["point"]
    if only_comma and fitting["point"] - fitting["comma"]:
        row = next(row for row, cell in enumerate(cells) if cell in only_comma)
        return file.error(
            lines[row],
            f"the {what} is {cells[row]!r}, in a column with decimal points and decimal commas both; "
            "write it one way, since --decimal takes one mark",
        )
    sign, name = (".", "point") if only_comma else (",", "comma")
    row = next(row for row, cell in enumerate(cells) if sign in cell and cell in fitting["point"])
    return InputError(_sign_in_doubt(file.place(lines[row]), what, cells[row], name))


def _sign_in_doubt(place: str, what: str, cell: str, sign: str) -> str:
    return (
        f"{place}: the {sign} in the {what} {cell!r} may mark decimals or thousands; "
        "say which is the decimal mark with --decimal comma or --decimal point"
    )


def _point_that_may_group(cells: list[str]) -> int | None:
    """The first row with a point, if every point in the column stands where a thousands separator would."""
    pointed = (row for row, cell in enumerate(cells) if "." in cell and _is_typed(cell))
    first = next(pointed, None)
    fits = _STYLES["comma"].fullmatch
    return first if first is not None and all(fits(cells[row]) for row in chain([first], pointed)) else None


def _has_decimal_commas(cells: list[str]) -> bool:
    commas = (cell for cell in cells if "," in cell)
    return any(_STYLES["comma"].fullmatch(cell) and not _STYLES["point"].fullmatch(cell) for cell in commas)
