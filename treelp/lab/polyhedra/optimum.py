"""`optimum`: the relaxation's optimum as an exact vertex and dual."""

from functools import partial
from typing import Any

from treelp.core.errors import InputError, StoppedError
from treelp.core.problem import Problem
from treelp.core.settings import Settings, deadline_in
from treelp.core.stopping import best_in_time
from treelp.lab.polyhedra.answers import Optimum
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT
from treelp.lab.polyhedra.subject import named, subject_of
from treelp.linear.constraints import integer_flags, row_names
from treelp.linear.exact_vertex import ExactSolution, solve_exactly
from treelp.linear.magnitudes import in_range


def optimum(
    source: Any, *, formulation: str | None = None, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> Optimum:
    """The LP relaxation's optimal vertex and duals in fractions, from HiGHS's basis, and checked exactly.

    >>> import treelp as tl
    >>> tl.polytope.optimum(tl.example("set-cover", "triangle")).lp_bound
    Fraction(3, 2)
    """
    subject, deadline = subject_of(source, formulation), deadline_in(time_limit)
    if not isinstance(source, Problem) and not subject.model.costs().largest:
        raise InputError(
            f"{subject.title} gives no objective that treelp reads; use an LP, MPS or .ine file that has one"
        )
    answer = best_in_time(partial(solve_exactly, subject.model), Settings(deadline), ExactSolution("unknown"))
    if answer.status == "unknown":
        raise StoppedError("HiGHS stopped before the optimum; raise --time-limit, or rescale the model")
    if answer.status != "optimal":
        *_, unseen = in_range(subject.model)
        unseen.require_harmless(answer.status, None)
        return Optimum(subject.title, answer.status)
    # As for `vertices`, all variables count where none is integer.
    counted = integer_flags(subject.model) if subject.model.has_integers else [True] * len(answer.point)
    return Optimum(
        subject.title,
        answer.status,
        answer.objective,
        all(value.denominator == 1 for whole, value in zip(counted, answer.point) if whole),
        named(subject.variables, answer.point),
        named(row_names(subject.model), answer.duals),
        named(subject.variables, answer.reduced),
    )
