"""One instance: the code's reply against a proven optimum."""

import time
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from treelp.catalogue.solving import solve
from treelp.catalogue.verifying import verify
from treelp.core.errors import InputError, VerificationError
from treelp.core.exact import number_text
from treelp.core.problem import Problem
from treelp.core.results import Result
from treelp.lab.cases import Case
from treelp.lab.validation.contestants import Reply
from treelp.lab.validation.findings import Counterexample, Kind
from treelp.lab.workers import CrashedError, HungError, Worker


class Trial(NamedTuple):
    case: Case
    reference: Result
    reply: Reply
    failure: Counterexample | None = None


class Judge:
    def __init__(self, worker: Worker, ratio: Fraction | None, keeps_infeasible: bool) -> None:
        self._worker, self._ratio, self._keeps_infeasible = worker, ratio, keeps_infeasible
        self.slowest = 0.0  # of the calls that returned

    def trials(self, cases: Iterable[Case], timeout: float) -> Iterator[Trial]:
        """Of the cases that are part of the test. The next is solved while the code works on this one."""
        solved = ((case, reference) for case in cases if (reference := self._reference(case.problem)))
        ahead = next(solved, None)
        while current := ahead:
            started = time.perf_counter()
            self._worker.send(current[0].problem)
            ahead = next(solved, None)
            yield self._judged(*current, started, timeout)

    def _reference(self, problem: Problem) -> Result | None:
        reference = solve(problem)
        if reference.stopped:  # a search keeps Ctrl-C to itself
            raise KeyboardInterrupt
        counts = reference.status == "optimal" or (
            reference.status == "infeasible" and self._keeps_infeasible
        )
        return reference if counts else None

    def _judged(self, case: Case, reference: Result, started: float, timeout: float) -> Trial:
        problem, reply = case.problem, Reply()
        try:
            reply = self._worker.receive(timeout)
            self.slowest = max(self.slowest, time.perf_counter() - started)
            reply = _evaluated(problem, reply)
            fault = None if reply.declined else self._fault(problem, reply, reference.objective)
        except HungError:
            fault = "hang", f"no answer within {timeout:g} s"
        except CrashedError as error:
            fault = "exception", str(error)
        except VerificationError as error:
            fault = "infeasible solution", str(error)
        except _MisstatedError as error:
            fault = "wrong value", str(error)
        return Trial(
            case, reference, reply, fault and Counterexample(*fault, problem, reply.value, reference)
        )

    def _fault(self, problem: Problem, reply: Reply, optimum: Fraction | None) -> tuple[Kind, str] | None:
        if reply.exception:
            return "exception", reply.exception
        value = reply.value
        answer = f"the answer is {reply.nonsense or ('infeasible' if value is None else number_text(value))}"
        if optimum is None:
            return (
                None
                if value is None and not reply.nonsense
                else ("wrong value", f"{answer}, but nothing is feasible")
            )
        against = f"{answer}, but the optimum is {number_text(optimum)}"
        if value is None:
            return "wrong value", against
        low, high = sorted([optimum, optimum * self._factor(problem.maximize != (optimum < 0))])
        slack = reply.tolerance * max(abs(optimum), Fraction(1))
        if low - slack <= value <= high + slack:
            return None
        worse = self._ratio and (value < optimum) == problem.maximize
        return "wrong value", f"{against}, which is beyond the ratio" if worse else against

    def _factor(self, shrinks: bool) -> Fraction:
        """A ratio of 2 and one of 1/2 say the same."""
        return (min if shrinks else max)(self._ratio, 1 / self._ratio) if self._ratio else Fraction(1)


class _MisstatedError(Exception):
    pass


def _evaluated(problem: Problem, reply: Reply) -> Reply:
    """A solution is worth what the checker says."""
    if reply.solution is None:
        return reply
    try:
        value = verify(problem, {"solution": reply.solution}).objective
    except InputError as error:
        raise VerificationError(str(error)) from None
    assert value is not None
    if reply.value is not None and abs(reply.value - value) > reply.tolerance * max(abs(value), Fraction(1)):
        raise _MisstatedError(
            f"the answer is {number_text(reply.value)}, but its solution is worth {number_text(value)}"
        )
    return reply._replace(value=value, tolerance=Fraction(0))
