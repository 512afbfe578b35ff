"""SteinLib's `.stp` files: the sections Graph and Terminals. Other sections are passed over."""

from treelp.core.graph import Graph
from treelp.core.labels import Labels
from treelp.core.limits import LARGEST_SIZE
from treelp.formats.contents import Contents
from treelp.formats.text import TextFile
from treelp.formats.tokens import EdgeLines, integers_on_line

# The number of words after each keyword.
_FIELDS = {"graph": {"nodes": 1, "edges": 1, "e": 3}, "terminals": {"terminals": 1, "t": 1}}


def read_stp(file: TextFile) -> Contents:
    edges, found = _lines_by_keyword(file)
    if len(found["nodes"]) != 1:
        raise file.error(None, "expected one line `Nodes N` in `SECTION Graph`; check that the format is stp")
    (count,) = integers_on_line(file, *found["nodes"][0], "number of nodes", 1, LARGEST_SIZE)
    for total, listed in (("edges", len(edges)), ("terminals", len(found["t"]))):
        for line, words in found[total]:
            if integers_on_line(file, line, words, f"number of {total}", 0, 10**9) != [listed]:
                raise file.error(
                    line, f"{words[0]} {total} are declared, but {listed} are listed; mend the count"
                )
    terminals = [integers_on_line(file, line, words, "terminal", 1, count)[0] for line, words in found["t"]]
    graph = Graph(Labels(range(1, count + 1), "node"), *edges.ends(count), edges.lengths())
    return Contents(
        graph, options={"terminals": terminals} if terminals else {}, locators={"edge": edges.place}
    )


def _lines_by_keyword(file: TextFile) -> tuple[EdgeLines, dict[str, list[tuple[int, list[str]]]]]:
    found: dict[str, list[tuple[int, list[str]]]] = {word: [] for known in _FIELDS.values() for word in known}
    edges, section = EdgeLines(file), ""
    for line, text in enumerate(file.lines(), 1):
        keyword, *words = text.partition("#")[0].lower().split() or [""]
        if keyword in ("section", "end"):
            section = "".join(words)
        elif section in _FIELDS and keyword not in ("", "optimal"):
            if _FIELDS[section].get(keyword) != len(words):
                raise file.error(
                    line,
                    f"cannot read {text.strip()[:40]!r}; only undirected edges `E u v length` and terminals "
                    "`T v` are read",
                )
            if keyword == "e":
                edges.add(line, words)
            else:
                found[keyword].append((line, words))
    return edges, found
