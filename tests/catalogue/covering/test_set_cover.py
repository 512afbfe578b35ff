import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from tests import strategies
from tests.support import assert_cross_checks, assert_rejected
from treelp.certificates.covering.total_balance import check_cycle, check_standard_form
from treelp.combinatorial.covering import standard_form
from treelp.combinatorial.covering.doubly_lexical import doubly_lexical_order
from treelp.combinatorial.covering.standard_form import Cycle, kolen_order, labelled, recognise
from treelp.core.kernels.running import kernel_mode
from treelp.core.matrix import BinaryMatrix


@st.composite
def covers(draw):
    matrix = draw(strategies.matrices())
    return tl.SetCover(matrix, cost=draw(strategies.lists_of(strategies.nonnegative, len(matrix[0]))))


@given(covers())
@settings(max_examples=150)
def test_methods_agree(problem):
    report = assert_cross_checks(problem)
    if "greedy" not in report.skipped:
        assert report.runs[0].proof == "certificate"
        assert report.lp_bound == report.objective


def has_long_chordless_cycle(dense):
    graph = nx.Graph((("row", i), ("column", j)) for i, j in np.argwhere(dense).tolist())
    return any(len(cycle) >= 6 for cycle in nx.chordless_cycles(graph))


def assert_doubly_lexical(dense, rows, columns):
    ordered = np.array(dense)[np.ix_(rows, columns)][::-1, ::-1]
    for lines in (ordered.tolist(), ordered.T.tolist()):
        assert lines == sorted(lines, reverse=True)


@given(strategies.matrices(most=8))
@settings(max_examples=150)
def test_recognition_matches_a_cycle_search_and_its_witness_checks(dense):
    matrix, has_cycle = BinaryMatrix.of(dense), has_long_chordless_cycle(dense)
    for order in (doubly_lexical_order(matrix), kolen_order(matrix)):
        assert_doubly_lexical(dense, *order)
        witness = recognise(matrix, lambda _, order=order: order)
        assert isinstance(witness, Cycle) == has_cycle
        (check_cycle if has_cycle else check_standard_form)(matrix, labelled(matrix, witness))


def test_compiled_ordering_of_larger_matrices():
    rng = np.random.default_rng(0)
    with kernel_mode("compiled"):
        for density in np.tile([0.01, 0.05, 0.3, 0.9], 25):
            dense = (rng.random(rng.integers(1, 120, 2)) < density).astype(int)
            assert_doubly_lexical(dense, *doubly_lexical_order(BinaryMatrix.of(dense)))


@given(strategies.matrices(most=5))
@settings(max_examples=200)
def test_standard_form_checker_matches_the_definition(dense):
    height, width = np.shape(dense)
    pairs = [(i, j, k, m) for j in range(height) for i in range(j) for m in range(width) for k in range(m)]
    witness = {"rows": range(height), "columns": range(width)}
    if any(dense[i][k] and dense[i][m] and dense[j][k] and not dense[j][m] for i, j, k, m in pairs):
        with pytest.raises(tl.VerificationError, match="not a standard form"):
            check_standard_form(BinaryMatrix.of(dense), witness)
    else:
        assert check_standard_form(BinaryMatrix.of(dense), witness) is None


def test_a_standard_form_must_be_whole():
    with pytest.raises(tl.VerificationError, match="every row"):
        check_standard_form(BinaryMatrix.of([[1, 1], [1, 0]]), {"rows": [0], "columns": [0, 1]})


@pytest.mark.parametrize("method", ["greedy", "kolen"])
def test_kolen_example_2_1_4(method):
    result = tl.solve(tl.example("set-cover", "kolen-2.1.4"), method)
    assert (result.objective, result.solution["columns"]) == (6, (1, 3, 7))
    assert result.certificate["dual"] == {1: 2, 4: 2, 6: 1, 7: 1}


def test_kolen_examples_2_2_2_and_2_2_9():
    problem = tl.example("set-cover", "kolen-2.2.2")
    columns = ("E7", "E6", "E1", "E3", "E5", "E2", "E4")
    form = tl.solve(problem, "kolen").details["standard_form"]
    assert form == {"rows": (6, 7, 8, 1, 2, 4, 9, 3, 5), "columns": columns}
    by_column = problem.matrix.transposed.to_data()
    smaller = {name: set(rows) - {6} for name, rows in zip(by_column["rows"], by_column["ones"])}
    form = tl.solve(tl.SetCover(smaller), "kolen").details["standard_form"]
    assert form == {"rows": (7, 8, 1, 2, 4, 9, 3, 5), "columns": columns}


def test_kolens_procedure_orders_a_wide_matrix_by_its_transpose():
    tall = tl.example("set-cover", "kolen-2.2.2").matrix
    form = tl.solve(tl.SetCover(tall.transposed), "kolen").details["standard_form"]
    assert form == {
        "rows": ("E7", "E6", "E1", "E3", "E5", "E2", "E4"),
        "columns": (6, 7, 8, 1, 2, 4, 9, 3, 5),
    }
    wide = np.eye(101, 10_000, dtype=int)  # n m^2 is above the method's limit
    assert tl.solve(tl.SetCover(wide), "kolen").objective == 101


def test_a_free_column_ends_the_primal_algorithm():
    assert tl.solve(tl.SetCover([[1]], cost=0)).solution == {"columns": (0,)}


def test_a_cycle_is_returned_with_the_ilp_solution():
    problem = tl.example("set-cover", "triangle")
    result = tl.solve(problem)
    assert (result.objective, result.method, result.proof) == (2, "ilp", "certificate")
    assert set(result.certificate["cycle"]["rows"]) == {"a", "b", "c"}
    assert tl.verify(problem, result).status == "optimal"
    with pytest.raises(tl.VerificationError):
        tl.verify(
            problem, replace(result, certificate={**result.certificate, "cycle": {"rows": [], "columns": []}})
        )


def test_an_uncovered_row_is_named_and_certified():
    problem = tl.SetCover([[1, 0], [0, 0]])
    for method in (None, "ilp", "brute-force"):
        result = tl.solve(problem, method)
        assert (result.status, result.proof, result.objective) == ("infeasible", "certificate", None)
        assert "no column covers row 1" in result.notes[0]
    assert_rejected(
        problem, "row 0 is covered by column 0", status="infeasible", certificate={"uncovered": [0]}
    )
    assert_rejected(problem, "no uncovered row", status="infeasible", certificate={"uncovered": []})


@pytest.mark.parametrize(
    ("columns", "certificate", "message"),
    [
        ([1, 3], None, "row 6 is not covered"),
        ([1, 3, 7, 7], None, "column 7 twice"),
        ([1, 3, 8], None, "unknown column 8"),
        ([1, 3, 7], {"dual": {1: 3}}, "column 1 add up to 3, above its cost 2"),
        ([1, 3, 7], {"dual": {1: 3, 2: -1}}, "below 0"),
        ([1, 3, 7], {"duals": {}}, "fields are among"),
        ([1, 3, 7], {"cycle": {"rows": [3, 7], "columns": [2, 5]}}, "at least three"),
        ([1, 3, 7], {"cycle": {"rows": [3, 7, 9], "columns": [2, 7, 5]}}, "not a cycle submatrix"),
    ],
)
def test_checker_rejects(columns, certificate, message):
    problem = tl.example("set-cover", "kolen-2.1.4")
    assert_rejected(problem, message, solution={"columns": columns}, certificate=certificate)


def test_published_optima(data):
    for row in csv.DictReader((data / "set-cover" / "optima.csv").read_text().splitlines()):
        problem = tl.read("set-cover", data / "set-cover" / row["file"], format="orlib")
        assert tl.solve(problem).objective == int(row["best_value"])


def test_labels_of_the_cmr_matrices(data):
    for row in csv.DictReader((data / "matrices" / "index.csv").read_text().splitlines()):
        matrix = tl.read("set-cover", data / "matrices" / row["file"]).matrix
        assert isinstance(recognise(matrix), Cycle) == (row["totally_balanced"] == "false")


def test_a_dense_matrix_shows_its_cycle_without_being_ordered():
    ones = np.random.default_rng(0).random((100, 1000)) < 0.1
    problem = tl.SetCover(ones.astype(int))
    cycle = standard_form.labelled(problem.matrix, standard_form.early_cycle(problem.matrix))
    everything = {"columns": list(problem.matrix.columns)}
    assert tl.verify(problem, {"solution": everything, "certificate": {"cycle": cycle}}).status == "feasible"
    assert standard_form.early_cycle(tl.generate("set-cover", 2000).matrix) is None
