"""The log of a sweep: one JSON object a line, to which rows are only ever added."""

import csv
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import InputError
from treelp.core.files import replacing, require_writable
from treelp.formats.saving import inert
from treelp.lab.sweeps.tasks import COLUMNS, IN_EVERY_LOG, Row

_ROW_START = b'{"format_version"'


class Log:
    def __init__(self, path: Path, stream: BinaryIO) -> None:
        self._path, self._stream = path, stream

    def rows(self) -> Iterator[Row]:
        """Drops a last line that a kill cut short; its task is simply not done."""
        self._stream.seek(0)
        offset = 0
        for number, line in enumerate(self._stream, 1):
            row = _parsed(line)
            if row is None and not line.endswith(b"\n") and _ROW_START.startswith(line[: len(_ROW_START)]):
                self._stream.truncate(offset)
                return
            offset += len(line)
            if line.strip():
                yield self._checked(row, number)
            if not line.endswith(b"\n"):
                self._stream.write(b"\n")
                return

    def _checked(self, row: Any, number: int) -> Row:
        place = f"{self._path}, line {number}"
        if isinstance(row, dict) and row.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"{place}: format_version {row['format_version']!r} is unknown; upgrade treelp")
        if not isinstance(row, dict) or not row.keys() >= set(IN_EVERY_LOG):
            raise InputError(f"{place}: this is no row of a sweep; remove the line, or name another log")
        return row

    def append(self, row: Row) -> None:
        try:
            self._stream.write(json.dumps(row).encode() + b"\n")
            self._stream.flush()
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}; make room, and resume") from None

    def save_csv(self, path: Path, is_stale: Callable[[str], bool]) -> None:
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream, lineterminator="\n")
            writer.writerow(COLUMNS)
            rows = (row for row in self.rows() if not is_stale(row["task"]))
            writer.writerows([_cell(row.get(column)) for column in COLUMNS] for row in rows)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    value = "; ".join(map(str, value)) if isinstance(value, list) else value
    return inert(value) if isinstance(value, str) else value


@contextmanager
def open_log(path: Path) -> Iterator[Log]:
    require_writable(path)
    with path.open("a+b") as stream:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(
                    f"another sweep is writing {path}; wait for it, or name another log"
                ) from None
        yield Log(path, stream)
