"""A user's model, where the commands take an instance."""

import json
from fractions import Fraction
from pathlib import Path

import pulp
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import treelp as tl
from tests import strategies
from tests.search.test_exact_search import by_enumeration, models

KNAPSACK = "max\n 5 a + 4 b + 3 c\nst\n room: 2 a + 3 b + 2 c <= 5.5\nbin\n a b c\nend\n"
CLASH = "min\n x\nst\n low: x + y >= 5\n idle: x - z <= 9\n one: x <= 2\n two: y <= 2\nend\n"
ENDLESS = "max\n x + y\nst\n near: 2 x - 3 y = 1\ngeneral\n x y\nend\n"


def mixed():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([(1, "a"), (2, "b")], within=pyo.NonNegativeIntegers)
    m.t = pyo.Var(bounds=(0, None))
    m.cost = pyo.Objective(expr=m.x[1, "a"] + 2 * m.x[2, "b"] + 4 * m.t + 10)
    m.need = pyo.Constraint(expr=2 * m.x[1, "a"] + 3 * m.x[2, "b"] + 3 * m.t >= 4.5)
    m.few = pyo.Constraint(expr=m.x[1, "a"] <= 2)
    return m


@pytest.mark.parametrize("method", [None, "branch-and-cut", "branch-and-bound"])
def test_a_solution_is_exact_and_in_the_users_names(method):
    result = tl.solve(m := mixed(), method)
    assert (result.status, result.objective) == ("optimal", Fraction(38, 3))
    assert result.solution == {"x": {(1, "a"): 2, (2, "b"): 0}, "t": Fraction(1, 6)}
    assert m.t.value is None
    result.load()
    assert (m.x[1, "a"].value, m.t.value) == (2, 1 / 6)
    assert tl.verify(m, json.loads(json.dumps(result.to_json())), require_optimal=True).optimal


def test_a_pulp_model_gets_its_values():
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x = problem.add_variable("x", 0, 9, cat="Integer")
    problem += x
    problem += 2 * x <= 7
    tl.solve(problem).load()
    assert x.value() == 3
    with pytest.raises(tl.InputError, match="Pyomo or PuLP"):
        tl.solve(tl.example("set-cover")).load()


@given(models(values=strategies.signed))
@settings(max_examples=40)
def test_both_sides_find_what_enumeration_finds(model):
    report = tl.check(model)
    assert (report.agree, report.objective) == (True, by_enumeration(model))
    assert tl.solve(model, "branch-and-cut").objective == report.objective


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        ({"x": {(1, "a"): 3}}, "violates few"),
        ({"x": {(1, "a"): 1.5}, "t": 9}, "must be whole"),
        ({"t": 1.5 - 1e-12}, "violates need"),
        ({"t": 9, "y": 1}, "no variable y"),
        ({"t": "much"}, "not a number"),
        ({"x": {(2, "b"): -1}, "t": 9}, r"bounds of x\[2,b\]"),
        ([1, 2], "a variable and its value"),
    ],
)
def test_a_wrong_solution_is_refused(solution, message):
    with pytest.raises(tl.VerificationError, match=message):
        tl.verify(mixed(), {"solution": solution})


def test_check_names_the_fractional_variables(cli):
    report = cli("check k.lp --json --report k.html --plot k.png", files={"k.lp": KNAPSACK}).json
    assert (report["agree"], report["objective"], report["lp_bound"], report["gap"]) == (True, "9", "10", "1")
    assert report["fractional"] == {"b": "0.5"}
    assert "Fractional there: b = 0.5" in cli("check k.lp").out


def test_a_file_is_solved_verified_and_exported(cli):
    assert cli("solve k.lp -o r.json", files={"k.lp": KNAPSACK}).status == 0
    assert cli("export k.lp -o k.mps").status == 0
    assert cli("verify k.mps --result r.json --require-optimal --json").json["optimal"]
    assert cli("solve k.lp --relax --json").json["objective"] == "10"


def test_an_infeasible_model_names_an_irreducible_set_of_rows(cli):
    run = cli("solve m.lp --json", files={"m.lp": CLASH})
    assert run.status == 3
    assert (sorted(run.json["details"]["conflict"]), run.json["details"]["irreducible"]) == (
        ["low", "one", "two"],
        True,
    )
    assert "cannot all hold" in run.err
    assert "cannot all hold" in cli("check m.lp").err


def test_integrality_and_bounds_can_be_the_conflict():
    model = tl.LinearModel("odd")
    x = model.add_variables("x", upper=9, integer=True)
    model.add_row("twice", [(x, 2)], "==", 3)
    assert tl.solve(model).details["conflict"] == ("twice",)
    model.add_variables("y", lower="1/3", upper="2/3", integer=True)
    assert tl.solve(model).notes == ("the bounds leave no value for y",)


@pytest.mark.parametrize("method", ["ilp", "branch-and-cut", "branch-and-bound"])
def test_an_unbounded_model_gives_a_ray(cli, method):
    run = cli(f"solve m.lp --method {method} -o r.json --json", files={"m.lp": ENDLESS})
    assert (run.status, run.json["status"], run.json["proof"]) == (3, "unbounded", "certificate")
    assert run.json["certificate"]["ray"] == {"x": 3, "y": 2}
    assert cli("verify m.lp --result r.json").status == 0
    assert cli("check m.lp --json").json["agree"]
    for part, wrong in (("ray", {"x": 1, "y": 1}), ("ray", {}), ("point", {"x": 1})):
        certificate = run.json["certificate"] | {part: wrong}
        with pytest.raises(tl.VerificationError):
            tl.verify("m.lp", {"status": "unbounded", "certificate": certificate})


def test_models_are_compared(cli):
    files = {"weak.lp": KNAPSACK, "strong.lp": KNAPSACK.replace("bin", " cover: a + b + c <= 2\nbin")}
    rows = cli("compare weak.lp strong.lp --json --report c.html", files=files).json["formulations"]
    assert [(row["formulation"], row["lp_bound"], row["gap"]) for row in rows] == [
        ("weak.lp", "10", "1"),
        ("strong.lp", "9", "0"),
    ]
    Path("other.lp").write_text(KNAPSACK.replace("5.5", "4"))
    assert cli("compare weak.lp other.lp").status == 1
    assert [row.formulation for row in tl.compare({"a": mixed(), "b": mixed()})] == ["a", "b"]
    with pytest.raises(tl.InputError, match="all of them minima"):
        tl.compare(mixed(), "weak.lp")


def test_a_model_is_plotted():
    assert len(tl.plot(mixed()).axes) == len(tl.plot(tl.solve(mixed())).axes) == 1


def test_a_huge_cost_gives_no_false_optimum():
    model = tl.LinearModel("huge")
    x = model.add_variables("x", range(4), cost=[10**18, 10**18 + 1, 2, 1], upper=1, integer=True)
    model.add_rows("one", range(2), [([0, 0, 1, 1], x, 1)], "==", 1)
    assert tl.solve(model).objective == tl.solve(model, "branch-and-cut").objective == 10**18 + 1


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("afiro", "-406659/875"),
        ("egout", "568.1007"),
        ("flugpl", 1201500),
        ("gt2", 21166),
        ("lseu", 1120),
        ("p0548", 8691),
    ],
)
def test_published_optima(data, name, optimum):
    result = tl.solve(data / "mip" / f"{name}.mps")
    assert (result.status, result.objective) == ("optimal", Fraction(optimum))
