"""Several models of one problem, as the formulations of one instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from treelp.core.errors import InputError
from treelp.core.problem import Problem
from treelp.engine.own.additions import Additions, extended
from treelp.engine.own.model import ENTRY, ModelProblem, as_problem


class _Models(ModelProblem):
    def describe(self) -> str:
        return ", ".join(formulation.name for formulation in self._entry.formulations)


def as_one_problem(first: Any, others: Sequence[Any]) -> Problem:
    """From a dict of models by name, or a list of models. A file goes by its name, and a model by its own."""
    if isinstance(first, Mapping) and not others:
        named = [(str(name), given) for name, given in first.items()]
    else:
        named = [("", given) for given in [*(first if isinstance(first, list) else [first]), *others]]
    models: dict[str, ModelProblem] = {}
    for name, given in named:
        if not isinstance(problem := as_problem(given), ModelProblem):
            raise InputError("only models are compared with each other; give one instance at a time")
        name = name or (Path(given).name if isinstance(given, str | PathLike) else problem._lazy.model.name)
        models[f"{name} ({len(models) + 1})" if name in models else name] = problem
    if len({problem.maximize for problem in models.values()}) != 1:
        raise InputError("give models of one problem, all of them minima or all maxima")
    functions = {name: partial(_parts_of, problem) for name, problem in models.items()}
    together = _Models(next(iter(models.values()))._lazy)
    together._store(_entry=extended(replace(ENTRY, methods=(), formulations=()), Additions(functions)))
    return together


def _parts_of(problem: ModelProblem, _: Problem) -> Any:
    return problem._lazy
