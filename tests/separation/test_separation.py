from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from treelp.core.kernels.running import kernel_mode

shares = st.sampled_from([0, 0, 1, 1, Fraction(1, 2), Fraction(1, 3), Fraction(3, 4), Fraction(4, 3)])


def violation(graph, x, y, nodes, target):
    inside = [value for value, u, v in zip(x, graph.tails, graph.heads) if u in nodes and v in nodes]
    return sum(inside) - sum(y[node] for node in nodes) + y[target]


@pytest.mark.parametrize("mode", ["plain", "compiled", "big"])
@given(graph=strategies.graphs(most_edges=12), data=st.data())
@settings(max_examples=120)
def test_the_first_row_is_the_most_violated_of_all(mode, graph, data):
    x = data.draw(strategies.lists_of(shares, graph.edge_count))
    y = data.draw(strategies.lists_of(shares | st.just(Fraction(-1, 2)), graph.node_count))
    with kernel_mode(mode):
        rows = tl.separate_subtours(graph, x, y)
    everyone = range(graph.node_count)
    sets = [nodes for size in everyone for nodes in combinations(everyone, size + 1)]
    most = max(violation(graph, x, y, nodes, target) for nodes in sets for target in nodes)
    assert (rows[0].violation if rows else 0) == most
    for row in rows:
        nodes = graph.nodes.positions(row.nodes, "").tolist()
        assert row.violation == violation(graph, x, y, nodes, graph.nodes.find(row.target)) > 0


def test_the_whole_node_set_is_tried_too():
    third = Fraction(1, 3)
    rows = tl.separate_subtours([(1, 2), (2, 3), (1, 3)], [third] * 3, [4 * third, third, third])
    assert rows == (((1, 2, 3), 1, third),)
    assert not tl.separate_subtours(
        [(1, 2), (2, 3), (1, 3)], [third] * 3, [4 * third, third, third], tolerance=third
    )


def test_a_valid_tree_is_not_cut_off():
    assert not tl.separate_subtours(
        list(combinations(range(1, 5), 2)), {(4, 3): 1.0, (1, 2): -1e-17}, {3: 1, 4: 1}
    )


@pytest.mark.parametrize(
    ("x", "message"), [({(1, 3): 1}, "no edge"), ([-1, 0], "negative"), ([1], "one for each")]
)
def test_a_bad_point_is_refused(x, message):
    with pytest.raises(tl.InputError, match=message):
        tl.separate_subtours([(1, 2), (2, 3)], x, 1)
