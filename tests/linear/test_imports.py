"""Pyomo and PuLP models come in whole, or are refused by name."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo import dae, gdp, mpec, network

import treelp as tl
from tests.models import SIMPLE_NUMBER, content, models
from treelp.linear.constraints import limits_of, rows_of, variable_names
from treelp.linear.foreign.floats import meant, numbers_meant
from treelp.linear.imported import imported


@given(models(SIMPLE_NUMBER))
def test_a_round_trip_keeps_names_keys_sense_and_constant(model):
    assert content(tl.LinearModel.from_pyomo(model.to_pyomo())) == content(model)
    assert content(tl.LinearModel.from_pulp(model.to_pulp())) == content(model)


NEARLY_SIMPLE = st.builds(
    lambda top, bottom, error: top / bottom * (1 + error * 1e-15),
    st.integers(-(10**5), 10**5),
    st.integers(1, 10**4),
    st.integers(-12, 12),
)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | NEARLY_SIMPLE | st.integers(-99, 99)))
def test_many_floats_are_read_as_each_alone(values):
    assert list(numbers_meant(values, str)) == list(map(meant, values))


def small():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    model.gain = pyo.Objective(expr=model.x + 10, sense=pyo.maximize)
    return model


def optimum(model):
    return tl.LinearModel.of(model).solve().objective


def disjunction(m):
    m.part = gdp.Disjunction(expr=[[m.x <= 1], [m.x <= 2]])


def logical(m):
    m.flag = pyo.BooleanVar()
    m.part = pyo.LogicalConstraint(expr=m.flag.equivalent_to(True))


def complementarity(m):
    m.y.setlb(1)
    m.part = mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.y >= 0))


def differential(m):
    m.part = dae.ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.part)
    m.rate = dae.DerivativeVar(m.level)


def arc(m):
    m.y.setub(3)
    m.out, m.into = network.Port(initialize={"v": m.x}), network.Port(initialize={"v": m.y})
    m.part = network.Arc(source=m.out, destination=m.into)


@pytest.mark.parametrize(
    ("extend", "transformations", "value"),
    [
        (disjunction, ["gdp.bigm"], 12),
        (disjunction, ["gdp.hull"], 12),
        (logical, ["contrib.logical_to_disjunctive", "gdp.bigm"], 20),
        (complementarity, ["mpec.simple_disjunction", "gdp.bigm"], 10),
        (differential, ["dae.finite_difference"], 20),
        (arc, ["network.expand_arcs"], 13),
    ],
)
def test_a_component_is_refused_until_the_named_transformation_is_applied(extend, transformations, value):
    extend(model := small())
    with pytest.raises(tl.InputError, match=f"part.* is no part of a linear model; .*{transformations[0]}"):
        optimum(model)
    for name in transformations:
        pyo.TransformationFactory(name).apply_to(model)
    assert optimum(model) == pytest.approx(value)


def piecewise(m, form):
    return pyo.Piecewise(
        m.x, m.y, pw_pts=[0, 4, 7, 10], f_rule=[0, 5, 1, 2], pw_constr_type="EQ", pw_repn=form
    )


def sos(m):
    m.z = pyo.Var([1, 2])
    return pyo.SOSConstraint(var=m.z, sos=1)


def interval(_):
    from pyomo.contrib.cp import IntervalVar

    return IntervalVar()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (sos, "SOSConstraint part"),
        (interval, "IntervalVar part"),
        (lambda m: piecewise(m, "SOS2"), r"SOSConstraint part\."),
        (lambda m: pyo.Objective(expr=m.y), "2 active objectives, among them gain and part"),
        (lambda m: pyo.Constraint(expr=m.x * m.y <= 1), "row part is not linear"),
        (lambda m: pyo.Constraint(expr=abs(m.x) <= 1), "row part is not linear"),
        (lambda m: pyo.Constraint(expr=math.nan * m.x <= 1), "coefficient of x in part is 'nan'"),
        (lambda m: pyo.Constraint(expr=math.inf * m.x <= 1), "coefficient of x in part is infinite"),
        (lambda m: pyo.Constraint(expr=m.x >= math.inf), "part cannot be evaluated"),
        (lambda m: pyo.Var(within=pyo.RangeSet(0, 10, 2)), "domain of part"),
        (lambda m: pyo.Var(within=pyo.RangeSet(0.5, 3.5, 1)), "domain of part"),
        (lambda m: pyo.Var(within=[1, 3, 7]), "domain of part"),
        (lambda m: pyo.Var(within=pyo.RangeSet(0, 0) | pyo.RangeSet(2, 5, 0)), "domain of part"),
        (lambda m: pyo.Var(within=pyo.Any), "domain of part"),
    ],
)
def test_what_we_do_not_model_is_refused_by_name(make, message):
    model = small()
    model.part = make(model)
    with pytest.raises(tl.InputError, match=message):
        optimum(model)


def test_what_is_linear_or_restricts_nothing_comes_in(caplog):
    model = small()
    model.curve = piecewise(model, "INC")
    model.dual, model.sosno = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix()
    model.off = pyo.Block(rule=lambda block: setattr(block, "set", sos(block)))
    model.off.deactivate()
    model.steps, model.open = pyo.Var(within=pyo.RangeSet(2, 5)), pyo.Var(within=pyo.PositiveReals)
    model.again = pyo.Reference(model.steps)
    model.free = pyo.Constraint(expr=(None, model.x, math.inf))
    assert optimum(model) == pytest.approx(15)
    assert tl.LinearModel.of(model).variables["steps"].integer
    assert "domain of open, PositiveReals, is open" in caplog.text
    model.gain.deactivate()
    assert optimum(model) == 0
    model.sosno[model.x] = 1
    with pytest.raises(tl.InputError, match="Suffix sosno"):
        optimum(model)


def test_other_kinds_of_model_are_refused():
    import pyomo.kernel

    for other in pyo.AbstractModel(), pyomo.kernel.block(), 3:
        with pytest.raises(tl.InputError, match="expected a ConcreteModel"):
            tl.LinearModel.from_pyomo(other)


def test_a_block_may_use_its_parent_s_variable():
    model = small()
    model.part = pyo.Block()
    model.part.z = pyo.Var(bounds=(0, 2))
    model.part.link = pyo.Constraint(expr=model.x <= model.part.z)
    model.part.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
    assert (optimum(model.part), variable_names(tl.LinearModel.of(model.part))) == (2, ("part.z", "x"))


def test_parameters_and_fixed_variables():
    model = small()
    model.rate = pyo.Param(mutable=True)
    model.cap = pyo.Constraint(expr=model.rate * model.x * model.y + 1 <= 7)
    model.y.fix(None)
    with pytest.raises(tl.InputError, match="cap uses y, which is fixed at None"):
        optimum(model)
    model.y.fix(3)
    with pytest.raises(tl.InputError, match="cap cannot be evaluated"):
        optimum(model)
    model.rate = 0.5
    assert (optimum(model), limits_of(tl.LinearModel.of(model))[1]) == (14, (3, 3))


@pytest.mark.parametrize("number", [1e-15, 1 + 1e-12, 0.12345678901234568, 10**30 + 1, np.float64(0.1)])
def test_pyomo_s_numbers_are_kept(number):
    model = small()
    model.row = pyo.Constraint(expr=number * (model.x + model.y) <= number)
    (row,) = rows_of(tl.LinearModel.of(model))
    assert {*row.terms.values(), row.right} == {Fraction(str(number))}


@pytest.mark.parametrize("backend", ["highs", "pyomo", "pulp"])
@pytest.mark.parametrize(("bounds", "integer"), [((2, 1), False), ((0.2, 0.8), True)])
def test_an_unused_variable_can_make_a_model_infeasible(backend, bounds, integer):
    model = small()
    model.unused = pyo.Var(bounds=bounds, within=pyo.Integers if integer else pyo.Reals)
    assert tl.LinearModel.of(model).solve(backend).status == "infeasible"


def test_values_go_back_into_pyomo_s_variables():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([(1, "a"), (2, "b"), (3, "c")], within=pyo.Binary)
    model.x[2, "b"].domain = pyo.UnitInterval
    model.x[3, "c"].fix(1)
    taken = imported(model)
    assert variable_names(taken.model) == ("x[1,a]", "x[3,c]", "x_[2,b]")
    assert taken.columns(model.x) == taken.columns("x") == {(1, "a"): 0, (3, "c"): 1, (2, "b"): 2}
    taken.load([Fraction(0), Fraction(1), Fraction(1, 4)])
    assert [repr(variable.value) for variable in model.x.values()] == ["0", "0.25", "1"]
    assert (imported(taken.model).objects, imported("edges.csv")) == ((), None)


def test_pulp_s_variables_are_known_by_identity():
    problem = pulp.LpProblem("twins", pulp.LpMaximize)
    first, second = problem.add_variable("x-1", 0, 1), problem.add_variable("x+1", 0, 2)
    pairs = problem.add_variable_dicts("y", [(1, 2), ("a", 3)], cat="Binary")
    problem += first + 3 * second + pulp.lpSum(pairs.values()) + 1 / 3
    taken = imported(problem)
    answer = taken.model.solve()
    assert (answer.values("y"), taken.model.constant) == ({(1, 2): 1, ("a", 3): 1}, Fraction(1, 3))
    taken.load(list(map(Fraction, answer.point)))
    assert (first.value(), second.value(), len(set(map(taken.column, taken.objects)))) == (1, 2, 4)


@pytest.mark.skipif(not pulp.__version__.startswith("3"), reason="PuLP 4 checks categories itself")
def test_what_pulp_may_not_hold():
    problem = pulp.LpProblem("odd")
    problem += (x := problem.add_variable("x", cat="SemiContinuous"))
    with pytest.raises(tl.InputError, match="x has the category 'SemiContinuous'"):
        optimum(problem)
    problem.sos1["s"] = {x: 1}
    with pytest.raises(tl.InputError, match="special ordered sets"):
        optimum(problem)


@pytest.mark.parametrize("backend", ["pyomo", "pulp"])
def test_threads_may_solve_at_once(backend):
    model = tl.LinearModel.of(small())
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: model.solve(backend).objective, range(12), timeout=60)) == [20] * 12


def test_rows_of_a_matrix_and_of_a_reference():
    from pyomo.core.base.matrix_constraint import MatrixConstraint

    model = small()
    model.matrix = MatrixConstraint([2, 1], [0, 1], [0, 2], [None], [3], [model.x, model.y])
    model.caps = pyo.Constraint([1, 2], rule=lambda m, cap: m.x <= cap)
    model.caps[1].deactivate()
    model.again = pyo.Reference(model.caps)
    assert (optimum(model), tl.LinearModel.of(model).row_count) == (11.5, 2)
