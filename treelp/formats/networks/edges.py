"""Readers of graphs: edge tables, and the TU Wien and KCTLIB layouts."""

from itertools import chain

import numpy as np

from treelp.core.arrays import first_true
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.formats.contents import Contents
from treelp.formats.tables.columns import EDGES
from treelp.formats.tables.table import read_table
from treelp.formats.text import TextFile, log
from treelp.formats.tokens import Tokens


def read_edge_table(file: TextFile) -> Contents:
    table = read_table(file, EDGES)
    position: dict[str, int] = {}
    mentions = chain.from_iterable(zip(table.texts("from"), table.texts("to")))
    ends = np.array([position.setdefault(end, len(position)) for end in mentions], np.int64)
    if not position:
        return Contents()
    if twin := next((label for label in position if label[-2:] == ".0" and label[:-2] in position), None):
        log.warning(
            "%s: %r and %r are two nodes; if they are one, write it one way", table.file.name, twin[:-2], twin
        )
    graph = Graph(Labels(position, "node"), ends[::2], ends[1::2], table.numbers("length", 1))
    return Contents(graph, locators={"edge": table.place})


def read_tuwien(file: TextFile) -> Contents:
    """n, m, then `index u v weight` for each edge."""
    return _edge_list(Tokens(file, "tuwien"), fields=4, options={})


def read_kctlib(file: TextFile) -> Contents:
    """k, n, m, then `u v weight` for each edge."""
    tokens = Tokens(file, "kctlib")
    return _edge_list(tokens, fields=3, options={"k": tokens.count("k")})


def _edge_list(tokens: Tokens, fields: int, options: dict[str, int]) -> Contents:
    count, edge_count = tokens.integer("the number of nodes", 1), tokens.count("the number of edges")
    body = tokens.skip(fields * edge_count, f"its {edge_count} edges do")
    tokens.finish(f"its {edge_count} edges")
    tails, heads = (tokens.integers(body[at::fields], "a node", 0, count) for at in (fields - 3, fields - 2))
    weights = tokens.numbers(body[fields - 1 :: fields], "the weight")
    at_zero = (tails == 0) | (heads == 0)
    if (edge := first_true(at_zero)) is not None:
        # The older TU Wien layout counts an artificial root 0, joined to every node at no cost.
        count -= 1
        if (
            not count
            or at_zero.sum() != count
            or weights.scaled[at_zero].any()
            or max(tails.max(), heads.max()) > count
        ):
            raise tokens.error(body[edge * fields], "there is a node 0, but nodes count from 1")
        log.warning("%s: node 0 is an artificial root, and was dropped", tokens.file.name)
    real = np.flatnonzero(~at_zero)
    graph = Graph(Labels(range(1, count + 1), "node"), tails[real] - 1, heads[real] - 1, weights.take(real))
    return Contents(
        graph, options=options, locators={"edge": lambda at: tokens.place(body[real[at] * fields])}
    )
