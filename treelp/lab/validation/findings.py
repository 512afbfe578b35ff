"""What a validation found."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from treelp.core.data import json_ready
from treelp.core.errors import counted
from treelp.core.problem import Problem
from treelp.core.results import Result, stored_fields
from treelp.formats.stored import field_lines, instance_json, instance_text

Kind = Literal["wrong value", "infeasible solution", "false claim", "invalid cut", "exception", "hang"]


@dataclass(frozen=True)
class Counterexample:
    """An `instance` on which the code fails, its `value` if it gave one, and treelp's own `reference`."""

    kind: Kind
    reason: str
    instance: Problem
    value: Fraction | None
    reference: Result

    def __str__(self) -> str:
        whose = "the reference" if self.instance._entry else "treelp"
        lines = [
            f"{self.kind}: {self.reason}",
            instance_text(self.instance),
            f"{whose}'s answer: {self.reference}",
        ]
        return "\n".join([*lines, *field_lines(self.reference.solution)])

    def to_json(self) -> dict[str, Any]:
        return json_ready({**vars(self), "instance": instance_json(self.instance)})


@dataclass(frozen=True)
class Validation:
    """The outcome of `validate`. Passing is evidence, not proof.

    Attributes
    ----------
    trials, declined
        How many instances the code answered, and on how many it raised NotImplementedError.
    worst_ratio, worst_instance
        For an approximation, the worst value over optimum that was seen, and where.
    relaxations, gap_free, largest_gap
        For a formulation: how many LP relaxations were solved, how many had no gap, and the largest gap,
        as a share of the larger of bound and optimum; `worst_instance` has it.
    """

    problem: str
    passed: bool
    trials: int
    declined: int
    seed: int
    counterexample: Counterexample | None = None
    worst_ratio: Fraction | None = None
    worst_instance: Problem | None = None
    relaxations: int = 0
    gap_free: int = 0
    largest_gap: Fraction | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if self.counterexample:
            return (
                f"{self.problem}: "
                f"failed at trial {self.trials:,} with seed {self.seed}\n{self.counterexample}"
            )
        declined = f", and declined {self.declined:,}" if self.declined else ""
        lines = [
            f"{self.problem}: passed {counted(self.trials, 'trial')}{declined}; that is evidence, not proof"
        ]
        if self.worst_ratio is not None:
            lines.append(f"worst ratio seen: {float(self.worst_ratio):.6g}")
        if self.largest_gap is not None:
            lines.append(
                f"the relaxation has no gap on {self.gap_free:,} of {self.relaxations:,}; "
                f"the largest gap is {float(self.largest_gap):.1%}"
            )
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp validate --json` prints."""
        return stored_fields(self) | {
            "worst_instance": self.worst_instance and instance_json(self.worst_instance)
        }
