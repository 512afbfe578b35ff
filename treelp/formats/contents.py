"""What a reader finds in a file."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from treelp.core.errors import Culprit, InputError
from treelp.core.graph import Graph
from treelp.core.matrix import BinaryMatrix

# From the position of an item to "file, line N".
Locator = Callable[[int], str]


@dataclass(frozen=True)
class Contents:
    graph: Graph | None = None
    matrix: BinaryMatrix | None = None
    subtrees: dict[Any, list[Any]] | None = None
    # What the file says in place of an option, by the option's name.
    options: dict[str, Any] = field(default_factory=dict)
    locators: dict[str, Locator] = field(default_factory=dict)


def place_of(culprit: Culprit | None, locators: Mapping[str, Locator]) -> str | None:
    return locators[culprit.kind](culprit.position) if culprit and culprit.kind in locators else None


@contextmanager
def located(locators: Mapping[str, Locator]) -> Iterator[None]:
    """Put the file and line before the message of an error that has a culprit."""
    try:
        yield
    except InputError as error:
        place = place_of(error.culprit, locators)
        raise InputError(f"{place}: {error}" if place else str(error)) from None
