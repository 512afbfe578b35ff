"""Stable sets and clique covers."""

from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from tests.strategies import lists_of, signed
from tests.support import assert_cross_checks


@given(strategies.graphs(most_edges=10), st.data())
def test_stable_sets(graph, data):
    assert_cross_checks(tl.StableSet(graph, weight=data.draw(lists_of(signed, graph.node_count))))


@given(strategies.graphs(5, most_edges=9), st.booleans(), st.data())
@settings(max_examples=100)
def test_clique_covers(graph, partition, data):
    weight = data.draw(st.just(1) | lists_of(st.sampled_from([0, 1, 2, Fraction(1, 2)]), graph.node_count))
    cover = assert_cross_checks(tl.CliqueCover(graph, weight=weight, partition=partition))
    if "elimination" not in cover.skipped:
        assert cover.objective == tl.solve(tl.StableSet(graph, weight=weight)).objective


def test_tamirs_example_2():
    report = tl.check(tl.example("clique-cover", "tamir-2"))
    assert (report.agree, report.lp_bound, report.objective) == (True, Fraction(9, 2), 5)
