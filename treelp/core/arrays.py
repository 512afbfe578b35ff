"""Array types, and the few whole-array idioms that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
# Scaled exact values: int64, or Python integers in an object array where int64 could overflow.
Values = NDArray[Any]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view, so that an instance cannot change after it was validated."""
    view = array.view()
    view.flags.writeable = False
    return view


def starts_of(counts: Any) -> Indices:
    """Where each run begins, and the last one ends, when runs of these lengths lie end to end."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(np.asarray(counts, np.int64), out=starts[1:])
    return starts


def owners_of(starts: Indices) -> Indices:
    """The run that each position belongs to."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def group_by(keys: Indices, group_count: int) -> tuple[Indices, Indices]:
    """Return (starts, members): `members[starts[g]:starts[g + 1]]` are the positions with key g, in order."""
    return starts_of(np.bincount(keys, minlength=group_count)), np.argsort(keys, kind="stable")


def inverse_of(order: Indices) -> Indices:
    """The inverse of a permutation."""
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    return rank


def run_sums(values: Values, starts: Indices) -> Values:
    """The sum of each run of `values`. Runs may be empty."""
    sums = np.zeros(len(starts) - 1, values.dtype)
    filled = np.flatnonzero(starts[1:] > starts[:-1])
    if len(filled):
        sums[filled] = np.add.reduceat(values, starts[filled])
    return sums


def first_true(mask: Any) -> int | None:
    """The first position at which `mask` holds, if any."""
    hits = np.flatnonzero(mask)
    return int(hits[0]) if len(hits) else None
