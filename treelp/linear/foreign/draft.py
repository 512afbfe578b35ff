"""A model as a reader finds it, in plain lists, and the blocks that those become."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.arrays import Indices, starts_of
from treelp.core.numbers import Numbers, on_common_scale
from treelp.linear.blocks import RowBlock, Sense, VariableBlock, compressed, member_name
from treelp.linear.container import Model
from treelp.linear.foreign.floats import numbers_meant
from treelp.linear.names import Member

_SENSES: tuple[Sense, ...] = ("==", ">=", "<=")


@dataclass
class Limited:
    """Variables or rows, with their limits. None is no limit."""

    members: list[Member] = field(default_factory=list)
    lower: list[Any] = field(default_factory=list)
    upper: list[Any] = field(default_factory=list)

    def add(self, member: Member, lower: Any, upper: Any) -> int:
        self.members.append(member)
        self.lower.append(None if lower == -math.inf else lower)
        self.upper.append(None if upper == math.inf else upper)
        return len(self.members) - 1

    def name(self, position: int) -> str:
        return member_name(*self.members[position])


@dataclass
class Draft:
    """Values stay as the source holds them, until `numbers` reads a whole list. Repeated terms add up."""

    name: str
    numbers: Callable[[Sequence[Any], Callable[[int], str]], Numbers] = numbers_meant
    maximize: bool = False
    constant: Fraction = Fraction(0)
    variables: Limited = field(default_factory=Limited)
    integer: list[bool] = field(default_factory=list)
    objects: list[Any] = field(default_factory=list)  # the library's own, one a variable
    empty: list[str] = field(default_factory=list)  # the names of variables that have no member
    rows: Limited = field(default_factory=Limited)
    # The objective's terms, and the matrix's, as parallel lists.
    cost_columns: list[int] = field(default_factory=list)
    costs: list[Any] = field(default_factory=list)
    term_rows: list[int] = field(default_factory=list)
    term_columns: list[int] = field(default_factory=list)
    coefficients: list[Any] = field(default_factory=list)

    def add_variable(self, member: Member, lower: Any, upper: Any, integer: bool) -> int:
        self.integer.append(integer)
        return self.variables.add(member, lower, upper)

    def add_row(
        self, member: Member, lower: Any, upper: Any, columns: list[int], values: Iterable[Any]
    ) -> None:
        self.term_rows += [self.rows.add(member, lower, upper)] * len(columns)
        self.term_columns += columns
        self.coefficients += values


def fill(model: Model, draft: Draft) -> list[int]:
    """Give an empty model the draft's content. Returns the place in the draft of each column."""
    model.maximize, model.constant = draft.maximize, draft.constant
    namer = _Namer({block for block, _ in (*draft.variables.members, *draft.rows.members)})
    order = _fill_variables(model, draft, namer)
    _fill_rows(model, draft, namer, np.argsort(np.array(order, np.int64)))
    return order


class _Namer:
    """A block has one sense or one kind of variable, so one name of the user's may need several."""

    def __init__(self, wanted: set[str]) -> None:
        self._taken, self._uses = wanted, Counter[str]()

    def blocks(
        self, members: Iterable[Member], kinds: Iterable[Hashable]
    ) -> Iterator[tuple[str, dict[Any, int]]]:
        """The name of each block, and the position of each of its keys among the members."""
        groups: dict[tuple[Any, ...], dict[Hashable, int]] = {}
        repeats = Counter[Hashable]()
        for at, ((block, key), kind) in enumerate(zip(members, kinds)):
            if groups.setdefault((block, kind), {}).setdefault(key, at) != at:
                repeats[block, kind, key] += 1
                groups.setdefault((block, kind, repeats[block, kind, key]), {})[key] = at
        return ((self._free(group[0]), positions) for group, positions in groups.items())

    def _free(self, wanted: str) -> str:
        name = wanted
        self._uses[wanted] += 1
        if self._uses[wanted] > 1:
            name = f"{wanted}_" if self._uses[wanted] < 4 else f"{wanted}#{self._uses[wanted]}"
            while name in self._taken:
                name += "_"
            self._taken.add(name)
        return name


def _limits(draft: Draft, limited: Limited) -> Iterator[Numbers]:
    for values in (limited.lower, limited.upper):
        given = [0 if value is None else value for value in values]
        numbers = draft.numbers(given, lambda at: f"a limit of {limited.name(at)}")
        yield Numbers(numbers.scaled, numbers.scale, np.array([value is None for value in values], bool))


def _fill_variables(model: Model, draft: Draft, namer: _Namer) -> list[int]:
    count, columns = len(draft.integer), draft.cost_columns
    terms = draft.numbers(draft.costs, lambda at: f"the cost of {draft.variables.name(columns[at])}")
    _, used, sums = compressed(np.array(columns, np.int64), terms, 1, count)
    vectors = sums.placed(used, count), *_limits(draft, draft.variables)
    order: list[int] = []
    for name, positions in namer.blocks(draft.variables.members, draft.integer):
        chosen = np.array(list(positions.values()))
        cost, lower, upper = (vector.take(chosen) for vector in vectors)
        family = draft.variables.members[chosen[0]][0]
        model.variables[name] = VariableBlock(
            name, list(positions), len(order), cost, lower, upper, draft.integer[chosen[0]], family
        )
        order += positions.values()
    model.variable_count = count
    return order


def _matrix(draft: Draft, column: Indices) -> tuple[Indices, Indices, Numbers]:
    def name(at: int) -> str:
        variable, row = draft.variables.name(draft.term_columns[at]), draft.rows.name(draft.term_rows[at])
        return f"the coefficient of {variable} in {row}"

    cells = np.array(draft.term_rows, np.int64) * len(column) + column[np.array(draft.term_columns, np.int64)]
    return compressed(cells, draft.numbers(draft.coefficients, name), len(draft.rows.members), len(column))


def _sides(draft: Draft) -> tuple[Indices, list[int], Numbers]:
    """The row, sense and right side of each side: a range has two, and a free row has none."""
    lower, upper = on_common_scale(*_limits(draft, draft.rows))
    equal = (lower.scaled == upper.scaled) & ~lower.infinite & ~upper.infinite
    rows, senses = np.nonzero(np.column_stack([equal, ~lower.infinite & ~equal, ~upper.infinite & ~equal]))
    right = np.where(senses == _SENSES.index("<="), upper.scaled[rows], lower.scaled[rows])
    return rows, senses.tolist(), Numbers(right, lower.scale)


def _fill_rows(model: Model, draft: Draft, namer: _Namer, column: Indices) -> None:
    starts, columns, coefficients = _matrix(draft, column)
    rows, senses, right = _sides(draft)
    blocks = list(namer.blocks(map(draft.rows.members.__getitem__, rows.tolist()), senses))
    order = np.array([side for _, positions in blocks for side in positions.values()], np.int64)
    lengths = np.diff(starts)[rows[order]]
    new_starts = starts_of(lengths)
    cells = np.arange(new_starts[-1]) + np.repeat(starts[rows[order]] - new_starts[:-1], lengths)
    for name, positions in blocks:
        first, end = model.row_count, model.row_count + len(positions)
        own = cells[new_starts[first] : new_starts[end]]
        matrix = new_starts[first : end + 1] - new_starts[first], columns[own], coefficients.take(own)
        sense = _SENSES[senses[order[first]]]
        model.rows[name] = RowBlock(
            name, list(positions), first, *matrix, sense, right.take(order[first:end])
        )
        model.row_count = end
