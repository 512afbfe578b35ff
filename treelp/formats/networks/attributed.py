"""Graphs whose nodes and edges carry named values, as in GraphML and node-link JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from treelp.core.errors import Culprit, InputError
from treelp.core.graph import Graph
from treelp.core.headers import LENGTH_NAMES
from treelp.core.labels import Labels
from treelp.core.numbers import Numbers
from treelp.formats.contents import Contents, Locator, located
from treelp.formats.tables.columns import Wanted, place_of_column, warn_of_unread
from treelp.formats.text import TextFile


@dataclass
class AttributedGraph:
    """Each attribute maps the position of a node, or of an edge, to its value."""

    nodes: list[Any] = field(default_factory=list)
    tails: list[Any] = field(default_factory=list)
    heads: list[Any] = field(default_factory=list)
    node_values: dict[str, dict[int, Any]] = field(default_factory=dict)
    edge_values: dict[str, dict[int, Any]] = field(default_factory=dict)
    directed: bool = False

    def contents(self, file: TextFile, locators: dict[str, Locator]) -> Contents:
        if not self.nodes:
            raise file.error(None, "the graph has no nodes; list them")
        with located(locators):
            nodes = Labels(self.nodes, "node")
            tails, heads = (_positions(nodes, ends) for ends in (self.tails, self.heads))
            graph = Graph(nodes, tails, heads, self._lengths(file))
        contents = Contents(graph, node_values=self.node_values, locators=locators)
        return contents.without_mirrored_edges() if self.directed else contents

    def _lengths(self, file: TextFile) -> Numbers:
        names = list(self.edge_values)
        place = place_of_column(file, names, "length", LENGTH_NAMES)
        places = {} if place is None else {"length": place}
        warn_of_unread(file, names, Wanted({"length": LENGTH_NAMES}, ["length"]), places)
        if place is None:
            return Numbers.full(len(self.tails), 1)
        values = in_order(self.edge_values[names[place]], len(self.tails), "edge", names[place])
        return Numbers.of(values, lambda _: f"the {names[place]}", "edge")


def in_order(values: Mapping[int, Any], count: int, kind: str, name: str) -> list[Any]:
    """An attribute that each of the `count` nodes or edges must have."""
    if len(values) < count:
        missing = next(position for position in range(count) if position not in values)
        raise InputError(
            f"this {kind} has no {name!r}, though others have; give it one", Culprit(kind, missing)
        )
    return [values[position] for position in range(count)]


def _positions(nodes: Labels, ends: list[Any]) -> Any:
    try:
        return nodes.positions(ends, "an edge")
    except InputError:  # once more, slowly, to name the edge
        return np.array([nodes.position(end, "the edge", Culprit("edge", at)) for at, end in enumerate(ends)])
