"""Knowing things by their content: keys, and the files that an instance is read from."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from treelp.engine.entry import Entry


def digest(values: Any) -> str:
    return digest_of_bytes(json.dumps(values, sort_keys=True).encode())


def digest_of_bytes(content: bytes) -> str:
    # The letter keeps pandas from taking it for a number.
    return "k" + hashlib.blake2b(content, digest_size=8).hexdigest()


def digest_of_file(path: Path) -> str | None:
    """None for one that cannot be read; its task will say why."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "blake2b").hexdigest()
    except (OSError, ValueError):
        return None


def option_files(entry: Entry[Any], options: Mapping[str, Any], folder: Path) -> dict[str, Path]:
    """By option. Some options take either a table or its values between commas."""
    found = {}
    for option in entry.options:
        if option.name in options and option.kind in ("file", "list"):
            value = str(options[option.name])
            if _exists(folder / value) or (option.kind == "file" and "," not in value):
                found[option.name] = folder / value
            elif _exists(Path(value)):  # the reader would find it there
                found[option.name] = Path(value)
    return found


def _exists(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a long list is too long a name
        return False
