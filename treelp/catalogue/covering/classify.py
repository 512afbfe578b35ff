"""`classify`: the structure of a matrix, a graph or a family of subtrees, and what follows from it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from treelp.catalogue.covering import structure
from treelp.catalogue.covering.structure import Finding
from treelp.core.data import FORMAT_VERSION, FrozenMap, freeze, json_ready
from treelp.core.errors import InputError, unknown_choice
from treelp.core.graph import Graph
from treelp.core.matrix import BinaryMatrix
from treelp.core.problem import Problem
from treelp.core.subtrees import Subtrees
from treelp.core.tree import Tree

# What follows from a test, by its answer.
CONSEQUENCES: Mapping[tuple[str, bool], str] = {
    (
        "totally_balanced",
        True,
    ): "Covering and packing are integral, and set-cover solves by its greedy, with a certificate.",
    ("totally_balanced", False): "The greedy of set-cover does not apply, so it solves the ILP.",
    (
        "balanced",
        True,
    ): "The covering, packing and partitioning polyhedra with right side 1 are integral (Berge 1972).",
    ("balanced", False): "Some submatrix has a covering polyhedron with a fractional vertex.",
    ("totally_unimodular", True): "Every polyhedron of this matrix with a whole right side is integral.",
    (
        "tree_matrix",
        True,
    ): "Packing is integral for capacities that grow from a root: subtree-packing solves it greedily.",
    (
        "chordal",
        True,
    ): "The clique rows describe the stable sets: stable-set and clique-cover solve by elimination.",
    ("chordal", False): "Elimination does not apply, so stable-set and clique-cover solve the ILP.",
    (
        "chordal_bipartite",
        True,
    ): "The matrix between the two sides is totally balanced, so set-cover solves it greedily.",
    (
        "strongly_chordal",
        True,
    ): "Weighted domination is integral: set-cover solves it on the closed neighbourhoods.",
    (
        "fork_free",
        True,
    ): "The method partition of subtree-cover applies, though the covering LP may have a gap.",
    ("fork_free", False): "A cover may not split into pieces, so subtree-cover solves the ILP.",
}


@dataclass(frozen=True)
class Classification:
    """`classification["chordal"]` is a Finding: `holds` is True, False or None, and `witness` says why."""

    findings: Mapping[str, Finding]
    consequences: tuple[str, ...]
    _subject: BinaryMatrix | Graph | None = field(default=None, repr=False, compare=False)  # for pictures

    def __getitem__(self, test: str) -> Finding:
        return self.findings[test]

    def __str__(self) -> str:
        return "\n".join(
            [*(f"{test}: {found.holds}" for test, found in self.findings.items()), *self.consequences]
        )

    def to_json(self) -> dict[str, Any]:
        """The object that `treelp classify --json` prints."""
        findings = {test: found._asdict() for test, found in self.findings.items()}
        return json_ready({"format_version": FORMAT_VERSION, **findings, "consequences": self.consequences})


def classify(given: Any, subtrees: Any = None, *, tests: Iterable[str] | None = None) -> Classification:
    """Test for the structures that make a relaxation integral. Every answer's witness has been checked.

    Parameters
    ----------
    given
        A 0/1 matrix, as for SetCover; a networkx graph or a Graph; or an instance that holds one.
    subtrees
        A family of subtrees of the tree `given`.
    tests
        The tests to run; by default all that apply.

    Examples
    --------
    >>> import treelp as tl
    >>> tl.classify([[1, 1, 0], [0, 1, 1], [1, 0, 1]])["totally_unimodular"].witness["determinant"]
    2
    """
    subject, available = _tests_for(given, subtrees)
    names = list(available if tests is None else [tests] if isinstance(tests, str) else tests)
    for name in names:
        if name not in available:
            raise unknown_choice("test for this input", name, available)
    findings = {name: Finding(*map(freeze, available[name]())) for name in names}
    follows = [
        CONSEQUENCES.get((name, found.holds)) for name, found in findings.items() if found.holds is not None
    ]
    return Classification(FrozenMap(findings), tuple(filter(None, follows)), subject)


def _tests_for(given: Any, subtrees: Any) -> tuple[BinaryMatrix | Graph, dict[str, Callable[[], Finding]]]:
    """The matrix or graph that was given, or that a family makes, and the tests that apply."""
    if isinstance(given, Problem):
        held = vars(given)
        given, subtrees = (
            next((held[key] for key in ("matrix", "tree", "graph") if key in held), None),
            held.get("subtrees"),
        )
        if given is None:
            raise InputError("this instance holds no matrix, graph or subtrees to classify")
    if subtrees is not None:
        tree = Tree.of(given)
        family = Subtrees.of(tree, subtrees)
        own = {name: partial(test, tree, family) for name, test in structure.FAMILY_TESTS.items()}
        incidence, of_the_matrix = _tests_for(family.members.transposed, None)
        return incidence, own | of_the_matrix
    if isinstance(given, Graph | Tree) or hasattr(given, "is_directed"):
        graph = Graph.of(given)
        return graph, {name: partial(test, graph.simple) for name, test in structure.GRAPH_TESTS.items()}
    matrix = BinaryMatrix.of(given)
    return matrix, {name: partial(test, matrix) for name, test in structure.MATRIX_TESTS.items()}
