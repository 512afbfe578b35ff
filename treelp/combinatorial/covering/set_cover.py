"""Set covering on a matrix in standard form, by Kolen (1982), section 2.1."""

import numpy as np

from treelp.combinatorial.covering import steps
from treelp.combinatorial.covering.standard_form import StandardForm, labelled
from treelp.core.arrays import Indices, Values, inverse_of
from treelp.core.errors import Culprit, counted, listing
from treelp.core.kernels.running import kernel
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.set_cover import SetCover
from treelp.core.trace import Watch, run_watched


def uncovered_rows(problem: SetCover) -> Outcome | None:
    """The outcome if some row has no one at all."""
    empty = np.flatnonzero(np.diff(problem.matrix.starts) == 0)
    if not len(empty):
        return None
    rows = problem.matrix.rows.take(empty)
    which = (
        f"row {rows[0]!r}" if len(rows) == 1 else f"{counted(len(rows), 'row')}: {listing(map(repr, rows))}"
    )
    reason = f"no column covers {which}; add a column that does, or remove the row"
    return Outcome.infeasible(reason, {"uncovered": rows}, Culprit("row", int(empty[0])))


def greedy(problem: SetCover, form: StandardForm) -> Outcome:
    matrix = problem.matrix
    watches = steps.watches(matrix.rows, form.rows, matrix.columns, form.columns, problem.cost.scale)
    columns, dual = cover_in_standard_form(form, problem.cost, watches)
    return Outcome(
        {"columns": matrix.columns.take(columns)},
        certificate={"dual": NumberMap(matrix.rows, dual)},
        details={"standard_form": labelled(matrix, form)},
    )


def cover_in_standard_form(
    form: StandardForm, cost: Numbers, watches: tuple[Watch, Watch] | None = None
) -> tuple[Indices, Numbers]:
    """A cheapest cover and an optimal dual, in the matrix's own numbering. Every row needs a one."""
    work = 3 * len(form.by_row[1])
    costs, (on_dual, on_primal) = cost.kernel_array(0)[form.columns], watches or (None, None)
    dual, slack = run_watched(
        _dual_algorithm, *form.by_row, costs, watch=on_dual, work=work, bound=cost.largest
    )
    arrays = *form.by_row, *form.by_column, dual > 0, slack == 0
    chosen = run_watched(_primal_algorithm, *arrays, watch=on_primal, work=work)
    return np.sort(form.columns[chosen]), Numbers(dual[inverse_of(form.rows)], cost.scale)


@kernel
def _dual_algorithm(starts: Indices, columns: Indices, cost: Values, watch: Watch) -> tuple[Values, Values]:
    """Raise each row's dual in turn as far as its columns' costs allow (2.1.3)."""
    slack = cost.copy()
    dual = np.zeros(len(starts) - 1, cost.dtype)
    for row in range(len(dual)):
        least = slack[columns[starts[row]]]
        for at in range(starts[row], starts[row + 1]):
            least = min(least, slack[columns[at]])
        dual[row] = least
        if least > 0:
            for at in range(starts[row], starts[row + 1]):
                slack[columns[at]] -= least
        if watch is not None:
            watch(row, least, columns[starts[row] : starts[row + 1]], slack)
    return dual, slack


@kernel
def _primal_algorithm(
    row_starts: Indices,
    columns: Indices,
    column_starts: Indices,
    rows: Indices,
    positive: Values,
    tight: Values,
    watch: Watch,
) -> Indices:
    """Take the last tight column and strike out those that share a row of positive dual with it."""
    left = tight.copy()
    chosen = np.zeros(len(tight), np.bool_)
    covered = np.zeros(len(positive), np.bool_)
    for column in range(len(tight) - 1, -1, -1):
        if not left[column]:
            continue
        for row in rows[column_starts[column] : column_starts[column + 1]]:
            # A free column that covers nothing new is left out; Kolen's rule would take it.
            chosen[column] |= not covered[row]
            covered[row] = True
            if positive[row]:
                left[columns[row_starts[row] : row_starts[row + 1]]] = False
        if watch is not None:
            own = rows[column_starts[column] : column_starts[column + 1]]
            watch(column, chosen[column], own[positive[own]], tight, left)
    return np.flatnonzero(chosen)
