"""Location at the size of real data: two-sided checks, published optima, a million nodes, and phylogenies.

The peers are found in the environment whose `bin` folder TREELP_PEERS names, or else in this one.
"""

import csv
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import treelp as tl
from benchmarks.harness import DATA, against, duration, has_data, isolated, table, timed, warm_solve
from treelp.core.kernels.running import kernel_mode
from treelp.models.distances import distance_table

PEERS = Path(os.environ.get("TREELP_PEERS", Path(sys.executable).parent))
PEER_SECONDS, PEER_GIGABYTES = 120, 12
TIPS = {"sites": "leaves", "clients": "leaves"}
# No source gives these, so they are chosen: the opening cost, p, and the covering radius.
NETWORKS = {"oswego": (200, 100, 10), "ieee8500": (20, 200, 1), "lower_colorado": (200_000, 300, 20_000)}
SPOPT = """
import sys, time, numpy, pulp
from spopt.locate import PMedian
distance, started = numpy.load(sys.argv[1]), time.perf_counter()
model = PMedian.from_cost_matrix(distance, numpy.ones(len(distance)), int(sys.argv[2]))
model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False)
print(time.perf_counter() - started, model.problem.objective.value())
"""


def command(*words, memory=resource.RLIM_INFINITY):
    """The time of a whole command, and its output unless it fails. None if it is too slow."""
    limit = partial(resource.setrlimit, resource.RLIMIT_DATA, (memory, memory))
    options = {"capture_output": True, "text": True, "timeout": PEER_SECONDS, "preexec_fn": limit}
    try:
        seconds, done = timed(partial(subprocess.run, list(map(str, words)), **options))
    except subprocess.TimeoutExpired:
        return None
    return seconds, None if done.returncode else done.stdout


def has_spopt():
    if "TREELP_PEERS" not in os.environ:
        return find_spec("spopt") is not None
    return (
        subprocess.run([PEERS / "python", "-c", "import spopt"], capture_output=True, check=False).returncode
        == 0
    )


def checks():
    for network, (cost, p, radius) in NETWORKS.items():
        folder = DATA / "networks" / network
        nodes = folder / "nodes.csv" if (folder / "nodes.csv").exists() else None
        cases = {
            "plant-location": {"cost": cost, "nodes": nodes},
            "p-median": {"p": p, "nodes": nodes},
            "center-cover": {"radius": radius},
        }
        for name, options in cases.items():
            problem = tl.read(name, folder / "edges.csv", **options)
            seconds, report = timed(lambda problem=problem: tl.check(problem))
            setting = " ".join(map(str, next(iter(options.items()))))
            optimum = f"{float(report.objective):.12g}"
            yield network, name, setting, report.formulation, report.agree, optimum, duration(seconds)


def published(folder):
    compare = has_spopt()
    with (DATA / "p-median" / "optima.csv").open() as file:
        optima = list(csv.DictReader(file))
    for row in optima:
        problem = tl.read("p-median", DATA / "p-median" / row["file"])
        ours, result = warm_solve(problem, repeats=1)
        assert (result.status, result.objective) == ("optimal", int(row["optimum"]))
        peer = "-", "-"
        if compare:
            np.save(folder / "distance.npy", distance_table(problem.tree).astype(float))
            run = command(PEERS / "python", "-c", SPOPT, folder / "distance.npy", problem.p)
            theirs = run and tuple(map(float, run[1].split()))
            assert not theirs or round(theirs[1]) == result.objective
            peer = against(ours, theirs, PEER_SECONDS)
        yield row["file"], problem.tree.node_count, problem.p, row["optimum"], duration(ours), *peer


def solve_large(name, shape, size, p):
    problem = tl.generate(name, size, shape=shape)
    seconds, result = warm_solve(
        tl.PMedian(problem.tree, p, weight=problem.weight) if p else problem, repeats=1
    )
    return seconds, result.proof


def at_scale():
    for name, size, p in (
        ("plant-location", 10**6, None),
        ("p-median", 200_000, 100),
        ("p-median", 200_000, 10_000),
    ):
        for shape in ("path", "star", "random"):
            (seconds, proof), megabytes = isolated(solve_large, name, shape, size, p)
            yield name, shape, size, p or "-", duration(seconds), proof, f"{megabytes:.0f}"


def on_tips():
    for name in ("h1n1pdm_usa_13030", "wol_10575"):
        for p in (1, 10, 50, 100, 101, 500, 1000, 5000):
            seconds, result = warm_solve(
                tl.read("p-median", DATA / "phylogenies" / f"{name}.nwk", p=p, **TIPS), repeats=1
            )
            yield name, p, f"{float(result.objective):.12g}", duration(seconds), result.proof


def against_parnas(folder):
    """PARNAS compiles in every run. Its time on a tree of four tips is that, and its start."""
    parnas, tiny = shutil.which("parnas", path=PEERS), folder / "tiny.nwk"
    tiny.write_text("((a:1,b:2):1,(c:1,d:3):1);\n")
    start = command(parnas, "-t", tiny, "-n", 2)[0] if parnas else None
    for name, p in (("h1n1_2020_533", 10), ("wol_10575", 10), ("wol_10575", 100), ("h1n1pdm_usa_13030", 100)):
        path = DATA / "phylogenies" / f"{name}.nwk"
        words = "solve", "p-median", path, "-p", p, "--sites", "leaves", "--clients", "leaves", "--json"
        ours, printed = min(command(sys.executable, "-m", "treelp", *words) for _ in range(2))
        optimum, peer, same = json.loads(printed)["objective"], ("-", "-"), "-"
        if parnas:
            theirs = command(parnas, "-t", path, "-n", p, memory=PEER_GIGABYTES << 30)
            peer = against(ours, theirs, PEER_SECONDS)
            if theirs and theirs[1] is None:
                peer = f"fails within {PEER_GIGABYTES} GB", "-"
            elif theirs:
                same = has_optimum(tl.read("p-median", path, p=p, **TIPS), theirs[1])
        yield name, p, optimum, duration(ours), *peer, duration(start), same


def has_optimum(problem, printed):
    """Whether the tips that PARNAS prints, one a line, are as good as ours."""
    tips = [line.strip() for line in printed.splitlines() if line.strip() in problem.tree.nodes]
    return tl.verify(problem, {"solution": {"facilities": tips}}).objective == tl.solve(problem).objective


def main():
    table("Near-linear location", ("problem", "tree", "nodes", "p", "time", "proof", "peak MB"), at_scale())
    if not has_data("real_location"):
        return
    with tempfile.TemporaryDirectory() as name, kernel_mode("compiled"):
        columns = "file", "nodes", "p", "optimum", "treelp", "spopt", "ratio"
        table("The OR-Library's p-medians", columns, published(Path(name)))
        columns = "network", "problem", "setting", "formulation", "agree", "optimum", "time"
        table("Checks on large networks", columns, checks())
        table("The p-median on the tips", ("tree", "p", "optimum", "time", "proof"), on_tips())
        columns = "tree", "p", "optimum", "treelp", "PARNAS", "ratio", "its start and compiling", "same value"
        table("Whole commands against PARNAS", columns, against_parnas(Path(name)))
