"""One round of general cuts: run the separators, select among their cuts, and prove those."""

from collections.abc import Sequence

import numpy as np

from treelp.core.arrays import starts_of
from treelp.core.stopping import until_stopped
from treelp.proof.log import Lemma
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.cuts.aggregation import RoundingCuts
from treelp.search.cuts.candidate import Candidate, Vertex
from treelp.search.cuts.cliques import Cliques
from treelp.search.cuts.covers import lifted_covers
from treelp.search.domain import Domain
from treelp.search.exact_rows import ExactRows
from treelp.search.lp import LpRelaxation
from treelp.search.rows import Rows

MOST_CUTS, MOST_CANDIDATES = 200, 1500
# A cut is passed over if the cosine of its angle with a selected one is larger.
MOST_PARALLEL = 0.9
# A cut has at most this many terms, and this share of the variables besides.
SHORT, DENSE_SHARE = 100, 0.15


class GeneralCuts:
    def __init__(self, domain: Domain, exact_rows: ExactRows) -> None:
        self._domain, self._exact_rows = domain, exact_rows
        self._rounding, self._cliques = RoundingCuts(exact_rows), Cliques(domain)

    def separate(self, lp: LpRelaxation) -> Rows:
        """Cuts that hold at every node, and that the LP's point violates."""
        box, exact_rows = self._domain.box, self._exact_rows
        exact_rows.learn(lp.rows)
        vertex = Vertex.of(lp, box, exact_rows.are_whole(lp.rows))
        longest = SHORT + int(DENSE_SHARE * np.count_nonzero(box.lower < box.upper))
        candidates = [
            *self._rounding.separate(lp, vertex, longest),
            *lifted_covers(vertex, exact_rows, longest),
            *self._cliques.separate(vertex),
        ]
        rows = exact_rows.add_lemmas(_selected(candidates, lp.width))
        return rows.take(rows.matrix @ lp.point > rows.limit + LEAST_VIOLATION)


def _selected(candidates: Sequence[Candidate], width: int) -> list[Lemma]:
    """The deepest cuts that have a proof and are not nearly parallel to a deeper one."""
    from scipy.sparse import csr_array

    if not candidates:
        return []
    ranked = sorted(candidates, key=lambda each: -each.efficacy)[:MOST_CANDIDATES]
    values = np.concatenate([each.values / (np.linalg.norm(each.values) + 1e-300) for each in ranked])
    starts = starts_of([len(each.columns) for each in ranked])
    directions = csr_array(
        (values, np.concatenate([each.columns for each in ranked]), starts), (len(ranked), width)
    )
    cosines = (directions @ directions.T).toarray()
    lemmas, is_parallel = [], np.zeros(len(ranked), bool)
    for at, candidate in enumerate(until_stopped(ranked)):
        lemma = None if is_parallel[at] else candidate.prove()
        if lemma is not None:
            lemmas.append(lemma)
            is_parallel |= cosines[at] > MOST_PARALLEL
        if len(lemmas) == MOST_CUTS:
            break
    return lemmas
