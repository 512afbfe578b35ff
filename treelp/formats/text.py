"""The one place where a file becomes text."""

import codecs
import logging
import sys
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from pathlib import Path

from treelp.core.errors import InputError

log = logging.getLogger("treelp")

LARGEST_FILE = 2**30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str  # every line break is "\n"

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "TextFile":
        """Read a file, or standard input for `-`."""
        name = "standard input" if str(path) == "-" else str(path)
        try:
            with nullcontext(sys.stdin.buffer) if str(path) == "-" else Path(path).open("rb") as stream:
                content = b"".join(islice(iter(lambda: stream.read(2**20), b""), LARGEST_FILE // 2**20 + 1))
        except OSError as error:
            raise InputError(
                f"cannot read {name}: {(error.strerror or str(error)).lower()}; check the path"
            ) from None
        if len(content) > LARGEST_FILE:
            raise InputError(f"{name} is larger than 1 GiB; hand such data over as arrays from Python")
        text = _decode(name, content).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        if not text.strip():
            raise InputError(f"{name} is empty; check the path")
        return cls(name, text)

    def place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.place(line)}: {message}")


def _decode(name: str, content: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(content) > 3 and (content[0] == 0) != (content[1] == 0):
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        if "\0" not in text:
            log.warning("%s is not UTF-8, so it was read as Windows-1252; check labels with accents", name)
    if "\0" in text:
        raise InputError(f"{name} is not a text file; save it as CSV")
    return text
