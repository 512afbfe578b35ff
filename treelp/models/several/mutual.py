"""Formulations for communicating facilities: at nodes, anywhere on a tree, and in the plane."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.points import Points
from treelp.core.problems.mutual import Mutual, MutualCenter
from treelp.core.problems.plane_mutual import PlaneMutual, PlaneMutualCenter
from treelp.linear.blocks import Keys
from treelp.linear.exact_vertex import exact_vertex
from treelp.linear.model import LinearModel
from treelp.linear.solution import ModelSolution


def _with_distances(problem: Mutual | PlaneMutual) -> tuple[LinearModel, Indices, Indices]:
    """The objective, over a distance for each flow and each link. The caller ties those to the places."""
    model, parts = LinearModel(problem.name), {"flow": problem.flows, "link": problem.links}
    is_center, bounded = (
        isinstance(problem, MutualCenter | PlaneMutualCenter),
        isinstance(problem, MutualCenter) and problem.bounds,
    )
    flow, link = (
        model.add_variables(
            f"{kind}_distance",
            ties.pairs,
            cost=0 if is_center else ties.value,
            upper=ties.value if bounded else None,
        )
        for kind, ties in parts.items()
    )
    if is_center and not bounded:
        largest = model.add_variables("largest", cost=1)
        for (kind, ties), distance in zip(parts.items(), (flow, link)):
            row = np.arange(len(ties))
            model.add_rows(
                f"{kind}_within", ties.pairs, [(row, distance, ties.value), (row, largest, -1)], "<=", 0
            )
    return model, flow, link


def _rows_of(columns: Indices) -> Indices:
    return np.arange(len(columns))[:, None]


def _repeated(values: Numbers, times: int) -> Numbers:
    return values.take(np.tile(np.arange(len(values)), times))


def at_nodes(problem: Mutual) -> LinearModel:
    """x[j,v] puts facility j at node v. A link's distance is that of a unit of flow between its ends."""
    import networkx

    (model, to_node, to_other), graph, flows, links = (
        _with_distances(problem),
        problem.graph,
        problem.flows,
        problem.links,
    )
    count, plain = graph.node_count, graph.to_networkx()
    x = model.add_variables(
        "x", Keys.product(problem.facilities, graph.nodes), upper=1, integer=True
    ).reshape(-1, count)
    model.add_rows("place", problem.facilities, [(_rows_of(x), x, 1)], "==", 1)
    ways = {
        node: networkx.shortest_path_length(plain, graph.nodes[node], weight="length")
        for node in set(flows.other.tolist())
    }
    table = [ways[node][other] for node in flows.other.tolist() for other in graph.nodes]
    model.add_rows(
        "flow",
        flows.pairs,
        [(_rows_of(to_node), x[flows.facility], table), (np.arange(len(flows)), to_node, -1)],
        "==",
        0,
    )
    tails, heads = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
    route = model.add_variables("route", Keys.product(links.pairs, range(len(tails)))).reshape(
        len(links), len(tails)
    )
    first = _rows_of(to_other) * count
    balance = [
        (first + tails, route, 1),
        (first + heads, route, -1),
        (first + np.arange(count), x[links.facility], -1),
        (first + np.arange(count), x[links.other], 1),
    ]
    model.add_rows("balance", Keys.product(links.pairs, graph.nodes), balance, "==", 0)
    model.add_rows(
        "link",
        links.pairs,
        [
            (_rows_of(route), route, _repeated(graph.lengths, 2 * len(links))),
            (np.arange(len(links)), to_other, -1),
        ],
        "==",
        0,
    )
    return model


def decode_nodes(problem: Mutual, answer: ModelSolution) -> Data:
    nodes = answer.array("x").reshape(len(problem.facilities), -1).argmax(axis=1)
    return {"locations": dict(zip(problem.facilities, problem.graph.nodes.take(nodes)))}


def anywhere(problem: Mutual) -> LinearModel:
    """A facility walks down from the root: it `enters` the edge above v, and has `gone` some way along it."""
    (model, to_node, to_other), tree, flows, links = (
        _with_distances(problem),
        problem.tree,
        problem.flows,
        problem.links,
    )
    count, p, pairs = tree.node_count, len(problem.facilities), Keys.product(problem.facilities, tree.nodes)
    enters = model.add_variables(
        "enters", pairs, lower=np.tile(tree.parent < 0, p), upper=1, integer=True
    ).reshape(p, count)
    gone, cell, lower = (
        model.add_variables("gone", pairs).reshape(p, count),
        np.arange(p * count).reshape(p, count),
        tree.order[1:],
    )
    onward = cell[:, tree.parent[lower]], enters[:, lower]
    model.add_rows("one_way", pairs, [(*onward, 1), (cell, enters, -1)], "<=", 0)
    model.add_rows("inside", pairs, [(cell, gone, 1), (cell, enters, -_repeated(tree.length, p))], "<=", 0)
    model.add_rows(
        "finish",
        pairs,
        [(*onward, _repeated(tree.length.take(tree.parent[lower]), p)), (cell, gone, -1)],
        "<=",
        0,
    )
    on_way = (tree.rank <= tree.rank[flows.other, None]) & (
        tree.rank[flows.other, None] < tree.rank + tree.size
    )
    terms = [
        (np.arange(len(flows)), to_node, 1),
        (_rows_of(to_node), gone[flows.facility], np.where(on_way, 1, -1).ravel()),
    ]
    model.add_rows("flow", flows.pairs, terms, "==", tree.depth.take(flows.other))
    _add_gaps(
        model,
        "link",
        links.pairs,
        tree.nodes,
        to_other,
        [(gone[links.facility], 1), (gone[links.other], -1)],
        Numbers.full(len(links) * count, 0),
    )
    return model


def _add_gaps(
    model: LinearModel,
    name: str,
    ties: Sequence[Any],
    parts: Sequence[Any],
    total: Indices,
    terms: list[Any],
    less: Numbers,
) -> None:
    """Make `total` the sum over the parts of |terms - less|, at least."""
    keys = Keys.product(ties, parts)
    gap, row = (
        model.add_variables(f"{name}_gap", keys).reshape(len(ties), len(parts)),
        np.arange(len(keys)).reshape(len(ties), len(parts)),
    )
    for side, sign in (("above", 1), ("below", -1)):
        model.add_rows(
            f"{name}_{side}",
            keys,
            [(row, gap, -1), *((row, columns, sign * factor) for columns, factor in terms)],
            "<=",
            less.times(sign),
        )
    model.add_rows(name, ties, [(_rows_of(gap), gap, 1), (np.arange(len(ties)), total, -1)], "==", 0)


def decode_anywhere(problem: Mutual, answer: ModelSolution) -> Data:
    tree, gone = problem.tree, exact_vertex(answer)["gone"]
    last = (answer.rounded("enters").reshape(-1, tree.node_count) * (tree.rank + 1)).argmax(axis=1).tolist()
    points = Points.of_pairs(
        (node, tree.length[node] - gone[at * tree.node_count + node]) for at, node in enumerate(last)
    )
    return {"locations": dict(zip(problem.facilities, points.labelled(tree)))}


def in_the_plane(problem: PlaneMutual) -> LinearModel:
    (model, to_node, to_other), flows, links = _with_distances(problem), problem.flows, problem.links
    at = model.add_variables("at", Keys.product(problem.facilities, "xy"), lower=None).reshape(-1, 2)
    places = Numbers.join(problem.columns).take((flows.other[:, None] + [0, len(problem.points)]).ravel())
    _add_gaps(model, "flow", flows.pairs, "xy", to_node, [(at[flows.facility], 1)], places)
    _add_gaps(
        model,
        "link",
        links.pairs,
        "xy",
        to_other,
        [(at[links.facility], 1), (at[links.other], -1)],
        Numbers.full(2 * len(links), 0),
    )
    return model


def decode_plane(problem: PlaneMutual, answer: ModelSolution) -> Data:
    at = exact_vertex(answer)["at"]
    return {"locations": dict(zip(problem.facilities, zip(at[::2], at[1::2])))}
