"""The check of a production plan."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.core.arrays import first_true
from treelp.core.errors import VerificationError
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Data
from treelp.core.problems.lot_sizing import LotSizing


def stock_levels(problem: LotSizing, solution: Data) -> tuple[Numbers, Numbers]:
    """What each period makes, and its stock at the end, which is negative for a backlog."""
    made = reading.numbers(solution, "production", problem.periods)
    made, demand, start = on_common_scale(made, problem.demand, Numbers.of([problem.initial_stock]))
    change = made.exact_array((made.largest + demand.largest) * len(made) + start.largest) - demand.scaled
    return made, Numbers(np.cumsum(change) + int(start.scaled[0]), made.scale)


def evaluate(problem: LotSizing, solution: Data) -> Fraction:
    made, stock = stock_levels(problem, solution)
    short = (stock.scaled < 0) & ((problem.backlog is None) | (np.arange(len(stock)) == len(stock) - 1))
    if (period := first_true(short)) is not None:
        raise VerificationError(f"period {period + 1} ends with unmet demand")
    held, owed = (Numbers(np.maximum(sign * stock.scaled, 0), stock.scale) for sign in (1, -1))
    total = problem.setup.take(made.scaled > 0).total() + problem.unit.dot(made) + problem.holding.dot(held)
    return total if problem.backlog is None else total + problem.backlog.dot(owed)
