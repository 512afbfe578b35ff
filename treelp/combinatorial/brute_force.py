"""The loops of exhaustive search, which each family writes straight from its problems' definitions."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from treelp.core.stopping import until_stopped


def combinations(items: Iterable[Any], size: int) -> Iterator[Any]:
    """That of itertools, but it ends with the time limit."""
    return until_stopped(itertools.combinations(items, size))


def product(*factors: Iterable[Any], repeat: int = 1) -> Iterator[Any]:
    """That of itertools, but it ends with the time limit."""
    return until_stopped(itertools.product(*factors, repeat=repeat))
