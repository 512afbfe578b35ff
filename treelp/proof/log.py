"""What a search writes down while it runs, and the certificate that is made of it.

The model's rows keep their numbers in the log. The cutoff comes next, and then the lemmas and the cuts of
separators as they arrive. `checker` states the certificate's format.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.data import FrozenMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.stopping import checkpoint
from treelp.linear.standard_form import ExactRow

# In the certificate a node takes as much memory as this many multipliers do.
NODE_SIZE = 8
# JSON's readers refuse integers of thousands of digits, so those from here on are stored as text.
LONG = 10**500


class Sum(NamedTuple):
    """Multiples of rows. A multiplier is whole, even as a float, and counts `unit * step` times."""

    rows: Sequence[int] | Indices = ()
    multipliers: Sequence[int] | Floats = ()
    unit: Fraction = Fraction(1)
    step: float = 1.0
    plus: "Sum | None" = None

    @classmethod
    def of(cls, rows: Indices, multipliers: Numbers) -> "Sum":
        used = np.flatnonzero(multipliers.scaled)
        return cls(rows[used], multipliers.scaled[used].tolist(), Fraction(1, multipliers.scale))

    def all_rows(self) -> list[int]:
        return [*_listed(self.rows), *(() if self.plus is None else self.plus.all_rows())]

    def whole(self) -> tuple[list[int], int]:
        """The multipliers of `all_rows`, and their common denominator."""
        multipliers, (above, below) = _listed(self.multipliers), self.step.as_integer_ratio()
        common = math.gcd(*multipliers) or 1
        factor = Fraction(self.unit.numerator * above * common, self.unit.denominator * below)
        own = [value // common * factor.numerator for value in multipliers]
        if self.plus is None:
            return own, factor.denominator
        more, other_scale = self.plus.whole()
        scale = math.lcm(factor.denominator, other_scale)
        own = [value * (scale // factor.denominator) for value in own]
        return own + [value * (scale // other_scale) for value in more], scale


class Narrowing(NamedTuple):
    """These variables' bounds follow from the sum, with the cutoff added once."""

    sum: Sum
    columns: Indices


class Propagation(NamedTuple):
    """Bounds that follow, one after another, each from a single row. An equation may have the sign -1."""

    changes: Indices  # a line for each: the row, its sign, and the column


Step = Narrowing | Propagation


def split_row(depth: int) -> int:
    """The number of a split on a form, given how many such splits lie above it."""
    return -1 - depth


@dataclass(slots=True)
class Case:
    """A node of a proof's tree: some steps, and then a split or a leaf."""

    steps: list[Step] = field(default_factory=list)
    leaf: Sum = field(default=Sum())
    empty: bool = False  # whether the leaf is a contradiction, and not a bound
    split: tuple[int, int] | ExactRow | None = None  # a column and its limit, or a form
    children: tuple["Case", ...] = ()  # at most, and then at least one more

    def close(self, leaf: Sum, *, empty: bool = False) -> None:
        self.leaf, self.empty = leaf, empty

    def branch(self, split: tuple[int, int] | ExactRow) -> tuple["Case", "Case"]:
        """Until they are explored, the children have this case's bound."""
        children = Case(leaf=self.leaf), Case(leaf=self.leaf)
        self.split, self.children = split, children
        return children

    def preorder(self) -> Iterator["Case"]:
        waiting = [self]
        while waiting:
            case = waiting.pop()
            yield case
            waiting += reversed(case.children)

    def size(self) -> int:
        """Of this case alone, in multipliers."""
        return NODE_SIZE + len(self.leaf.rows) + sum(map(_size_of, self.steps))


def _size_of(step: Step) -> int:
    if isinstance(step, Propagation):
        return NODE_SIZE * len(step.changes)
    return NODE_SIZE + len(step.sum.rows) + len(step.columns)


class Lemma(NamedTuple):
    """A row, and a tree that bounds the negative of its left side."""

    row: ExactRow
    tree: Case
    weakened: bool = False  # whether its numbers were rounded, so that it is not quite tight


class Log:
    def __init__(self, model_rows: int, equations: Sum | None = None) -> None:
        """Added to the objective, the `equations` leave only integer variables in it."""
        self.cutoff_row = model_rows
        self.tree = Case()
        self._equations = equations or Sum()
        self._next_row = model_rows + 1
        self._facts: list[Step | tuple[int, Lemma]] = []  # what holds in every case, in order

    def add_steps(self, case: Case) -> None:
        """Take over the steps of a case that stands for the root."""
        self._facts += case.steps
        case.steps = []

    def add_lemma(self, lemma: Lemma) -> int:
        self._facts.append((self._next_row, lemma))
        return int(self.new_rows(1)[0])

    def new_rows(self, count: int) -> Indices:
        """Numbers for the cuts of a separator, which the proof does not derive."""
        self._next_row += count
        return np.arange(self._next_row - count, self._next_row)

    def certificate(self, cutoff: Fraction | None) -> tuple[Data, list[int]]:
        """Its fields, with only the lemmas that are used; and the separators' cuts that it takes for rows."""
        used, facts = set(_rows_in_tree(self.tree, self.cutoff_row)), []
        for fact in reversed(self._facts):
            if isinstance(fact, Step):
                used.update(_rows_in(fact, self.cutoff_row))
            elif fact[0] in used:
                used.update(_rows_in_tree(fact[1].tree, self.cutoff_row))
            else:
                continue
            facts.append(fact)
        facts.reverse()
        lemmas = [fact[0] for fact in facts if not isinstance(fact, Step)]
        assumed = sorted(row for row in used.difference(lemmas) if row > self.cutoff_row)
        has_cutoff = self.cutoff_row in used
        order = [*range(self.cutoff_row), *assumed, *([self.cutoff_row] if has_cutoff else []), *lemmas]
        writer = _Writer({row: at for at, row in enumerate(order)}, self.cutoff_row)
        fields: dict[str, object] = {}
        if len(self._equations.rows):
            fields["equations"] = writer.sum(self._equations, len(order))
        if has_cutoff:
            fields["cutoff"] = cutoff
        if facts:
            fields["lemmas"] = tuple(writer.facts(facts))
        return {**fields, "tree": tuple(writer.tree(self.tree, len(order)))}, assumed


def _rows_in(step: Step, cutoff_row: int) -> list[int]:
    if isinstance(step, Propagation):
        return step.changes[:, 0].tolist()
    return [*step.sum.all_rows(), cutoff_row]


def _rows_in_tree(tree: Case, cutoff_row: int) -> Iterator[int]:
    for case in tree.preorder():
        for step in case.steps:
            yield from _rows_in(step, cutoff_row)
        if case.split is None:
            yield from case.leaf.all_rows()


def _listed(values: Sequence[int] | Indices | Floats) -> Sequence[int]:
    return values.astype(np.int64).tolist() if isinstance(values, np.ndarray) else values


class _Writer:
    """`row_count` is always that of the rows before a tree, since its splits are numbered on from there."""

    def __init__(self, numbers: Mapping[int, int], cutoff_row: int) -> None:
        self._numbers, self._cutoff_row = numbers, cutoff_row

    def facts(self, facts: Iterable[Step | tuple[int, Lemma]]) -> Iterator[Data]:
        for fact in facts:
            if isinstance(fact, Step):
                yield from self._step(fact)
            else:
                number, (row, tree, _) = fact
                nodes = tuple(self.tree(tree, self._numbers[number]))
                yield FrozenMap({**_stated(row), "scale": _storable([row.scale])[0], "tree": nodes})

    def tree(self, tree: Case, row_count: int) -> Iterator[Data]:
        for case in tree.preorder():
            checkpoint()
            for step in case.steps:
                yield from self._step(step)
            if case.split is None:
                yield FrozenMap({**self.sum(case.leaf, row_count), "empty": case.empty})
            elif isinstance(case.split, ExactRow):
                yield FrozenMap(_stated(case.split))
            else:
                yield FrozenMap({"variable": case.split[0], "at_most": case.split[1]})

    def _step(self, step: Step) -> Iterator[Data]:
        if isinstance(step, Narrowing):
            rows, multipliers, scale = self.sum(step.sum, 0).values()
            rows, multipliers = (*rows, self._numbers[self._cutoff_row]), (*multipliers, *_storable([scale]))
            yield FrozenMap(
                {"rows": rows, "multipliers": multipliers, "narrows": tuple(step.columns.tolist())}
            )
            return
        rows, signs, columns = step.changes.T.tolist()
        first = 0
        for end in range(1, len(rows) + 1):
            if end == len(rows) or (rows[end], signs[end]) != (rows[first], signs[first]):
                row, narrows = self._numbers[rows[first]], tuple(columns[first:end])
                yield FrozenMap({"rows": (row,), "multipliers": (signs[first],), "narrows": narrows})
                first = end

    def sum(self, given: Sum, row_count: int) -> Data:
        rows = [self._numbers[row] if row >= 0 else row_count + split_row(row) for row in given.all_rows()]
        multipliers, scale = given.whole()
        return {"rows": tuple(rows), "multipliers": _storable(multipliers), "scale": _storable([scale])[0]}


def _stated(row: ExactRow) -> dict[str, object]:
    return {
        "variables": tuple(row.columns),
        "coefficients": _storable(row.coefficients),
        "at_most": _storable([row.limit])[0],
    }


def _storable(values: Sequence[int]) -> tuple[int | Fraction, ...]:
    """JSON gets every fraction as text."""
    if values and (max(values) >= LONG or min(values) <= -LONG):
        return tuple(map(Fraction, values))
    return tuple(values)
