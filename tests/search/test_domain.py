"""Propagation loses no solution, and the checker can follow each of its steps."""

from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from benchmarks.nasty_models import nasty
from tests.search.cuts.test_cuts import root_of
from treelp.proof.checker import LOWER, UPPER, Checker
from treelp.proof.log import Case


@given(st.integers(0, 10**6))
@settings(max_examples=150)
def test_the_checker_reaches_every_bound_of_presolve(seed):
    model = nasty(seed).model().with_objective(0, maximize=False)
    root = root_of(model)
    root.narrow()
    root.restart()
    root.log.tree = root.refutation or Case()
    checker = Checker(model)
    bound = checker.bound(root.log.certificate(None)[0])
    assert bound is None or root.refutation is None
    for side, sign, limits in ((LOWER, -1, root.domain.box.lower), (UPPER, 1, root.domain.box.upper)):
        for column in np.flatnonzero(np.isfinite(limits) & (bound is not None)):
            assert Fraction(checker.box.limits[side][column], checker.box.unit) <= sign * Fraction(
                limits[column]
            )


def test_bounds_pass_along_a_chain_of_rows():
    model = tl.LinearModel("chain")
    t, n = model.add_variables("t", lower=None), model.add_variables("n", lower=None, integer=True)
    x = model.add_variables("x", "ab", lower=1, upper=4)
    model.add_row("sum", [(t, 1), (x, -1)], "==", 0)
    model.add_row("third", [(n, 3), (t, -1)], "==", 0)
    root = root_of(model)
    root.narrow()
    assert (root.domain.box.lower[:2].tolist(), root.domain.box.upper[:2].tolist()) == ([3, 1], [6, 2])


def test_probing_fixes_what_no_single_row_does():
    model = tl.LinearModel("fork")
    a, b, c = model.add_variables("x", "abc", upper=1, integer=True)
    model.add_rows("implies", "bc", [([0, 1], a, 1), ([0, 1], [b, c], -1)], "<=", 0)
    model.add_row("one", [([b, c], 1)], "<=", 1)
    root = root_of(model)
    root.narrow()
    assert root.domain.box.upper.tolist() == [1, 1, 1]
    root.restart()
    assert root.domain.box.upper.tolist() == [0, 1, 1]


def test_bounds_that_creep_without_end_are_given_up():
    model = tl.LinearModel("creep")
    x = model.add_variables("x", "ab", integer=True)
    model.add_rows("above", "ab", [(0, x, [1, -1]), (1, x, [-1, 1])], ">=", 1)
    assert tl.solve(model, certify=True).status == "infeasible"
