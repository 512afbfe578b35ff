"""`solve --certify` and `verify` on public models, as whole commands beside bare highspy."""

import csv
import json
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from functools import wraps
from math import isclose
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from unittest.mock import patch

import highspy

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, ratio, table, timed
from treelp.core.exact import stored_number
from treelp.core.kernels.running import kernel_mode
from treelp.search import highs_solutions
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cuts.selection import GeneralCuts

LIMIT = 60
PLAIN_COLUMNS = "instance", "proof", "highspy", "solve", "share of 2 highspy + 2 s"
# Bare highspy, with no gap allowed.
HIGHS = """
import sys, highspy
highs = highspy.Highs()
for option, value in ("output_flag", False), ("mip_rel_gap", 0.0), ("time_limit", 120.0):
    highs.setOptionValue(option, value)
highs.readModel(sys.argv[1])
highs.run()
"""


def python(*words):
    return timed(lambda: subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True))


def treelp(*words):
    return python("-m", "treelp", *words)


def instances(folder):
    optima = DATA / folder / "optima.csv"
    rows = csv.DictReader(optima.read_text().splitlines()) if optima.exists() else []
    known = {row["file"]: float(row["optimum"]) for row in rows}
    return [(path, known.get(path.name)) for path in sorted((DATA / folder).glob("*.mps.gz"))]


def proofs_of(folder, proof):
    """A row for each instance, and then their means. One without a proof counts with its time."""
    times, proven = [], 0
    for path, optimum in instances(folder):
        highs, _ = python("-c", HIGHS, path)
        solve, _ = treelp("solve", path, "--certify", "--time-limit", LIMIT, "-o", proof)
        result = json.loads(proof.read_text())
        verify, run = treelp("verify", path, "--result", proof, "--json")
        is_proven = result["proof"] == "certificate" and solve <= LIMIT
        if is_proven:
            assert json.loads(run.stdout)["proof"] == "certificate"
            assert result["status"] == ("infeasible" if optimum is None else "optimal")
            assert optimum is None or isclose(
                stored_number(result["objective"]), optimum, rel_tol=1e-7, abs_tol=1e-7
            )
        proven += is_proven
        times.append((highs, solve, verify))
        name, size = path.name.removesuffix(".mps.gz"), f"{proof.stat().st_size / 1e6:.2g}"
        cells = *map(duration, times[-1]), ratio(solve, highs), result["details"].get("nodes", "-"), size
        yield name, "yes" if is_proven else "no", *cells
    means = [geometric_mean(each) for each in zip(*times)]
    yield (
        "geometric mean",
        f"{proven} of {len(times)}",
        *map(duration, means),
        ratio(means[1], means[0]),
        "",
        "",
    )


def plain_solves(names):
    """Without --certify, a command may take twice HiGHS's time and two seconds."""
    for name in names:
        path = DATA / "miplib3" / f"{name}.mps.gz"
        highs, _ = python("-c", HIGHS, path)
        solve, run = treelp("solve", path, "--json")
        yield (
            name,
            json.loads(run.stdout)["proof"],
            duration(highs),
            duration(solve),
            ratio(solve, 2 * highs + 2),
        )


def shares_of_the_tree(name):
    """The seconds in HiGHS's calls for LPs, and those of the search's own work apart from the root's cuts."""
    spent = Counter()

    def counted(owner, method, key):
        call = getattr(owner, method)

        @wraps(call)
        def timed_call(*arguments):
            started = time.perf_counter()
            answer = call(*arguments)
            spent[key] += time.perf_counter() - started
            return answer

        return patch.object(owner, method, timed_call)

    model = tl.LinearModel.read(DATA / "miplib3" / f"{name}.mps.gz")
    start, calls = tl.solve(model), ("run", "getSolution", "changeColsBounds", "getBasis", "setBasis")
    patches = [counted(highspy.Highs, method, "lp") for method in calls]
    patches += [counted(BranchAndCut, "run", "all"), counted(GeneralCuts, "separate", "cuts")]
    with ExitStack() as stack:
        for each in (
            *patches,
            patch.object(highs_solutions, "WIDEST_ROW", 0),
        ):  # HiGHS's own search stays out
            stack.enter_context(each)
        nodes = tl.solve(model, start=start, certify=True).details["nodes"]
    own = spent["all"] - spent["lp"] - spent["cuts"]
    return name, nodes, duration(spent["lp"] / nodes), duration(own / nodes), ratio(own, spent["lp"])


def main():
    if not has_data("proofs"):
        return
    columns = "instance", "proven", "highspy", "solve --certify", "verify", "ratio", "nodes", "proof, MB"
    with TemporaryDirectory() as folder, kernel_mode("compiled"):
        tl.solve(DATA / "miplib3" / "lseu.mps.gz", certify=True)  # fills the kernels' cache
        start_up, _ = treelp("solve", DATA / "netlib" / "afiro.mps.gz", "--certify")
        print(f"\nA command on a tiny LP takes {duration(start_up)}.")
        for name in ("miplib3", "netlib", "infeasible"):
            table(f"Proofs: {name}", columns, proofs_of(name, Path(folder) / "proof.json"))
        names = [path.name.removesuffix(".mps.gz") for path, _ in instances("miplib3")]
        table("Without --certify", PLAIN_COLUMNS, plain_solves(names))
        rows = map(shares_of_the_tree, ("stein27", "bell3a", "vpm2", "l152lav"))
        table("The time of a node", ("instance", "nodes", "HiGHS", "own work", "ratio"), rows)
