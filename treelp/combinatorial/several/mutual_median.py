"""The median problem with mutual communication on a tree: one minimum cut an edge (Kolen 1982, chapter 3).

An edge costs its length times the weight that crosses it, so each edge chooses on its own the facilities
that lie below it. The smallest such sets are nested, and so they are a solution.
"""

from typing import Any

import numpy as np

from treelp.combinatorial.several import steps
from treelp.core.arrays import Indices, Mask, Values
from treelp.core.kernels.flow import QUEUE, arcs_into, pull
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers, on_common_scale
from treelp.core.outcome import Outcome
from treelp.core.problems.mutual import Mutual
from treelp.core.stopping import stopping


def minimum_cuts(problem: Mutual) -> Outcome:
    tree, flows, links, count = problem.tree, problem.flows, problem.links, len(problem.facilities)
    weight, capacity = on_common_scale(flows.value, links.value)
    bound = 4 * (weight.largest_sum + capacity.largest_sum)
    # By place in preorder, so that the weight below a node is a difference of two running sums.
    running = np.zeros((tree.node_count + 1, count), weight.exact_array(bound).dtype)
    running[tree.rank[flows.other] + 1, flows.facility] = weight.scaled
    running = np.cumsum(running, axis=0)
    pull_down = 2 * (running[tree.rank + tree.size] - running[tree.rank]) - running[-1]
    contested = tree.order[1:][(pull_down[tree.order[1:]] > 0).any(axis=1)]
    arrays = (
        *arcs_into(links.facility, links.other, count),
        np.repeat(capacity.exact_array(bound), 2),
        pull_down[contested],
    )
    below, carried = run(_cuts, *arrays, work=20 * len(contested) * (len(links) + count), bound=bound)
    steps.cuts(tree, problem.facilities, contested, below)
    deepest = (below * np.arange(1, len(contested) + 1)[:, None]).max(axis=0, initial=0)
    places = tree.nodes.take(np.append(tree.root, contested)[deepest])
    cuts = [
        {"node": tree.nodes[node], "flow": NumberMap(links.names, Numbers(flow, weight.scale))}
        for node, flow in zip(contested, carried)
        if flow.any()
    ]
    return Outcome({"locations": dict(zip(problem.facilities, places))}, certificate={"cuts": cuts})


@kernel
def _cuts(
    starts: Indices, arcs: Indices, origins: Indices, capacity: Values, pull_down: Values
) -> tuple[Mask, Any]:
    """For each edge, the facilities below it, and the maximum flow on the links that proves them right."""
    edges, count = pull_down.shape
    below, carried = np.zeros((edges, count), np.bool_), np.zeros((edges, len(capacity) // 2), capacity.dtype)
    scratch = np.zeros((3, count), np.int64)
    residual, supply = capacity.copy(), np.zeros(count, capacity.dtype)
    for edge in range(edges):
        if stopping():
            break
        # Edges in a row differ little, so each starts from the last flow, unless it needs none.
        if pull_down[edge, np.argmin(pull_down[edge])] >= 0:
            residual = capacity.copy()
        wanted = pull_down[edge].copy()
        for arc in range(len(capacity)):
            wanted[origins[arc]] += capacity[arc] - residual[arc]
        for facility in range(count):
            supply[facility] = max(-wanted[facility], 0)
        for facility in range(count):
            if below[edge, facility]:  # no supply can reach it any more
                continue
            missing, size = pull(starts, arcs, origins, residual, supply, facility, wanted[facility], scratch)
            for member in scratch[QUEUE, : size if missing > 0 else 0]:
                below[edge, member] = True
        for link in range(len(capacity) // 2):
            carried[edge, link] = capacity[2 * link] - residual[2 * link]
    return below, carried
