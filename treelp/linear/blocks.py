"""The named blocks of variables and rows that a LinearModel is made of."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from treelp.core.arrays import Indices, run_sums, starts_of
from treelp.core.numbers import Numbers

Sense = Literal["<=", ">=", "=="]
# The index of a block that has a single, unindexed member.
SCALAR: tuple[Hashable, ...] = ((),)


class Keys(Sequence[Hashable]):
    """An index whose keys are made only when a person looks, since a block may have millions.

    Each part is (labels, positions); key i joins `labels[positions[i]]` of all parts in a tuple.
    """

    def __init__(self, *parts: tuple[Sequence[Hashable], Any]) -> None:
        self._parts = parts

    @classmethod
    def product(cls, first: Sequence[Hashable], second: Sequence[Hashable]) -> "Keys":
        """All pairs; (i, j) is at position `i * len(second) + j`."""
        rows, columns = np.divmod(np.arange(len(first) * len(second)), max(len(second), 1))
        return cls((first, rows), (second, columns))

    def __len__(self) -> int:
        return len(self._parts[0][1])

    def __getitem__(self, at: Any) -> Any:
        key = tuple(labels[positions[at]] for labels, positions in self._parts)
        return key if len(key) > 1 else key[0]

    def __iter__(self) -> Iterator[Hashable]:
        return (self[at] for at in range(len(self)))


@dataclass(frozen=True)
class VariableBlock:
    """Columns `first`, `first + 1`, ..., one a key. An infinite `lower` stands for minus infinity."""

    name: str
    index: Sequence[Hashable]
    first: int
    cost: Numbers
    lower: Numbers
    upper: Numbers
    integer: bool
    family: str = ""  # the name that the user gave, where integer and continuous members share one


@dataclass(frozen=True)
class RowBlock:
    """Rows `first`, `first + 1`, ..., one a key, in compressed sparse row form."""

    name: str
    index: Sequence[Hashable]
    first: int
    starts: Indices
    columns: Indices
    coefficients: Numbers
    sense: Sense
    right_side: Numbers


def span_of(block: VariableBlock | RowBlock) -> slice:
    return slice(block.first, block.first + len(block.index))


def member_name(block: str, key: Hashable) -> str:
    """`x[a,b]`, as people read it."""
    parts = key if isinstance(key, tuple) else (key,)
    return f"{block}[{','.join(map(str, parts))}]" if parts else block


def compressed(cells: Indices, values: Numbers, height: int, width: int) -> tuple[Indices, Indices, Numbers]:
    """Starts, columns and nonzero coefficients. A cell is `row * width + column`; repeated ones add up."""
    order = np.argsort(cells, kind="stable")
    cells = cells[order]
    firsts = np.flatnonzero(np.diff(cells, prepend=-1))
    sums = values.scaled[order]
    if len(firsts) < len(cells):
        sums = run_sums(
            values.exact_array(values.largest * len(values))[order], np.append(firsts, len(cells))
        )
    used = sums != 0
    rows, columns = np.divmod(cells[firsts][used], max(width, 1))
    return starts_of(np.bincount(rows, minlength=height)), columns, Numbers(sums[used], values.scale)
