"""Adding up a sweep's rows. They are kept in a temporary database, so that memory does not grow."""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

from treelp.lab.sweeps.curves import panels
from treelp.lab.sweeps.plan import ASKED
from treelp.lab.sweeps.summary import Group, Summary
from treelp.lab.sweeps.tasks import PROVEN, Row

MOST_EXAMPLES = 10
GROUPING_COLUMNS = ("size", "shape", "seed", "file", "generator")
_KEPT = (
    *("task", "instance", "problem", "method", "formulation", *GROUPING_COLUMNS, "rounded"),
    *("status", "objective", "value", "maximize", "relative_gap", "agree", "seconds", "message"),
)

# A cost is an objective to be minimised. One that the user's code worked out in floats has nine digits.
_SCHEMA = f"""
    CREATE TABLE logged ({", ".join(_KEPT)}, options, ran, asked, claimed, PRIMARY KEY (task));
    CREATE VIEW rows AS SELECT *, value * (1.0 - 2 * maximize) AS cost,
        CASE WHEN rounded THEN 1e-9 * MAX(ABS(value), 1e-3) ELSE 0 END AS slack FROM logged WHERE claimed;
    CREATE TABLE begun (task PRIMARY KEY);
"""
# A task has solved its instance if nothing contradicts its proof, or if it reached a proven optimum.
_JUDGED = f"""
    CREATE TABLE best AS SELECT instance, MIN(cost) AS least, MAX(slack) AS room, COUNT(cost) AS found,
        MIN(CASE WHEN status = 'optimal' THEN cost END) AS optimum FROM rows GROUP BY instance;
    CREATE INDEX best_by_instance ON best (instance);
    CREATE VIEW judged AS SELECT rows.*,
        CASE WHEN optimum IS NULL AND found < 2 THEN NULL WHEN cost - least <= room THEN 0.0
            ELSE (cost - least) / MAX(ABS(cost), ABS(least)) END AS primal_gap,
        CASE WHEN cost IS NULL THEN status IN {PROVEN} AND (status != 'infeasible' OR NOT found)
            ELSE COALESCE(MAX(cost, optimum) - least <= room, 0) END AS solved
    FROM rows JOIN best USING (instance);
    CREATE TABLE stale (task PRIMARY KEY);
    INSERT INTO stale SELECT task FROM logged WHERE NOT claimed AND asked IN (SELECT asked FROM rows);
"""
# Two rows of one instance that cannot both be right, or a check that says so itself.
_DISAGREEING = f"""
    SELECT instance FROM rows GROUP BY instance HAVING MIN(agree) = 0
    OR COUNT(DISTINCT CASE WHEN status = 'optimal' AND NOT slack THEN objective END) > 1
    OR COUNT(DISTINCT CASE WHEN status IN {PROVEN} THEN status END) > 1
    OR (SUM(status = 'infeasible') AND COUNT(objective))
    OR MIN(cost + slack) < MAX(CASE WHEN status = 'optimal' THEN cost - slack END)
"""
_CONFIRMED = f"""
    SELECT instance FROM rows GROUP BY instance HAVING MAX(agree) = 1
    OR COUNT(DISTINCT CASE WHEN status IN {PROVEN} THEN ran END) > 1
"""
# One fault in the user's code is one complaint, with the shortest instance that shows it.
_COMPLAINTS = """
    SELECT problem || ' ' || status || ': ' || message, MIN(LENGTH(message))
    FROM rows WHERE status IN ('refused', 'crashed')
    GROUP BY problem, status, SUBSTR(message, 1, INSTR(message || ', on the instance ', ', on the instance '))
"""
_FIGURES = {
    "tasks": "COUNT(*)",
    "proven": f"SUM(status IN {PROVEN})",
    "relaxations": "COUNT(relative_gap)",
    "gaps": "COALESCE(SUM(relative_gap > 1e-9), 0)",
    "largest_gap": "MAX(relative_gap)",
    "mean_seconds": "AVG(seconds)",
    "most_seconds": "MAX(seconds)",
    "mean_gap": "AVG(relative_gap)",
    "mean_primal_gap": "AVG(primal_gap)",
    "largest_primal_gap": "MAX(primal_gap)",
    "mean_value": "AVG(value)",
}
# Ratios are rounded up to a hundredth, so that their number stays small.
_RATIOS = """
    SELECT problem, method, formulation, CASE WHEN solved
        THEN CAST(100 * MAX(seconds, 1e-6) / fastest + 0.999999 AS INTEGER) / 100.0 END AS ratio, COUNT(*)
    FROM judged LEFT JOIN (
        SELECT instance, MAX(MIN(seconds), 1e-6) AS fastest FROM judged WHERE solved GROUP BY instance
    ) USING (instance) GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4
"""


class Tally:
    """Rows are `remember`ed from the log, and count once the experiment `claim`s them."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.executescript(_SCHEMA)
        # As JSON, since SQLite has neither truth values nor long integers.
        self._database.create_function("option", 2, lambda text, name: json.dumps(json.loads(text).get(name)))

    def close(self) -> None:
        self._database.close()

    def remember(self, row: Row, *, claimed: bool = False) -> None:
        can_go_stale = row["file"] or row.get("content")
        asked = json.dumps([row[name] for name in ASKED], sort_keys=True) if can_go_stale else None
        values = [*map(row.get, _KEPT), json.dumps(row["options"] or {}), str(row["ran"]), asked, claimed]
        self._database.execute(
            f"INSERT OR IGNORE INTO logged VALUES ({', '.join('?' * len(values))})", values
        )

    def claim(self, task: str) -> bool:
        """Whether the task is still to be done. It is so only once, however often the experiment names it."""
        if self._database.execute("UPDATE logged SET claimed = 1 WHERE task = ?", [task]).rowcount:
            return False
        return bool(self._database.execute("INSERT OR IGNORE INTO begun VALUES (?)", [task]).rowcount)

    def is_stale(self, task: str) -> bool:
        """After the summary: whether the same was asked of other versions of the files."""
        return bool(self._database.execute("SELECT 1 FROM stale WHERE task = ?", [task]).fetchone())

    def summary(
        self, log: str, new: int, stopped: bool, by: Sequence[str] = (), options: Sequence[str] = ()
    ) -> Summary:
        """Once, at the end. `options` are all that the experiment has."""

        def count(query: str) -> int:
            return self._database.execute(f"SELECT COUNT(*) FROM ({query})").fetchone()[0]

        ask = self._database.execute
        self._database.executescript(_JUDGED)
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
            complaints=tuple(message for message, _ in ask(f"{_COMPLAINTS} LIMIT {MOST_EXAMPLES}")),
            groups=self._groups(by),
            by=tuple(by),
            stale=count("SELECT 1 FROM stale"),
            _panels=panels(self._groups, ask(_RATIOS), by, options),
        )

    def _groups(self, by: Sequence[str]) -> tuple[Group, ...]:
        keys = ["problem", "method", "formulation"]
        keys += [name if name in GROUPING_COLUMNS else "option(options, ?)" for name in by]
        places = ", ".join(str(at + 1) for at in range(len(keys)))
        query = f"SELECT {', '.join([*keys, *_FIGURES.values()])} FROM judged GROUP BY {places}"
        groups = []
        for row in self._database.execute(query, [name for name in by if name not in GROUPING_COLUMNS]):
            values = [(k, v if k in GROUPING_COLUMNS else json.loads(v)) for k, v in zip(by, row[3:])]
            groups.append(Group(*row[:3], by=tuple(values), **dict(zip(_FIGURES, row[len(keys) :]))))  # type: ignore[misc]
        return tuple(sorted(groups, key=_order))


def _order(group: Group) -> list[Any]:
    """The methods of one size or option lie together, to be compared."""
    values = [group.problem, *(value for _, value in group.by), group.method, group.formulation]
    return [(value is not None, isinstance(value, str), 0 if value is None else value) for value in values]
