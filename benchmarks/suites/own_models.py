"""Users' models: published optima against bare highspy, and the k-tree's optima with their proofs."""

import json
import subprocess
import sys

import treelp as tl
from benchmarks.harness import DATA, duration, has_data, ratio, table, timed
from benchmarks.suites.k_tree import published_instances, read
from treelp.linear.highs_backend import quiet_highs

OPTIMA = {
    "afiro": -464.7531429,
    "egout": 568.1007,
    "flugpl": 1201500,
    "gt2": 21166,
    "lseu": 1120,
    "p0548": 8691,
}
REPEATS = 5


def by_highspy(path):
    highs = quiet_highs()
    highs.readModel(str(path))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    return highs.getObjectiveValue()


def command(*words):
    arguments = [sys.executable, "-m", "treelp", "solve", *map(str, words)]
    return timed(lambda: subprocess.run(arguments, check=True, capture_output=True), REPEATS)[0]


def published_models():
    start_up = command("--example", "star-gap")
    for name, optimum in OPTIMA.items():
        path = DATA / "mip" / f"{name}.mps"
        (ours, result), (bare, value) = (
            timed(lambda f=f, p=path: f(p), REPEATS) for f in (tl.solve, by_highspy)
        )
        assert result.status == "optimal"
        assert abs(float(result.objective) - optimum) < 1e-6 > abs(value - optimum)
        whole = command(path)
        yield name, duration(bare), duration(ours), duration(whole), ratio(whole, bare + start_up)


def proofs():
    for name, k_nodes, optimum in published_instances():
        if name.startswith(("g0", "g10")) and "-" not in name:
            problem = read(name, k_nodes)
            seconds, result = timed(lambda p=problem: tl.solve(p, "ilp", certify=True))
            stored = json.dumps(result.to_json())
            checking, verdict = timed(lambda p=problem, s=stored: tl.verify(p, json.loads(s)))
            assert (verdict.objective, verdict.proof) == (optimum, "certificate")
            size = (
                len(result.certificate["tree"]),
                len(result.certificate["cuts"]),
                f"{len(stored) / 1000:.0f}",
            )
            yield name, k_nodes, duration(seconds), duration(checking), *size


def main():
    if has_data("own_models"):
        columns = "model", "highspy", "treelp, warm", "whole command", "command / (highspy + start-up)"
        table("Published models", columns, published_models())
        table(
            "Proofs of the k-tree",
            ("graph", "k in nodes", "certify", "verify", "nodes", "cuts", "kB"),
            proofs(),
        )
