"""Checked answers: the result of one method, a comparison of several, and a verification."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any, NamedTuple

from treelp.core.data import FORMAT_VERSION, freeze, json_ready
from treelp.core.display import Displayed
from treelp.core.errors import Culprit, InputError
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
    """What `solve` returns: the answer of one method, rechecked in exact arithmetic.

    Attributes
    ----------
    status
        "optimal", "feasible", "infeasible" or "unknown"; a model may also be "unbounded".
    objective, bound
        The value of `solution`, and the best value that any solution could have; None where unknown.
    proof
        What optimality rests on: "certificate", "exact-algorithm", "solver", "guarantee" or "none".
    solution, certificate
        Read-only mappings in the user's labels; the problem's page in the docs lists their keys.
    ratio
        For an approximation, the proven worst case of objective / optimum.
    stopped
        Whether a time limit or Ctrl-C ended the search.
    notes
        Sentences that explain the answer, such as why this method ran or why nothing is feasible.
    details
        Further figures, which depend on the problem and the method.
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

    def load(self) -> None:
        """Write the solution into the variables of the Pyomo or PuLP model that was solved."""
        if self.solution is None:
            raise InputError(f"there is no solution to load: the status is {self.status}")
        if self._instance is None:
            raise InputError("a copied or unpickled result does not hold its model; solve that again")
        self._instance._load(self.solution)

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
    """What `check` returns: the answers of several methods and of the LP relaxation, on one instance.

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
    fractional
        The integer variables that are not whole at that vertex, with their values, by name.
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
    fractional: Data | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        verdict = {True: "the methods agree", False: "the methods DISAGREE", None: "no second side finished"}
        bound = [] if self.lp_bound is None else [f"LP bound {number_text(self.lp_bound)}"]
        lines = [*map(str, self.runs), *bound, *self._every_note(), verdict[self.agree]]
        return "\n".join([*lines, *self.disagreements, self.theory])

    def _every_note(self) -> list[str]:
        """The check's own notes, and then those that only some run has."""
        of_runs = ((run.method, note) for run in self.runs for note in run.notes if note not in self.notes)
        return [*self.notes, *(f"the method {method} notes: {note}" for method, note in of_runs)]

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp check --json` prints."""
        claims = [claim._asdict() for claim in self.claims]
        return stored_fields(self) | {"claims": claims}


_GROUNDS = {
    "certificate": "a certificate, checked in exact arithmetic",
    "exact-algorithm": "an exact algorithm",
    "solver": "HiGHS, within its tolerances",
}
# The fields that say how good a solution is, the strongest first.
_OPEN_CLAIMS = {
    "status": "the claim that it is optimal",
    "ratio": "the claimed ratio",
    "bound": "the claimed bound",
    "proof": "the claimed proof",
}


@dataclass(frozen=True)
class Verdict:
    """What `verify` returns: the claims that were established, which may be fewer than the result makes.

    Attributes
    ----------
    status
        "optimal" or "infeasible" only if a certificate proves it, or the solve of `require_optimal`.
    objective, bound
        The value of the solution, and the bound that was proven; None where there is none.
    optimal
        True if the solution is proven optimal, False if that is refuted, and otherwise None.
    proof, method
        What a status of "optimal" or "infeasible" rests on, as in a Result; the method, if a solve decided.
    checked, unchecked
        The names of the result's fields that were found true, and of those that nothing has proven.
    assumptions
        The cuts of the user's separators that the certificate takes to be valid.
    """

    problem: str
    status: Status
    objective: Fraction | None
    bound: Fraction | None
    optimal: bool | None = None
    proof: Proof = "none"
    method: str | None = None
    checked: tuple[str, ...] = field(default=(), compare=False)
    unchecked: tuple[str, ...] = field(default=(), compare=False)
    assumptions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.status == "optimal":
            object.__setattr__(self, "optimal", True)
        if self.status in ("optimal", "infeasible", "unbounded") and self.proof == "none":
            object.__setattr__(self, "proof", "certificate")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle has only the first four fields, from which the others follow."""
        vars(self).update(state)
        self.__post_init__()

    def __str__(self) -> str:
        if self.status == "unbounded":
            return "verified: a solution and a ray prove that the objective improves without end"
        if self.status == "infeasible":
            return f"verified: {self._prover()} proves that no solution exists{self._grounds()}"
        if self.objective is None:
            if self.optimal is False:
                return "not verified: the answer is refuted"
            return "nothing to verify: the result has no solution and no certificate of infeasibility"
        feasible = f"the solution is feasible, with objective {number_text(self.objective)}"
        if self.checked and "solution" not in self.checked:
            feasible = f"the value is {number_text(self.objective)}"
        if self.optimal:
            return f"verified: {feasible}, and {self._prover()} proves it optimal{self._grounds()}"
        if self.optimal is False:
            return f"not verified: {feasible}, but not optimal"
        proven = "no certificate proves it optimal"
        if self.assumptions and self.bound is None:
            proven = f"the certificate assumes {' and '.join(self.assumptions)}, which was not given"
        elif self.bound is not None:
            proven = f"the certificate proves the bound {number_text(self.bound)}"
        if claim := next((words for name, words in _OPEN_CLAIMS.items() if name in self.unchecked), None):
            return f"{feasible}; {claim} is unchecked, as {proven}"
        return f"verified: {feasible}; {proven}"

    def _prover(self) -> str:
        return "the certificate" if self.method is None else f"a solve by the method {self.method}"

    def _grounds(self) -> str:
        if self.method is None and self.assumptions:
            return f", assuming the validity of {' and '.join(self.assumptions)}"
        return "" if self.method is None else f"; that rests on {_GROUNDS.get(self.proof, self.proof)}"

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp verify --json` prints."""
        return stored_fields(self)


def stored_fields(record: Any) -> dict[str, Any]:
    values = {item.name: getattr(record, item.name) for item in fields(record) if item.name[0] != "_"}
    if not values.get("steps"):
        values.pop("steps", None)
    return json_ready({"format_version": FORMAT_VERSION, **values})
