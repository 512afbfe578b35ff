"""Steiner trees without a solver: the program of Dreyfus and Wagner (1971), and pruning a spanning tree."""

import heapq
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.combinatorial.connected.k_tree import Subtree
from treelp.combinatorial.connected.steps import terminal_sets
from treelp.combinatorial.spanning import kruskal
from treelp.core.arrays import Indices, Values, first_true
from treelp.core.errors import Culprit, counted
from treelp.core.exact import number_text
from treelp.core.graph import Graph
from treelp.core.kernels.running import kernel, run
from treelp.core.outcome import Outcome
from treelp.core.problems.connected_subgraph import ConnectedSubgraph
from treelp.core.problems.steiner_tree import SteinerTree
from treelp.core.stopping import stopping
from treelp.core.tree import Tree


def apart(problem: SteinerTree | ConnectedSubgraph) -> Outcome | None:
    """The outcome if two terminals lie in different components."""
    first, *others = problem.required
    forest = Tree.spanning(problem.graph, first)
    far = next((node for node in others if forest.rank[node] >= forest.size[first]), None)
    if far is None:
        return None
    pair = problem.graph.nodes.take([first, far])
    reason = f"no path joins terminal {pair[1]!r} to terminal {pair[0]!r}; connect them, or drop one"
    return Outcome.infeasible(reason, {"apart": pair}, Culprit("node", far))


def impossible(problem: ConnectedSubgraph) -> Outcome | None:
    """The outcome if the required nodes lie apart or are too many, or if too few nodes are connected."""
    required = problem.required
    if required and (outcome := apart(problem)):
        return outcome
    if problem.max_nodes is not None and len(required) > problem.max_nodes:
        reason = f"{len(required):,} nodes are required, but max_nodes is {problem.max_nodes:,}; raise it"
        return Outcome.infeasible(reason, {"required_nodes": len(required)})
    forest = Tree.spanning(problem.graph, *required[:1])
    most = int(forest.size[forest.root] if required else forest.size.max())
    if most >= problem.min_nodes:
        return None
    reason = (
        f"min_nodes is {problem.min_nodes:,}, but only {counted(most, 'node')} can be connected; lower it"
    )
    return Outcome.infeasible(reason, {"largest_component": most})


def steps(problem: SteinerTree) -> int:
    sets, graph = min(len(problem.terminals) - 1, 40), problem.graph
    return 3**sets * graph.node_count // 2 + 2**sets * 10 * graph.edge_count


def obstacle(problem: SteinerTree) -> str | None:
    graph = problem.graph.simple
    if (edge := first_true(graph.lengths.scaled < 0)) is not None:
        return f"edge {graph.edge_name(edge)} has the negative length {number_text(graph.lengths[edge])}"
    if steps(problem) > 10**10 or graph.node_count << len(problem.terminals) > 4 * 10**8:
        return f"it is exponential in the {len(problem.terminals)} terminals, and would take too long"
    return None


def dreyfus_wagner(problem: SteinerTree) -> Outcome:
    graph, (root, *others) = problem.graph.simple, problem.required
    starts, neighbours, edges = graph.adjacency
    never = graph.lengths.largest_sum + 1
    lengths = graph.lengths.exact_array(4 * never)[edges]
    arrays = starts, neighbours, lengths, np.array(others, np.int64)
    best, step = run(_tables, *arrays, never, work=steps(problem), bound=4 * never)
    terminal_sets(graph, root, others, best)
    used, waiting = [], [(len(best) - 1, root)]
    while waiting:
        subset, node = waiting.pop()
        if (at := step[subset, node]) >= 0:
            used.append(edges[at])
            waiting.append((subset, int(graph.tails[edges[at]] + graph.heads[edges[at]]) - node))
        elif subset & (subset - 1):
            parts = (part for part in range(1, subset) if part & subset == part)
            part = next(p for p in parts if best[p, node] + best[subset ^ p, node] == best[subset, node])
            waiting += [(part, node), (subset ^ part, node)]
    # Paths may overlap along edges of length 0.
    tree = pruned(graph, np.array(used, np.int64), problem.required)
    return Outcome(graph.subgraph_data(*tree), Fraction(int(best[-1, root]), graph.lengths.scale))


def pruned(graph: Graph, edge_order: Indices, terminals: list[int]) -> Subtree:
    """The part of Kruskal's forest that joins the terminals, which it must connect."""
    edges = kruskal(graph, edge_order)
    forest = Tree.spanning(graph.with_edges(edges), terminals[0])
    needed = forest.sums_below(np.bincount(terminals, minlength=graph.node_count)) > 0
    return Subtree(np.flatnonzero(needed), edges[forest.parent_edge[needed & (forest.parent >= 0)]])


@kernel
def _tables(
    starts: Indices, neighbours: Indices, lengths: Values, terminals: Indices, never: Any
) -> tuple[Values, Any]:
    """best[S, v] joins the terminals S and node v; step[S, v] is the arc into v, or -1 at a branching."""
    count = len(starts) - 1
    best = np.zeros((1 << len(terminals), count), lengths.dtype)
    step = np.full((len(best), count), -1, np.int32)
    for subset in range(1, len(best)):
        if stopping():
            break
        row = best[subset]
        row[:] = never
        for index in range(len(terminals)):
            if subset == 1 << index:
                row[terminals[index]] = 0
        part = (subset - 1) & subset
        while part > subset ^ part:
            one, other = best[part], best[subset ^ part]
            for node in range(count):
                row[node] = min(row[node], one[node] + other[node])
            part = (part - 1) & subset
        queue = [(row[node], node) for node in range(count) if row[node] < never]
        heapq.heapify(queue)
        while queue:
            distance, node = heapq.heappop(queue)
            for at in range(starts[node], starts[node + 1] if distance == row[node] else 0):
                if distance + lengths[at] < row[neighbours[at]]:
                    row[neighbours[at]], step[subset, neighbours[at]] = distance + lengths[at], at
                    heapq.heappush(queue, (distance + lengths[at], neighbours[at]))
    return best, step
