"""Checks of a share of a field, and of the claim that there is none."""

from fractions import Fraction

from treelp.certificates import reading
from treelp.certificates.connected import k_tree
from treelp.certificates.subgraphs import edges_within, require_connected
from treelp.core.errors import VerificationError
from treelp.core.labels import Labels
from treelp.core.outcome import Data
from treelp.core.problems.relinquishment import Relinquishment


def evaluate(problem: Relinquishment, solution: Data) -> Fraction:
    field = problem.as_k_tree
    cells = reading.positions(solution, "cells", Labels(field.graph.nodes, "cell"))
    if len(cells) < field.k + 1 or (len(cells) > field.k + 1 and not problem.at_least):
        raise VerificationError(f"the solution has {len(cells)} cells, but the share is {field.k + 1}")
    require_connected(field.graph, cells, edges_within(field.graph, cells), "the share")
    return field.weight.take(cells).total()


def refute(problem: Relinquishment, certificate: Data) -> None:
    k_tree.refute(problem.as_k_tree, certificate)
