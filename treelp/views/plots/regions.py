"""Colours for regions, such that neighbours differ, and widths, such that overlapping ones all show."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.graph import Graph
from treelp.views.plots.canvas import PALETTE


def colours_of(touching: Iterable[Iterable[int]]) -> list[str]:
    """For each region, given the earlier ones that it touches: the colour that these, then all, use least."""
    colours: list[str] = []
    used: Counter[str] = Counter()
    for earlier in touching:
        near = Counter(colours[other] for other in earlier)
        colours.append(min(PALETTE, key=lambda colour: (near[colour], used[colour])))
        used[colours[-1]] += 1
    return colours


def colours_and_layers(graph: Graph, regions: Sequence[Indices]) -> tuple[list[str], list[int]]:
    """Regions that share a node get different layers. Small ones come innermost."""
    holding: list[list[int]] = [[] for _ in range(graph.node_count)]
    starts, neighbours = (array.tolist() for array in graph.adjacency[:2])
    touching = []
    for region, nodes in enumerate(regions):
        members = nodes.tolist()
        near = {other for node in members for other in neighbours[starts[node] : starts[node + 1]]}
        touching.append({other for node in near.union(members) for other in holding[node][-len(PALETTE) :]})
        for node in members:
            holding[node].append(region)
    layers, filled = [0] * len(regions), [0] * graph.node_count
    for region in sorted(range(len(regions)), key=lambda region: len(regions[region])):
        members, busy = regions[region].tolist(), 0
        for node in members:
            busy |= filled[node]
        layers[region] = (~busy & (busy + 1)).bit_length() - 1
        for node in members:
            filled[node] |= 1 << layers[region]
    return colours_of(touching), layers


def edges_inside(graph: Graph, nodes: Indices) -> list[tuple[int, int]]:
    inside = set(nodes.tolist())
    return [
        (node, other)
        for node in inside
        for other in graph.neighbours(node).tolist()
        if node < other and other in inside
    ]


def spread_out(places: np.ndarray, first: Sequence[int], most: int) -> list[int]:
    """These places, then again and again the one farthest from all before, up to `most` more."""
    order, away = list(first), np.full(len(places), np.inf)
    for at in order[:most]:
        away = np.minimum(away, np.hypot(*(places - places[at]).T))
    for _ in range(min(most, len(places))):
        order.append(int(np.argmax(away)))
        away = np.minimum(away, np.hypot(*(places - places[order[-1]]).T))
    return list(dict.fromkeys(order))
