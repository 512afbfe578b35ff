"""Section 4 of Fischetti, Hamacher, Jornsten and Maffioli (1992), on a complete graph."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from treelp.catalogue.connected.k_tree_polytope import canonical_form
from treelp.core.errors import InputError
from treelp.core.polyhedra import Vector, negated
from treelp.core.problems.k_tree import KTree
from treelp.core.results import Claim
from treelp.core.settings import Deadline
from treelp.lab.polyhedra.affine import Equations
from treelp.lab.polyhedra.answers import Findings
from treelp.lab.polyhedra.conversion import has_ppl
from treelp.lab.polyhedra.enumeration import hull
from treelp.lab.polyhedra.faces import dimension_of, face_of
from treelp.lab.polyhedra.oracles import oracle_for
from treelp.lab.polyhedra.subject import subject_of

MOST_NODES = 12
MOST_NODES_FOR_HULL = 6


class Family(NamedTuple):
    """Rows that are all alike under renumbering of the nodes."""

    title: str
    theorem: str
    rows: list[Vector]
    facets: bool = True


def run(problem: KTree, deadline: Deadline) -> Findings:
    n, k, graph = problem.graph.node_count, problem.k, problem.graph.simple
    if graph.edge_count != n * (n - 1) // 2 or problem.required or not 3 <= k <= n - 2 or n > MOST_NODES:
        raise InputError(
            "section 4 is about a complete graph with 3 <= k <= n - 2 and no root, "
            f"here of up to {MOST_NODES} "
            "nodes; try --complete 5 -k 3"
        )
    subject, paper = subject_of(problem), _Paper(problem)
    oracle = oracle_for(subject, deadline)
    dimension = dimension_of(subject, oracle)
    claims = [
        Claim(f"the dimension is m + n - 2 = {paper.width - 2} (Theorem 4.1)", dimension == paper.width - 2)
    ]
    for family in (families := list(paper.families())):
        face = face_of(subject, family.rows[0], oracle)
        verdict = "define facets" if family.facets else "are valid, but define no facets"
        statement = f"the {len(family.rows):,} inequalities {family.title} {verdict} ({family.theorem})"
        claims.append(Claim(statement, face.valid and face.facet == family.facets))
    listed = [row for family in families if family.facets for row in family.rows]
    claims += paper.equivalences(listed)
    whole = (
        hull(problem, time_limit=deadline.remaining or 1e-9)
        if n <= MOST_NODES_FOR_HULL and has_ppl()
        else None
    )
    if whole is None:
        note = (
            f"the paper lists {len(listed):,} facets; the hull is listed only with PPL, "
            f"and up to K{MOST_NODES_FOR_HULL}"
        )
    else:
        known = whole.facet_count - whole.new_count
        claims.append(
            Claim(f"the hull, as PPL lists it, has these {len(listed)} facets", known == len(listed))
        )
        share = "all of which" if not whole.new_count else f"of which {known}"
        note = (
            f"the hull has {whole.facet_count:,} facets, {share} are in the paper; it claims no complete list"
        )
    counts = (whole.vertex_count, whole.facet_count) if whole else ()
    return Findings(
        subject.title, all(claim.holds for claim in claims), tuple(claims), (note,), dimension, *counts
    )


class _Paper:
    """The paper's inequalities, written from its text and not from our formulation."""

    def __init__(self, problem: KTree) -> None:
        graph = problem.graph.simple
        self._problem, self._n, self._k = problem, graph.node_count, problem.k
        self._edges = [{*ends} for ends in zip(graph.tails.tolist(), graph.heads.tolist())]
        self.width = len(self._edges) + self._n

    def _at_most(self, alpha: Iterable[int], beta: Iterable[int], gamma: int) -> Vector:
        return (gamma, *negated([*alpha, *beta]))

    def _unit(self, column: int, coefficient: int, gamma: int) -> Vector:
        return self._at_most((coefficient * (at == column) for at in range(self.width)), (), gamma)

    def _subtour(self, inside: set[int], target: int | None) -> Vector:
        """(3.3) for a target, and (4.9) without."""
        beta = (-(node in inside and node != target) for node in range(self._n))
        return self._at_most((int(ends <= inside) for ends in self._edges), beta, -(target is None))

    def _sets(self, size: int) -> Iterator[set[int]]:
        return map(set, combinations(range(self._n), size))

    def families(self) -> Iterator[Family]:
        n, k, edges, nodes = self._n, self._k, range(len(self._edges)), range(len(self._edges), self.width)
        yield Family("x(f) >= 0", "Theorem 4.2", [self._unit(edge, -1, 0) for edge in edges])
        yield Family("y(h) <= 1", "Theorem 4.2", [self._unit(node, 1, 1) for node in nodes])
        yield Family("x(f) <= 1", "after Theorem 4.2", [self._unit(edge, 1, 1) for edge in edges], False)
        yield Family("y(h) >= 0", "after Theorem 4.2", [self._unit(node, -1, 0) for node in nodes], False)
        for size in range(2, n):
            rows = [self._subtour(inside, target) for inside in self._sets(size) for target in inside]
            yield Family(f"(3.3) with |S| = {size}", "Theorem 4.3 and after", rows, size < n - k)
        for size in range(n - k, n):
            yield Family(
                f"(4.9) with |S| = {size}", "Theorem 4.4", [self._subtour(s, None) for s in self._sets(size)]
            )
        degrees = [
            self._at_most(
                (int(node in ends) for ends in self._edges), (-k * (at == node) for at in range(n)), 0
            )
            for node in range(n)
        ]
        yield Family("(4.12)", "Theorem 4.5 and after", degrees, k <= n - 3)

    def equivalences(self, listed: list[Vector]) -> list[Claim]:
        m, n, k = len(self._edges), self._n, self._k
        counts = [self._at_most([1] * m, [0] * n, k), self._at_most([0] * m, [1] * n, k + 1)]
        forms = {canonical_form(self._problem, row) for row in listed}
        pairs = [
            (
                self._subtour(inside, None),
                self._at_most(
                    (-(not ends <= inside) for ends in self._edges), (at not in inside for at in range(n)), 0
                ),
            )
            for inside in self._sets(n - k)
        ]
        # Projection decides equivalence without the canonical form.
        projected, rows = Equations(counts).normal_form, [*listed, *(other for _, other in pairs)]
        both = {(projected(row), canonical_form(self._problem, row)) for row in rows}
        return [
            Claim(
                "(4.9) and x(gamma(V - S)) + x(delta(S)) >= y(V - S) have the same canonical form "
                "(Definition 4.6)",
                all(
                    canonical_form(self._problem, one) == canonical_form(self._problem, other)
                    for one, other in pairs
                ),
            ),
            Claim(
                "all these are equivalent exactly when their canonical forms are equal (Theorem 4.7)",
                len(both) == len({first for first, _ in both}) == len({second for _, second in both}),
            ),
            Claim(f"the {len(listed):,} facets above are distinct (Theorem 4.8)", len(forms) == len(listed)),
        ]
