"""The permutations of the variables that map a set of generators to itself, and the orbits of rows."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from treelp.core.arrays import Indices
from treelp.core.polyhedra import Generators, Vector

Permutation = tuple[int, ...]
T = TypeVar("T", bound=Hashable)
# Past this many refinements the search keeps the subgroup that it has: classes are then finer, never wrong.
MOST_REFINEMENTS = 20_000


class Group(NamedTuple):
    generators: list[Permutation]
    order: int


def symmetries(generators: Generators) -> Group:
    """By individualisation and refinement, down a chain of stabilisers."""
    if generators.lines or not generators.points:  # with lines, generators are not unique
        return Group([], 1)
    search = _Search([*generators.points, *generators.rays])
    chain, colours = [], search.refined(np.zeros(len(generators.variables), np.uint64))
    while (column := _first_tied(colours)) is not None:
        chain.append((colours, column))
        colours = search.individualised(colours, column)
    found: list[Permutation] = []
    order = 1
    for colours, column in reversed(chain):
        reached, fixed = {column}, search.individualised(colours, column)
        for image in np.flatnonzero(colours == colours[column]).tolist():
            if image not in reached and (match := search.match(fixed, search.individualised(colours, image))):
                found.append(match)
                reached = _orbit(column, lambda member: (each[member] for each in found))
        order *= len(reached)
    return Group(found, order)


def orbits(rows: Iterable[Vector], group: Group) -> list[set[Vector]]:
    waiting, classes = set(rows), []
    while waiting:
        classes.append(_orbit(waiting.pop(), lambda row: (_permuted(row, each) for each in group.generators)))
        waiting -= classes[-1]
    return classes


def _permuted(vector: Vector, permutation: Permutation) -> Vector:
    return (vector[0], *(vector[1 + column] for column in permutation))


def _orbit(start: T, images: Callable[[T], Iterable[T]]) -> set[T]:
    reached, stack = {start}, [start]
    while stack:
        new = set(images(stack.pop())) - reached
        reached |= new
        stack += new
    return reached


def _first_tied(colours: Indices) -> int | None:
    _, first, counts = np.unique(colours, return_index=True, return_counts=True)
    return int(first[counts > 1].min()) if (counts > 1).any() else None


def _scrambled(values: Any) -> Any:
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return (values ^ (values >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)


class _Search:
    """Colours are hashes, so they only guide: each permutation is checked on the vectors themselves."""

    def __init__(self, vectors: Sequence[Vector]) -> None:
        self._vectors = set(vectors)
        codes: dict[int, int] = {}
        coded = np.array(
            [[codes.setdefault(value, len(codes)) for value in row] for row in vectors], np.uint64
        )
        self._weights, self._entries = _scrambled(coded[:, :1]), _scrambled(_scrambled(coded[:, 1:]))
        self._refinements = 0

    def refined(self, colours: Any) -> Any:
        self._refinements += 1
        before = 0
        while before < (count := len(np.unique(colours))):
            before = count
            rows = _scrambled(self._entries + colours).sum(axis=1, keepdims=True) + self._weights
            colours = _scrambled(colours) + _scrambled(self._entries + _scrambled(rows)).sum(axis=0)
        return colours

    def individualised(self, colours: Any, column: int) -> Any:
        return self.refined(colours + (np.arange(len(colours)) == column).astype(np.uint64))

    def match(self, left: Any, right: Any) -> Permutation | None:
        """A symmetry that takes each column to one of the same colour."""
        if self._refinements > MOST_REFINEMENTS or not np.array_equal(np.sort(left), np.sort(right)):
            return None
        guess = np.empty(len(left), np.int64)
        guess[np.argsort(left, kind="stable")] = np.argsort(right, kind="stable")
        permutation = tuple(guess.tolist())
        if all(_permuted(vector, permutation) in self._vectors for vector in self._vectors):
            return permutation
        if (column := _first_tied(left)) is None:
            return None
        fixed = self.individualised(left, column)
        images = np.flatnonzero(right == left[column]).tolist()
        return next(filter(None, (self.match(fixed, self.individualised(right, at)) for at in images)), None)
