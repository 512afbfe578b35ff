"""Families of subtrees of one rooted tree."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from treelp.core.arrays import Indices, first_true, frozen
from treelp.core.errors import Culprit, InputError
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import Labels
from treelp.core.matrix import BinaryMatrix
from treelp.core.tree import Tree


@dataclass(frozen=True, eq=False, repr=False)
class Subtrees:
    """Named, connected sets of nodes.

    `members` has a row for each subtree and a column for each node. `top` is the node of each subtree
    that is nearest to the root.
    """

    members: BinaryMatrix
    top: Indices

    @classmethod
    def of(cls, tree: Tree, given: Any) -> "Subtrees":
        """From a mapping of names to nodes, a list of node sets, or a sparse subtree-by-node matrix."""
        members = _members(tree, given)
        names = members.rows
        if (empty := first_true(np.diff(members.starts) == 0)) is not None:
            raise InputError(
                f"subtree {names[empty]!r} has no nodes; list them, or remove it", Culprit("subtree", empty)
            )
        top, rival = run(_tops, members.starts, members.entries, tree.parent, work=2 * len(members.entries))
        if (broken := first_true(rival >= 0)) is not None:
            inside = set(members.row(broken).tolist())
            gap = next(node for node in tree.path(top[broken], rival[broken]) if node not in inside)
            first, second, missing = tree.nodes.take([top[broken], rival[broken], gap])
            raise InputError(
                f"subtree {names[broken]!r} is not connected: the path from {first!r} to {second!r} "
                f"passes through {missing!r}, which it lacks; add the nodes between them, or split it",
                Culprit("subtree", broken),
            )
        return cls(members, frozen(top))

    def __len__(self) -> int:
        return len(self.top)

    def __repr__(self) -> str:
        return f"<{len(self)} subtrees>"

    @property
    def names(self) -> Labels:
        return self.members.rows

    def to_data(self) -> dict[str, Any]:
        """Plain data that `Subtrees.of` reads back."""
        data = self.members.to_data()
        return {"names": data["rows"], "members": data["ones"]}


def _members(tree: Tree, given: Any) -> BinaryMatrix:
    if isinstance(given, Subtrees):
        given = given.members if given.members.columns is tree.nodes else given.to_data()
    if isinstance(given, BinaryMatrix):
        return given
    if hasattr(given, "tocsr"):
        matrix = BinaryMatrix.of(given)
        if len(matrix.columns) != tree.node_count:
            raise InputError(
                f"the subtree matrix has {len(matrix.columns)} columns for {tree.node_count} nodes; "
                "give a row for each subtree and a column for each node"
            )
        return BinaryMatrix(Labels(matrix.rows, "subtree"), tree.nodes, matrix.starts, matrix.entries)
    names: Any
    if isinstance(given, Mapping):
        stored = set(given) == {"names", "members"}
        names, lists = (given["names"], given["members"]) if stored else (given, given.values())
    elif np.iterable(given) and not isinstance(given, str):
        lists = list(given)
        names = range(len(lists))
    else:
        raise InputError("expected the subtrees as a dict of names to nodes, or a list of node sets")
    return BinaryMatrix.from_lists(Labels(names, "subtree"), tree.nodes, lists)


@kernel
def _tops(starts: Indices, nodes: Indices, parent: Indices) -> tuple[Indices, Indices]:
    """A set is connected when exactly one of its nodes has no parent in it. `rival` is a second one."""
    count = len(starts) - 1
    top = np.full(count, -1, np.int64)
    rival = np.full(count, -1, np.int64)
    last_seen_in = np.full(len(parent), -1, np.int64)
    for subtree in range(count):
        for at in range(starts[subtree], starts[subtree + 1]):
            last_seen_in[nodes[at]] = subtree
        for at in range(starts[subtree], starts[subtree + 1]):
            node = nodes[at]
            if parent[node] < 0 or last_seen_in[parent[node]] != subtree:
                if top[subtree] < 0:
                    top[subtree] = node
                else:
                    rival[subtree] = node
    return top, rival
