"""`validate` on answers whose value is right and whose other fields are not, and in spawned processes."""

import json
import math
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest

import treelp as tl
from treelp.lab.validation import contestants, validating
from treelp.lab.workers import Worker

# The optimum is 4, by "all". DUAL proves that, and WEAK proves 2.
COVER = tl.SetCover({"left": ["a"], "right": ["b"], "all": ["a", "b"]}, cost=[3, 3, 4])
BEST, WORSE = {"columns": ["all"]}, {"columns": ["left", "right"]}
DUAL, WEAK, FALSE = ({"dual": dual} for dual in ({"a": 2, "b": 2}, {"a": 2}, {"a": 4}))
NO_TREE = tl.KTree([("a", "b", 1), ("c", "d", 1)], k=2)


def failure_of(answer, problem=COVER, **options):
    return tl.validate(problem.name, lambda _: answer, instances=[problem], **options).counterexample


@pytest.mark.parametrize("objective", [math.nan, math.inf, -math.inf, "nan", "inf", Decimal("NaN"), 5])
def test_a_right_solution_does_not_excuse_its_objective(objective):
    failure = failure_of({"solution": BEST, "objective": objective})
    assert (failure.kind, "its solution is worth 4" in failure.reason) == ("wrong value", True)


@pytest.mark.parametrize("answer", [{"solution": BEST}, {"objective": 4}, {"objective": 4.0, **BEST}, BEST])
@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ({"bound": 5}, "the bound is given as 5, but the optimum is 4"),
        ({"bound": math.nan}, "not a number"),
        ({"bound": math.inf}, "infinite"),
        ({"bound": 3, "status": "optimal"}, "the bound differs"),
        ({"status": "infeasible"}, "the status is infeasible"),
        ({"status": "solved"}, "unknown status"),
        ({"proof": "certificate"}, "proves nothing"),
        ({"ratio": -1}, "give a positive one"),
        ({"problem": "k-tree"}, "the result is for k-tree"),
        ({"certificate": FALSE}, "above its cost"),
        ({"certificate": "junk"}, "expected an object"),
        ({"certificate": WEAK}, "only the bound 2"),
        ({"certificate": WEAK, "status": "feasible", "bound": 3}, "only the bound 2"),
        ({"certificate": WEAK, "ratio": "1.5"}, "only the bound 2"),
    ],
)
def test_a_false_claim_fails_beside_any_right_answer(answer, claim, reason):
    failure = failure_of({**answer, **claim})
    assert (failure.kind, reason in failure.reason) == ("false claim", True), failure.reason


@pytest.mark.parametrize(
    "claim",
    [
        {"status": "optimal", "bound": 4 + 1e-12, "proof": "certificate", "certificate": DUAL, "ratio": 1},
        {"status": "feasible", "bound": 2, "certificate": WEAK, "ratio": 2},
        {"bound": -math.inf, "certificate": None, "log": lambda: None, "columns": 3},
    ],
)
def test_true_claims_pass(claim):
    assert failure_of({"objective": 4 - 1e-12, **claim}) is None
    assert failure_of({"solution": BEST, **claim}) is None


def test_a_solution_beside_the_objective_is_checked():
    assert failure_of({"objective": 4, "columns": ["left"]}).kind == "infeasible solution"


@pytest.mark.parametrize(
    "claim", [{"status": "optimal"}, {"proof": "solver"}, {"bound": 5}, {"ratio": "1.4"}, {"ratio": 1}]
)
def test_an_approximation_may_not_claim_more_than_it_has(claim):
    assert failure_of({"solution": WORSE, **claim}, ratio=2).kind == "false claim"
    honest = {"solution": WORSE, "status": "feasible", "bound": 4, "ratio": 2 / 3, "certificate": DUAL}
    assert failure_of(honest, ratio=2) is None


def test_the_claims_of_a_result_are_checked():
    assert failure_of(replace(tl.solve(COVER), certificate=WEAK)).kind == "false claim"
    assert failure_of(replace(tl.solve(COVER), bound=Fraction(5))).kind == "false claim"


def test_claims_on_an_infeasible_instance_are_checked():
    for answer in (tl.solve(NO_TREE), {"status": "infeasible"}, {"objective": math.inf, "bound": math.inf}):
        assert failure_of(answer, NO_TREE) is None
    for claim in ({"status": "optimal"}, {"status": "unknown"}, {"certificate": {"largest_component": 9}}):
        assert failure_of({"solution": None, **claim}, NO_TREE).kind == "false claim"
    assert failure_of({"bound": 2, "nodes": ["a"], "edges": []}, NO_TREE).kind == "infeasible solution"


@pytest.mark.parametrize("name", tl.problems())
def test_no_field_of_a_solution_is_taken_for_a_claim(name):
    problem = tl.example(name)
    assert failure_of(tl.solve(problem).solution, problem) is None


def test_a_false_claim_is_shrunk():
    def boastful(instance):
        return {"objective": (optimum := tl.solve(instance).objective), "bound": optimum + (optimum > 2)}

    failure = tl.validate("p-median", boastful).counterexample
    assert (failure.kind, failure.instance.tree.node_count) == ("false claim", 2)


@pytest.mark.parametrize(
    ("claim", "passed"),
    [
        ({"objective": math.nan}, False),
        ({"bound": "9/2"}, False),
        ({"certificate": WEAK}, False),
        ({"certificate": DUAL, "status": "optimal"}, True),
    ],
)
def test_the_claims_of_a_program_are_checked(claim, passed):
    command = [
        sys.executable,
        "-S",
        "-c",
        "import sys; print(sys.argv[1])",
        json.dumps({"solution": BEST, **claim}),
    ]
    assert tl.validate("set-cover", command=command, instances=[COVER]).passed == passed


@pytest.fixture
def spawning(monkeypatch):
    monkeypatch.setattr(validating, "Worker", partial(Worker, start_method="spawn"))


MINE = """
import multiprocessing
from spawned_neighbour import optimum
right = lambda instance: optimum(instance) if multiprocessing.get_start_method() == "spawn" else None
def wrong(instance):
    return min(optimum(instance), 1)
"""
NEIGHBOUR = "import treelp\ndef optimum(instance):\n    return treelp.solve(instance).objective\n"


def test_a_function_in_a_file_runs_in_a_spawned_process(cli, spawning):
    Path("code").mkdir()
    files = {"code/mine.py": MINE, "code/spawned_neighbour.py": NEIGHBOUR}
    assert cli("validate p-median code/mine.py:right --trials 10", files=files).status == 0
    assert "the answer is 1, but the optimum is" in cli("validate p-median code/mine.py:wrong").out


def test_a_program_runs_from_a_spawned_process(spawning):
    assert tl.validate("set-cover", command=[sys.executable, "-c", "print(4)"], instances=[COVER]).passed


def test_a_function_that_cannot_reach_a_spawned_process_is_refused(spawning, monkeypatch):
    notebook = ModuleType("only_in_this_process")
    exec("def four(instance):\n    return 4", vars(notebook))
    monkeypatch.setitem(sys.modules, notebook.__name__, notebook)
    for function in (lambda _: 4, notebook.four):
        with pytest.raises(tl.InputError, match=r"file\.py:function"):
            tl.validate("set-cover", function, instances=[COVER])


@pytest.mark.parametrize(
    ("platform", "command", "words"),
    [
        ("win32", r'.\run.exe "C:\my dir\" \\host\a#1', [r".\run.exe", "C:\\my dir\\", r"\\host\a#1"]),
        ("linux", r"./run my\ file 'a b' #1", ["./run", "my file", "a b", "#1"]),
    ],
)
def test_backslashes_are_kept_on_windows_only(monkeypatch, platform, command, words):
    monkeypatch.setattr(contestants, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(contestants.shutil, "which", str)
    assert list(contestants.Program.of(command).words) == words
