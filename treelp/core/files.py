"""Writing a file whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from treelp.core.errors import InputError


def require_writable(path: Path, suffixes: Sequence[str] = ()) -> None:
    """Refuse a path that cannot be written, before any work is spent on it."""
    folder = path.resolve().parent
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {path}; end its name in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist; create it first")
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied; choose another place")


def require_output(path: Path, suffixes: Sequence[str], inputs: Iterable[str | PathLike[str] | None]) -> None:
    """As `require_writable`, and refuse to replace an input."""
    require_writable(path, suffixes)
    for given in (Path(name) for name in inputs if name):
        if given.resolve() == path.resolve() or (path.exists() and given.exists() and path.samefile(given)):
            raise InputError(f"{path} is an input of this command; choose another name for the output")


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path of the same name, which takes the place of `path` if the block ends well."""
    require_writable(path)
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".treelp-") as folder:
            draft = Path(folder) / path.name
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
