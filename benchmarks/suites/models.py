"""Taking in a model of a million nonzeros, against the time that a peer needs to write or read it."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import treelp as tl
from benchmarks.harness import duration, table, timed
from treelp.linear.highs_backend import quiet_highs

VARIABLES, ROWS, ROW_LENGTH = 50_000, 50_000, 20
COEFFICIENTS = {
    "whole": lambda generator, shape: generator.integers(1, 100, shape),
    "17 digits": lambda generator, shape: generator.uniform(0.1, 100, shape),
}


def random_rows(draw):
    """The (column, coefficient) pairs of each row."""
    generator = np.random.default_rng(1)
    steps = generator.integers(1, VARIABLES // ROW_LENGTH, (ROWS, ROW_LENGTH))
    columns = (generator.integers(0, VARIABLES, (ROWS, 1)) + steps.cumsum(axis=1)) % VARIABLES
    return [list(zip(*row)) for row in zip(columns.tolist(), draw(generator, columns.shape).tolist())]


def in_pyomo(rows):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(VARIABLES), within=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    model.cover = pyo.Constraint(range(ROWS), rule=lambda m, at: sum(a * m.x[j] for j, a in rows[at]) >= 1)
    return model


def in_pulp(rows):
    import pulp

    problem = pulp.LpProblem("cover")
    x = problem.add_variable_dicts("x", range(VARIABLES), cat=pulp.LpBinary)
    problem += pulp.lpSum(x.values())
    for row in rows:
        problem += pulp.lpSum(a * x[j] for j, a in row) >= 1
    return problem


def compared(source, digits, ours, peer, theirs):
    (own, model), other = timed(ours, 2), timed(theirs, 2)[0]
    return source, digits, model.nonzero_count, duration(own), peer, duration(other), f"{own / other:.2f}"


def measurements(folder):
    scratch = str(folder / "written.lp")
    for digits, draw in COEFFICIENTS.items():
        rows = random_rows(draw)
        given = in_pyomo(rows)
        yield compared(
            "Pyomo", digits, partial(tl.LinearModel.of, given), "write", partial(given.write, scratch)
        )
        given = in_pulp(rows)
        yield compared(
            "PuLP", digits, partial(tl.LinearModel.of, given), "writeLP", partial(given.writeLP, scratch)
        )
        model = tl.LinearModel.of(given)
        del given, rows
        for suffix in ("lp", "mps"):
            model.write(path := str(folder / f"model.{suffix}"))
            ours, theirs = partial(tl.LinearModel.read, path), partial(quiet_highs().readModel, path)
            yield compared(suffix.upper(), digits, ours, "highspy's readModel", theirs)


def main():
    columns = ("source", "coefficients", "nonzeros", "treelp", "peer", "peer's time", "treelp / peer")
    with tempfile.TemporaryDirectory() as folder:
        table("Taking in a model", columns, measurements(Path(folder)))
