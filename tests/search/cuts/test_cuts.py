"""Each kind of cut: it is found where a textbook finds it, no solution violates it, and its proof passes."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from benchmarks.nasty_models import nasty
from tests.polytopes import dot
from treelp.core.settings import Deadline
from treelp.linear.standard_form import StandardForm
from treelp.proof.checker import Checker
from treelp.proof.log import Log, Sum
from treelp.search import presolve
from treelp.search.cut_loop import CutModel
from treelp.search.cuts import aggregation
from treelp.search.cuts.aggregation import RoundingCuts
from treelp.search.cuts.candidate import Vertex
from treelp.search.cuts.cliques import Cliques, clique_lemma
from treelp.search.cuts.covers import Item, Knapsack, cover_lemma, lifted_covers
from treelp.search.cuts.derivation import rounding_lemma
from treelp.search.domain import Box
from treelp.search.root import Root


def require_proven(model, lemma):
    log = Log(model.row_count)
    log.tree.close(Sum([log.add_lemma(lemma)], [0]))
    Checker(model.with_objective(0, maximize=False)).bound(log.certificate(None)[0])


def as_pair(lemma, width):
    terms = dict(zip(lemma.row.columns, lemma.row.coefficients))
    return [terms.get(column, 0) for column in range(width)], lemma.row.limit


def root_of(model):
    return Root(CutModel(model, None, [], general=True), keeps_cuts=False)


def cuts_of(model, kind, point=None):
    """At the LP's optimum, or at the point. Each has passed the checker."""
    root = root_of(model)
    assert root.lp.solve(Deadline()) == "optimal"
    if point is not None:
        root.lp.point = np.array(point, float)
    vertex = Vertex.of(root.lp, root.domain.box, root.exact_rows.are_whole(root.lp.rows))
    candidates = {
        "rounding": lambda: RoundingCuts(root.exact_rows).separate(root.lp, vertex, 100),
        "covers": lambda: lifted_covers(vertex, root.exact_rows, 100),
        "cliques": lambda: Cliques(root.domain).separate(vertex),
    }[kind]()
    lemmas = [lemma for candidate in candidates if (lemma := candidate.prove()) is not None]
    for lemma in lemmas:
        require_proven(model, lemma)
    return [as_pair(lemma, model.variable_count) for lemma in lemmas]


def test_gomorys_cut(monkeypatch):
    monkeypatch.setattr(aggregation, "MOST_STARTS", 0)
    model = tl.LinearModel("peak")
    x = model.add_variables("x", "ab", cost=[0, -1], integer=True)
    model.add_rows("side", "lr", [(0, x, [3, 2]), (1, x, [-3, 2])], "<=", [6, 0])
    assert ([0, 1], 1) in cuts_of(model, "rounding")


@pytest.fixture
def no_tableau(monkeypatch):
    monkeypatch.setattr(aggregation, "MOST_TABLEAU_ROWS", 0)


def test_aggregation_finds_an_inequality_of_lot_sizing(no_tableau):
    """What the first period makes beyond 9 y is still in stock after the second."""
    model = tl.LinearModel("lots")
    made, stock = model.add_variables("made", range(2)), model.add_variables("stock", range(2))
    setup = model.add_variables("setup", range(2), upper=1, integer=True)
    model.add_rows(
        "balance", range(2), [([0, 1], made, 1), ([0, 1], stock, -1), (1, stock[0], 1)], "==", [0, 9]
    )
    model.add_rows("setup_row", range(2), [([0, 1], made, 1), ([0, 1], setup, -20)], "<=", 0)
    point = [9, 0, 9, 0, 0.45, 0]
    cuts = cuts_of(model, "rounding", point)
    assert any(
        dot(terms, point) - limit == pytest.approx(0.55 * max(map(abs, terms))) for terms, limit in cuts
    )


def test_a_flow_cover(no_tableau):
    model = tl.LinearModel("node")
    flow, opened = (
        model.add_variables("flow", "abc"),
        model.add_variables("open", "abc", upper=1, integer=True),
    )
    model.add_row("limit", [(flow, 1)], "<=", 10)
    model.add_rows("capacity", "abc", [(range(3), flow, 1), (range(3), opened, [-7, -6, -5])], "<=", 0)
    # The first two flows exceed the limit by 3: a + 4 (1 - open a) + b + 3 (1 - open b) <= 10.
    cuts = cuts_of(model, "rounding", [7, 3, 0, 1, 0.5, 0])
    assert any((terms[:2], terms[3:5], limit) == ([1, 1], [-4, -3], 3) for terms, limit in cuts)


def knapsack(weights, capacity):
    model = tl.LinearModel("knapsack")
    x = model.add_variables("x", range(len(weights)), upper=1, integer=True)
    model.add_row("room", [(x, weights)], "<=", capacity)
    return model


def test_a_lifted_cover():
    cuts = cuts_of(knapsack([11, 6, 6, 5, 5, 4, 1], 19), "covers", [0, 0, 0.9, 0.9, 0.9, 0.9, 0])
    assert ([2, 1, 1, 1, 1, 1, 0], 3) in cuts


@given(
    st.lists(
        st.tuples(st.integers(1, 12), st.integers(1, 4), st.sampled_from([1, -1])), min_size=1, max_size=6
    ),
    st.data(),
)
@settings(max_examples=100)
def test_a_covers_tree_proves_just_the_valid_inequalities(kinds, data):
    items = {Item(weight, at, sign, 0.0): value for at, (weight, value, sign) in enumerate(kinds)}
    capacity = data.draw(st.integers(0, sum(item.weight for item in items)))
    choices = product((0, 1), repeat=len(items))
    most = max(
        dot(items.values(), taken)
        for taken in choices
        if dot((each.weight for each in items), taken) <= capacity
    )
    own = Knapsack(list(items), capacity, 0, 1)
    assert cover_lemma(own, items, most - 1) is None
    shift = sum(item.weight for item in items if item.sign < 0)
    require_proven(
        knapsack([item.sign * item.weight for item in items], capacity - shift), cover_lemma(own, items, most)
    )


def test_a_clique_of_implied_conflicts():
    model = tl.LinearModel("triangle")
    a, b, c, d = model.add_variables("x", "abcd", upper=1, integer=True)
    rows = [([a, b], [1, 1], 1), ([b, c], [3, -2], 0), ([a, d], [1, -1], 0), ([d, c], [1, -1], 0)]
    for at, (columns, values, limit) in enumerate(rows):
        model.add_row(f"r{at}", [(columns, values)], "<=", limit + (at == 1))
    assert ([1, 1, -1, 0], 0) in cuts_of(model, "cliques", [0.5] * 4)
    assert clique_lemma([2 * a + 1, 2 * b + 1, 2 * d + 1], root_of(model).domain) is None


@pytest.mark.parametrize("big", [100, 10**15, 10**40])
def test_tightening_tames_a_big_m(big):
    model = tl.LinearModel("charge")
    x, y = model.add_variables("x", "ab", upper=[17, "5/2"]), model.add_variables("y", upper=1, integer=True)
    model.add_row("link", [(x, 1), (y, -big)], "<=", 0)
    root = root_of(model)
    rows, replaced = presolve.tightened(root.lp.rows, root.lp.equation, root.domain, root.exact_rows)
    assert (rows.matrix.toarray().tolist(), rows.limit.tolist(), replaced.tolist()) == (
        [[2, 2, -39]],
        [0],
        [True],
    )


@given(st.integers(0, 10**6), st.randoms(), st.booleans())
@settings(max_examples=150)
def test_any_multipliers_round_to_a_valid_cut(seed, random, is_noisy):
    draft = nasty(seed)
    model = draft.model()
    form = StandardForm.of(model)
    size = 2**50 if is_noisy else 3
    multipliers = [random.choice([0, random.randint(-size, size)]) for _ in form.rows]
    divisor = Fraction(random.randint(1, 9 * size), random.choice([1, 2]))
    at_upper = {column for column in range(form.width) if random.random() < 0.3}
    rows, box = dict(enumerate(form.rows)), Box.of(form)
    lemma = rounding_lemma(rows, multipliers, divisor, at_upper, box, form.integer, is_noisy=is_noisy)
    if lemma is not None:
        require_proven(model, lemma)
        terms, limit = as_pair(lemma, form.width)
        for variable, value in zip(draft.variables, terms):
            variable.cost = value
        draft.maximize, draft.constant = True, 0
        most = draft.optimum()
        assert most == "infeasible" or most <= limit
