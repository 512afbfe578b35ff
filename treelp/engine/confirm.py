"""Rechecking a method's claim in exact arithmetic."""

import math
from dataclasses import replace
from fractions import Fraction

from treelp.core.errors import VerificationError
from treelp.core.exact import number_text
from treelp.core.outcome import Data, Outcome
from treelp.core.problem import Problem
from treelp.core.results import Verdict
from treelp.engine.registry import entry_of
from treelp.engine.search_proofs import PROOF_FIELDS, is_search_proof, searched_bound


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
        if certificate is not None and is_search_proof(certificate):
            if searched_bound(problem, certificate) is not None:
                raise VerificationError("the proof leaves room for a solution")
            return Verdict(problem.name, "infeasible", None, None)
        if certificate is None or checker.refute is None:
            return Verdict(problem.name, "unknown", None, None)
        checker.refute(problem, certificate)
        return Verdict(problem.name, "infeasible", None, None)
    bound = None if certificate is None else _certified_bound(problem, certificate)
    if solution is None:
        return Verdict(problem.name, "unknown", None, bound)
    value = checker.evaluate(problem, solution)
    if objective is not None and objective != value:
        raise VerificationError(
            f"the objective is given as {number_text(objective)}, but the solution's is {number_text(value)}"
        )
    if bound is not None:
        require_bound(problem, bound, value)
    return Verdict(problem.name, "optimal" if bound == value else "feasible", value, bound)


def _certified_bound(problem: Problem, certificate: Data) -> Fraction | None:
    if is_search_proof(certificate):
        if witness := {key: value for key, value in certificate.items() if key not in PROOF_FIELDS}:
            _certified_bound(problem, witness)
        if (bound := searched_bound(problem, certificate)) is None:
            raise VerificationError("the proof shows that there is no solution")
        return bound
    if (certify := entry_of(problem).checker.certify) is None:
        raise VerificationError(f"{problem.name} has no certificate of optimality; leave it out")
    return certify(problem, certificate)


def confirm(problem: Problem, outcome: Outcome) -> Outcome:
    """The outcome with the checker's objective, and with no claim beyond what was proven."""
    if outcome.status == "unbounded":
        return (
            replace(outcome, proof="certificate")
            if certified_endless(problem, outcome.certificate)
            else outcome
        )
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
        require_bound(problem, bound, verdict.objective)
    outcome = replace(outcome, objective=verdict.objective, bound=bound)
    if bound == verdict.objective and outcome.ratio is None and not outcome.stopped:
        return replace(outcome, status="optimal", proof="exact-algorithm")
    return outcome


def certified_endless(problem: Problem, certificate: Data | None) -> bool:
    """Whether there is a certificate that the problem is unbounded. A false one is an error."""
    if certificate is None:
        return False
    if (endless := entry_of(problem).checker.endless) is None:
        raise VerificationError(f"{problem.name} has no certificate that it is unbounded; leave it out")
    endless(problem, certificate)
    return True


def require_bound(problem: Problem, bound: Fraction, objective: Fraction) -> None:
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
