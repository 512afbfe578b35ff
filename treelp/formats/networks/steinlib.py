"""SteinLib's `.stp` files, with the node weights and prizes of the 11th DIMACS challenge.

Besides `terminals` and `root`, a file may hand over the option `gains`: each node's prize less its weight.
`prizes` is then true if any came from the section Terminals.
"""

from collections import defaultdict
from typing import Any

from treelp.core.errors import InputError
from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.limits import LARGEST_SIZE
from treelp.core.numbers import Numbers
from treelp.formats.contents import Contents
from treelp.formats.text import TextFile
from treelp.formats.tokens import EdgeLines, integers_on_line

Lines = list[tuple[int, list[str]]]

# By section, what a keyword with so many words after it is.
_KINDS = {
    "graph": {("nodes", 1): "nodes", ("edges", 1): "edges", ("e", 3): "edge", ("e", 2): "edge"},
    "terminals": {
        ("terminals", 1): "terminals",
        ("t", 1): "terminal",
        ("t", 2): "prize",
        ("tp", 2): "prize",
        ("root", 1): "root",
        ("rootp", 1): "root",
    },
    "nodeweights": {("nw", 1): "weight"},
}
_EXPECTED = {
    "graph": "only undirected edges `E u v length` are read",
    "terminals": "write `T v`, `T v weight`, `TP v prize` or `Root v`",
    "nodeweights": "write `NW weight` for each node in turn",
}
# The sections that cannot change an answer.
_PASSED_OVER = ("", "comment", "comments", "coordinates", "drawing", "treedecomposition", "solutions")


def read_stp(file: TextFile) -> Contents:
    edges, found = _lines_by_kind(file)
    if len(found["nodes"]) != 1:
        raise file.error(None, "expected one line `Nodes N` in `SECTION Graph`; check that the format is stp")
    (count,) = integers_on_line(file, *found["nodes"][0], "number of nodes", 1, LARGEST_SIZE)
    _require_counts(file, found, len(edges))
    options: dict[str, Any] = {}
    if terminals := _nodes(file, found["terminal"], "terminal", count):
        options["terminals"] = terminals
    if len(roots := _nodes(file, found["root"], "root", count)) > 1:
        raise file.error(found["root"][1][0], "this is a second root; keep one, and list the other as `T v`")
    if roots:
        options["root"] = roots[0]
    weights = _weights(file, found["weight"], count)
    if found["weight"] or found["prize"]:
        options.update(gains=_prizes(file, found["prize"], count).plus(-weights), prizes=bool(found["prize"]))
    if found["bare"] and not found["prize"]:
        raise file.error(found["bare"][0][0], "the edge has no length; write `E u v length`")
    lengths = Numbers.full(len(edges), 0) if found["bare"] else edges.lengths()
    return Contents(
        Graph(Labels(range(1, count + 1), "node"), *edges.ends(count), lengths),
        options=options,
        node_values={"weight": dict(enumerate(weights))} if found["weight"] else {},
        locators={"edge": edges.place},
    )


def _require_counts(file: TextFile, found: dict[str, Lines], edge_count: int) -> None:
    listed = len(found["terminal"]) + len(found["prize"])
    # Files differ on whether their root is counted among the terminals.
    for total, counts in (("edges", [edge_count]), ("terminals", [listed, listed + len(found["root"])])):
        for line, words in found[total]:
            if integers_on_line(file, line, words, f"number of {total}", 0, 10**9)[0] not in counts:
                raise file.error(
                    line, f"{words[0]} {total} are declared, but {counts[0]} are listed; mend the count"
                )


def _nodes(file: TextFile, lines: Lines, what: str, count: int) -> list[int]:
    return [integers_on_line(file, line, words[:1], what, 1, count)[0] for line, words in lines]


def _last_words(file: TextFile, lines: Lines, what: str) -> Numbers:
    try:
        return Numbers.of([words[-1] for _, words in lines], lambda at: f"{file.place(lines[at][0])}: {what}")
    except InputError as error:  # the name has the line, so no culprit is left to trace
        raise InputError(str(error)) from None


def _weights(file: TextFile, lines: Lines, count: int) -> Numbers:
    if lines and len(lines) != count:
        raise file.error(lines[-1][0], f"{len(lines)} node weights for {count} nodes; give one for each")
    return _last_words(file, lines, "the node weight") if lines else Numbers.full(count, 0)


def _prizes(file: TextFile, lines: Lines, count: int) -> Numbers:
    places: dict[int, int] = {}
    for (line, _), node in zip(lines, _nodes(file, lines, "terminal", count)):
        if places.setdefault(node - 1, line) != line:
            raise file.error(line, f"node {node} already has a prize on line {places[node - 1]}; keep one")
    return _last_words(file, lines, "the prize").placed(list(places), count)


def _lines_by_kind(file: TextFile) -> tuple[EdgeLines, dict[str, Lines]]:
    found: dict[str, Lines] = defaultdict(list)
    edges, section = EdgeLines(file), ""
    for line, text in enumerate(file.lines(), 1):
        keyword, *words = text.partition("#")[0].lower().split() or [""]
        if keyword in ("section", "end"):
            section = "".join(words) if keyword == "section" else ""
            if section not in _KINDS and section not in _PASSED_OVER:
                raise file.error(
                    line,
                    f"{text.strip()[:40]!r} is not read, and could change the answer; remove that section",
                )
        elif section in _KINDS and keyword not in ("", "optimal"):
            if (kind := _KINDS[section].get((keyword, len(words)))) is None:
                raise file.error(line, f"cannot read {text.strip()[:40]!r}; {_EXPECTED[section]}")
            if kind != "edge":
                found[kind].append((line, words))
                continue
            edges.add(line, words)
            if len(edges) == 1 and len(words) == 2:
                found["bare"].append((line, words))
    return edges, found
