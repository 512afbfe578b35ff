"""Numbers that HiGHS would drop, take for infinite or refuse give the right answer, or a named refusal."""

import pytest

import treelp as tl
from treelp.core.errors import LimitError

backends = pytest.mark.parametrize("backend", ["highs", "pyomo", "pulp"])


def one_row(coefficients, right, *, upper=None, sense="<=", integer=False):
    model = tl.LinearModel("sizes", maximize=True)
    x = model.add_variables(
        "x", range(len(coefficients)), cost=range(1, len(coefficients) + 1), upper=upper, integer=integer
    )
    model.add_row("room", [(x, coefficients)], sense, right)
    return model


@backends
def test_a_row_of_tiny_numbers_is_scaled_and_so_is_its_dual(backend):
    model = one_row(["1e-9"], 1, upper=10**12)
    answer = model.solve(backend)
    assert (answer.objective, answer.duals("room")[()]) == pytest.approx((1e9, 1e9))
    assert (tl.polytope.optimum(model).lp_bound, list(model.rows["room"].right_side)) == (10**9, [1])


@backends
def test_a_row_of_huge_numbers_is_scaled(backend):
    assert one_row([10**15] * 2, 10**15, upper=1, integer=True).solve(backend).objective == 2


@backends
def test_a_tiny_term_counts_where_it_can_matter(backend):
    assert one_row([1, "1e-10"], 1).solve(backend).objective == pytest.approx(2e10)
    assert one_row([2, "1e-17"], 1, upper=1).solve(backend).objective == pytest.approx(2.5)


@backends
def test_a_huge_limit_is_harmless_where_it_is_slack(backend):
    assert one_row([1], 5, upper=10**20).solve(backend).objective == 5
    assert one_row([1], 10**25, upper=5).solve(backend).objective == 5


@backends
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (one_row([1, "1e-20"], 1), r"row room: its terms run from 1e-20 for x\[1\] to 1 for x\[0\]"),
        (one_row([1, "1e-20"], 1, upper=10**18), "row room"),
        (one_row([1, 10**15], 1), "row room"),
        (one_row(["1e-400"], 1), "row room"),
        (one_row([1], 0, upper=10**20, sense=">="), r"bound 1e\+20 of x\[0\]"),
        (one_row([1], 10**20), "right side of room"),
        (one_row([1], 10**20, sense="=="), "right side of room"),
        (one_row([10**4], 10**20, upper=10**18), "right side of room"),
    ],
)
def test_the_rest_is_refused_by_name(backend, model, message):
    with pytest.raises(LimitError, match=message):
        model.solve(backend)


def test_the_lab_does_not_call_a_huge_optimum_unbounded():
    assert tl.polytope.optimum(one_row([1], 10**20)).lp_bound == 10**20


def test_the_noise_of_floats_does_not_stop_a_problem(caplog):
    problem = tl.PCenter([(0, 1, 0.1 + 0.2 - 0.3), (1, 2, 4), (2, 3, 4)], 2)
    assert tl.solve(problem, "ilp", formulation="assignment").objective == tl.solve(problem).objective
    assert tl.formulate(problem, "assignment").solve().objective == pytest.approx(4)
    assert "ignored the tiny terms" in caplog.text
