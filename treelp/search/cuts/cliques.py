"""Clique cuts: of some binary variables and complements, no two can both be 1.

The conflicts are those that propagation finds, so the proof sets each member to 1 in turn, and propagates.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from treelp.core.arrays import Mask
from treelp.linear.standard_form import ExactRow
from treelp.proof.log import Case, Lemma
from treelp.search.cuts.candidate import Candidate, Vertex
from treelp.search.domain import Domain

MOST_VARIABLES = 200
# So many members at most join a clique although they are 0 at the point.
MOST_EXTENSIONS = 10
LEAST_VIOLATION = 0.02
# The cells that one round's probes may visit.
WORK_A_ROUND = 5_000_000


class Cliques:
    """A literal is twice its column, plus 1 if it says that the variable is 1."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._excluded: dict[int, frozenset[int]] = {}
        self._most_work = 0

    @property
    def _is_exhausted(self) -> bool:
        return self._domain.probing_work > self._most_work

    def _excluded_by(self, literal: int) -> frozenset[int]:
        """The literals that are false where this one is true. Later fixings could only add to them."""
        if literal not in self._excluded:
            if self._is_exhausted:
                return frozenset()
            changes = self._domain.probe(literal // 2, literal % 2)
            found = () if changes is None else (2 * changes[:, 0] + changes[:, 1]).tolist()
            self._excluded[literal] = frozenset(found)
        return self._excluded[literal]

    def separate(self, vertex: Vertex) -> Iterator[Candidate]:
        """From each literal, take the largest that still conflicts with all."""
        binary = vertex.integer & (vertex.lower == 0) & (vertex.upper == 1)
        columns = np.flatnonzero(binary & vertex.fractional)
        columns = columns[np.argsort(np.abs(vertex.point[columns] - 0.5), kind="stable")[:MOST_VARIABLES]]
        levels = {}
        for column, level in zip(columns.tolist(), vertex.point[columns].tolist()):
            levels[2 * column], levels[2 * column + 1] = 1 - level, level
        seen, self._most_work = set(), self._domain.probing_work + WORK_A_ROUND
        for first in levels:
            clique, rest = [first], self._excluded_by(first).intersection(levels)
            while rest:
                clique.append(max(rest, key=lambda literal: (levels[literal], literal)))
                rest &= self._excluded_by(clique[-1])
            violation = sum(map(levels.__getitem__, clique)) - 1
            if violation > LEAST_VIOLATION and frozenset(clique) not in seen:
                seen.add(frozenset(clique))
                row = _row(clique)
                efficacy = violation / math.sqrt(len(clique))
                prove = partial(self._lemma, clique, binary)
                yield Candidate(np.array(row.columns), np.array(row.coefficients, float), efficacy, prove)

    def _lemma(self, clique: list[int], binary: Mask) -> Lemma | None:
        if self._is_exhausted:
            return None
        rest = frozenset.intersection(*map(self._excluded_by, clique))
        rest = frozenset(literal for literal in rest if binary[literal // 2])
        for _ in range(MOST_EXTENSIONS):
            if rest:
                clique = [*clique, min(rest)]
                rest &= self._excluded_by(clique[-1])
        return clique_lemma(clique, self._domain)


def clique_lemma(clique: Sequence[int], domain: Domain) -> Lemma | None:
    """Each member must exclude all later ones; None if propagation does not show that."""
    if len({literal // 2 for literal in clique}) < len(clique):
        return None
    case = tree = Case()
    for at, literal in enumerate(clique[:-1]):
        (column, value), later = divmod(literal, 2), clique[at + 1 :]
        cases = case.branch((column, 0))
        changes = domain.probe(column, value, cases[value], np.array(later) // 2)
        if changes is not None and not set((2 * changes[:, 0] + changes[:, 1]).tolist()).issuperset(later):
            return None
        case = cases[1 - value]
    return Lemma(_row(clique), tree)


def _row(clique: Sequence[int]) -> ExactRow:
    signs = [1 if literal % 2 else -1 for literal in clique]
    return ExactRow([literal // 2 for literal in clique], signs, 1 - signs.count(-1))
