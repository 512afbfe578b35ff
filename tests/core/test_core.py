import math
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from treelp.core.exact import exact, number_text
from treelp.core.files import replacing
from treelp.core.numbers import Numbers
from treelp.core.tree import Tree


@given(st.fractions() | st.decimals(allow_nan=False, allow_infinity=False, places=9).map(Fraction))
def test_numbers_survive_their_text(value):
    assert exact(number_text(value)) == Fraction(number_text(value)) == value


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_float_is_its_shortest_decimal(value):
    assert exact(value) == exact(np.float64(value)) == Fraction(repr(value))


@pytest.mark.parametrize(
    "value", ["nan", math.nan, "", "1/0", "1e999999999", "9" * 2000, "1_0", "²", None, "-inf", "inf"]
)
def test_bad_numbers_are_refused(value):
    with pytest.raises(tl.InputError, match="the weight"):
        exact(value, "the weight")


@given(st.lists(st.tuples(st.fractions(), st.integers(-(2**63), 2**63)), max_size=6))
def test_vector_arithmetic_is_exact(pairs):
    first, second = Numbers.of(a for a, _ in pairs), Numbers.of(b for _, b in pairs)
    assert first.dot(second) == sum(a * b for a, b in pairs)
    assert first.exceeds(second).tolist() == [a > b for a, b in pairs]
    assert list(Numbers.join([first, second])) == [a for a, _ in pairs] + [b for _, b in pairs]


@given(strategies.trees(most=12), st.data())
def test_rooting_matches_networkx(graph, data):
    root, other = (data.draw(st.sampled_from(list(graph.nodes))) for _ in range(2))
    tree, reference = Tree.of(graph, root), graph.to_networkx()
    assert dict(zip(tree.nodes, tree.depth)) == nx.shortest_path_length(reference, root, weight="length")
    assert list(tree.nodes.take(tree.path(tree.nodes.find(other), 0))) == nx.shortest_path(
        reference, other, tree.nodes[0]
    )
    node = tree.nodes.find(other)
    below = tree.order[tree.rank[node] : tree.rank[node] + tree.size[node]]
    assert set(tree.nodes.take(below)) == nx.descendants(nx.bfs_tree(reference, root), other) | {other}


@pytest.mark.parametrize(
    ("tree", "options", "message"),
    [
        ([(1, 2), (2, 3), (3, 1)], {}, "closes the cycle 2 - 1 - 3 - 2"),
        ([(1, 2), (1, 2)], {}, "closes the cycle"),
        ([(1, 1)], {}, "closes the cycle 1 - 1"),
        ([(1, 2), (3, 4)], {}, "no path joins node 3 to node 1"),
        ([], {}, "no nodes"),
        ("edges.csv", {}, "use treelp.read"),
        ([(1, 2, math.nan)], {}, "length of edge 1 - 2 is 'nan'"),
        ([(1, 2)], {"root": 9}, "the root names the unknown node 9"),
        ([(1, 2)], {"capacity": [1]}, "1 values of capacity for 2 nodes"),
        ([(1, 2)], {"capacity": {3: 1}}, "unknown node 3"),
        ([(1, 2)], {"capacity": -1}, "must not be negative"),
    ],
)
def test_bad_instances_are_refused_on_construction(tree, options, message):
    with pytest.raises(tl.InputError, match=message):
        tl.SubtreePacking(tree, [], **options)


def test_an_instance_does_not_follow_the_arrays_that_it_was_made_from():
    cost, matrix = np.array([1, 5]), np.array([[1, 1]])
    problem = tl.SetCover(matrix, cost=cost)
    cost[0], matrix[0, 0] = 9, 0
    result = tl.solve(problem)
    assert result.objective == 1
    with pytest.raises(TypeError):
        result.solution["columns"] = ()
    with pytest.raises(ValueError, match="read-only"):
        problem.cost.scaled[0] = 0


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail_half_way(path):
        with replacing(path) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "kept.json").write_text("old")
    with pytest.raises(tl.InputError, match="No space left"):
        fail_half_way(tmp_path / "kept.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_small_instances_load_no_heavy_library():
    program = (
        "import sys, treelp as tl\n"
        "assert all(tl.check(tl.example(name)).agree for name in tl.problems())\n"
        "print(sorted({'numba', 'pyomo', 'pulp', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
