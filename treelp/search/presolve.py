"""The reductions that a proof can follow: probing, tightening of coefficients, and dropping idle rows."""

from fractions import Fraction

import numpy as np

from treelp.core.arrays import Floats, Mask, owners_of, run_sums
from treelp.core.stopping import until_stopped
from treelp.linear.standard_form import ExactRow
from treelp.proof.log import Case, Lemma, Log, Propagation
from treelp.search.cuts.derivation import rounding_lemma
from treelp.search.domain import Box, Domain
from treelp.search.exact_rows import ExactRows
from treelp.search.rows import Rows

# Probing may visit this many cells for each nonzero, and this many in all.
PROBES_A_NONZERO, MOST_PROBING = 1000, 10_000_000
# A coefficient is tightened if that takes off this share of it.
LEAST_TIGHTENING = 1e-3
# A sum of floats is off by less than this share of the sizes of its terms.
ROUNDING = 1e-12


class Probing:
    """Fixes each variable of two values that cannot take one of them, for as long as that pays."""

    def __init__(self, domain: Domain, log: Log, nonzeros: int) -> None:
        self._domain, self._log = domain, log
        self._allowance = min(PROBES_A_NONZERO * nonzeros, MOST_PROBING)

    def run(self) -> Case:
        """Returns a case for the root, which may be closed."""
        domain, root = self._domain, Case()
        columns = np.flatnonzero(domain.integer & (domain.box.upper - domain.box.lower == 1))
        allowed, has_paid = self._allowance, False
        while len(columns) and allowed > 0 and not root.empty:
            at, at_upper, work = domain.failed_probe(columns, allowed)
            if at == len(columns):
                break
            self._fix(int(columns[at]), at_upper, root)
            columns, allowed, has_paid = columns[at + 1 :], allowed - work, True
        if not has_paid:
            self._allowance //= 4
        return root

    def _fix(self, column: int, fails_at_upper: int, root: Case) -> None:
        domain, log, tree = self._domain, self._log, Case()
        low = int(domain.box.lower[column])
        domain.probe(column, low + fails_at_upper, tree.branch((column, low))[fails_at_upper])
        bound = ExactRow([column], [1], low) if fails_at_upper else ExactRow([column], [-1], -low - 1)
        log.add_steps(root)
        row = log.add_lemma(Lemma(bound, tree))
        root.steps.append(Propagation(np.array([[row, 1, column]])))
        domain.box.lower[column] = domain.box.upper[column] = low + 1 - fails_at_upper
        domain.propagate(domain.box, root, np.array([column]))


def tightened(rows: Rows, equation: Mask, domain: Domain, exact_rows: ExactRows) -> tuple[Rows, Mask]:
    """Stronger forms of some rows, and the rows that these replace.

    If a row can be violated by at most e, no integer variable needs a coefficient beyond e. That is what
    tames a big-M. It is the rounding of the row, with each variable measured from its dearer bound.
    """
    box, owners = domain.box, owners_of(rows.matrix.indptr)
    columns, sizes = rows.matrix.indices, np.abs(rows.matrix.data)
    most, magnitude = _activities(rows, box)
    free = domain.integer[columns] & (box.lower < box.upper)[columns]
    # Beside a big-M, floats may not tell the sign of the excess. The exact derivation then does.
    excess = np.where(equation, np.inf, most - rows.limit)
    possible = excess > -ROUNDING * magnitude
    loose = free & possible[owners] & (sizes * (1 - LEAST_TIGHTENING) > excess[owners])
    lemmas, replaced = [], np.zeros(rows.height, bool)
    for at in until_stopped(np.unique(owners[loose]).tolist()):
        number = int(rows.numbers[at])
        lemma = _tightening(number, exact_rows[number], box, domain.integer)
        if lemma is not None:
            lemmas.append(lemma)
            replaced[at] = not lemma.weakened
    return exact_rows.add_lemmas(lemmas), replaced


def _tightening(number: int, row: ExactRow, box: Box, integer: Mask) -> Lemma | None:
    terms = list(zip(row.columns, row.coefficients))
    dearer = ((box.upper if value > 0 else box.lower)[column] for column, value in terms)
    excess = (
        sum(value * Fraction(bound) for value, bound in zip(row.coefficients, dearer) if bound) - row.limit
    )
    largest = max(
        abs(value) for column, value in terms if integer[column] and box.lower[column] < box.upper[column]
    )
    if not 0 < excess < largest:
        return None
    at_upper = {column for column, value in terms if value > 0}
    return rounding_lemma({number: row}, [row.scale], Fraction(largest), at_upper, box, integer)


def idle_rows(rows: Rows, equation: Mask, box: Box, is_whole: Mask) -> Mask:
    """Those that the bounds imply. Leaving a row out needs no proof.

    A row whose floats may be rounded must hold with room to spare, or the exact LP could come to miss it.
    """

    def holds(side: Rows) -> Mask:
        most, magnitude = _activities(side, box)
        room = np.where(is_whole & (magnitude < 2**53), 0, ROUNDING * magnitude)
        return most + room <= side.limit

    return holds(rows) & (~equation | holds(rows._replace(matrix=-rows.matrix, limit=-rows.limit)))


def _activities(rows: Rows, box: Box) -> tuple[Floats, Floats]:
    """The most that each left side can be, and the sum of the sizes of its terms there."""
    values, columns = rows.matrix.data, rows.matrix.indices
    terms = values * np.where(values > 0, box.upper[columns], box.lower[columns])
    return run_sums(terms, rows.matrix.indptr), run_sums(np.abs(terms), rows.matrix.indptr)
