"""The polytope Q1 of Barany, Edmonds and Wolsey (1986)."""

from fractions import Fraction

from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.problems.subtree_packing import SubtreePacking
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution


def build(problem: SubtreePacking) -> LinearModel:
    """x[T] counts the uses of subtree T, in units of one over the capacities' common denominator."""
    members, unit = problem.subtrees.members, Fraction(1, problem.capacity.scale)
    model = LinearModel(problem.name, maximize=True)
    x = model.add_variables("x", members.rows, cost=problem.weight.times(unit), integer=True)
    load = (members.entries, x[members.entry_rows], 1)
    model.add_rows("capacity", problem.tree.nodes, [load], "<=", Numbers(problem.capacity.scaled))
    return model


def decode(problem: SubtreePacking, answer: ModelSolution) -> Data:
    amount = Numbers(answer.array("x").round(), problem.capacity.scale)
    return {"subtrees": NumberMap(problem.subtrees.names, amount)}
