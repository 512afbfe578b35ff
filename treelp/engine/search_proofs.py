"""Which model the proof of a search speaks of, and what the checker makes of it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from treelp.core.errors import InputError, VerificationError, counted
from treelp.core.exact import stored_number
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problem import Problem
from treelp.core.user_code import name_of
from treelp.engine.registry import entry_of
from treelp.linear.container import Model
from treelp.proof.checker import Checker
from treelp.proof.vipr import vipr_text

# A certificate may hold a problem's own witness beside these.
PROOF_FIELDS = (
    "formulation",
    "point",
    "assumptions",
    "cuts",
    "root_order",
    "equations",
    "cutoff",
    "lemmas",
    "tree",
)


def is_search_proof(certificate: Any) -> bool:
    return isinstance(certificate, Mapping) and {"formulation", "tree"} <= certificate.keys()


def assumptions_in(certificate: Data) -> tuple[str, ...]:
    """How many cuts of each separator the proof takes on trust."""
    with suppress(TypeError, LookupError):  # the check of the proof reports the damage
        counts = Counter(str(cut["separator"]) for cut in certificate.get("assumptions", ()))
        return tuple(f"{counted(count, 'cut')} of {name}" for name, count in counts.items())
    return ("cuts of no named separator",)


def foreign_separators(problem: Problem, certificate: Data) -> list[str]:
    """Those whose cuts the proof assumes, though the model does not have them."""
    with suppress(TypeError, LookupError, AttributeError, StopIteration):  # the checker reports the damage
        formulation = next(
            each for each in entry_of(problem).formulations if each.name == certificate["formulation"]
        )
        if formulation.origin and formulation.lazy:
            given = {name_of(separator) for separator in formulation.lazy(problem).separators}
            named = {
                str(cut.get("separator")).partition(" (")[0] for cut in certificate.get("assumptions", ())
            }
            return sorted(named - given)
    return []


def searched_bound(problem: Problem, certificate: Data) -> Fraction | None:
    """The bound that the proof shows; None if it shows that there is no solution."""
    try:
        model = stated_model(problem, certificate)
        if "point" in certificate and (violated := model.violation_at(point_in(model, certificate))):
            raise VerificationError(f"the proof's own solution violates {violated}")
        return Checker(model).bound(certificate)
    except (InputError, TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
        raise VerificationError(f"the proof is damaged ({error})") from None


def checked_vipr(model: Model, certificate: Data) -> str:
    """A complete proof of this model's optimum, or that it has no solution, as the text of a VIPR file."""
    point = point_in(model, certificate) if "point" in certificate else None
    if Checker(model).bound(certificate) != (None if point is None else model.objective_at(point)):
        raise VerificationError("the proof does not reach the value of its solution")
    return vipr_text(model, point, certificate)


def stated_model(problem: Problem, certificate: Data) -> Model:
    """The model that the proof speaks of, with its cuts or assumptions as the last rows."""
    entry = entry_of(problem)
    if "cuts" in certificate and entry.checker.restate and not certificate.get("assumptions"):
        entry.checker.restate(problem, certificate, model := Model(problem.name))
        return model
    formulation = {each.name: each for each in entry.formulations}[certificate["formulation"]]
    assumptions = certificate.get("assumptions", ())
    if formulation.origin and formulation.lazy:
        model = formulation.lazy(problem).model
    elif assumptions or formulation.obstacle(problem) or formulation.nonzeros(problem) == math.inf:
        raise VerificationError(
            f"a proof for {problem.name} must use a whole formulation, and assume nothing"
        )
    else:
        model = formulation.build(problem)
    model = model.with_variables(model.variables.values())
    terms = [(row, _columns(cut["variables"]), cut["coefficients"]) for row, cut in enumerate(assumptions)]
    model.add_rows("assumed cut", range(len(terms)), terms, "<=", [cut["at_most"] for cut in assumptions])
    return model


def point_in(model: Model, certificate: Data) -> Numbers:
    columns, values = zip(*certificate["point"]) if certificate["point"] else ((), ())
    return Numbers.of(map(stored_number, values)).placed(_columns(columns), model.variable_count)


def _columns(values: Sequence[int]) -> list[int]:
    if not all(type(value) is int and value >= 0 for value in values):
        raise ValueError("the number of a variable is expected")
    return list(values)
