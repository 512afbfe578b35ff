"""The user's separators, as the one function that the search calls."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from treelp.core.arrays import Floats, Mask, first_true
from treelp.core.errors import InputError, VerificationError
from treelp.core.numbers import Numbers
from treelp.core.user_code import UserCodeError, blamed_on, name_of, place_of, place_text
from treelp.linear.blocks import compressed
from treelp.linear.foreign.floats import meant, numbers_meant
from treelp.linear.foreign.inequalities import inequality_of
from treelp.linear.standard_form import ExactRow
from treelp.linear.variables import Point, Variables
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.exact_rows import exact_cuts
from treelp.search.objective import signed_floats
from treelp.search.rows import Rows
from treelp.search.steps import row_text

Separate = Callable[[Floats, Mask], Rows]
# A row is scaled to whole numbers if they stay below this.
LARGEST_SCALED = 10**4
# A point that comes back this often has not been moved by its cuts, so the LP cannot see them.
MOST_RETURNS = 3


@runtime_checkable
class Compiled(Protocol):
    """A separator that works on arrays. It may leave out the terms of variables that are not alive.

    It may also have `bind_alone`, for a search in which it is the only separator. Those cuts may remove a
    solution if they spare one that is as good. What `bind` returns may have `suggest`, which makes a point
    that may be a solution, or None, of an LP's point.
    """

    def bind(self, variables: Variables) -> Separate: ...


class InvalidCutError(VerificationError):
    """A cut removes a solution that is known to be feasible."""


class Separation:
    """Each cut's reason is the name of its separator, with the line that gave it."""

    def __init__(self, variables: Variables, separators: Sequence[Any], known: Numbers | None = None) -> None:
        self._variables, self._known = variables, known
        self._width = variables.model.variable_count
        self._separators = [(each, self._bound(each)) for each in separators]
        self._searching = self._separators
        self._last, self._returns = np.zeros(0), 0
        self.found = [Rows.of([], [], self._width)]
        self._unseen = self.found[0]

    def _bound(self, separator: Any) -> Separate | None:
        return separator.bind(self._variables) if isinstance(separator, Compiled) else None

    @property
    def suggesters(self) -> list[Callable[[Floats], Floats | None]]:
        return [bound.suggest for _, bound in self._separators if bound and hasattr(bound, "suggest")]

    def drop_duplicates(self) -> None:
        """Let a sole separator cut off solutions that have an equal. `against` still passes all of them."""
        first: Any = self._separators[0][0] if len(self._separators) == 1 else None
        if self._known is None and hasattr(first, "bind_alone"):
            self._searching = [(first, first.bind_alone(self._variables))]

    def __call__(self, values: Floats, alive: Mask) -> Rows:
        self._returns = self._returns + 1 if np.array_equal(values, self._last) else 0
        self._last = values
        if self._returns >= MOST_RETURNS:
            return self.found[0]
        alive = alive | (self._known is not None)
        return self._kept(self._violated(self._searching, values, alive, LEAST_VIOLATION).among(alive))

    def against(self, point: Numbers) -> Rows:
        """The cuts that an exact point violates. Where every variable is whole, by any amount."""
        everything = np.ones(self._width, bool)
        if not self._variables.integer.all():
            return self._kept(self._violated(self._separators, point.floats(), everything, LEAST_VIOLATION))
        rows = self._violated(self._separators, point.floats(), everything, -np.inf)
        self._unseen = rows.take(np.array([_misses(cut, point) for cut in exact_cuts(rows)], bool))
        return self._kept(self._unseen)

    def unseen(self) -> Rows | None:
        """Once, the cuts that ruled out the last whole point."""
        rows, self._unseen = self._unseen, self.found[0]
        return rows if rows.height else None

    def _kept(self, rows: Rows) -> Rows:
        if rows.height:
            self.found.append(rows)
        return rows

    def _violated(self, separators: Sequence[Any], values: Floats, alive: Mask, tolerance: float) -> Rows:
        point, batches = Point(self._variables, values), [self.found[0]]
        for separator, compiled in separators:
            if getattr(separator, "integral_only", False) and not point.integral:
                continue
            if compiled is None:
                rows = self._rows_of(separator, point)
            else:
                rows = compiled(values, alive)
                rows = rows.because([name_of(separator)] * rows.height)
            if not rows.height:
                continue
            self._spare_known(rows)
            noise = 0 if rows.whole else 1e-14 * (abs(rows.matrix) @ np.abs(values))
            violated = rows.matrix @ values - rows.limit > tolerance + noise
            batches.append(rows if violated.all() else rows.take(violated))
        return Rows.stack(batches)

    def _rows_of(self, separator: Any, point: Point) -> Rows:
        cuts, reasons = [], []
        for row, place in _yielded(separator, point):
            try:
                sides = list(self._sides(row))
            except InputError as error:
                raise UserCodeError(f"the separator {name_of(separator)}{place}: {error}") from None
            cuts += sides
            reasons += [name_of(separator) + place] * len(sides)
        return _rows_from(cuts, self._width).because(reasons)

    def _sides(self, row: Any) -> Iterator[ExactRow]:
        """As `<=`."""
        found = inequality_of(row)
        columns = [self._variables.column(variable) for variable in found.variables]
        coefficients = numbers_meant(
            found.coefficients, lambda at: f"the coefficient of {self._name(columns[at])}"
        )
        _, distinct, coefficients = compressed(np.array(columns, np.int64), coefficients, 1, self._width)
        for sign, side in ((1, found.upper), (-1, found.lower)):
            if side is not None and side != sign * np.inf:
                limit = meant(side, "the limit") - meant(found.constant)
                yield ExactRow.of(distinct, coefficients.times(sign), sign * limit)

    def _name(self, column: int) -> str:
        return self._variables.names[column]

    def _spare_known(self, rows: Rows) -> None:
        if self._known is None:
            return
        values = self._known.floats()
        slack = 1e-9 * (1 + abs(rows.matrix) @ np.abs(values))
        if (at := first_true(rows.matrix @ values - rows.limit > slack)) is not None:
            cut = row_text(rows.take([at]), self._name)
            raise InvalidCutError(f"the cut {cut} of {rows.reasons[at]} removes the known solution")


def _rows_from(cuts: Sequence[ExactRow], width: int) -> Rows:
    """In small whole numbers where a cut has them; else in floats, beside the cut itself."""
    terms, limits, rounded = [], [], []
    for at, cut in enumerate(cuts):
        numbers = Numbers([*cut.coefficients, cut.limit], cut.scale)
        is_small = numbers.largest < (2**40 if cut.scale == 1 else LARGEST_SCALED)
        values = numbers.scaled if is_small else signed_floats(numbers)
        terms.append((at, cut.columns, values[:-1]))
        limits.append(values[-1])
        rounded.append(None if is_small else cut)
    rows = Rows.of(terms, limits, width)
    return rows._replace(exact=np.fromiter(rounded, object, len(cuts))) if any(rounded) else rows


def _misses(cut: ExactRow, point: Numbers) -> bool:
    return Numbers(cut.coefficients).dot(point.take(cut.columns)) > cut.limit


def _yielded(separator: Any, point: Point) -> Iterator[tuple[Any, str]]:
    """Each row, and the line of the user's that gave it."""
    with blamed_on(f"the separator {name_of(separator)}"):
        rows = separator(point)
        single = isinstance(rows, tuple) and len(rows) == 3 and isinstance(rows[1], str)
        if rows is not None and (single or not isinstance(rows, Iterator | list | tuple | set)):
            rows = [rows]
        for row in rows or ():
            frame = getattr(rows, "gi_frame", None)
            yield row, place_text(frame.f_code.co_filename, frame.f_lineno) if frame else place_of(separator)
