"""Checks of the witnesses for and against balanced, totally unimodular and tree matrices."""

from itertools import combinations, pairwise
from math import comb
from typing import Any

import numpy as np

from treelp.certificates import reading
from treelp.certificates.covering.total_balance import check_cycle
from treelp.certificates.subgraphs import component_of
from treelp.core.errors import VerificationError
from treelp.core.matrix import BinaryMatrix
from treelp.core.outcome import Data

MOST_MINORS = 200_000


def check_odd_cycle(matrix: BinaryMatrix, witness: Data) -> None:
    if len(check_cycle(matrix, witness)[0]) % 2 == 0:
        raise VerificationError("the cycle submatrix has an even order")


def check_no_odd_cycle(matrix: BinaryMatrix) -> None:
    """No short witness is known, so the search is done again, by networkx."""
    import networkx

    graph = networkx.Graph(zip(matrix.entry_rows.tolist(), (-1 - matrix.entries).tolist()))
    if any(len(cycle) % 4 for cycle in networkx.chordless_cycles(graph)):
        raise VerificationError("the matrix has a cycle submatrix of odd order")


def determinant(matrix: BinaryMatrix, witness: Data) -> int:
    """Of the submatrix, by Bareiss's elimination in integers."""
    rows, columns = (
        reading.positions(witness, "rows", matrix.rows),
        reading.positions(witness, "columns", matrix.columns),
    )
    if len(rows) != len(columns):
        raise VerificationError("the submatrix is not square")
    rest, sign, pivot = matrix.to_scipy()[rows][:, columns].toarray().astype(object), 1, 1
    while len(rest):
        if not rest[:, 0].any():
            return 0
        if swap := int(np.argmax(rest[:, 0] != 0)):
            rest[[0, swap]], sign = rest[[swap, 0]], -sign
        rest, pivot = (rest[1:, 1:] * rest[0, 0] - np.outer(rest[1:, 0], rest[0, 1:])) // pivot, rest[0, 0]
    return sign * pivot


def check_violator(matrix: BinaryMatrix, witness: Data) -> None:
    found = determinant(matrix, witness)
    if abs(found) <= 1 or found != reading.number(reading.part(witness, "determinant"), "the determinant"):
        raise VerificationError(f"the submatrix has the determinant {found}")


def can_list_minors(matrix: BinaryMatrix) -> bool:
    return min(matrix.shape) < 20 and comb(sum(matrix.shape), min(matrix.shape)) <= MOST_MINORS


def check_totally_unimodular(matrix: BinaryMatrix, witness: Data) -> None:
    """Each line is an interval, or joins the two sides of a bipartite graph; or all minors are listed."""
    given = reading.keys(witness, "intervals", "bipartite", "side", "exhaustive")
    if "exhaustive" in given:
        _check_minors(matrix)
        return
    lines = matrix if witness.get("intervals", witness.get("bipartite")) == "rows" else matrix.transposed
    side = set(reading.positions(witness, "side", lines.columns).tolist()) if "bipartite" in given else set()
    for at, name in enumerate(lines.rows):
        ones = lines.row(at).tolist()
        pairs = list(pairwise(ones))
        if not (
            len(ones) <= 2 and all((a in side) != (b in side) for a, b in pairs)
            if "bipartite" in given
            else all(b == a + 1 for a, b in pairs)
        ):
            raise VerificationError(f"{lines.rows.kind} {name!r} does not have the form claimed")


def _check_minors(matrix: BinaryMatrix) -> None:
    """Each minor comes from those of the size below, by Laplace's expansion."""
    dense = matrix.to_scipy().toarray().tolist()
    smaller: dict[Any, int] = {((), ()): 1}
    for size in range(1, min(matrix.shape) + 1):
        minors: dict[Any, int] = {}
        for rows in combinations(range(matrix.shape[0]), size):
            for columns in combinations(range(matrix.shape[1]), size):
                terms = (at for at, column in enumerate(columns) if dense[rows[0]][column])
                minors[rows, columns] = sum(
                    (-1) ** at * smaller[rows[1:], columns[:at] + columns[at + 1 :]] for at in terms
                )
        if not set(minors.values()) <= {-1, 0, 1}:
            raise VerificationError(f"a minor of order {size} is not 0, 1 or -1")
        smaller = minors


def _steps(matrix: BinaryMatrix, witness: Data, key: str) -> list[tuple[int, int]]:
    pairs = [
        reading.positions({key: pair}, key, matrix.rows).tolist() for pair in reading.items(witness, key)
    ]
    if any(len(pair) != 2 for pair in pairs):
        raise VerificationError(f"the field {key!r} must list pairs of rows")
    return [(first, second) for first, second in pairs]


def check_tree(matrix: BinaryMatrix, witness: Data) -> None:
    """The edges are a tree on the rows, in which each column has one edge fewer than it has ones."""
    edges, height = _steps(matrix, witness, "edges"), len(matrix.rows)
    if len(edges) != max(height - 1, 0) or len(set(component_of(range(height), edges).values())) > 1:
        raise VerificationError("the edges are not a tree on the rows")
    sparse, ends = matrix.to_scipy(), np.array(edges, np.int64).reshape(-1, 2)
    inner = sparse[ends[:, 0]].multiply(sparse[ends[:, 1]]).sum(axis=0)
    for column in np.flatnonzero(inner < sparse.sum(axis=0) - 1):
        raise VerificationError(f"column {matrix.columns[column]!r} is not connected in the tree")


def check_stuck(matrix: BinaryMatrix, witness: Data) -> None:
    """Replay the reduction. Any tree on the rows left would have a leaf, which lies within its neighbour."""
    rows = {row: set(matrix.row(row).tolist()) for row in range(len(matrix.rows))}
    count = np.bincount(matrix.entries, minlength=len(matrix.columns))

    def within(row: int, other: int) -> bool:
        return all(count[column] == 1 for column in rows[row] - rows[other])

    for row, other in _steps(matrix, witness, "dropped"):
        if not {row, other} <= rows.keys() or not within(row, other):
            raise VerificationError(
                f"row {matrix.rows[row]!r} does not lie within row {matrix.rows[other]!r}"
            )
        count[list(rows.pop(row))] -= 1
    if len(rows) < 2 or set(reading.positions(witness, "rows", matrix.rows).tolist()) != set(rows):
        raise VerificationError("the rows listed are not those that the reduction leaves")
    for row, own in rows.items():
        shared = next((column for column in own if count[column] > 1), None)
        if shared is None or any(
            o != row and o in rows and within(row, o) for o in matrix.transposed.row(shared).tolist()
        ):
            raise VerificationError(f"the reduction could go on with row {matrix.rows[row]!r}")


def check_nest_rows(matrix: BinaryMatrix, witness: Data) -> None:
    """The rows listed are exactly those whose columns form a chain."""
    listed = set(reading.positions(witness, "rows", matrix.rows).tolist())
    columns = [set(matrix.transposed.row(column).tolist()) for column in range(len(matrix.columns))]
    for row, name in enumerate(matrix.rows):
        nested = all(
            columns[a] <= columns[b] or columns[b] <= columns[a] for a, b in combinations(matrix.row(row), 2)
        )
        if nested != (row in listed):
            raise VerificationError(f"row {name!r} is {'' if nested else 'not '}a nest row")
