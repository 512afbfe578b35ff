"""Plant location by the dual ascent and primal algorithm of Kolen (1982), section 2.4, in O(n^3)."""

import numpy as np

from treelp.combinatorial.location import steps
from treelp.combinatorial.location.plant_location import scaled_costs
from treelp.combinatorial.preorder import Preorder, distances_from
from treelp.core.arrays import Indices, Mask, Values, frozen
from treelp.core.kernels.running import run
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.plant_location import PlantLocation
from treelp.core.stopping import until_stopped
from treelp.core.trace import Watch

MOST_NODES = 1500


def dual_ascent(problem: PlantLocation) -> Outcome:
    tree = problem.tree
    depth, rate, cost, _, scale, bound = scaled_costs(problem)
    chosen, dual = tree.mask_of(problem.open), np.zeros(tree.node_count, cost.dtype)
    for nodes, parent, size in Preorder.of(tree).within(problem.has_clients).components():
        arrays = parent, size, frozen(depth[nodes])
        rows = [run(distances_from, *arrays, at, work=len(nodes), bound=bound) for at in range(len(nodes))]
        distance = np.array(rows)
        # The nest ordering, without which the algorithm is wrong: by falling distance from the last node.
        nest = np.argsort(nodes)
        nest = nest[np.argsort(-distance[nest[-1], nest], kind="stable")]
        sites = nest[~problem.cost.infinite[nodes[nest]]]
        distance, clients = distance[np.ix_(nest, sites)], nodes[nest]
        plants = nodes[sites]
        watch = steps.dual_ascent(tree.nodes, clients, plants, tree.depth.scale, scale)
        dual[clients], slack = _dual_algorithm(distance, rate[clients], cost[plants], watch)
        pays = dual[clients, None] > rate[clients, None] * distance
        chosen[plants[_primal_algorithm(pays, slack == 0, steps.opening(tree.nodes, clients, plants))]] = True
    share = NumberMap(tree.nodes, Numbers(dual, scale), keep_zeros=True)
    solution = {"facilities": tree.nodes.take(np.flatnonzero(chosen))}
    return Outcome(solution, certificate={"dual": share}, details={"cost_share": share})


def _dual_algorithm(distance: Values, rate: Values, cost: Values, watch: Watch) -> tuple[Values, Values]:
    """Go through the sets of sites within some radius of a client, in lexicographic order.

    At each set, the client's dual rises to what the next radius would cost, or until a site is paid for.
    """
    nearest_first = np.argsort(distance, axis=1, kind="stable")
    pairs = []
    for client, sites in enumerate(until_stopped(nearest_first.tolist())):
        radii, members = [0, *distance[client, sites].tolist(), None], 0
        for count, site in enumerate([*sites, 0]):
            if radii[count + 1] != radii[count]:
                pairs.append((members, client, count, radii[count + 1]))
            members |= 1 << site  # as numbers, these sets compare lexicographically
    dual, slack, determined = np.zeros(len(rate), cost.dtype), cost.copy(), np.zeros(len(rate), bool)
    number, last = 0, None
    for members, client, count, radius in until_stopped(sorted(pairs)):
        number, last = number + (members != last), members
        if not determined[client]:
            within = nearest_first[client, :count]
            room = slack[within].min() if count else None
            wanted = None if radius is None else rate[client] * radius - dual[client]
            determined[client] = wanted is None or (room is not None and room < wanted)
            rise = room if determined[client] else wanted
            dual[client] += rise
            slack[within] -= rise
            if watch is not None:
                watch(number, within, client, radius, dual[client], slack, determined[client])
    return dual, slack


def _primal_algorithm(pays: Mask, tight: Mask, watch: Watch) -> Indices:
    """Take the last tight site, and strike out those that share a paying client with it."""
    left, chosen = tight.copy(), []
    for site in reversed(range(len(tight))):
        if left[site]:
            chosen.append(site)
            struck = left & pays[pays[:, site]].any(axis=0)
            left &= ~struck
            if watch is not None:
                watch(site, pays[:, site], np.flatnonzero(struck[:site]))
    return np.array(chosen, np.int64)
