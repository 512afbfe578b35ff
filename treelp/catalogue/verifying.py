"""Rechecking a method's claim, or a stored result, in exact arithmetic."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from treelp.catalogue.registry import entry_of
from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import InputError, VerificationError
from treelp.core.exact import exact, number_text
from treelp.core.outcome import Data, Outcome
from treelp.core.problem import Problem
from treelp.core.results import Result, Verdict


def verify(problem: Problem, result: Result | Mapping[str, Any]) -> Verdict:
    """Check a result against its instance, exactly and without solving anything.

    `result` is a Result, its JSON object, or a mapping with "solution" and, if you have them,
    "objective" and "certificate". Raises VerificationError, naming what is violated.

    >>> import treelp as tl
    >>> problem = tl.SetCover({"a": [1, 2], "b": [2, 3]})
    >>> print(tl.verify(problem, {"solution": {"columns": ["a", "b"]}}))
    verified: the solution is feasible, with objective 2; no certificate proves it optimal
    """
    entry_of(problem)
    claimed = _fields_of(problem, result)
    objective, bound = (
        None if claimed.get(key) is None else exact(claimed[key], f"the {key}")
        for key in ("objective", "bound")
    )
    solution, certificate = claimed.get("solution"), claimed.get("certificate")
    verdict = examine(problem, solution, objective, certificate, claimed.get("status") == "infeasible")
    if claimed.get("status") in ("optimal", "feasible") and solution is None:
        raise VerificationError(f"the status is {claimed['status']}, but there is no solution")
    if claimed.get("proof") == "certificate" and verdict.status not in ("optimal", "infeasible"):
        proven = "nothing" if verdict.bound is None else f"only the bound {number_text(verdict.bound)}"
        raise VerificationError(
            f"the result claims a proof by certificate, but its certificate proves {proven}"
        )
    if bound is not None and verdict.objective is not None:
        _require_bound(problem, bound, verdict.objective)
        if claimed.get("status") == "optimal" and bound != verdict.objective:
            raise VerificationError("the status is optimal, but the bound differs from the objective")
    return verdict


def _fields_of(problem: Problem, result: Any) -> Mapping[str, Any]:
    fields = vars(result) if isinstance(result, Result) else result
    if not isinstance(fields, Mapping) or not {"solution", "certificate"} & set(fields):
        raise InputError('expected a result, or an object with a "solution", as `treelp solve -o` saves it')
    if fields.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"the result has format_version {fields['format_version']!r}; upgrade treelp to read it"
        )
    if fields.get("problem", problem.name) != problem.name:
        raise InputError(f"the result is for {fields['problem']}, not {problem.name}; name that problem")
    return fields


def examine(
    problem: Problem,
    solution: Data | None,
    objective: Fraction | None,
    certificate: Data | None,
    infeasible: bool,
) -> Verdict:
    """What the checker alone can establish."""
    checker = entry_of(problem).checker
    if infeasible:
        if solution is not None:
            raise VerificationError("the status is infeasible, but there is a solution")
        if certificate is None or checker.refute is None:
            return Verdict(problem.name, "unknown", None, None)
        checker.refute(problem, certificate)
        return Verdict(problem.name, "infeasible", None, None)
    if certificate is not None and checker.certify is None:
        raise VerificationError(f"{problem.name} has no certificate of optimality; leave it out")
    bound = None if certificate is None or checker.certify is None else checker.certify(problem, certificate)
    if solution is None:
        return Verdict(problem.name, "unknown", None, bound)
    value = checker.evaluate(problem, solution)
    if objective is not None and objective != value:
        raise VerificationError(
            f"the objective is given as {number_text(objective)}, but the solution's is {number_text(value)}"
        )
    if bound is not None:
        _require_bound(problem, bound, value)
    return Verdict(problem.name, "optimal" if bound == value else "feasible", value, bound)


def confirm(problem: Problem, outcome: Outcome) -> Outcome:
    """The outcome with the checker's objective, and with no claim beyond what was proven."""
    infeasible = outcome.status == "infeasible"
    verdict = examine(problem, outcome.solution, outcome.objective, outcome.certificate, infeasible)
    if verdict.status in ("optimal", "infeasible"):
        value = verdict.objective
        return replace(
            outcome, status=verdict.status, objective=value, bound=value, proof="certificate", stopped=False
        )
    if verdict.objective is None:
        return outcome
    if outcome.status == "optimal":
        _require_solver_value(outcome.solver_objective, verdict.objective)
        return replace(outcome, objective=verdict.objective, bound=verdict.objective)
    bounds = [bound for bound in (outcome.bound, verdict.bound) if bound is not None]
    bound = (min if problem.maximize else max)(bounds, default=None)
    if bound is not None and outcome.stopped:  # HiGHS's bound may pass its own incumbent by a rounding
        bound = (max if problem.maximize else min)(bound, verdict.objective)
    if bound is not None:
        _require_bound(problem, bound, verdict.objective)
    return replace(outcome, objective=verdict.objective, bound=bound)


def _require_bound(problem: Problem, bound: Fraction, objective: Fraction) -> None:
    if objective > bound if problem.maximize else objective < bound:
        raise VerificationError(
            f"the bound {number_text(bound)} is beaten by the solution itself, at {number_text(objective)}"
        )


def _require_solver_value(reported: float | None, objective: Fraction) -> None:
    # HiGHS proved its own figure optimal, so the solution inherits that only if it attains the figure.
    if reported is not None and not math.isclose(reported, objective, rel_tol=1e-6, abs_tol=1e-6):
        raise VerificationError(
            f"HiGHS reports {reported:.12g} for a solution worth {number_text(objective)}"
        )
