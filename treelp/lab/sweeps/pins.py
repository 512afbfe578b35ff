"""Rows of treelp 0.1.0, which did not record what their files held.

They are taken to describe the files as the first sweep to meet them finds these. That finding is kept beside
the log, so that a later edit is noticed, and the log itself stays as it is.
"""

import json
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from treelp.core.errors import InputError, counted
from treelp.core.files import write_text
from treelp.lab.sweeps.contents import digest
from treelp.lab.sweeps.plan import OF_THE_INSTANCE, Task
from treelp.lab.sweeps.tasks import Row


class Pins:
    def __init__(self, log: Path) -> None:
        self._path = log.with_name(f"{log.name}.contents")
        self._old: set[str] = set()
        self._new: set[str] = set()
        self._pins: dict[str, str | None] = {}

    def notice(self, row: Row) -> None:
        if row["file"] and "content" not in row:
            self._old.add(row["instance"])
        elif row["file"] and (plain := digest([row[name] for name in OF_THE_INSTANCE])) != row["instance"]:
            self._new.add(plain)

    def settle(self, tasks: Iterable[Task]) -> None:
        """After the log was read. An instance that has newer rows was edited, or has lost its pin."""
        if not self._old:
            return
        self._pins = self._stored()
        unknown = self._old - self._new - self._pins.keys()
        if found := {key: task.data for task in tasks if task.file and (key := _plain_key(task)) in unknown}:
            self._pins |= found
            write_text(self._path, json.dumps(self._pins, indent=0))
            logging.getLogger("treelp").info(
                "the log does not say what the files of %s held; they are taken to be unchanged, "
                "and %s will show later edits",
                counted(len(found), "instance"),
                self._path.name,
            )

    def applied(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """An instance whose files are as they were pinned keeps its old keys."""
        for task in tasks:
            pinned = self._pins and task.file and self._pins.get(_plain_key(task)) == task.data
            yield task._replace(data=None) if pinned else task

    def _stored(self) -> dict[str, str | None]:
        try:
            return dict(json.loads(self._path.read_bytes())) if self._path.exists() else {}
        except (OSError, TypeError, ValueError):
            raise InputError(f"cannot read {self._path}; delete it, and the sweep writes it anew") from None


def _plain_key(task: Task) -> str:
    return task._replace(data=None).instance_key
