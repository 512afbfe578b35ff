"""Tamir's matrix A(S, Q): which balls of one family meet which balls of another."""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Values, group_by
from treelp.core.errors import InputError
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import Labels
from treelp.core.matrix import BinaryMatrix
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.points import Points, subdivided
from treelp.core.stopping import stopping
from treelp.core.tree import Tree

MOST_ONES = 10**8


def neighbourhood_matrix(tree: Any, rows: Any, columns: Any) -> Any:
    """The matrix with a 1 where a ball of `rows` meets a ball of `columns`, as a scipy sparse array.

    It is totally balanced (Tamir 1983, Theorem 1). A ball is (centre, radius), and a centre is a node or
    `{"from": u, "to": v, "offset": distance from u}`.

    >>> import treelp as tl
    >>> middle = {"from": "a", "to": "b", "offset": 1}
    >>> tl.neighbourhood_matrix([("a", "b", 3)], [(middle, 1)], [("a", 0), ("b", 0), ("b", 1)]).toarray()
    array([[1, 0, 1]])
    """
    tree, families = Tree.metric(tree, forest=True), []
    for name, balls in (("row", list(rows)), ("column", list(columns))):
        if any(not isinstance(ball, tuple | list) or len(ball) != 2 for ball in balls):
            raise InputError(f"write each {name} as (centre, radius)")
        radii = Labels(range(len(balls)), name).numbers(
            [ball[1] for ball in balls], "radius", nonnegative=True
        )
        families.append((Points.of(tree, [ball[0] for ball in balls], f"a {name}"), radii))
    return meeting(tree, *families[0], *families[1]).to_scipy()


def meeting(
    tree: Tree, row_centers: Points, radius: Numbers, column_centers: Points, reach: Numbers
) -> BinaryMatrix:
    finer, nodes = subdivided(tree, Points.join(row_centers, column_centers))
    starts, neighbours, edges = finer.graph.adjacency
    scaled = on_common_scale(finer.graph.lengths.take(edges), radius, reach)
    bound = 2 * sum(vector.largest for vector in scaled)
    at_node = group_by(nodes[len(radius) :], finer.node_count)
    arrays = (
        starts,
        neighbours,
        *(vector.exact_array(bound) for vector in scaled),
        nodes[: len(radius)],
        *at_node,
    )
    counts, columns = run(
        _within_range,
        *arrays,
        reach.rescaled(scaled[0].scale).largest,
        work=len(radius) * min(finer.node_count, 500),
        bound=bound,
    )
    if len(columns) > MOST_ONES:
        raise InputError(
            f"more than {MOST_ONES:,} pairs are in range of each other; use smaller radii, or equal costs"
        )
    labels = Labels(range(len(radius)), "row"), Labels(range(len(reach)), "column")
    return BinaryMatrix.from_pairs(*labels, np.repeat(np.arange(len(radius)), counts), columns)


@kernel
def _within_range(
    starts: Indices,
    neighbours: Indices,
    length: Values,
    radius: Values,
    reach: Values,
    centers: Indices,
    column_starts: Indices,
    columns_at: Indices,
    longest_reach: Any,
) -> tuple[Indices, Any]:
    """Walk out from each row's centre, no further than a column could reach back."""
    counts, found = np.zeros(len(centers), np.int64), [0][:0]
    for row in range(len(centers)):
        waiting = [(centers[row], -1, radius[row])]
        while waiting and len(found) <= MOST_ONES and not stopping():
            node, previous, left = waiting.pop()
            for column in columns_at[column_starts[node] : column_starts[node + 1]]:
                if left + reach[column] >= 0:
                    found.append(column)
                    counts[row] += 1
            for at in range(starts[node], starts[node + 1]):
                if neighbours[at] != previous and left - length[at] + longest_reach >= 0:
                    waiting.append((neighbours[at], node, left - length[at]))
    return counts, np.array(found, np.int64)
