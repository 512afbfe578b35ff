"""Checks of a cover, of its dual, and of the witnesses that come with them."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.covering.total_balance import check_cycle
from treelp.certificates.incidence import column_totals, row_totals
from treelp.core.arrays import first_true
from treelp.core.errors import VerificationError
from treelp.core.exact import number_text
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problems.set_cover import SetCover


def evaluate(problem: SetCover, solution: Data) -> Fraction:
    matrix = problem.matrix
    columns = reading.positions(solution, "columns", matrix.columns)
    chosen = Numbers(np.bincount(columns, minlength=len(matrix.columns)))
    if (row := first_true(row_totals(matrix, chosen).scaled == 0)) is not None:
        raise VerificationError(f"row {matrix.rows[row]!r} is not covered")
    return problem.cost.take(columns).total()


def certify(problem: SetCover, certificate: Data) -> Fraction | None:
    """Prices of the rows that no column undercuts bound every cover. A cycle bounds nothing."""
    matrix = problem.matrix
    given = reading.keys(certificate, "dual", "cycle")
    if "cycle" in given:
        check_cycle(matrix, certificate["cycle"])
    if "dual" not in given:
        return None
    dual = reading.numbers(certificate, "dual", matrix.rows)
    paid = column_totals(matrix, dual)
    if (column := first_true(paid.exceeds(problem.cost))) is not None:
        raise VerificationError(
            f"the duals in column {matrix.columns[column]!r} add up to {number_text(paid[column])}, "
            f"above its cost {number_text(problem.cost[column])}"
        )
    return dual.total()


def refute(problem: SetCover, certificate: Data) -> None:
    rows = reading.positions(certificate, "uncovered", problem.matrix.rows)
    if not len(rows):
        raise VerificationError("the certificate names no uncovered row")
    for row in rows:
        if len(columns := problem.matrix.row(row)):
            raise VerificationError(
                f"row {problem.matrix.rows[row]!r} is covered by column "
                f"{problem.matrix.columns[columns[0]]!r}"
            )
