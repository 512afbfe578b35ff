"""Checks of covers and partitions by subtrees, of the partition's dual, and of forks."""

from fractions import Fraction

import numpy as np

from treelp.certificates import reading
from treelp.certificates.subgraphs import subtree_nodes
from treelp.core.arrays import first_true
from treelp.core.errors import VerificationError
from treelp.core.numbers import on_common_scale
from treelp.core.outcome import Data
from treelp.core.problems.subtree_cover import SubtreeCover, SubtreePartition
from treelp.core.subtrees import Subtrees
from treelp.core.tree import Tree


def evaluate_cover(problem: SubtreeCover, solution: Data) -> Fraction:
    members = problem.subtrees.members
    chosen = reading.positions(solution, "subtrees", members.rows)
    covered = np.bincount(
        members.entries[np.isin(members.entry_rows, chosen)], minlength=len(members.columns)
    )
    if (node := first_true(covered == 0)) is not None:
        raise VerificationError(f"node {members.columns[node]!r} is not covered")
    return problem.cost.take(chosen).total()


def certify_cover(problem: SubtreeCover, certificate: Data) -> None:
    reading.keys(certificate, "fork")
    check_fork(problem.tree, problem.subtrees, reading.part(certificate, "fork"))


def evaluate_partition(problem: SubtreePartition, solution: Data) -> Fraction:
    tree, members = problem.tree, problem.subtrees.members
    pieces = [
        (reading.position(piece, "subtree", members.rows), subtree_nodes(tree, piece))
        for piece in reading.items(solution, "pieces")
    ]
    used = np.array([subtree for subtree, _ in pieces], np.int64)
    nodes = np.concatenate([used[:0], *(nodes for _, nodes in pieces)])
    if (node := first_true(np.bincount(nodes, minlength=tree.node_count) != 1)) is not None:
        raise VerificationError(f"node {tree.nodes[node]!r} is not in exactly one piece")
    entries = members.find(np.repeat(used, [len(nodes) for _, nodes in pieces]), nodes)
    if (at := first_true(entries < 0)) is not None:
        raise VerificationError(f"node {tree.nodes[nodes[at]]!r} is not in the subtree of its piece")
    return problem.cost.take(used).total() + problem.node_cost.take(entries).total()


def certify_partition(problem: SubtreePartition, certificate: Data) -> Fraction:
    """Prices of the nodes at which no piece of any subtree profits bound every partition."""
    tree, members = problem.tree, problem.subtrees.members
    dual = reading.numbers(certificate, "dual", tree.nodes, nonnegative=False)
    price, cost, node_cost = (
        vector.scaled.tolist() for vector in on_common_scale(dual, problem.cost, problem.node_cost)
    )
    parent, rank = tree.parent.tolist(), tree.rank.tolist()
    for subtree, first in enumerate(members.starts[:-1].tolist()):
        gain = {
            node: price[node] - node_cost[at] for at, node in enumerate(members.row(subtree).tolist(), first)
        }
        for node in sorted(gain, key=rank.__getitem__, reverse=True)[:-1]:
            gain[parent[node]] += max(gain[node], 0)
        if max(gain.values()) > cost[subtree]:
            raise VerificationError(f"a piece of subtree {members.rows[subtree]!r} costs less than its duals")
    return dual.total()


def refute(problem: SubtreeCover | SubtreePartition, certificate: Data) -> None:
    nodes = reading.positions(certificate, "uncovered", problem.tree.nodes)
    if not len(nodes) or np.isin(nodes, problem.subtrees.members.entries).any():
        raise VerificationError("the field 'uncovered' must list nodes that are in no subtree")


def check_fork(tree: Tree, family: Subtrees, witness: Data) -> None:
    pair, ends = reading.positions(witness, "subtrees", family.names), reading.items(witness, "ends")
    if len(pair) != 2 or len(ends) != 2:
        raise VerificationError("a fork has two subtrees, and a pair of ends for each")
    paths = []
    for own, other, labels in zip(pair, pair[::-1], ends):
        nodes = reading.positions({"ends": labels}, "ends", tree.nodes)
        if (
            len(nodes) != 2
            or not np.isin(nodes, np.setdiff1d(family.members.row(own), family.members.row(other))).all()
        ):
            raise VerificationError(
                f"the ends of subtree {family.names[own]!r} must be two nodes that the other lacks"
            )
        paths.append(set(tree.path(*nodes)))
    if not paths[0] & paths[1]:
        raise VerificationError("the two paths of the fork do not meet")


def check_fork_free(tree: Tree, family: Subtrees) -> None:
    """No short witness is known, so every two subtrees that meet are compared."""
    sets = [set(family.members.row(at).tolist()) for at in range(len(family))]
    for first, own in enumerate(sets):
        for second in family.members.transposed.row(family.top[first]).tolist():
            if _hull(tree, own - sets[second]) & _hull(tree, sets[second] - own):
                raise VerificationError(
                    f"subtrees {family.names[first]!r} and {family.names[second]!r} have a fork"
                )


def _hull(tree: Tree, nodes: set[int]) -> set[int]:
    tops = [node for node in nodes if tree.parent[node] not in nodes]
    return nodes.union(*(tree.path(tops[0], top) for top in tops[1:]))
