"""Sweeps over the user's code and files: what runs, what runs again, and what reaches a worker."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import treelp as tl

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests fork")
RELEASE = Path(__file__).parents[1] / "fixtures" / "sweeps" / "files_0.1.0"
MINE = """
import treelp as tl
from helping.numbers import TOP

def values(rng, size, shift=0):
    return {"values": [rng.randint(1, TOP) + shift for _ in range(size)], "k": 1}

def choose(data):
    model = tl.LinearModel("choose", maximize=True)
    x = model.add_variables("x", range(len(data["values"])), cost=data["values"], upper=1, integer=True)
    model.add_row("k", [(x, 1)], "<=", data["k"])
    return model

def best(data):
    print("thinking")
    return sum(sorted(data["values"])[-data["k"]:])

def first(data, start=0):
    return sum(data["values"][start:][:data["k"]])

def broken(data):
    return data["none"]

pick = tl.define("pick", maximize=True, generate=values, formulations=[choose], methods=[best])
"""
ON_A_FILE = {"problems": "in/mine.py:pick", "files": "in/data.json", "methods": "best"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/helping").mkdir(parents=True)
    Path("in/mine.py").write_text(MINE)
    Path("in/helping/numbers.py").write_text("TOP = 9")
    Path("in/data.json").write_text('{"values": [3, 8, 5], "k": 1}')


def sweep(experiment, **arguments):
    return tl.sweep(experiment, workers=1, **arguments)


def logged(*columns, log="sweep.jsonl"):
    rows = map(json.loads, Path(log).read_text().splitlines())
    return [tuple(row[name] for name in columns) for row in rows]


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


def test_a_problem_with_its_data_a_grid_and_further_functions(cli):
    text = """
        problems = "mine.py:pick"
        files = "*.json"
        methods = "mine.py:best"
        heuristics = "mine.py:first"
        formulations = "all"
        [grid]
        k = [1, 2]
        start = [0, 2]
    """
    run = cli("sweep in/e.toml --workers 1 --json --by k,start", files={"in/e.toml": text})
    assert (run.status, run.json["agreed"], run.json["tasks"]) == (0, 4, 12)
    found = {(g["method"], *g["by"].values()): g["mean_value"] for g in run.json["groups"]}
    assert [found["first", k, start] for k in (1, 2) for start in (0, 2)] == [3, 5, 11, 5]
    assert (found["best", 1, 0], found["ilp", 2, 2]) == (8, 13)


def test_an_option_reaches_the_generator_and_an_unknown_one_is_refused():
    experiment = {"problems": "in/mine.py:pick", "sizes": 3, "methods": "best"}
    plain, shifted = sweep(experiment | {"grid": {"shift": [0, 100]}}, by="shift").groups
    assert shifted.mean_value == plain.mean_value + 100
    assert "nothing takes the option 'shfit'" in sweep(experiment | {"options": {"shfit": 1}}).complaints[0]


def test_a_wrong_method_disagrees_and_a_faulty_one_names_its_line(cli):
    text = 'problems = "mine.py:pick"\nsizes = 6\nseeds = 3\n'
    text += 'methods = ["best", "mine.py:first", "mine.py:broken"]'
    run = cli("sweep in/e.toml --workers 1 --json", files={"in/e.toml": text})
    line = MINE.splitlines().index('    return data["none"]') + 1
    (complaint,) = run.json["complaints"]
    assert f"broken fails with KeyError: 'none' (mine.py, line {line}), on the instance" in complaint
    assert (run.status, run.json["statuses"]["crashed"], run.json["disagreed"] > 0) == (1, 3, True)


def test_an_edit_runs_the_tasks_again_and_the_old_rows_are_left_out():
    assert (sweep(ON_A_FILE).new, sweep(ON_A_FILE).new) == (1, 0)
    edits = ("data.json", "8", "7"), ("mine.py", "return sum(sorted", "return TOP + sum(sorted")
    for stale, (change, value) in enumerate(zip([*edits, ("helping/numbers.py", "9", "5")], [7, 16, 12]), 1):
        edit(f"in/{change[0]}", *change[1:])
        summary = sweep(ON_A_FILE, csv="log.csv")
        assert (summary.new, summary.tasks, summary.stale) == (1, 1, stale)
        assert (summary.groups[0].mean_value, len(Path("log.csv").read_text().splitlines())) == (value, 2)
    edit("in/helping/numbers.py", "5", "9")
    shutil.move("in/mine.py", "in/moved.py")
    shutil.copy("in/moved.py", "in/mine.py")
    assert (sweep(ON_A_FILE).new, "helping" in sys.modules) == (0, False)


def test_an_own_method_on_a_built_in_problem_runs_again_alone():
    Path("a.py").write_text("def greedy(problem, bias=0):\n    return 1000 + bias")
    methods = {"methods": "brute-force", "heuristics": "a.py:greedy", "options": {"bias": 1}}
    experiment = {"problems": "set-cover", "sizes": 3, **methods}
    assert sweep(experiment).statuses == {"feasible": 1, "optimal": 1}
    edit("a.py", "1000", "2000")
    assert sweep(experiment).new == 1
    assert logged("method", "value")[1:] == [("greedy (a.py)", 1001), ("greedy (a.py)", 2001)]


def test_a_file_that_changes_during_the_sweep_stops_it():
    with pytest.raises(tl.TreelpError, match="changed during the sweep"):
        sweep(ON_A_FILE | {"grid": {"k": [1, 2]}}, progress=lambda _: edit("in/data.json", "8", "9"))
    assert logged("value") == [(8,)]


def test_a_log_of_the_release_resumes_and_then_notices_edits():
    shutil.copytree(RELEASE, "old")
    assert (sweep("old/trial.toml").new, sweep("old/trial.toml").agreed) == (0, 2)
    assert Path("old/trial.jsonl").read_bytes() == (RELEASE / "trial.jsonl").read_bytes()
    edit("old/path.csv", "b,c,3", "b,c,4")
    assert ((summary := sweep("old/trial.toml")).new, summary.stale, summary.agreed) == (2, 2, 2)
    Path("old/trial.jsonl.contents").unlink()
    assert ((summary := sweep("old/trial.toml")).new, summary.stale) == (0, 2)
    edit("old/weights.txt", "a,3", "a,9")
    assert ((summary := sweep("old/trial.toml")).new, summary.tasks, summary.disagreed) == (4, 4, 0)


CELL = """
import treelp as tl
LIMIT = {limit}
def capped(value): return min(value, LIMIT)
def count(rng, size): return largest([*range(size)]).data
largest = tl.define("largest", maximize=True, generate=count, methods=[max])
cap = dict(cap=lambda values: capped(tl.solve(largest(values)).objective))
experiment = dict(problems=largest, sizes=range(9, 10), methods="max", heuristics=cap)
"""


def cell(limit):
    exec(compile(CELL.format(limit=limit), "<cell>", "exec"), names := {"__name__": "__main__"})
    return names["experiment"]


def test_a_notebooks_functions_are_known_by_all_that_they_use():
    assert [sweep(cell(limit)).new for limit in (3, 3, 4)] == [2, 0, 1]
    assert logged("method", "value") == [("max", 8), ("cap", 3), ("cap", 4)]


def test_spawned_workers(monkeypatch):
    pytest.importorskip("cloudpickle")
    monkeypatch.delattr(os, "fork")
    sweep({"run": [ON_A_FILE, cell(3)]})
    assert logged("value") == [(8,), (8,), (3,)]


def test_on_dask_the_users_files_travel():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    experiment = {"problems": "in/mine.py:pick", "sizes": 3, "seeds": 8, "methods": "best"}
    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **settings) as cluster:
        tl.sweep({"run": [cell(3), experiment]}, scheduler=cluster.scheduler_address, progress=_remove_files)
    assert sorted(logged("status")) == [("feasible",)] + [("optimal",)] * 9


def _remove_files(_):
    shutil.rmtree("in", ignore_errors=True)


def test_model_files_with_a_separator():
    Path("a.lp").write_text("max\nx + y\nst\n2 x + 2 y <= 5\nbin\nx y\nend")
    Path("free.lp").write_text("max\nx\nst\nx >= 1\nend")
    Path("cut.py").write_text('def one(point):\n    yield {"x": 1, "y": 1}, "<=", 1')
    runs = [{"files": "*.lp"}, {"files": "a.lp", "options": {"separate": "cut.py:one"}, "methods": "default"}]
    summary = sweep({"run": runs})
    assert logged("status", "value") == [("optimal", 2), ("unbounded", None), ("optimal", 1)], (
        summary.complaints
    )
    assert sum(group.proven for group in summary.groups) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"problems": "none.py:pick"}, "there is no file none.py"),
        ({"problems": "in/mine.py:best"}, "is no problem"),
        ({"problems": "bad.py:pick"}, r"cannot import bad.py: ZeroDivisionError.*\(bad.py, line 2\)"),
        ({"methods": "in/mine.py:pick"}, "expected a function"),
        ({"methods": "in/mine.py:bets"}, "has no name bets; it defines"),
        ({"methods": "first"}, "unknown method 'first'.*FILE.py:FUNCTION"),
        ({"methods": [lambda _: 1, lambda _: 2]}, "is taken"),
        ({"shapes": "star"}, "has no shapes"),
        ({"grid": {"k": []}}, "give a list"),
        ({"grid": {"seeds": [1]}}, r"above the line \[grid\]"),
        ({"grid": {"k": [1]}, "options": {"k": 2}}, "in both"),
        ({"by": "k"}, "unknown grouping 'k'"),
        ({"log": "in/helping/numbers.py"}, "is an input"),
    ],
)
def test_a_bad_experiment_is_refused_before_anything_runs(keys, message):
    Path("bad.py").write_text("\n1 / 0")
    with pytest.raises(tl.InputError, match=message):
        sweep({"problems": "in/mine.py:pick", "sizes": 3} | keys)
    assert not Path("sweep.jsonl").exists()
