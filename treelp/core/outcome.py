"""What a method hands back, before anything has checked it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from treelp.core.errors import Culprit

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]
Proof = Literal["certificate", "exact-algorithm", "solver", "guarantee", "none"]
# Solutions, certificates and details: the user's labels and exact numbers, in tuples and mappings.
Data = Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    """A method's claim. The catalogue rechecks it and only then makes it a Result.

    A method never claims the proof "certificate": the checker grants it when `certificate` closes the gap.
    """

    solution: Data | None = None
    objective: Fraction | None = None  # the method's own figure, which the checker must confirm
    solver_objective: float | None = None  # the same, where the figure is a float of HiGHS
    certificate: Data | None = None
    status: Status = "optimal"
    proof: Proof = "exact-algorithm"
    bound: Fraction | None = None  # where the status is not "optimal"
    ratio: Fraction | None = None  # an approximation's proven objective / optimum, at worst
    stopped: bool = False
    notes: tuple[str, ...] = ()
    details: Data = field(default_factory=dict)
    culprit: Culprit | None = None

    @classmethod
    def stopped_at(cls, solution: Data | None = None, bound: Fraction | None = None) -> "Outcome":
        status: Status = "unknown" if solution is None else "feasible"
        return cls(solution, status=status, proof="none", bound=bound, stopped=True)

    @classmethod
    def infeasible(
        cls, reason: str, certificate: Data | None = None, culprit: Culprit | None = None
    ) -> "Outcome":
        return cls(status="infeasible", certificate=certificate, notes=(reason,), culprit=culprit)
