"""Checks of a k-tree, and of the claim that there is none."""

from collections import Counter
from fractions import Fraction
from typing import Any

from treelp.certificates import reading
from treelp.certificates.connected.proofs import state_tree
from treelp.certificates.subgraphs import graph_components, tree_through
from treelp.core.errors import VerificationError
from treelp.core.outcome import Data
from treelp.core.problems.k_tree import KTree


def evaluate(problem: KTree, solution: Data) -> Fraction:
    nodes, edges = tree_through(problem.graph, solution, problem.required)
    if len(edges) != problem.k:
        raise VerificationError(f"the tree has {len(edges)} edges, but k is {problem.k}")
    return problem.graph.lengths.take(edges).total() + problem.weight.take(nodes).total()


def refute(problem: KTree, certificate: Data) -> None:
    """`largest_component` is the most nodes that a tree can reach."""
    claimed = reading.number(reading.part(certificate, "largest_component"), "the largest component")
    component = graph_components(problem.graph)
    sizes = Counter(component.values())
    largest = sizes[component[problem.required[0]]] if problem.required else max(sizes.values())
    if largest != claimed or largest > problem.k:
        raise VerificationError(f"a tree can have {largest} nodes, and k = {problem.k} needs {problem.k + 1}")


def restate(problem: KTree, certificate: Data, model: Any) -> None:
    state_tree(model, certificate, problem.graph, problem.weight, problem.required, problem.k + 1)
