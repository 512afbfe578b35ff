"""Checks of a Steiner tree, and of the claim that there is none."""

from fractions import Fraction
from typing import Any

from treelp.certificates import reading
from treelp.certificates.connected.proofs import state_tree
from treelp.certificates.subgraphs import graph_components, tree_through
from treelp.core.errors import VerificationError
from treelp.core.outcome import Data
from treelp.core.problems.connected_subgraph import ConnectedSubgraph
from treelp.core.problems.steiner_tree import SteinerTree


def evaluate(problem: SteinerTree, solution: Data) -> Fraction:
    return problem.graph.lengths.take(tree_through(problem.graph, solution, problem.required)[1]).total()


def refute(problem: SteinerTree | ConnectedSubgraph, certificate: Data) -> None:
    nodes, component = (
        reading.positions(certificate, "apart", problem.graph.nodes),
        graph_components(problem.graph),
    )
    if not set(nodes.tolist()) <= set(problem.required) or len({component[node] for node in nodes}) < 2:
        raise VerificationError("the field 'apart' must list terminals that lie in different components")


def restate(problem: SteinerTree, certificate: Data, model: Any) -> None:
    state_tree(model, certificate, problem.graph, 0, problem.required, None)
