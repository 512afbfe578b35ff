"""One edge listed more than once."""

from dataclasses import replace

import numpy as np

from treelp.core.arrays import Indices, first_true, run_sums
from treelp.core.errors import InputError, counted
from treelp.core.exact import number_text
from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.formats.contents import Contents
from treelp.formats.reading import DUPLICATE_RULES
from treelp.formats.text import log


def without_duplicates(contents: Contents, rule: str | None) -> Contents:
    """One edge for each pair of nodes, where it is first listed. With no rule, its lengths must agree."""
    graph = contents.graph
    assert graph is not None
    _, firsts, group = np.unique(graph.pair_codes(), return_index=True, return_inverse=True)
    if len(firsts) == graph.edge_count:
        return contents
    if rule is None:
        _require_equal_lengths(contents, graph, firsts[group])
    lengths = _merged_lengths(graph.lengths, group, rule or "first").take(np.argsort(firsts))
    kept = contents.with_edges(np.sort(firsts))
    assert kept.graph is not None
    return replace(kept, graph=replace(kept.graph, lengths=lengths))


def _require_equal_lengths(contents: Contents, graph: Graph, first_of: Indices) -> None:
    place, lengths = contents.locators["edge"], graph.lengths
    if (edge := first_true(lengths.scaled != lengths.scaled[first_of])) is not None:
        raise InputError(
            f"{place(edge)}: edge {graph.edge_name(edge)} has length {number_text(lengths[edge])} here and "
            f"{number_text(lengths[first_of[edge]])} at {place(first_of[edge])}; "
            f"remove one, or choose with --duplicates {'|'.join(DUPLICATE_RULES)}"
        )
    repeats = np.flatnonzero(first_of != np.arange(graph.edge_count))
    log.warning(
        "%s: edge %s is listed again with the same length, and counts once (%s in all); "
        "--duplicates sum would add them up",
        place(repeats[0]),
        graph.edge_name(repeats[0]),
        counted(len(repeats), "repeat"),
    )


def _merged_lengths(lengths: Numbers, group: Indices, rule: str) -> Numbers:
    by_length = rule in ("shortest", "longest")
    order = np.argsort(lengths.scaled, kind="stable") if by_length else np.arange(len(group))
    order = order[np.argsort(group[order], kind="stable")]
    starts = np.searchsorted(group[order], np.arange(group.max() + 2))
    if rule == "sum":
        return Numbers(
            run_sums(lengths.exact_array(lengths.largest * len(group))[order], starts), lengths.scale
        )
    return lengths.take(order[starts[:-1] if rule in ("shortest", "first") else starts[1:] - 1])
