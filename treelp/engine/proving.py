"""The one way to solve a formulation: the solver proposes, and the search proves."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from treelp.core.errors import InputError, LimitError, VerificationError
from treelp.core.exact import number_text
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problem import Problem
from treelp.core.settings import Settings
from treelp.core.trace import recording
from treelp.engine.certifying import proven_model
from treelp.engine.claims import better
from treelp.engine.confirm import confirm
from treelp.engine.contradictions import CONCLUSIVE
from treelp.engine.entry import Formulation
from treelp.engine.registry import entry_of
from treelp.engine.search_proofs import point_in
from treelp.linear import simplex
from treelp.linear.diagnosis import tolerance_used
from treelp.linear.model import LinearModel, solver_name
from treelp.linear.rounding import twelve_digits
from treelp.linear.solution import ModelSolution
from treelp.linear.variables import Variables
from treelp.proof.checker import Checker
from treelp.search import work
from treelp.search.exact_search import search_exactly
from treelp.search.lazy import LazyModel

# The pivots of the search in fractions may visit this many cells, which takes a few seconds.
LAST_RESORT_CELLS = 3 * 10**7


def solve_integer(problem: Problem, formulation: Formulation[Any], settings: Settings) -> Outcome:
    if formulation.solve and settings.backend == "highs":
        outcome = formulation.solve(problem, settings)
    else:
        outcome = _Attempt(problem, formulation, settings).outcome()
    return formulation.explain(problem, outcome, settings)


class _Attempt:
    def __init__(self, problem: Problem, formulation: Formulation[Any], settings: Settings) -> None:
        self._problem, self._formulation, self._settings = problem, formulation, settings
        self._model, self._solver = formulation.build(problem), solver_name(settings.backend)

    def outcome(self) -> Outcome:
        model, settings = self._model, self._settings
        if settings.prove and settings.backend == "highs" and not model.has_integers:
            return self._proof(ModelSolution(model, "unknown"))  # the exact LP asks HiGHS itself
        answer = _proposal(model, settings.keeping(lambda early: self._claim(early) or Outcome.stopped_at()))
        claim = self._claim(answer)
        if settings.deadline.remaining < 0.05:
            return claim or Outcome.stopped_at()
        if claim is None or claim.status not in CONCLUSIVE:
            return self._proof(answer)
        if not settings.prove:
            return claim
        settings.keep(lambda: claim)
        return self._tested(answer, claim)

    def _claim(self, answer: ModelSolution) -> Outcome | None:
        """What the solver says, in the problem's terms; None if that fails the exact check."""
        if answer.status in ("infeasible", "unbounded"):
            note = f"{self._solver} finds the formulation {answer.status}"
            return Outcome(status=answer.status, proof="solver", notes=(note,))
        details = {} if answer.nodes is None else {"nodes": answer.nodes}
        try:
            solution = None if answer.point is None else self._formulation.decode(self._problem, answer)
            if answer.status == "optimal":
                claim = Outcome(solution, proof="solver", solver_objective=answer.objective)
            else:
                claim = Outcome.stopped_at(
                    solution, None if answer.bound is None else twelve_digits(answer.bound)
                )
            return replace(confirm(self._problem, claim), details=details)
        except VerificationError:
            return None

    def _tested(self, answer: ModelSolution, claim: Outcome) -> Outcome:
        """The proven answer. If the budget ends first, the claim stands beside the bound that is proven."""
        model = self._model
        budget = work.budget(model.nonzero_count, answer._pivots, answer.nodes or 0)
        budget -= work.of_setup(model.nonzero_count + model.row_count + model.variable_count)
        if not model.has_integers or claim.status == "unbounded":
            budget = math.inf
        found = self._proof(answer, budget) if budget > 0 else Outcome.stopped_at()
        if found.status in CONCLUSIVE or self._beats(found, claim):
            return found
        if claim.status == "optimal":
            bound = None if found.certificate is None else Checker(model).bound(found.certificate)
            return replace(claim, details={**claim.details, "proven_bound": bound})
        return self._confirmed(claim)

    def _beats(self, found: Outcome, claim: Outcome) -> bool:
        if found.solution is None or claim.objective is None:
            return found.solution is not None
        value = entry_of(self._problem).checker.evaluate(self._problem, found.solution)
        return better(self._problem, value, claim.objective)

    def _confirmed(self, claim: Outcome) -> Outcome:
        """An unproven "infeasible" needs the word of both solvers, without presolve."""
        for backend in ("highs", "scip"):
            second = _proposal(self._model, Settings(self._settings.deadline, backend, presolve=False))
            if second.status != claim.status:
                return self._proof(second)
        return replace(
            claim, notes=(f"HiGHS and SCIP find the formulation {claim.status}, also without presolve",)
        )

    def _proof(self, answer: ModelSolution, budget: float = math.inf) -> Outcome:
        """The search's answer. It ignores the budget once it has refuted the solver."""
        model, settings = self._model, self._settings
        deadline = settings.deadline.with_budget(budget)
        settings = replace(settings, deadline=deadline, certify=True)
        if budget < math.inf:  # then the solver's claim is the better thing to fall back on
            settings = replace(settings, keep=lambda _: None)
        with recording(False):
            found = proven_model(
                LazyModel(Variables(model)), self._formulation.name, self._decode, settings, answer
            )
        if found.status == "unbounded":
            found = self._unbounded_or_infeasible()
        if found.solution is not None and found.certificate is not None:
            value = model.objective_at(point_in(model, found.certificate))
            if value == found.bound:  # the checker has the last word, and until then the search's stands
                found = replace(
                    found, status="optimal", proof="solver", stopped=False, solver_objective=float(value)
                )
        if found.status not in CONCLUSIVE and not deadline.passed:
            found = self._in_fractions() or found
        details: dict[str, object] = {"exact_bounds": True} if found.status in CONCLUSIVE else {}
        if answer.nodes is not None and found.solution is not None:
            details["nodes"] = answer.nodes
        notes = (*found.notes, *self._correction(answer, found))
        return replace(found, notes=notes, details=details)

    def _in_fractions(self) -> Outcome | None:
        """For a small model whose values are too large for the search to branch on. It keeps no proof."""
        if not simplex.fits(self._model):
            return None
        try:
            found = search_exactly(self._model, simplex.Allowance(LAST_RESORT_CELLS))
        except LimitError:
            return None
        if found.point is None:
            return Outcome(status="infeasible", proof="solver") if found.status == "infeasible" else None
        point = Numbers.of(found.point)
        value = self._model.objective_at(point)
        return Outcome(self._decode(point), bound=value, proof="solver", solver_objective=float(value))

    def _decode(self, point: Numbers) -> Data:
        return self._formulation.decode(
            self._problem, ModelSolution.of_exact(self._model, "optimal", list(point), None)
        )

    def _unbounded_or_infeasible(self) -> Outcome:
        """Given that the relaxation is unbounded, that depends on whether there is any solution."""
        flat = self._model.with_objective(0, maximize=False)
        found = has_solution(flat, self._formulation.name, self._settings)
        if found.solution is None:
            return found
        return Outcome(status="unbounded", proof="solver", notes=("the formulation is unbounded",))

    def _correction(self, answer: ModelSolution, found: Outcome) -> tuple[str, ...]:
        """A note on a wrong claim of the solver, and on how it arose."""
        if answer.status not in CONCLUSIVE or found.status not in CONCLUSIVE:
            return ()
        said: str = answer.status
        is_too_good = found.status == "infeasible"
        if answer.status == found.status == "optimal":
            claimed, proven = twelve_digits(answer.objective or 0), found.bound or Fraction(0)
            if math.isclose(claimed, proven, rel_tol=1e-7, abs_tol=1e-9):
                return ()
            said, is_too_good = number_text(claimed), better(self._problem, claimed, proven)
        elif answer.status == found.status:
            return ()
        why = "its presolve or its tolerances have misled it"
        if is_too_good and answer.point is not None:
            why = tolerance_used(self._model, answer.point, self._solver) or why
        return (f"{self._solver} answers {said}, which the proof refutes: {why}",)


def _proposal(model: LinearModel, settings: Settings) -> ModelSolution:
    """The solver's answer. It has none for a model whose numbers it cannot take."""
    try:
        return model.solve_with(settings)
    except InputError:
        return ModelSolution(model, "unknown")


def has_solution(model: LinearModel, name: str, settings: Settings, budget: float = math.inf) -> Outcome:
    """For a model without costs: a solution by variable, a proof that there is none, or neither."""
    lazy, deadline = LazyModel(Variables(model)), settings.deadline.with_budget(budget)
    with recording(False):
        return proven_model(lazy, name, lazy.variables.solution, Settings(deadline, certify=True))
