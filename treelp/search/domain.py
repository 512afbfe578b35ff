"""The bounds of the variables. Each change of a bound carries its reason."""

import math
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask
from treelp.core.kernels.running import Repeated, kernel
from treelp.core.numbers import Numbers
from treelp.linear.standard_form import StandardForm
from treelp.proof.log import Case, Narrowing, Propagation, Sum
from treelp.search import propagation
from treelp.search.objective import Objective
from treelp.search.propagation import COLUMN, IS_UPPER, NUMBER, Network
from treelp.search.rows import ColumnArrays, RowArrays, Rows
from treelp.search.safe_bounds import Bound, fix_by_reduced_costs

# HiGHS takes a bound from here on for none.
FAR = 1e20
NO_COLUMNS = np.zeros(0, np.int64)


class Box(NamedTuple):
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, form: StandardForm) -> "Box":
        """Floats that enclose the model's bounds, which are made whole for integer variables."""
        return cls(-_upper_floats(-form.lower, form.integer) + 0.0, _upper_floats(form.upper, form.integer))

    def copy(self) -> "Box":
        return Box(self.lower.copy(), self.upper.copy())

    @property
    def alive(self) -> Mask:
        """The variables that are not fixed at 0."""
        return (self.lower != 0) | (self.upper != 0)


def _upper_floats(limits: Numbers, integer: Mask) -> Floats:
    scaled = limits.exact_array(limits.scale)
    excess = scaled % limits.scale
    limits = Numbers(np.where(integer, scaled - excess, scaled), limits.scale, limits.infinite)
    floats = limits.floats()
    doubtful = ((excess != 0) & ~integer) | (np.abs(floats) >= 2**53)
    for at in np.flatnonzero(doubtful & ~limits.infinite).tolist():
        if floats[at] < limits[at]:
            floats[at] = math.nextafter(floats[at], math.inf)
    return np.where(floats >= FAR, np.inf, floats)


class Changes(NamedTuple):
    """The bounds in which a node's parent differs from the root, and then those of its own branch."""

    columns: Indices
    lower: Floats
    upper: Floats
    unpropagated: Indices
    last: int
    last_lower: float
    last_upper: float


class Domain:
    """`box` holds at every node. The methods narrow any box, and write their reasons into a case."""

    def __init__(self, box: Box, integer: Mask) -> None:
        self.box, self.integer, self.integers = box.copy(), integer, np.flatnonzero(integer)
        self._propagate, self._undo = Repeated(propagation.propagate), Repeated(propagation.undo)
        self._causes, self._failed_probe = Repeated(propagation.causes), Repeated(propagation.failed_probe)
        self._fix, self._changes = Repeated(fix_by_reduced_costs), Repeated(_changes)
        self._intersect = Repeated(_intersect)
        self.probing_work = 0  # the cells that probes have visited
        self._work = 0  # of the last propagation, as a guess at the next

    def watch(self, rows: Rows, equation: Mask, whole: Mask, costs: Floats, cutoff_row: int) -> None:
        """Propagate these rows from now on, and the objective once it has a cutoff."""
        costly = np.flatnonzero(costs)
        objective = Rows.of([(0, costly, costs[costly])], [math.inf], len(costs))
        rows = Rows.stack([rows, objective._replace(numbers=np.array([cutoff_row]))])
        arrays = RowArrays.of(rows, np.append(equation, False))
        self._network = Network.of(
            arrays, ColumnArrays.of(rows), np.append(whole, False), self.integer.copy()
        )
        self._work = len(arrays.columns)

    def set_cutoff(self, cutoff: float) -> None:
        self._network.rows.limit[-1] = cutoff

    def changes_in(self, box: Box, column: int, below: float, narrowed: Indices) -> tuple[Changes, Changes]:
        """For the two children of a split. `narrowed` are the columns whose changes were not propagated."""
        arrays = self._changes(*self.box, *box, self.integers, column, narrowed, work=len(self.integers))
        return Changes(*arrays, column, -math.inf, below), Changes(*arrays, column, below + 1, math.inf)

    def enter(self, changes: Changes, case: Case) -> Box | None:
        """A node's box, propagated; None if that closes its case."""
        lower, upper, is_empty = self._intersect(
            *self.box, *changes[:3], *changes[4:], work=len(self.integer)
        )
        if is_empty:  # by fixings that the root has made since
            case.empty = True
            return None
        box = Box(lower, upper)
        return box if self.propagate(box, case, changes.unpropagated) else None

    def propagate(self, box: Box, case: Case, changed: Indices | None = None) -> bool:
        """From the changed columns, or else from every row. False if that closes the case."""
        length, conflict, sign = self._run(box, changed)
        if conflict >= 0:
            self._close(case, length, conflict, sign)
        elif length:
            case.steps.append(self._steps(self._network.trail[:length]))
        return conflict < 0

    def _run(self, box: Box, changed: Indices | None) -> tuple[int, int, int]:
        start = NO_COLUMNS if changed is None else changed
        work = 3 * (len(self._network.rows.columns) if changed is None else self._work)
        length, conflict, sign, self._work = self._propagate(
            self._network, *box, start, changed is None, work=work
        )
        return length, conflict, sign

    def _close(self, case: Case, length: int, conflict: int, sign: int) -> None:
        self._add_causes(case, length, conflict, sign, NO_COLUMNS)
        case.close(Sum([int(self._network.rows.numbers[conflict])], [sign]), empty=True)

    def _add_causes(self, case: Case, length: int, row: int, sign: int, columns: Indices) -> None:
        places = self._causes(self._network, length, row, sign, columns, work=self._work + 30 * length)
        if len(places):
            case.steps.append(self._steps(self._network.trail[places]))

    def _steps(self, trail: Indices) -> Propagation:
        return Propagation(trail[:, NUMBER:].copy())

    def fix(self, box: Box, case: Case, bound: Bound, cutoff: float, objective: Objective) -> Indices:
        """Reduced-cost fixing, in the box of that bound. Returns the columns that were narrowed."""
        if not 0 <= cutoff - bound.value < math.inf:
            return NO_COLUMNS
        columns = self._fix(bound.reduced, cutoff - bound.value, self.integers, *box, work=len(self.integers))
        if len(columns):
            case.steps.append(Narrowing(bound.sum(objective), columns))
        return columns

    def probe(
        self, column: int, value: float, case: Case | None = None, wanted: Indices = NO_COLUMNS
    ) -> Indices | None:
        """What follows if a variable takes this value: pairs of a column and whether its upper bound falls.

        None if it cannot take it. The case gets the reasons for that, or else for the `wanted` columns'
        bounds.
        """
        (lower, upper), network = self.box, self._network
        before = lower[column], upper[column]
        lower[column] = upper[column] = value
        length, conflict, sign = self._run(self.box, np.array([column]))
        self.probing_work += self._work
        self._undo(network, lower, upper, length, work=length)
        lower[column], upper[column] = before
        if case is not None and conflict >= 0:
            self._close(case, length, conflict, sign)
        elif case is not None:
            self._add_causes(case, length, -1, 1, wanted)
        return None if conflict >= 0 else network.trail[:length, [COLUMN, IS_UPPER]]

    def failed_probe(self, columns: Indices, most_work: int) -> tuple[int, int, int]:
        work = min(most_work, 2 * len(columns) * (self._work + 10))
        at, at_upper, spent = self._failed_probe(self._network, *self.box, columns, most_work, work=work)
        self.probing_work += spent
        return at, at_upper, spent


@kernel
def _changes(
    root_lower: Floats,
    root_upper: Floats,
    lower: Floats,
    upper: Floats,
    columns: Indices,
    last: int,
    narrowed: Indices,
) -> tuple[Indices, Floats, Floats, Indices]:
    count = 0
    for column in columns:
        count += lower[column] > root_lower[column] or upper[column] < root_upper[column]
    changed, lows, highs = np.empty(count, np.int64), np.empty(count), np.empty(count)
    for column in columns:
        if lower[column] > root_lower[column] or upper[column] < root_upper[column]:
            count -= 1
            changed[count], lows[count], highs[count] = column, lower[column], upper[column]
    unpropagated = np.full(len(narrowed) + 1, last)
    for at, column in enumerate(narrowed):
        unpropagated[at] = column
    return changed, lows, highs, unpropagated


@kernel
def _intersect(
    root_lower: Floats,
    root_upper: Floats,
    columns: Indices,
    lows: Floats,
    highs: Floats,
    last: int,
    last_lower: float,
    last_upper: float,
) -> tuple[Floats, Floats, bool]:
    lower, upper = root_lower.copy(), root_upper.copy()
    lower[last], upper[last] = max(lower[last], last_lower), min(upper[last], last_upper)
    is_empty = lower[last] > upper[last]
    for at, column in enumerate(columns):
        lower[column], upper[column] = max(lower[column], lows[at]), min(upper[column], highs[at])
        is_empty = is_empty or lower[column] > upper[column]
    return lower, upper, is_empty
