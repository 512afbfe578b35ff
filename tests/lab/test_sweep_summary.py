"""A sweep's summary: its groups, its tables and its picture."""

import csv
from contextlib import closing
from pathlib import Path

import pytest

import treelp as tl
from treelp.lab.sweeps import tables
from treelp.lab.sweeps.tally import Tally
from treelp.lab.sweeps.tasks import COLUMNS

# Size, method, status, value, seconds.
ROWS = [
    (2, "fast", "optimal", 4, 1),
    (2, "slow", "optimal", 4, 3),
    (2, "guess", "feasible", 5, 0.1),
    (10, "fast", "timeout", None, 60),
    (10, "slow", "optimal", 8, 6),
    (10, "guess", "feasible", 8, 3),
]


def summary_of(rows, by=(), **shared):
    with closing(Tally()) as tally:
        for at, values in enumerate(rows):
            row = dict(zip(("size", "method", "status", "value", "seconds"), values))
            known = {"task": at, "instance": row["size"], "problem": "p", "objective": row["value"]}
            tally.remember(dict.fromkeys(COLUMNS) | known | {"maximize": False} | row | shared, claimed=True)
        return tally.summary("log", 0, False, by)


def test_the_curves_are_those_worked_out_by_hand():
    curves = {panel.title: panel.scene.curves for panel in summary_of(ROWS)._panels}
    assert curves["Time"]["fast"] == [(2, 1), (10, 60)]
    assert curves["Primal gap"]["guess"] == [(2, 20), (10, 0)]
    profile = {name: points[:-1] for name, points in curves["Performance profile"].items()}
    assert profile == {"fast": [(1, 0.5)], "guess": [(1, 0.5)], "slow": [(1, 0), (2, 0.5), (3, 1)]}


def test_a_heuristic_alone_has_no_primal_gap_and_solves_nothing():
    summary = summary_of(ROWS[2:3])
    assert summary.groups[0].mean_primal_gap is None
    assert summary._panels[-1].scene.curves == {"guess": [(1, 0), (2, 0)]}


def test_tables_escape_what_they_hold(tmp_path):
    odd = "=a_b|c&d%\n\\{~}"
    summary = summary_of(ROWS[:1], ["name"], options={"name": odd})
    for suffix in tables.SUFFIXES:
        tables.save_table(summary, tmp_path / f"t{suffix}")
    assert r"=a\_b\|c\&d% \\{\~}" in (tmp_path / "t.md").read_text()
    latex = (tmp_path / "t.tex").read_text()
    assert r"=a\_b\textbar{}c\&d\% \textbackslash{}\{\textasciitilde{}\}" in latex
    assert latex.startswith(r"\begin{tabular}{lllrrrrr}")
    with (tmp_path / "t.csv").open(newline="") as stream:
        assert [(row["name"], row["mean_value"]) for row in csv.DictReader(stream)] == [(f"'{odd}", "4.0")]


def test_a_grid_ends_in_a_table_and_a_picture(cli):
    text = 'problems = "p-median"\nsizes = 5\nmethods = "brute-force"\n[grid]\np = [2, 1, 3]'
    run = cli("sweep e.toml --workers 1 --by p --table t.csv --plot t.svg", files={"e.toml": text})
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    values = [float(row["mean_value"]) for row in rows]
    assert (run.status, [row["p"] for row in rows]) == (0, ["1", "2", "3"])
    assert values[0] > values[1] > values[2]
    assert all(words in Path("t.svg").read_text() for words in ("Performance profile", ">p<"))


def test_an_interrupted_sweep_saves_no_table(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    experiment = {"problems": "set-cover", "sizes": [2, 3], "methods": "brute-force", "log": tmp_path / "l"}
    assert tl.sweep(experiment, workers=1, table=tmp_path / "t.md", progress=interrupt).stopped
    assert not (tmp_path / "t.md").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--table t.txt", ".md or .tex"),
        ("--plot t.jpg", ".png"),
        ("--table t.csv --csv t.csv", "two outputs"),
    ],
)
def test_a_bad_output_is_refused_before_anything_runs(cli, flags, message):
    run = cli("sweep e.toml", flags, files={"e.toml": 'problems = "k-tree"\nsizes = 3'})
    assert (run.status, message in run.err, Path("e.jsonl").exists()) == (2, True, False)
