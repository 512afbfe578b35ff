"""The papers' polyhedral theorems as experiments: one module a problem, named after it."""

from importlib import import_module

from treelp.core.errors import InputError
from treelp.core.problem import Problem
from treelp.core.settings import deadline_in
from treelp.engine.registry import entry_of
from treelp.lab.polyhedra.answers import Findings
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT


def problems_with_theorems() -> list[str]:
    return ["k-tree", "subtree-packing"]


def theorems(problem: Problem, *, time_limit: float | None = DEFAULT_TIME_LIMIT) -> Findings:
    """Test on one instance what its paper proves of the polytope.

    For k-tree on a complete graph that is section 4 of Fischetti et al. (1992), and for subtree-packing
    Theorem 2 of Barany, Edmonds and Wolsey (1986).
    """
    if (name := entry_of(problem).name) not in problems_with_theorems():
        raise InputError(
            f"there is no experiment for {name}; choose from {', '.join(problems_with_theorems())}"
        )
    return import_module(f"treelp.catalogue.{'connected' if name == 'k-tree' else 'subtrees'}.theorems").run(
        problem, deadline_in(time_limit)
    )
