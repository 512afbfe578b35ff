"""PACE `.td` files: a tree of bags, and for each graph vertex the subtree of the bags that hold it."""

from treelp.core.graph import Graph
from treelp.formats.contents import Contents
from treelp.formats.text import TextFile
from treelp.formats.tokens import integers_on_line


def read_td(file: TextFile) -> Contents:
    lines = [(line, text.split()) for line, text in enumerate(file.text.split("\n"), 1)]
    lines = [(line, words) for line, words in lines if words and words[0].lower() != "c"]
    if not lines or [word.lower() for word in lines[0][1][:2]] != ["s", "td"] or len(lines[0][1]) != 5:
        raise file.error(lines[0][0] if lines else None, "a .td file starts with `s td BAGS WIDTH VERTICES`")
    bag_count, _, vertex_count = integers_on_line(file, lines[0][0], lines[0][1][2:], "size", 0, 10**9)
    bag_line: dict[int, int] = {}
    bags_of: dict[int, list[int]] = {}
    first_line: dict[int, int] = {}
    edges, edge_lines = [], []
    for line, words in lines[1:]:
        if words[0].lower() == "b" and len(words) > 1:
            (bag,) = integers_on_line(file, line, words[1:2], "bag", 1, bag_count)
            if bag_line.setdefault(bag, line) != line:
                raise file.error(line, f"bag {bag} is also on line {bag_line[bag]}; remove one")
            for vertex in integers_on_line(file, line, words[2:], "vertex", 1, vertex_count):
                bags_of.setdefault(vertex, []).append(bag)
                first_line.setdefault(vertex, line)
        elif len(words) == 2:
            edges.append(integers_on_line(file, line, words, "bag", 1, bag_count))
            edge_lines.append(line)
        else:
            raise file.error(line, "expected a bag, `b NUMBER VERTICES`, or an edge, `BAG BAG`")
    if len(bag_line) < max(bag_count, 1):
        missing = next(bag for bag in range(1, bag_count + 2) if bag not in bag_line)
        raise file.error(lines[0][0], f"bag {missing} of {bag_count} is missing; add it, or mend the count")
    if len(bags_of) < vertex_count:
        missing = next(vertex for vertex in range(1, vertex_count + 1) if vertex not in bags_of)
        raise file.error(
            lines[0][0], f"vertex {missing} of {vertex_count} is in no bag; add it, or mend the count"
        )
    tails, heads = ([edge[end] - 1 for edge in edges] for end in (0, 1))
    return Contents(
        Graph.from_arrays(tails, heads, nodes=range(1, bag_count + 1)),
        subtrees={vertex: bags_of[vertex] for vertex in sorted(bags_of)},
        locators={
            "edge": lambda edge: file.place(edge_lines[edge]),
            "node": lambda node: file.place(bag_line[node + 1]),
            "subtree": lambda subtree: file.place(first_line[subtree + 1]),
        },
    )
