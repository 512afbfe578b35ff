"""The reduction of the k-tree to the k-subgraph of Fischetti et al. (1992), Theorem 2.3."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.core.errors import InputError
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.k_subgraph import KSubgraph
from treelp.core.problems.k_tree import KTree
from treelp.core.settings import Settings
from treelp.core.trace import recording
from treelp.engine.formulate import choose_formulation
from treelp.engine.proving import solve_integer


def subgraph_reduction(problem: KTree) -> tuple[KSubgraph, Fraction]:
    """An instance of "k-subgraph", and an offset that makes its optimum that of the k-tree, if there is one.

    The n nodes become 0 to n - 1, and node v gets an edge of length -M, plus its weight, to a new leaf n + v.
    Among 2k + 1 connected edges at most k + 1 are new, and then the others form a tree with k edges.

    >>> import treelp as tl
    >>> instance, offset = tl.subgraph_reduction(tl.example("k-tree", "prim-trap"))
    >>> instance.k, tl.solve(instance).objective + offset
    (9, Fraction(21, 1))
    """
    if not isinstance(problem, KTree):
        raise InputError(f"expected a KTree, not {type(problem).__name__}; give treelp.KTree(graph, k)")
    graph, nodes = problem.graph, np.arange(problem.graph.node_count)
    big = abs(graph.lengths).total() + abs(problem.weight).total() + 1
    # The root's edge gets a second -M, so that no best subgraph does without it.
    bonuses = Numbers(1 + np.isin(nodes, problem.required))
    enlarged = Graph.from_arrays(
        np.append(graph.tails, nodes),
        np.append(graph.heads, len(nodes) + nodes),
        Numbers.join([graph.lengths, problem.weight.plus(bonuses.times(-big))]),
    )
    return KSubgraph(enlarged, 2 * problem.k + 1), big * (problem.k + 1 + len(problem.required))


def by_k_subgraph(problem: KTree, settings: Settings) -> Outcome:
    """For an instance that has a solution."""
    instance, offset = subgraph_reduction(problem)
    count, label = problem.graph.node_count, problem.graph.nodes

    def as_k_tree(found: Outcome) -> Outcome:
        objective, bound = (
            None if each is None else each + offset for each in (found.objective, found.bound)
        )
        rows = found.solution["edges"] if found.solution else ()
        nodes = [tail for tail, head, _ in rows if head >= count]
        if len(nodes) <= problem.k or not set(problem.required) <= set(nodes):
            return Outcome.stopped_at(None, bound)
        edges = tuple((label[tail], label[head], length) for tail, head, length in rows if head < count)
        solution = {"nodes": label.take(nodes), "edges": edges}
        return replace(found, solution=solution, objective=objective, bound=bound)

    formulation = choose_formulation(instance, "directed-cut", written_out=False)
    with recording(False):  # its steps and progress would speak of the enlarged graph
        inner = replace(settings.keeping(as_k_tree), progress=None)
        return as_k_tree(solve_integer(instance, formulation, inner))
