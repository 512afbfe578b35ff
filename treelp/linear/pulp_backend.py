"""Building and solving a PuLP problem, in the subset of its interface that versions 3.3 and 4 share."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from treelp.core.settings import Settings
from treelp.linear import highs_backend
from treelp.linear.container import Model
from treelp.linear.names import LEGEND_ATTRIBUTE, legend_of, portable_names
from treelp.linear.plain import bounds_of, plain_numbers, rows_of
from treelp.linear.solution import ModelSolution


def build(model: Model) -> tuple[Any, list[Any]]:
    """The PuLP problem, and its variables in the model's order."""
    import pulp

    problem = pulp.LpProblem(
        re.sub(r"\W", "_", model.name), pulp.LpMaximize if model.maximize else pulp.LpMinimize
    )
    variable_blocks, row_blocks = list(model.variables.values()), list(model.rows.values())
    variable_names, row_names = portable_names(variable_blocks), portable_names(row_blocks)
    legends = legend_of(variable_blocks, variable_names), legend_of(row_blocks, row_names)
    setattr(problem, LEGEND_ATTRIBUTE, legends)
    names = iter(variable_names)
    variables = [
        problem.add_variable(
            next(names), lower, upper, pulp.LpInteger if block.integer else pulp.LpContinuous
        )
        for block in model.variables.values()
        for lower, upper in bounds_of(block)
    ]

    def total(terms: Any) -> Any:
        return pulp.lpSum(coefficient * variables[column] for column, coefficient in terms)

    problem += total(enumerate(plain_numbers(model.costs()))) + float(model.constant)
    if int(pulp.__version__.split(".")[0]) < 4:  # which forgets a variable that no expression uses
        for variable in variables:
            problem.objective.setdefault(variable, 0)
    names = iter(row_names)
    for block in model.rows.values():
        for terms, right in rows_of(block):
            left = total(terms)
            row = (
                left <= right
                if block.sense == "<="
                else left >= right
                if block.sense == ">="
                else left == right
            )
            problem += row, next(names)
    return problem, variables


def solve(model: Model, settings: Settings) -> ModelSolution:
    import pulp

    answers: list[ModelSolution] = []

    class Finished(Exception):
        """Skips PuLP's reading of the run, which differs by version and fails on an interrupted one."""

    class Highs(pulp.HiGHS):
        def callSolver(self, lp: Any, **_: Any) -> None:
            highs_backend.run(lp.solverModel, settings)
            answer = highs_backend.answer_of(lp.solverModel, model)
            column = {variable.name: at for at, variable in enumerate(lp.variables())}
            order = [column[variable.name] for variable in variables]
            answers.append(answer if answer.point is None else replace(answer, point=answer.point[order]))
            raise Finished

    problem, variables = build(model)
    with suppress(Finished):
        problem.solve(Highs(msg=False))
    return answers[0]
