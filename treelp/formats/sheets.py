"""Tables that arrive as cells, not as text: the sheets of a workbook, and data frames."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers.expat import ExpatError

from treelp.core.decoding import tidied
from treelp.core.errors import InputError, unknown_choice
from treelp.core.frames import frame_columns, whole_if_possible
from treelp.formats.workbook_limits import require_within_limits

Cells = list[list[str]]

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    LookupError,
    OverflowError,
)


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
        require_within_limits(name, content)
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
        # A panic in the library's Rust code arrives as a class that cannot be imported.
        if not isinstance(error, (CalamineError, *_DAMAGE)) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} is not a sound .xlsx workbook; save it as .xlsx without a password, or as CSV"
        ) from None
