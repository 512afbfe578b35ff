"""Formulations of the p-centre, one for each place that sites and clients may have."""

from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.points import Points, point_between
from treelp.core.problems.p_center import PCenter
from treelp.linear.blocks import Keys
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution
from treelp.models.distances import connected_pairs, distance_table
from treelp.models.location.assignment import Assignment


def assignment(problem: PCenter) -> LinearModel:
    """Sites at nodes. A point inside an edge is served through one of its ends."""
    tree, cost = problem.tree, problem.cost
    base = Assignment.over(
        problem.name, tree, problem.open, is_site=~cost.infinite, is_client=problem.weight.scaled > 0
    )
    model, node = base.model, np.arange(tree.node_count)
    if problem.p is None:
        model.add_row("budget", [(base.z, Numbers(cost.scaled, cost.scale))], "<=", problem.budget)
    else:
        model.add_row("count", [(base.z, 1)], "<=", min(problem.p, tree.node_count))
    radius = model.add_variables("radius", cost=1)
    if problem.clients == "nodes":
        terms = [
            (base.client, base.x, problem.weight.take(base.client).times(base.distance)),
            (node, radius, -1),
        ]
        model.add_rows("within", tree.nodes, terms, "<=", 0)
        return model
    graph, away = tree.graph, model.add_variables("away", tree.nodes)
    edge, edges = np.arange(graph.edge_count), Keys((tree.nodes, graph.tails), (tree.nodes, graph.heads))
    model.add_rows("distance", tree.nodes, [(base.client, base.x, base.distance), (node, away, -1)], "==", 0)
    model.add_rows(
        "within",
        edges,
        [(edge, radius, 2), (edge, away[graph.tails], -1), (edge, away[graph.heads], -1)],
        ">=",
        graph.lengths,
    )
    return model


def groups(problem: PCenter) -> LinearModel:
    """Sites anywhere, clients at nodes. By Helly's property a group's radius is that of its worst pair."""
    tree, weight, clients = problem.tree, problem.weight, np.flatnonzero(problem.weight.scaled)
    existing, model = np.flatnonzero(tree.mask_of(problem.open)), LinearModel(problem.name)
    count = min((problem.p or 0) - len(existing), len(clients))
    # The groups are alike, so the i-th client may keep to the first i of them.
    x = model.add_variables(
        "x",
        Keys.product(tree.nodes.take(clients), range(count)),
        upper=np.tri(len(clients), count, dtype=int).ravel(),
        integer=True,
    )
    x = x.reshape(len(clients), count)
    near, facility, distance = connected_pairs(tree, clients, existing)
    by_open = model.add_variables(
        "by_open", Keys((tree.nodes, clients[near]), (tree.nodes, existing[facility])), upper=1, integer=True
    )
    radius, each, names = (
        model.add_variables("radius", cost=1),
        np.arange(len(clients)),
        Keys((tree.nodes, clients)),
    )
    model.add_rows("serve", names, [(each[:, None], x, 1), (near, by_open, 1)], "==", 1)
    model.add_rows(
        "near_open",
        names,
        [(near, by_open, weight.take(clients[near]).times(distance)), (each, radius, -1)],
        "<=",
        0,
    )
    first, second = (np.repeat(side, count) for side in np.triu_indices(len(clients), 1))
    group, row, table = np.arange(len(first)) % max(count, 1), np.arange(len(first)), distance_table(tree)
    joined = tree.component[clients[first]] == tree.component[clients[second]]
    # Pairs have denominators of their own, so each row is multiplied by its pair's total weight.
    one, other = weight.take(clients[first]), weight.take(clients[second])
    value = one.times(other).times(
        Numbers(np.where(joined, table[clients[first], clients[second]], 1), tree.length.scale)
    )
    total = Numbers((one.scaled + other.scaled) * joined, weight.scale)
    keys = Keys((tree.nodes, clients[first]), (tree.nodes, clients[second]), (range(count), group))
    model.add_rows(
        "pair",
        keys,
        [(row, x[first, group], value), (row, x[second, group], value), (row, radius, -total)],
        "<=",
        value,
    )
    return model


def decode_groups(problem: PCenter, answer: ModelSolution) -> Data:
    """Each group's centre lies between its worst pair, where the two are served equally well."""
    tree, weight, clients = problem.tree, problem.weight, np.flatnonzero(problem.weight.scaled)
    table, centers = distance_table(tree), []
    for members in answer.rounded("x").reshape(len(clients), -1).T if len(clients) else ():
        pairs = combinations_with_replacement(clients[members > 0].tolist(), 2)
        ways = [
            (Fraction(int(table[u, v]), tree.length.scale) * weight[v] / (weight[u] + weight[v]), u, v)
            for u, v in pairs
        ]
        if ways:
            centers.append(point_between(tree, *max(ways, key=lambda way: way[0] * weight[way[1]])))
    return {"facilities": (*problem.open, *Points.of_pairs(centers).labelled(tree))}


def spacing(problem: PCenter) -> LinearModel:
    """Sites and clients anywhere. Each centre on an edge covers twice the radius of it.

    `reach` is how far service goes on beyond a node. One edge `supplies` the node, and must cover that much
    more; on its other edges, the reach is a gain. `cover` is the radius if that centre is `placed`, else 0.
    """
    tree, graph, model = problem.tree, problem.tree.graph, LinearModel(problem.name)
    most, spare, existing = (
        tree.length.total(),
        (problem.p or 0) - len(problem.open),
        tree.mask_of(problem.open),
    )
    edges, node = Keys((tree.nodes, graph.tails), (tree.nodes, graph.heads)), np.arange(tree.node_count)
    slots, slot = Keys.product(edges, range(spare)), np.arange(graph.edge_count * spare)
    at, end, edge = (
        np.append(graph.tails, graph.heads),
        np.arange(2 * graph.edge_count),
        np.tile(np.arange(graph.edge_count), 2),
    )
    ends, owner = Keys((tree.nodes, at), (tree.nodes, np.roll(at, graph.edge_count))), slot // max(spare, 1)
    radius, reach = model.add_variables("radius", cost=1), model.add_variables("reach", tree.nodes)
    z = model.add_variables("z", tree.nodes, lower=existing, upper=1, integer=True)
    placed, cover = (
        model.add_variables("placed", slots, upper=1, integer=True),
        model.add_variables("cover", slots),
    )
    supplies, gain = (
        model.add_variables("supplies", ends, upper=1, integer=True),
        model.add_variables("gain", ends, lower=None),
    )
    model.add_row("count", [(placed, 1), (z, 1)], "<=", problem.p)
    model.add_rows("supplied", tree.nodes, [(at, supplies, 1), (node, z, 1)], "==", 1)
    model.add_rows("has_center", edges, [(edge, supplies, 1), (owner, placed, -1)], "<=", 1)
    model.add_rows("reach_limit", tree.nodes, [(node, reach, 1), (node, radius, -1)], "<=", 0)
    model.add_rows("cover_limit", slots, [(slot, cover, 1), (slot, radius, -1)], "<=", 0)
    model.add_rows("cover_if_placed", slots, [(slot, cover, 1), (slot, placed, -most)], "<=", 0)
    model.add_rows("gain_limit", ends, [(end, gain, 1), (end, reach[at], -1)], "<=", 0)
    model.add_rows(
        "loss_if_supplying",
        ends,
        [(end, gain, 1), (end, reach[at], 1), (end, supplies, 2 * most)],
        "<=",
        2 * most,
    )
    model.add_rows("covered", edges, [(owner, cover, 2), (edge, gain, 1)], ">=", graph.lengths)
    return model


def decode_spacing(problem: PCenter, answer: ModelSolution) -> Data:
    """Keep the solver's count of centres on each edge, and move them up as far as the radius allows."""
    tree, spare = problem.tree, (problem.p or 0) - len(problem.open)
    radius = (
        Fraction(answer.array("radius")[0] * tree.length.scale).limit_denominator(2 * spare + 1)
        / tree.length.scale
    )
    on_edge = answer.rounded("placed").reshape(tree.graph.edge_count, spare).sum(axis=1)
    centers: list[tuple[int, Any]] = [(node, 0) for node in np.flatnonzero(answer.rounded("z")).tolist()]
    surplus: dict[int, Any] = {node: radius for node, _ in centers}
    deficit: dict[int, Any] = {}
    for node in tree.order[tree.parent[tree.order] >= 0][::-1].tolist():
        served, length, parent = surplus.get(node, -1), tree.length[node], int(tree.parent[node])
        served = served if served >= deficit.get(node, 0) else -deficit.get(node, 0)
        has_surplus = node in surplus and served >= 0
        for _ in range(on_edge[tree.parent_edge[node]]):
            centers.append((node, max(min(served + radius, length), 0)))
            served, has_surplus = centers[-1][1] + radius, True
        if has_surplus and served >= length:
            surplus[parent] = max(surplus.get(parent, 0), served - length)
        else:
            deficit[parent] = max(deficit.get(parent, 0), length - served)
    return {"facilities": Points.of_pairs(centers).labelled(tree)}
