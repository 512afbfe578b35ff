"""What a sweep's rows add up to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from treelp.core.errors import counted
from treelp.core.results import stored_fields
from treelp.engine.scenes import Panel


@dataclass(frozen=True)
class Group:
    """The tasks of one problem, method and formulation that share the values in `by`, pairs (name, value).

    `gaps` of its `relaxations` had a gap. A primal gap is how far a task's objective falls short of the best
    one on its instance. All gaps are shares of the larger magnitude.
    """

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
    by: tuple[tuple[str, Any], ...] = ()
    mean_gap: float | None = None
    mean_primal_gap: float | None = None
    largest_primal_gap: float | None = None
    mean_value: float | None = None

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"by": dict(self.by)}


@dataclass(frozen=True)
class Summary:
    """The experiment's rows in the `log`, of which `new` were added by this run.

    An instance counts as `agreed` if two ways prove the same of it and nothing contradicts them.
    `disagreeing` holds the first few keys, as in the log's column "instance", of the `disagreed` ones;
    `complaints` says why the first few tasks were refused or crashed. `stale` rows are left out, since
    their files have changed. The `groups` are split `by` these columns and options.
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
    by: tuple[str, ...] = ()
    stale: int = 0
    _panels: tuple[Panel, ...] = field(default=(), repr=False, compare=False)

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
