"""How often `solve` and the bare solvers are wrong on the nasty models, by a sweep against enumeration.

`python -m benchmarks.suites.claims COUNT [LOG]` takes another number of models. With a log it can be resumed.
"""

import json
import logging
import sys
from collections import Counter, defaultdict
from fractions import Fraction
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory

import treelp as tl
from benchmarks.harness import table
from benchmarks.nasty_models import nasty
from treelp.core.exact import stored_number

COUNT = 2500
# Every tenth model gets these idle rows and variables, which take it past 40,000 cells.
PADDING = 220
# A sweep compares numbers, so these stand for the two claims that have none.
UNBOUNDED, NO_CLAIM = -(10**100), 10**100
METHODS = "enumeration", "solve", "highs", "scip"


def generate(rng, size):
    return {"seed": rng.getrandbits(48), "padding": PADDING * (rng.random() < 0.1)}


def _model(data):
    return nasty(data["seed"]).model(data["padding"])


def _number(status, objective):
    return {"optimal": objective, "infeasible": None, "unbounded": UNBOUNDED}.get(status, NO_CLAIM)


def enumeration(data):
    optimum = nasty(data["seed"]).optimum()
    return _number(optimum if isinstance(optimum, str) else "optimal", optimum)


def solve(data):
    result = tl.solve(_model(data))
    return _number(result.status, result.objective)


def _bare(data, backend):
    logging.disable()
    try:
        answer = _model(data).solve(backend)
    except tl.InputError:
        return NO_CLAIM
    return _number(answer.status, answer.objective)


def highs(data):
    return _bare(data, "highs")


def scip(data):
    return _bare(data, "scip")


problem = tl.define("nasty", generate=generate, methods=[enumeration, solve, highs, scip])


def _fate(row, truth):
    """A bare solver's value is right if it is so to six digits. That of `solve` must be exact."""
    if row["status"] not in ("optimal", "infeasible"):
        return "error"
    value, optimum = (
        each["objective"] and Fraction(stored_number(each["objective"])) for each in (row, truth)
    )
    if value == NO_CLAIM:
        return "no claim"
    if row["method"] == "solve" or value is None or optimum is None:
        return "right" if value == optimum else "wrong"
    return "right" if isclose(value, optimum, rel_tol=1e-6, abs_tol=1e-6) else "wrong"


def main(count=COUNT, log=None):
    with TemporaryDirectory() as folder:
        log = Path(log or Path(folder) / "claims.jsonl")
        experiment = {"problems": f"{__file__}:problem", "methods": list(METHODS), "sizes": 1}
        tl.sweep({**experiment, "seeds": int(count), "time_limit": 60, "log": str(log)})
        by_seed = defaultdict(dict)
        for row in map(json.loads, log.read_text().splitlines()):
            by_seed[row["seed"]][row["method"]] = row
    fates = "right", "wrong", "no claim", "error"
    counts = {
        name: Counter(_fate(rows[name], rows["enumeration"]) for rows in by_seed.values())
        for name in METHODS[1:]
    }
    rows = ((name, *(counted[fate] for fate in fates)) for name, counted in counts.items())
    table(f"{len(by_seed):,} nasty models", ("method", *fates), rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
