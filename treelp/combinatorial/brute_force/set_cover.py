"""Set covering by trying every set of columns."""

from itertools import compress

from treelp.combinatorial.brute_force import product
from treelp.core.outcome import Outcome
from treelp.core.problems.set_cover import SetCover


def cases(problem: SetCover) -> float:
    return 2 ** min(len(problem.matrix.columns), 64)


def solve(problem: SetCover) -> Outcome:
    matrix, cost = problem.matrix, problem.cost.scaled.tolist()
    rows = [matrix.row(row).tolist() for row in range(len(matrix.rows))]
    choices = product((False, True), repeat=len(cost))
    covers = (chosen for chosen in choices if all(any(chosen[column] for column in row) for row in rows))
    best = min(covers, key=lambda chosen: sum(compress(cost, chosen)), default=None)
    if best is None:
        return Outcome.infeasible("no set of columns covers every row")
    return Outcome({"columns": tuple(compress(matrix.columns, best))})
