"""The covering program (SCP) of Kolen (1982)."""

import numpy as np

from treelp.core.outcome import Data
from treelp.core.problems.set_cover import SetCover
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution


def build(problem: SetCover) -> LinearModel:
    matrix = problem.matrix
    model = LinearModel(problem.name)
    x = model.add_variables("x", matrix.columns, cost=problem.cost, upper=1, integer=True)
    model.add_rows("cover", matrix.rows, [(matrix.entry_rows, x[matrix.entries], 1)], ">=", 1)
    return model


def decode(problem: SetCover, answer: ModelSolution) -> Data:
    return {"columns": problem.matrix.columns.take(np.flatnonzero(answer.rounded("x")))}
