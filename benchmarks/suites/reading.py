"""Reading a tree of a million edges from each format, and matrices of as many entries."""

import json
import tempfile
from pathlib import Path

import numpy as np

import treelp as tl
from benchmarks.harness import duration, isolated, table, timed

MILLION = 1_000_000


def random_edges(count):
    """(parent, child, length) of a random tree on the nodes 1 to count + 1, with three decimals."""
    generator, children = np.random.default_rng(1), np.arange(2, count + 2)
    lengths = [f"{length:.3f}" for length in generator.uniform(0, 100, count)]
    return list(zip(generator.integers(1, children).tolist(), children.tolist(), lengths))


def lines(pattern, edges):
    return "".join(pattern.format(*edge) + "\n" for edge in edges)


def newick(edges):
    """A caterpillar, since that is the deepest nesting, with the same lengths."""
    pairs = zip(edges[::2], edges[1::2])
    return "(" * (len(edges) // 2) + "a" + "".join(f":{a[2]},t{b[1]}:{b[2]})" for a, b in pairs) + ";"


def graphml(edges):
    nodes = lines('<node id="{}"/>', ([node] for node in range(1, len(edges) + 2)))
    links = lines('<edge source="{}" target="{}"><data key="d">{}</data></edge>', edges)
    return f'<graphml><key id="d" for="edge" attr.name="length"/><graph>{nodes}{links}</graph></graphml>'


def node_link(edges):
    links = [{"source": tail, "target": head, "length": float(length)} for tail, head, length in edges]
    return json.dumps({"nodes": [{"id": node} for node in range(1, len(edges) + 2)], "edges": links})


def sized(head, pattern):
    return lambda edges: head.format(n=len(edges) + 1, m=len(edges)) + lines(pattern, edges)


NETWORKS = {
    "CSV": sized("from,to,length\n", "n{},n{},{}"),
    "CSV, decimal commas": lambda edges: "from;to;length\n" + lines("n{};n{};{}", edges).replace(".", ","),
    "CSV, no header": sized("", "{} {} {}"),
    "Newick": newick,
    "GraphML": graphml,
    "node-link JSON": node_link,
    "DIMACS": sized("p sp {n} {m}\n", "a {} {} {}"),
    "Matrix Market": sized("%%MatrixMarket matrix coordinate real general\n{n} {n} {m}\n", "{} {} {}"),
    "TU Wien": sized("{n}\n{m}\n", "0 {} {} {}"),
    "SteinLib": sized("SECTION Graph\nNodes {n}\nEdges {m}\n", "E {} {} {}"),
}


def seconds_to_read(problem, path, options):
    return timed(lambda: tl.read(problem, path, **options))[0]


def measured(name, count, path, problem="k-subgraph", **options):
    """In a new process, so that the peak is that of this file alone."""
    seconds, megabytes = isolated(seconds_to_read, problem, path, options)
    return name, count, f"{path.stat().st_size / 1e6:.0f}", duration(seconds), f"{megabytes:.0f}"


def networks(path):
    edges = random_edges(MILLION)
    for name, write in NETWORKS.items():
        path.write_text(write(edges))
        yield measured(name, MILLION, path, k=1)
    path.write_text(NETWORKS["CSV"](edges))
    yield measured("CSV, rooted as a tree", MILLION, path, "plant-location")
    write_workbook(path, edges)
    yield measured("xlsx", MILLION, path, k=1)


def write_workbook(path, edges):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["from", "to", "length"])
    for tail, head, length in edges:
        sheet.append([tail, head, float(length)])
    book.save(path)


def matrices(path):
    edges, grid = random_edges(MILLION), np.random.default_rng(1).integers(0, 2, (1000, 1000))
    path.write_text(sized("{n} {n} {m}\n", "{} {} 1")(edges))
    yield measured("cmr-sparse", MILLION, path, "set-cover")
    for name, delimiter, header in (("cmr-dense", " ", "1000 1000"), ("CSV", ",", "")):
        np.savetxt(path, grid, "%d", delimiter, header=header, comments="")
        yield measured(name, MILLION, path, "set-cover")


def growth(path):
    for count in (MILLION // 10, MILLION, 4 * MILLION):
        path.write_text(NETWORKS["CSV"](random_edges(count)))
        yield measured("CSV", count, path, k=1)


def main():
    figures = ("file MB", "time", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        table("Reading a network", ("format", "edges", *figures), networks(path))
        table("Reading a matrix", ("format", "entries", *figures), matrices(path))
        table("Growth of reading", ("format", "edges", *figures), growth(path))
