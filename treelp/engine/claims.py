"""What a result that anyone may have written claims, and the tests of it that need no solving."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, get_args

from treelp.core.data import FORMAT_VERSION, with_long_numbers
from treelp.core.errors import InputError, VerificationError, unknown_choice
from treelp.core.exact import close, exact, number_text
from treelp.core.outcome import Data, Proof, Status
from treelp.core.problem import Problem
from treelp.engine.confirm import examine, require_bound
from treelp.engine.registry import entry_of
from treelp.engine.search_proofs import is_search_proof

CONCLUSIVE_PROOFS = ("certificate", "exact-algorithm", "solver")


class Claims(NamedTuple):
    """The fields of a result that can be true or false. None stands for a field that was left out."""

    solution: Data | None
    objective: Fraction | None
    certificate: Data | None
    status: Status | None
    bound: Fraction | None
    ratio: Fraction | None
    proof: Proof | None

    @classmethod
    def of(cls, problem: Problem, fields: Mapping[str, Any]) -> "Claims":
        """Raises InputError for a field that means nothing, since it would pass unchecked."""
        if fields.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(
                f"the result has format_version {fields['format_version']!r}; upgrade treelp to read it"
            )
        if fields.get("problem", problem.name) != problem.name:
            raise InputError(f"the result is for {fields['problem']}, not {problem.name}; name that problem")
        objective, bound, ratio = (_number(fields, name) for name in ("objective", "bound", "ratio"))
        if ratio is not None and ratio <= 0:
            raise InputError(f"the ratio is {number_text(ratio)}; give a positive one, such as 2 or 1/2")
        status, proof = _word(fields, "status", get_args(Status)), _word(fields, "proof", get_args(Proof))
        solution = with_long_numbers(fields.get("solution"))
        return cls(solution, objective, fields.get("certificate"), status, bound, ratio, proof)

    def calls_optimal(self, value: Fraction) -> bool:
        """Whether any field says that `value` is the optimum."""
        by_numbers = self.bound == value or self.ratio == 1
        return self.status == "optimal" or self.proof in CONCLUSIVE_PROOFS or by_numbers


def _number(fields: Mapping[str, Any], name: str) -> Fraction | None:
    value = fields.get(name)
    if isinstance(value, bool):
        raise InputError(f"the {name} is {value}, which is not a number; give a number, or leave it out")
    return None if value is None else exact(with_long_numbers(value), f"the {name}")


def _word(fields: Mapping[str, Any], name: str, choices: tuple[str, ...]) -> Any:
    word = fields.get(name)
    if word is not None and not (isinstance(word, str) and word in choices):
        raise unknown_choice(name, word, choices)
    return word


def require_consistent(problem: Problem, claims: Claims, value: Fraction | None) -> None:
    """The fields agree with each other, and with the `value` of the answer, if it has one."""
    if value is None:
        if claims.status in ("optimal", "feasible"):
            raise VerificationError(f"the status is {claims.status}, but there is no solution")
        if claims.status == "infeasible" and claims.objective is not None:
            raise VerificationError("the status is infeasible, but there is an objective")
        return
    if claims.status in ("infeasible", "unbounded"):
        raise VerificationError(f"the status is {claims.status}, but there is a solution")
    if claims.objective is not None and not close(claims.objective, value):
        raise VerificationError(
            f"the objective is given as {number_text(claims.objective or 0)}, "
            f"but the solution's is {number_text(value)}"
        )
    if claims.bound is not None:
        require_bound(problem, claims.bound, value)
        if claims.status == "optimal" and claims.bound != value:
            raise VerificationError("the status is optimal, but the bound differs from the objective")


def certified_bound(problem: Problem, claims: Claims, value: Fraction | None) -> Fraction | None:
    """The bound that the certificate proves, which must close the gap if `value` is called optimal.

    A witness that bounds nothing, such as a cycle in a set cover, says why an algorithm does not apply.
    It is no attempt at a proof, unless the field `proof` calls it one.
    """
    bound = examine(problem, None, None, claims.certificate, False).bound
    proven = "nothing" if bound is None else f"only the bound {number_text(bound)}"
    if bound is not None and value is not None:
        require_bound(problem, bound, value)
    if claims.proof == "certificate" and (bound is None or bound != value):
        raise VerificationError(
            f"the result claims a proof by certificate, but its certificate proves {proven}"
        )
    if value is not None and bound not in (None, value) and claims.calls_optimal(value):
        raise VerificationError(
            f"the result claims that {number_text(value)} is optimal, but its certificate proves {proven}"
        )
    return bound


def certified_infeasible(problem: Problem, claims: Claims) -> bool:
    """Whether there is a certificate that no solution exists. A false one is an error."""
    if claims.certificate is None and claims.proof == "certificate":
        raise VerificationError(
            "the result claims a proof by certificate, but its certificate proves nothing"
        )
    own = claims.certificate is not None and not is_search_proof(claims.certificate)
    if own and entry_of(problem).checker.refute is None:
        raise VerificationError(f"{problem.name} has no certificate of infeasibility; leave it out")
    return examine(problem, None, None, claims.certificate, True).status == "infeasible"


def better(problem: Problem, first: Fraction, second: Fraction) -> bool:
    return first > second if problem.maximize else first < second


def worst_within(problem: Problem, ratio: Fraction, optimum: Fraction) -> Fraction:
    """The worst value that the ratio allows. A ratio of 2 and one of 1/2 say the same."""
    return (min if problem.maximize else max)(optimum * ratio, optimum / ratio)
