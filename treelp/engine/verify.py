"""`verify`: rechecking a stored result in exact arithmetic, and on request its optimality by solving."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NoReturn

from treelp.core.errors import InputError, StoppedError, VerificationError, listing
from treelp.core.exact import close, number_text
from treelp.core.outcome import Proof
from treelp.core.problem import Problem
from treelp.core.results import Result, Verdict
from treelp.core.settings import Progress, deadline_in
from treelp.engine.claims import (
    Claims,
    better,
    certified_bound,
    certified_infeasible,
    require_consistent,
    worst_within,
)
from treelp.engine.confirm import certified_endless
from treelp.engine.own.definition import Defined
from treelp.engine.own.model import as_problem
from treelp.engine.registry import entry_of
from treelp.engine.search_proofs import assumptions_in, foreign_separators, is_search_proof, searched_bound
from treelp.engine.solve import ILP, solve


def verify(
    problem: Any,
    result: Result | Mapping[str, Any],
    *,
    require_optimal: bool = False,
    time_limit: float | None = None,
    separate: Any = None,
) -> Verdict:
    """Check a result against its instance, exactly, and say which of its claims remain unchecked.

    Parameters
    ----------
    result
        A Result, its JSON object, or a mapping with "solution" and any other fields of a result.
    require_optimal
        Prove that the solution is optimal, or that none exists if the result says so. Where no
        certificate does that, the instance is solved; otherwise nothing is solved.
    time_limit
        Seconds for that solve.
    separate
        For a model, the separators that the solution must pass.

    Raises VerificationError, naming what is violated or why there is no proof, and StoppedError if the
    time limit or Ctrl-C ends the solve. The `verdict` of either error holds what was established.

    >>> import treelp as tl
    >>> problem = tl.SetCover({"a": [1, 2], "b": [2, 3]})
    >>> print(tl.verify(problem, {"solution": {"columns": ["a", "b"]}}))
    verified: the solution is feasible, with objective 2; no certificate proves it optimal
    >>> tl.verify(problem, {"solution": {"columns": ["a", "b"]}}, require_optimal=True).optimal
    True
    """
    if separate is not None and isinstance(problem, Problem):
        raise InputError("only a model takes separators; leave them out")
    verification = Verification(as_problem(problem, {"separate": separate}), result)
    try:
        verification.run(require_optimal, time_limit)
    except (VerificationError, StoppedError) as error:
        error.verdict = verification.verdict
        raise
    return verification.verdict


class Verification:
    """The tests of one result. `verdict` holds what they have established, also after one has failed."""

    def __init__(self, problem: Problem, result: Any) -> None:
        self._problem, self._checker = problem, entry_of(problem).checker
        fields = _fields_of(result)
        self._foreign: list[str] = []  # the separators that a proof relies on, and that are not given
        self._claims = Claims.of(problem, fields)
        self.verdict = Verdict(problem.name, "unknown", None, None, unchecked=_claiming(self._claims, fields))

    def run(
        self,
        require_optimal: bool,
        time_limit: float | None,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        deadline_in(time_limit)  # a bad limit is refused even where nothing needs solving
        if time_limit is not None and not require_optimal:
            raise InputError(
                "a time limit holds only for the proof of optimality; add --require-optimal "
                "(require_optimal=True), or leave the limit out"
            )
        self._check_solution()
        require_consistent(self._problem, self._claims, self._claimed_value())
        self._check_certificate()
        if require_optimal and self._foreign:
            reason = f"its proof assumes cuts of {listing(self._foreign)}; give each with --separate"
            raise VerificationError(self._unproven(reason))
        if require_optimal and self.verdict.proof == "none":
            self._settle_by(self._solve(time_limit, progress))

    def _claimed_value(self) -> Fraction | None:
        """A method of the user's may give a value alone, which only a solve can test."""
        alone = self._claims.solution is None and isinstance(self._problem, Defined)
        return self._claims.objective if alone else self.verdict.objective

    def _establish(self, *names: str, **findings: Any) -> None:
        """Count the fields `names` as checked, if the result has them."""
        pending = self.verdict.unchecked
        checked = (*self.verdict.checked, *(name for name in pending if name in names))
        unchecked = tuple(name for name in pending if name not in names)
        self.verdict = replace(self.verdict, checked=checked, unchecked=unchecked, **findings)

    def _check_solution(self) -> None:
        if self._claims.solution is None:
            return
        try:
            value = self._checker.evaluate(self._problem, self._claims.solution)
        except VerificationError:
            self._establish(optimal=False)
            raise
        self._establish("solution", status="feasible", objective=value)
        if self._claims.objective == value:
            self._establish("objective")
        if self._claims.status == "feasible":
            self._establish("status")

    def _check_certificate(self) -> None:
        problem, claims, value = self._problem, self._claims, self.verdict.objective
        if claims.certificate is not None and is_search_proof(claims.certificate):
            self._establish(assumptions=assumptions_in(claims.certificate))
            self._foreign = foreign_separators(problem, claims.certificate)
        if self._foreign:  # then the proof is of another model
            searched_bound(problem, claims.certificate or {})
            return
        if claims.status == "unbounded":
            if certified_endless(problem, claims.certificate):
                self._establish(*Claims._fields, status="unbounded", proof="certificate")
            return
        if claims.status == "infeasible":
            if certified_infeasible(problem, claims):
                self._conclude("certificate")
            return
        bound = certified_bound(problem, claims, value)
        self._establish("certificate", bound=bound)
        if bound is None:
            return
        if bound == value:
            self._conclude("certificate")
        if claims.bound is not None and not better(problem, bound, claims.bound):
            self._establish("bound")
        if claims.ratio is None or value is None:
            return
        if not better(problem, worst_within(problem, claims.ratio, bound), value):
            self._establish("ratio", *(["proof"] if claims.proof == "guarantee" else []))

    def _conclude(self, proof: Proof, method: str | None = None) -> None:
        """The answer is proven, and with it every weaker claim that is consistent with it."""
        value = self.verdict.objective
        status = "infeasible" if value is None else "optimal"
        self._establish(*Claims._fields, status=status, bound=value, proof=proof, method=method)

    def _solve(self, time_limit: float | None, progress: Callable[[Progress], None] | None) -> Result:
        if self._claimed_value() is None and self._claims.status != "infeasible":
            raise VerificationError("the result has no solution to prove optimal")
        try:
            # The user's own method cannot confirm its own answer.
            second = isinstance(self._problem, Defined) and entry_of(self._problem).formulations
            return solve(
                self._problem, method=ILP if second else None, time_limit=time_limit, progress=progress
            )
        except (KeyboardInterrupt, StoppedError):
            raise StoppedError(self._unproven("the solve was stopped")) from None
        except (InputError, VerificationError) as error:
            raise VerificationError(self._unproven(f"the solve failed: {error}")) from None

    def _settle_by(self, solved: Result) -> None:
        value, found = self._claimed_value(), solved.objective
        found = value if found is not None and value is not None and close(found, value) else found
        if solved.status == "unbounded":
            self._establish(optimal=False, method=solved.method)
            raise VerificationError(f"the method {solved.method} finds the problem unbounded")
        if found is not None and (value is None or better(self._problem, found, value)):
            self._refute(solved)
        if solved.status not in ("optimal", "infeasible"):
            if solved.stopped:
                raise StoppedError(self._unproven("the solve was stopped; allow it more time"))
            reasons = [f"the method {solved.method} gives no proof", *solved.notes[-1:]]
            raise VerificationError(self._unproven(": ".join(reasons)))
        if found != value:
            raise VerificationError(self._unproven(f"the method {solved.method} misses this solution"))
        self._establish(objective=value)
        self._conclude(solved.proof, solved.method)

    def _refute(self, solved: Result) -> NoReturn:
        """A better solution has passed the exact check, so it counts however it was found."""
        self._establish(optimal=False, method=solved.method)
        found = (
            f"the method {solved.method} finds a solution with objective {number_text(solved.objective or 0)}"
        )
        if self._claimed_value() is None:
            raise VerificationError(f"the status is infeasible, but {found}")
        raise VerificationError(f"{self._feasible()}, but not optimal: {found}")

    def _unproven(self, reason: str) -> str:
        if self._claimed_value() is None:
            return f"infeasibility could not be proven: {reason}"
        return f"{self._feasible()}, but could not be proven optimal: {reason}"

    def _feasible(self) -> str:
        if self._claims.solution is None:
            return f"the value {number_text(self._claims.objective or 0)} is claimed"
        return f"the solution is feasible, with objective {number_text(self.verdict.objective or 0)}"


def _fields_of(result: Any) -> Mapping[str, Any]:
    fields = vars(result) if isinstance(result, Result) else result
    if isinstance(fields, Mapping) and (
        {"solution", "certificate"} & set(fields) or fields.get("status") == "infeasible"
    ):
        return fields
    raise InputError('expected a result, or an object with a "solution", as `treelp solve -o` saves it')


def _claiming(claims: Claims, fields: Mapping[str, Any]) -> tuple[str, ...]:
    """The fields that claim something. Those that tell how a run went, such as `seconds`, do not."""
    silent = {"status": claims.status == "unknown", "proof": claims.proof == "none"}
    names = [name for name, claim in claims._asdict().items() if claim is not None and not silent.get(name)]
    return (*names, "details") if fields.get("details") else tuple(names)
