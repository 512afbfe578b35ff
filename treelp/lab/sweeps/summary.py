"""What a sweep's rows add up to. They are kept in a temporary database, so that memory does not grow."""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from treelp.core.errors import counted
from treelp.core.results import stored_fields
from treelp.lab.sweeps.tasks import Row

MOST_EXAMPLES = 10
_KEPT = (
    *("task", "instance", "problem", "method", "formulation"),
    *("status", "objective", "value", "maximize", "relative_gap", "agree", "seconds", "message"),
)

# Two rows of one instance that cannot both be right, or a check that says so itself.
_DISAGREEING = """
    SELECT instance FROM rows GROUP BY instance HAVING MIN(agree) = 0
    OR COUNT(DISTINCT CASE WHEN status = 'optimal' THEN objective END) > 1
    OR (SUM(status = 'infeasible') AND COUNT(objective))
    OR MIN(value * (1 - 2 * maximize))
        < MIN(CASE WHEN status = 'optimal' THEN value * (1 - 2 * maximize) END)
"""
_CONFIRMED = """
    SELECT instance FROM rows GROUP BY instance HAVING MAX(agree) = 1
    OR COUNT(DISTINCT CASE WHEN status IN ('optimal', 'infeasible') THEN ran END) > 1
"""
_COMPLAINTS = """
    SELECT DISTINCT problem || ' ' || status || ': ' || message
    FROM rows WHERE status IN ('refused', 'crashed')
"""
_GROUPS = """
    SELECT problem, method, formulation, COUNT(*), SUM(status IN ('optimal', 'infeasible')),
        COUNT(relative_gap), COALESCE(SUM(relative_gap > 1e-9), 0), MAX(relative_gap),
        AVG(seconds), MAX(seconds)
    FROM rows GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
"""


@dataclass(frozen=True)
class Group:
    """The tasks of one problem, method and formulation. `gaps` of its `relaxations` had a gap."""

    problem: str
    method: str
    formulation: str | None
    tasks: int
    proven: int
    relaxations: int
    gaps: int
    largest_gap: float | None
    mean_seconds: float | None
    most_seconds: float | None

    def to_json(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Summary:
    """The experiment's rows in the `log`, of which `new` were added by this run.

    An instance counts as `agreed` if two ways prove the same of it and nothing contradicts them.
    `disagreeing` holds the first few keys, as in the log's column "instance", of the `disagreed` ones;
    `complaints` says why the first few tasks were refused or crashed.
    """

    log: str
    tasks: int
    new: int
    stopped: bool
    statuses: Mapping[str, int]
    instances: int
    agreed: int
    disagreed: int
    disagreeing: tuple[str, ...]
    complaints: tuple[str, ...]
    groups: tuple[Group, ...]

    def __str__(self) -> str:
        statuses = ", ".join(f"{count:,} {status}" for status, count in self.statuses.items())
        alone = self.instances - self.agreed - self.disagreed
        return (
            f"{counted(self.tasks, 'task')} in {self.log}, {self.new:,} of them new: {statuses or 'none'}\n"
            f"{counted(self.instances, 'instance')}: {self.agreed:,} agree, {self.disagreed:,} disagree, "
            f"{alone:,} without a second proof"
        )

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp sweep --json` prints."""
        return stored_fields(self)


class Tally:
    """Rows are `remember`ed from the log, and count once the experiment `claim`s them."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.executescript(
            f"CREATE TABLE logged ({', '.join(_KEPT)}, ran, claimed, PRIMARY KEY (task));"
            "CREATE VIEW rows AS SELECT * FROM logged WHERE claimed;"
            "CREATE TABLE begun (task PRIMARY KEY);"
        )

    def close(self) -> None:
        self._database.close()

    def remember(self, row: Row, *, claimed: bool = False) -> None:
        values = [*(row[name] for name in _KEPT), str(row["ran"]), claimed]
        self._database.execute(
            f"INSERT OR IGNORE INTO logged VALUES ({', '.join('?' * len(values))})", values
        )

    def claim(self, task: str) -> bool:
        """Whether the task is still to be done. It is so only once, however often the experiment names it."""
        if self._database.execute("UPDATE logged SET claimed = 1 WHERE task = ?", [task]).rowcount:
            return False
        return bool(self._database.execute("INSERT OR IGNORE INTO begun VALUES (?)", [task]).rowcount)

    def summary(self, log: str, new: int, stopped: bool) -> Summary:
        def count(query: str) -> int:
            return self._database.execute(f"SELECT COUNT(*) FROM ({query})").fetchone()[0]

        ask = self._database.execute
        return Summary(
            log,
            tasks=count("SELECT 1 FROM rows"),
            new=new,
            stopped=stopped,
            statuses=dict(ask("SELECT status, COUNT(*) FROM rows GROUP BY 1 ORDER BY 2 DESC, 1")),
            instances=count("SELECT DISTINCT instance FROM rows"),
            agreed=count(f"{_CONFIRMED} EXCEPT {_DISAGREEING}"),
            disagreed=count(_DISAGREEING),
            disagreeing=tuple(key for (key,) in ask(f"{_DISAGREEING} LIMIT {MOST_EXAMPLES}")),
            complaints=tuple(message for (message,) in ask(f"{_COMPLAINTS} LIMIT {MOST_EXAMPLES}")),
            groups=tuple(Group(*values) for values in ask(_GROUPS)),
        )
