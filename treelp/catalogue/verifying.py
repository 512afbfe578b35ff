"""`verify`: rechecking a stored result in exact arithmetic."""

from collections.abc import Mapping
from typing import Any

from treelp.catalogue.confirming import examine, require_bound
from treelp.catalogue.registry import entry_of
from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import InputError, VerificationError
from treelp.core.exact import exact, number_text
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
        require_bound(problem, bound, verdict.objective)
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
