"""The weights that tie new facilities to nodes and to each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from treelp.core.arrays import Indices, first_true
from treelp.core.errors import Culprit, InputError
from treelp.core.labels import Labels, as_label, pair_values
from treelp.core.numbers import Numbers


@dataclass(frozen=True, eq=False, repr=False)
class Ties:
    """Tie i joins `facility[i]` to `other[i]`, which is among `others`: the nodes, or the facilities."""

    facilities: Labels
    others: Labels
    facility: Indices
    other: Indices
    value: Numbers

    def __len__(self) -> int:
        return len(self.facility)

    def __repr__(self) -> str:
        return f"<{len(self)} ties>"

    def take(self, chosen: Any) -> "Ties":
        return Ties(
            self.facilities, self.others, self.facility[chosen], self.other[chosen], self.value.take(chosen)
        )

    @property
    def pairs(self) -> list[tuple[Any, Any]]:
        return list(zip(self.facilities.take(self.facility), self.others.take(self.other)))

    @cached_property
    def names(self) -> Labels:
        return Labels(self.pairs, "link")

    def to_data(self) -> list[tuple[Any, ...]]:
        return [(*pair, value) for pair, value in zip(self.pairs, self.value)]


def flows_and_links(nodes: Labels, flows: Any, links: Any) -> tuple[Ties, Ties]:
    """From dicts by pair, or lists of triples. The facilities are those that either names."""
    if (
        isinstance(flows, Ties)
        and isinstance(links, Ties)
        and flows.others is nodes
        and flows.facilities is links.facilities
    ):
        return flows, links
    by_flow, by_link = _by_pair(flows, "flow"), _by_pair(links, "link")
    names = [*(pair[0] for pair in by_flow), *(name for pair in by_link for name in pair)]
    if not names:
        raise InputError("there are no facilities; name each in a flow or a link, with weight 0 if need be")
    facilities = Labels(dict.fromkeys(names), "facility")
    found = [
        Ties(facilities, others, *pair_values(given, facilities, others, kind))
        for given, others, kind in ((by_flow, nodes, "flow"), (by_link, facilities, "link"))
    ]
    for ties, kind in zip(found, ("flow", "link")):
        if (at := first_true(ties.value.scaled < 0)) is not None:
            raise InputError(
                f"the {kind} of {ties.pairs[at]!r} is negative; it must not be", Culprit(kind, at)
            )
    return found[0], _once_each(found[1])


def _by_pair(given: Any, kind: str) -> Mapping[Any, Any]:
    if isinstance(given, Mapping):
        if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in given):
            raise InputError(f"each {kind} needs a pair of labels as its key")
        return given
    rows = given.to_data() if isinstance(given, Ties) else list(given)
    if not all(isinstance(row, Sequence) and len(row) == 3 for row in rows):
        raise InputError(f"expected each {kind} as (facility, other, weight), or a dict by pair")
    by_pair = {(as_label(first), as_label(second)): value for first, second, value in rows}
    if len(by_pair) < len(rows):
        raise InputError(f"a {kind} is listed twice; remove one")
    return by_pair


def _once_each(links: Ties) -> Ties:
    first_seen: dict[frozenset[int], int] = {}
    for at, pair in enumerate(zip(links.facility.tolist(), links.other.tolist())):
        if links.value[first_seen.setdefault(frozenset(pair), at)] != links.value[at]:
            raise InputError(
                f"the link {links.pairs[at]!r} has two values; a pair counts once, so keep one",
                Culprit("link", at),
            )
    return links.take(np.array(list(first_seen.values()), np.int64))
