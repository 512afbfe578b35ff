"""Checked answers: the result of one method, a comparison of several, and a verification."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, NamedTuple

from treelp.core.data import FORMAT_VERSION, freeze, json_ready
from treelp.core.display import Displayed
from treelp.core.errors import Culprit
from treelp.core.exact import number_text
from treelp.core.outcome import Data, Proof, Status
from treelp.core.problem import Problem
from treelp.core.trace import LPPoint, Steps


class _OfAnInstance(Displayed):
    """An answer knows its instance, for pictures. A pickle leaves that out, so that it stays small."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_instance": None}


@dataclass(frozen=True)
class Result(_OfAnInstance):
    """The answer of one method, rechecked in exact arithmetic.

    Attributes
    ----------
    status
        "optimal", "feasible", "infeasible" or "unknown".
    objective, bound
        The value of `solution`, and the best value that any solution could have; None where unknown.
    proof
        How much is known: "certificate", "exact-algorithm", "solver", "guarantee" or "none".
    solution, certificate
        Read-only mappings in the user's labels; the problem's page in the docs lists their keys.
    ratio
        For an approximation, the proven worst case of objective / optimum.
    stopped
        Whether a time limit or Ctrl-C ended the search.
    notes, details
        Why this method ran or why nothing is feasible; figures that only this method has.
    steps
        With `explain=True`, a table for each phase of the method: `title`, `columns` and `rows`.
    """

    problem: str
    status: Status
    objective: Fraction | None
    bound: Fraction | None
    proof: Proof
    method: str
    solution: Data | None
    certificate: Data | None
    seconds: float = field(compare=False)
    formulation: str | None = None
    ratio: Fraction | None = None
    stopped: bool = False
    notes: tuple[str, ...] = ()
    details: Data = field(default_factory=dict)
    steps: tuple[Steps, ...] = field(default=(), repr=False, compare=False)
    _culprit: Culprit | None = field(default=None, repr=False, compare=False)
    _instance: Problem | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("solution", "certificate", "details"):
            object.__setattr__(self, name, freeze(getattr(self, name)))

    def __str__(self) -> str:
        value = "" if self.objective is None else f" {number_text(self.objective)}"
        bound = "" if self.bound in (None, self.objective) else f", bound {number_text(self.bound or 0)}"
        return f"{self.problem}: {self.status}{value}{bound} (method {self.method}, proof {self.proof})"

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp solve --json` prints."""
        return stored_fields(self)


def way_name(method: str, formulation: str | None) -> str:
    """`ilp (strong)`, as tables and logs name a run."""
    return f"{method} ({formulation})" if formulation else method


class Claim(NamedTuple):
    """A statement of the theory that a check put to the test."""

    statement: str
    holds: bool


@dataclass(frozen=True)
class Report(_OfAnInstance):
    """Several methods and the LP relaxation on one instance.

    Attributes
    ----------
    agree
        False if anything contradicts anything else, True if two independent sides finished, else None.
    objective
        The best value found.
    lp_bound, lp_integral
        The optimum of the relaxation, and whether the optimal vertex that HiGHS returned is integral.
    lp_exact
        Whether an exact vertex and dual prove `lp_bound`. On a large model it is HiGHS's figure.
    gap
        The distance from `lp_bound` to the optimum, where both are known.
    theory
        What the theory predicts for the relaxation of this instance.
    skipped
        The reason for each method that did not run.
    disagreements
        Every contradiction found, in words.
    steps
        With `explain=True`, the rounds of the relaxation's cut loop. Each run has its own steps.
    """

    problem: str
    agree: bool | None
    objective: Fraction | None
    lp_bound: Fraction | None
    lp_integral: bool | None
    lp_exact: bool
    gap: Fraction | None
    formulation: str
    theory: str
    runs: tuple[Result, ...]
    skipped: Mapping[str, str]
    claims: tuple[Claim, ...]
    disagreements: tuple[str, ...]
    notes: tuple[str, ...]
    lp_seconds: float | None = field(compare=False)
    steps: tuple[Steps, ...] = field(default=(), repr=False, compare=False)
    _lp_point: LPPoint | None = field(default=None, repr=False, compare=False)
    _instance: Problem | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        verdict = {True: "the methods agree", False: "the methods DISAGREE", None: "no second side finished"}
        bound = [] if self.lp_bound is None else [f"LP bound {number_text(self.lp_bound)}"]
        lines = [*map(str, self.runs), *bound, verdict[self.agree], *self.disagreements, self.theory]
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp check --json` prints."""
        claims = [claim._asdict() for claim in self.claims]
        return stored_fields(self) | {"claims": claims}


@dataclass(frozen=True)
class Verdict:
    """What a verification established. `status` is "optimal" only if a certificate proves it."""

    problem: str
    status: Status
    objective: Fraction | None
    bound: Fraction | None

    def __str__(self) -> str:
        if self.status == "infeasible":
            return "verified: the certificate proves that no solution exists"
        if self.objective is None:
            return "nothing to verify: the result has no solution and no certificate of infeasibility"
        feasible = f"verified: the solution is feasible, with objective {number_text(self.objective)}"
        if self.status == "optimal":
            return f"{feasible}, and the certificate proves it optimal"
        if self.bound is not None:
            return f"{feasible}; the certificate proves the bound {number_text(self.bound)}"
        return f"{feasible}; no certificate proves it optimal"

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp verify --json` prints."""
        return stored_fields(self)


def stored_fields(record: Any) -> dict[str, Any]:
    values = {item.name: getattr(record, item.name) for item in fields(record) if item.name[0] != "_"}
    if not values.get("steps"):
        values.pop("steps", None)
    return json_ready({"format_version": FORMAT_VERSION, **values})
