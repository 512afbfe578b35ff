"""The problems C0, C1 and C2 of Barany, Edmonds and Wolsey (1986)."""

import numpy as np

from treelp.core.outcome import Data
from treelp.core.problems.subtree_cover import SubtreeCover, SubtreePartition
from treelp.linear.blocks import Keys
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution


def cover(problem: SubtreeCover) -> LinearModel:
    members, model = problem.subtrees.members, LinearModel(problem.name)
    x = model.add_variables("x", members.rows, cost=problem.cost, upper=1, integer=True)
    model.add_rows("cover", members.columns, [(members.entries, x[members.entry_rows], 1)], ">=", 1)
    return model


def decode_cover(problem: SubtreeCover, answer: ModelSolution) -> Data:
    return {"subtrees": problem.subtrees.names.take(np.flatnonzero(answer.rounded("x")))}


def pieces(problem: SubtreeCover | SubtreePartition) -> LinearModel:
    """x[T,v] puts v in a piece of T, and top[T,v] starts that piece at v. A cover allows T one piece: C2."""
    members, model = problem.subtrees.members, LinearModel(problem.name)
    pairs, entry = (
        Keys((members.rows, members.entry_rows), (members.columns, members.entries)),
        np.arange(len(members.entries)),
    )
    x = model.add_variables(
        "x",
        pairs,
        cost=problem.node_cost if isinstance(problem, SubtreePartition) else 0,
        upper=1,
        integer=True,
    )
    top = model.add_variables("top", pairs, cost=problem.cost.take(members.entry_rows), upper=1, integer=True)
    above = members.find(members.entry_rows, problem.tree.parent[members.entries])
    model.add_rows("one_piece", members.columns, [(members.entries, x, 1)], "==", 1)
    model.add_rows(
        "hang",
        pairs,
        [(entry, x, 1), (entry, top, -1), (entry[above >= 0], x[above[above >= 0]], -1)],
        "<=",
        0,
    )
    model.add_rows("top_inside", pairs, [(entry, top, 1), (entry, x, -1)], "<=", 0)
    if isinstance(problem, SubtreeCover):
        model.add_rows("once", members.rows, [(members.entry_rows, top, 1)], "<=", 1)
    return model


def decode_pieces(problem: SubtreePartition, answer: ModelSolution) -> Data:
    tree, members = problem.tree, problem.subtrees.members
    found: dict[int, Data] = {}
    started = {members.entries[at]: members.entry_rows[at] for at in np.flatnonzero(answer.rounded("top"))}
    for node in tree.order.tolist():
        found[node] = (
            {"subtree": members.rows[started[node]], "nodes": []}
            if node in started
            else found[tree.parent[node]]
        )
        found[node]["nodes"].append(tree.nodes[node])
    return {"pieces": [found[node] for node in started]}


def decode_used(problem: SubtreeCover, answer: ModelSolution) -> Data:
    members = problem.subtrees.members
    return {"subtrees": members.rows.take(members.entry_rows[answer.rounded("top") > 0])}
