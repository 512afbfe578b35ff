"""Lot sizing by trying every set of set-ups."""

from fractions import Fraction
from itertools import compress
from math import inf
from typing import Any

from treelp.combinatorial.brute_force import product
from treelp.core.outcome import Outcome
from treelp.core.problems.lot_sizing import LotSizing


def cases(problem: LotSizing) -> float:
    return 2 ** min(len(problem.demand), 64) * 20


def solve(problem: LotSizing) -> Outcome:
    demand, periods = list(problem.after_stock[0]), range(len(problem.demand))

    def rate(made: int, needed: int) -> Any:
        if made <= needed:
            return problem.unit[made] + sum(problem.holding[made:needed])
        return inf if problem.backlog is None else problem.unit[made] + sum(problem.backlog[needed:made])

    rates, plans = [[rate(made, needed) for made in periods] for needed in periods], []
    for setups in product((False, True), repeat=len(demand)):
        sources = {
            v: min(((rates[v][u], u) for u in compress(periods, setups)), default=(inf, 0))
            for v in periods
            if demand[v]
        }
        plans.append(
            (sum(compress(problem.setup, setups)) + sum(demand[v] * sources[v][0] for v in sources), sources)
        )
    production: dict[int, Fraction] = {}
    for needed, (_, made) in min(plans, key=lambda plan: plan[0])[1].items():
        production[made + 1] = production.get(made + 1, 0) + demand[needed]
    return Outcome({"production": production})
