"""SteinLib's `.stp` files: the sections Graph and Terminals. Other sections are passed over."""

from treelp.core.graph import Graph
from treelp.core.numbers import Numbers
from treelp.formats.contents import Contents, located
from treelp.formats.text import TextFile
from treelp.formats.tokens import LARGEST_SIZE, integers_on_line

# The number of words after each keyword.
_FIELDS = {"graph": {"nodes": 1, "edges": 1, "e": 3}, "terminals": {"terminals": 1, "t": 1}}


def read_stp(file: TextFile) -> Contents:
    found = _lines_by_keyword(file)
    if len(found["nodes"]) != 1:
        raise file.error(None, "expected one line `Nodes N` in `SECTION Graph`; check that the format is stp")
    (count,) = integers_on_line(file, *found["nodes"][0], "number of nodes", 1, LARGEST_SIZE)
    for total, item in (("edges", "e"), ("terminals", "t")):
        for line, words in found[total]:
            if integers_on_line(file, line, words, f"number of {total}", 0, 10**9) != [len(found[item])]:
                raise file.error(
                    line,
                    f"{words[0]} {total} are declared, but {len(found[item])} are listed; mend the count",
                )
    ends = [integers_on_line(file, line, words[:2], "node", 1, count) for line, words in found["e"]]
    terminals = [integers_on_line(file, line, words, "terminal", 1, count)[0] for line, words in found["t"]]
    locators = {"edge": lambda edge: file.place(found["e"][edge][0])}
    with located(locators):
        lengths = Numbers.of([words[2] for _, words in found["e"]], lambda _: "the length", "edge")
    tails, heads = ([pair[end] - 1 for pair in ends] for end in (0, 1))
    graph = Graph.from_arrays(tails, heads, lengths, range(1, count + 1))
    return Contents(graph, options={"terminals": terminals} if terminals else {}, locators=locators)


def _lines_by_keyword(file: TextFile) -> dict[str, list[tuple[int, list[str]]]]:
    found: dict[str, list[tuple[int, list[str]]]] = {word: [] for known in _FIELDS.values() for word in known}
    section = ""
    for line, text in enumerate(file.text.split("\n"), 1):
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
            found[keyword].append((line, words))
    return found
