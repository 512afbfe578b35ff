"""Tables that arrive as cells, not as text: the sheets of a workbook, and data frames."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from treelp.core.errors import InputError, unknown_choice
from treelp.core.frames import frame_columns, whole_if_possible
from treelp.core.limits import LARGEST_FILE, MOST_SHEET_CELLS
from treelp.formats.decoding import tidied

Cells = list[list[str]]

# The address of a cell that holds something; one that is only styled closes at once.
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})([0-9]{1,18})["'][^<>]*(?<!/)>""")
_STRING_COUNT = re.compile(rb"""uniqueCount=["']([0-9]{1,30})""")


class StoredNumber(str):
    """The text of a cell that held a number, so that its point is a decimal point whatever the locale."""

    __slots__ = ()


def is_workbook(content: bytes) -> bool:
    """Whether this is a zip archive, or the container of an old or encrypted workbook."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(name: str, content: bytes, chosen: str | None) -> dict[str, Cells]:
    """The chosen sheet, or else each visible one that holds something. Rows count from the sheet's top."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _refusing_damage(name):
        _require_within_limits(name, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        listed = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if chosen is None:
            titles = [sheet.name for sheet in listed if sheet.visible == SheetVisibleEnum.Visible]
        elif not (titles := [sheet.name for sheet in listed if sheet.name.lower() == chosen.lower()]):
            raise unknown_choice(f"sheet of {name},", chosen, [sheet.name for sheet in listed])
        grids = {
            title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles
        }
    return {title: [list(map(_cell_text, row)) for row in rows] for title, rows in grids.items() if rows}


def frame_cells(frame: Any) -> Cells:
    """A data frame as `to_csv` would lay it out."""
    header, columns = frame_columns(frame)
    return [list(map(_cell_text, row)) for row in (header, *zip(*columns))]


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return StoredNumber(whole_if_possible(value) if abs(value) < 1e16 else value)
    return "" if value is None else tidied(str(value)).strip()


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
        # A panic in the library's Rust code arrives as a class that cannot be imported.
        if not isinstance(error, (*damage, OverflowError)) and type(error).__name__ != "PanicException":
            raise
        raise _not_xlsx(name) from None


def _not_xlsx(name: str) -> InputError:
    return InputError(f"{name} is not a sound .xlsx workbook; save it as .xlsx without a password, or as CSV")


def _require_within_limits(name: str, content: bytes) -> None:
    """The library allocates each sheet as one rectangle, and ends the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise _not_xlsx(name)
        if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
            raise InputError(f"{name} unpacks to more than 1 GiB; save the table alone, as CSV")
        cells = sum(_cells_claimed(archive.read(member)) for member in archive.infolist())
    if cells > MOST_SHEET_CELLS:
        raise InputError(
            f"{name} spans {cells:,} cells, above the limit of {MOST_SHEET_CELLS:,}; "
            "delete stray cells far from the table, or save it as CSV"
        )


def _cells_claimed(part: bytes) -> int:
    letters, height = set(), 0
    for cell in _FILLED_CELL.finditer(part):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    strings = max(map(int, _STRING_COUNT.findall(part)), default=0)
    return max(height * max(map(_column_number, letters), default=0), strings)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters.upper()[::-1]))
