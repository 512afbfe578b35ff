"""`formulate(lazy=True)`, with what users add to the model, against the rows written out."""

from itertools import combinations
from random import Random

import pyomo.environ as pyo
import pytest

import treelp as tl
from treelp.engine.registry import entry_of
from treelp.linear.imported import imported
from treelp.separation import lazy_models

K_TREE = ["directed-cut", "subtour", "subtour-facets", "cut"]
OTHERS = ["k-subgraph", "steiner-tree", "relinquishment", "connected-subgraph"]


def k_tree(seed, **options):
    random = Random(seed)
    edges = [
        (f"n {u}", f"n {v}", random.randint(1, 9) + 9 * (u % 2 != v % 2))
        for u, v in combinations(range(6), 2)
    ]
    return tl.KTree(edges, k=4, **options)


@pytest.mark.parametrize(
    ("name", "formulation"),
    [*(("k-tree", each) for each in K_TREE), *((each, "directed-cut") for each in OTHERS)],
)
def test_lazy_models_have_the_optimum_in_every_library(name, formulation):
    problem = tl.generate(name, 13, seed=1)
    model, optimum = tl.formulate(problem, formulation, lazy=True), tl.solve(problem).objective
    assert tl.solve(model).objective == optimum
    for mine in (model.to_pyomo(), model.to_pulp()):
        assert tl.solve(mine, separate=model.separators).objective == optimum


@pytest.mark.parametrize("name", ["k-tree", *OTHERS])
def test_every_formulation_that_cannot_be_written_out_is_lazy(name):
    problem = tl.generate(name, 40)
    for each in entry_of(problem).formulations:
        assert (each.nonzeros(problem) == float("inf")) == bool(each.lazy)


def leaving(m, node):
    return sum(m.x[arc] for arc in m.x if arc[0] == node)


def degrees(m):
    m.mine = pyo.Constraint(list(m.y), rule=lambda m, v: sum(m.x[arc] for arc in m.x if v in arc) <= 2)


def own_variable(m):
    m.excess = pyo.Var(bounds=(0, 5))
    m.mine = pyo.Constraint(
        list(m.y), rule=lambda m, v: sum(m.x[arc] for arc in m.x if v in arc) <= 1 + m.excess
    )
    m.objective.expr += 1.5 * m.excess


def children(m):
    m.mine = pyo.Constraint(list(m.y), rule=lambda m, v: leaving(m, v) <= 1)


def dear_roots(m):
    m.objective.expr += sum(7 * at * m.r[node] for at, node in enumerate(m.r))


def one_way_costs(m):
    m.objective.expr += sum(9 * m.x[u, v] for u, v in m.x if u > v)


def one_way_bounds(m):
    for u, v in m.x:
        m.x[u, v].setub(int(u < v))


def chosen_root(m):
    m.r["n 0"].fix(1)


def two_roots(m):
    m.one_root.deactivate()
    m.mine = pyo.Constraint(expr=sum(m.r.values()) == 2)


CHANGES = [degrees, own_variable, children, dear_roots, one_way_costs, one_way_bounds, chosen_root, two_roots]


@pytest.mark.parametrize("change", CHANGES)
def test_roots_are_ranked_only_if_nothing_tells_them_apart(change, monkeypatch):
    ranked, cuts = [], lazy_models.DirectedCuts
    monkeypatch.setattr(
        lazy_models, "DirectedCuts", lambda *a, ranks: ranked.append(ranks) or cuts(*a, ranks=ranks)
    )
    for seed in range(2):
        lazy = tl.formulate(k_tree(seed), "directed-cut", lazy=True)
        change(mine := lazy.to_pyomo())
        change(full := tl.formulate(k_tree(seed), "directed-cut").to_pyomo())
        assert tl.solve(mine, separate=lazy.separators).objective == tl.solve(full).objective
    assert any(ranked) == (change in (degrees, own_variable))


def test_a_root_that_the_user_frees():
    lazy = tl.formulate(problem := k_tree(0, root="n 1"), "directed-cut", lazy=True)
    mine = lazy.to_pyomo()
    mine.r.setub(1)
    mine.r["n 1"].fix(0)
    assert tl.solve(mine, separate=lazy.separators).objective == tl.solve(problem).objective


def test_every_rooting_is_a_solution_and_another_separator_may_choose_one():
    lazy = tl.formulate(k_tree(0), "directed-cut", lazy=True)
    best = tl.solve(lazy)
    for node in [node for node, used in best.solution["y"].items() if used][::2]:
        rooted = tl.solve(lazy, separate=lambda _, node=node: [({("r", node): 1}, ">=", 1)])
        assert rooted.objective == tl.verify(lazy, rooted).objective == best.objective
        assert (
            tl.solve(lazy, start=rooted).objective == tl.solve(lazy, known=rooted).objective == best.objective
        )


def test_a_proof_assumes_only_cuts_that_hold_for_every_root():
    lazy = tl.formulate(k_tree(1), "directed-cut", lazy=True)
    proven, full = tl.solve(lazy, certify=True), tl.formulate(k_tree(1), "directed-cut")
    assert proven.certificate["assumptions"]
    for cut in proven.certificate["assumptions"][:6]:
        costs = dict(zip(cut["variables"], cut["coefficients"]))
        left = full.with_objective([costs.get(at, 0) for at in range(full.variable_count)], maximize=True)
        assert left.relax().solve().objective <= cut["at_most"] + 1e-6


def test_a_missing_variable_is_named():
    lazy = tl.formulate(k_tree(0), "subtour", lazy=True)
    other = tl.formulate(tl.generate("k-tree", 5), "subtour", lazy=True)
    with pytest.raises(
        tl.InputError, match=r"the separator subtours: the model has no variable x\[n 0,n 1\]"
    ):
        lazy.separators[0].bind(imported(other))
