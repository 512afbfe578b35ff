"""Recognising the node-by-subtree matrices, by Barany, Edmonds and Wolsey (1986), section 5.

A row within another row is a leaf next to it, once columns with a single one are ignored. It is the
smaller row that goes: dropping the larger, as the paper may be read, rejects tree matrices.
"""

from treelp.core.matrix import BinaryMatrix


def reduce_rows(matrix: BinaryMatrix) -> tuple[list[tuple[int, int]], list[int]]:
    """The steps (row dropped, row that holds it), and the rows left: at most one for a tree matrix."""
    columns = [set(matrix.transposed.row(column).tolist()) for column in range(len(matrix.columns))]
    rows = {
        row: {at for at in matrix.row(row).tolist() if len(columns[at]) > 1}
        for row in range(len(matrix.rows))
    }
    steps, waiting = [], list(rows)
    while waiting and len(rows) > 1:
        if (row := waiting.pop()) not in rows:
            continue
        own = rows[row]
        candidates = min((columns[at] for at in own), key=len) if own else reversed(rows)
        if (
            holder := next((other for other in candidates if other != row and own <= rows[other]), None)
        ) is not None:
            steps.append((row, holder))
            for column in rows.pop(row):
                columns[column].remove(row)
                if len(columns[column]) == 1:
                    rows[holder].remove(column)
                    waiting.append(holder)
    return steps, list(rows)
