"""The exact rows behind the floats of the search's LP: the model's, the lemmas, and the separators' cuts."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Mask, owners_of, run_sums, starts_of
from treelp.core.numbers import Numbers
from treelp.linear.container import AnyModel
from treelp.linear.standard_form import ExactRow, StandardForm
from treelp.proof.log import Lemma, Log
from treelp.search.objective import exact_floats, signed_floats
from treelp.search.rows import Rows


def model_rows(form: StandardForm) -> Rows:
    from scipy.sparse import csr_array

    cells = signed_floats(form.coefficients), form.columns.copy(), form.starts.copy()
    matrix = csr_array(cells, shape=(form.height, form.width))
    return Rows(matrix, signed_floats(form.limits), numbers=np.arange(form.height))


def exact_cuts(rows: Rows) -> list[ExactRow]:
    """What a batch of a separator's cuts stands for. Unless a cut says otherwise, its floats are exact."""
    coefficients, limits = exact_floats(rows.matrix.data), exact_floats(rows.limit)
    spans = pairwise(rows.matrix.indptr.tolist())
    return [
        known or ExactRow.of(rows.matrix.indices[first:end], coefficients[first:end], limit)
        for known, (first, end), limit in zip(rows.exact_or_nothing(), spans, limits)
    ]


def with_cuts(model: AnyModel, rows: Rows) -> AnyModel:
    longer, name = model.with_variables(model.variables.values()), "cut"
    while name in longer.rows or name in longer.variables:
        name += "_"
    if rows.exact is None:
        terms: list[tuple[Any, Any, Numbers]] = [
            (owners_of(rows.matrix.indptr), rows.matrix.indices, exact_floats(rows.matrix.data))
        ]
        limits = exact_floats(rows.limit)
    else:
        cuts = exact_cuts(rows)
        terms = [(at, cut.columns, Numbers(cut.coefficients, cut.scale)) for at, cut in enumerate(cuts)]
        limits = Numbers.of([Fraction(cut.limit, cut.scale) for cut in cuts])
    longer.add_rows(name, range(rows.height), terms, "<=", limits)
    return longer


class ExactRows:
    """By their numbers in the log. The LP has the nearest floats."""

    def __init__(self, form: StandardForm, log: Log, *, keeps_cuts: bool) -> None:
        self._form, self._log, self._keeps_cuts = form, log, keeps_cuts
        self._whole_in_model = _each_row(_is_short_whole(form.coefficients), form.starts) & _is_short_whole(
            form.limits
        )
        self._alive: Mask | None = None
        self._known: dict[int, ExactRow] = {}
        self._lemmas: set[int] = set()
        self._whole: set[int] = set()  # the lemmas in short whole numbers
        self._cuts = [Rows.of([], [], form.width)]
        self.weakened: set[int] = set()  # the lemmas that were rounded, and so are not quite tight

    def __getitem__(self, number: int) -> ExactRow:
        """The terms of variables that are fixed at 0 may be missing. A separator's cut must be `learn`ed."""
        if number not in self._known:
            self._known[number] = self._form.row(number, self._alive)
        return self._known[number]

    def keep_only(self, alive: Mask) -> None:
        """The other variables are fixed at 0 from now on."""
        self._alive = alive
        self._known = {number: row for number, row in self._known.items() if number >= self._form.height}

    def learn(self, rows: Rows) -> None:
        """Work out the separators' cuts among these rows."""
        numbers = enumerate(rows.numbers.tolist() if rows.height else ())
        new = [at for at, number in numbers if number >= self._form.height and number not in self._known]
        if not new:
            return
        cuts = rows.take(new)
        self._known.update(zip(cuts.numbers.tolist(), exact_cuts(cuts)))

    def numbered(self, cuts: Rows) -> Rows:
        """A separator's new cuts."""
        cuts = cuts._replace(numbers=self._log.new_rows(cuts.height))
        if self._keeps_cuts and cuts.height:
            self._cuts.append(cuts)
        return cuts

    def cuts_numbered(self, numbers: Sequence[int]) -> Rows:
        cuts = Rows.stack(self._cuts)
        return cuts.take(np.searchsorted(cuts.numbers, numbers)) if numbers else self._cuts[0]

    def add_lemmas(self, lemmas: Sequence[Lemma]) -> Rows:
        from scipy.sparse import csr_array

        numbers = [self._log.add_lemma(lemma) for lemma in lemmas]
        rows = [lemma.row for lemma in lemmas]
        self._known.update(zip(numbers, rows))
        self._lemmas.update(numbers)
        self._whole.update(
            number for number, row in zip(numbers, rows) if row.scale == 1 and abs(row.limit) < 2**53
        )
        self.weakened.update(number for number, lemma in zip(numbers, lemmas) if lemma.weakened)
        values = np.array([value / row.scale for row in rows for value in row.coefficients], float)
        columns = np.array([column for row in rows for column in row.columns], np.int64)
        starts = starts_of([len(row.columns) for row in rows])
        matrix = csr_array((values, columns, starts), shape=(len(rows), self._form.width))
        limits = np.array([row.limit / row.scale for row in rows], float)
        return Rows(matrix, limits, numbers=np.array(numbers, np.int64))

    def are_lemmas(self, numbers: Indices) -> Mask:
        return np.isin(numbers, list(self._lemmas))

    def are_whole(self, rows: Rows) -> Mask:
        """The rows whose floats are whole numbers, and are known not to be rounded."""
        if not rows.height:
            return np.zeros(0, bool)
        whole, in_model = np.isin(rows.numbers, list(self._whole)), rows.numbers < self._form.height
        whole[in_model] = self._whole_in_model[rows.numbers[in_model]]
        return whole


def _is_short_whole(numbers: Numbers) -> Mask:
    scaled = numbers.exact_array(numbers.scale)
    return np.asarray((scaled % numbers.scale == 0) & (abs(scaled) // numbers.scale < 2**53), bool)


def _each_row(holds: Mask, starts: Indices) -> Mask:
    return run_sums((~holds).astype(np.int64), starts) == 0
