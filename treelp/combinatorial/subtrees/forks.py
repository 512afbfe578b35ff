"""Finding a fork: a path between two nodes of one subtree alone that meets such a path of another."""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, group_by
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.outcome import Data
from treelp.core.stopping import stopping
from treelp.core.subtrees import Subtrees
from treelp.core.tree import Tree


def steps(family: Subtrees) -> int:
    """What comparing every two subtrees that meet costs. Two meet if one holds the other's top."""
    members = family.members
    topped = np.bincount(family.top, minlength=len(members.columns))
    return 4 * int((topped[members.entries] * np.diff(members.starts)[members.entry_rows]).sum())


def find_fork(tree: Tree, family: Subtrees) -> Data | None:
    members = family.members
    leaves_first = members.entries[np.lexsort((-tree.rank[members.entries], members.entry_rows))]
    arrays = tree.parent, members.starts, leaves_first, *group_by(family.top, tree.node_count)
    first, second, meeting = run(_first_fork, *arrays, work=steps(family))
    if meeting < 0:
        return None
    ends = [
        _ends(tree, members.row(one), members.row(other), meeting)
        for one, other in ((first, second), (second, first))
    ]
    return {"subtrees": family.names.take([first, second]), "ends": tuple(map(tree.nodes.take, ends))}


def _ends(tree: Tree, own: Indices, other: Indices, meeting: int) -> list[int]:
    """Two nodes of `own` alone that lie in different directions from the meeting node."""
    return list({tree.path(meeting, node)[1]: node for node in np.setdiff1d(own, other).tolist()}.values())[
        :2
    ]


@kernel
def _first_fork(
    parent: Indices, starts: Indices, nodes: Indices, top_starts: Indices, topped: Indices
) -> tuple[Any, Any, Any]:
    scratch = np.zeros((5, len(parent)), np.int64)
    for first in range(len(starts) - 1):
        mine = nodes[starts[first] : starts[first + 1]]
        if stopping():
            break
        for top in mine:
            for second in topped[top_starts[top] : top_starts[top + 1]]:
                theirs = nodes[starts[second] : starts[second + 1]]
                _count_directions(parent, mine, theirs, scratch[0], scratch[1], scratch[2])
                _count_directions(parent, theirs, mine, scratch[0], scratch[3], scratch[4])
                for node in theirs:
                    if scratch[2, node] >= 2 and scratch[4, node] >= 2:
                        return first, second, node
    return -1, -1, -1


@inner_kernel
def _count_directions(
    parent: Indices, own: Indices, other: Indices, in_other: Indices, below: Indices, directions: Indices
) -> None:
    """For each node of `own`, in how many directions nodes of `own` alone lie; 0 for the rest of `other`."""
    for node in other:
        in_other[node], directions[node] = 1, 0
    for node in own:
        below[node], directions[node] = 1 - in_other[node], 0
    for node in own[:-1]:
        below[parent[node]] += below[node]
        directions[parent[node]] += below[node] > 0
    for node in own:
        directions[node] += below[node] < below[own[-1]]
    for node in other:
        in_other[node] = 0
