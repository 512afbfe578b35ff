"""Reading the facilities of a solution, and whom they serve."""

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from treelp.certificates import reading
from treelp.certificates.tree_distances import reach_of
from treelp.core.arrays import Indices, Mask, first_true
from treelp.core.data import FrozenMap
from treelp.core.errors import VerificationError
from treelp.core.labels import LabelMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data
from treelp.core.points import Points, point_text, subdivided
from treelp.core.tree import Tree


def read_facilities(
    tree: Tree, solution: Data, existing: tuple[Hashable, ...], is_site: Mask | None
) -> Points:
    """`is_site` is None where facilities may lie anywhere."""
    points = reading.points(solution, "facilities", tree)
    inside = points.height.scaled > 0
    if is_site is not None and inside.any():
        raise VerificationError("a facility lies inside an edge, but the sites are nodes")
    if is_site is not None and (at := first_true(~is_site[points.nodes])) is not None:
        raise VerificationError(f"nothing may be built at node {tree.nodes[points.nodes[at]]!r}")
    present = np.bincount(points.nodes[~inside], minlength=tree.node_count) > 0
    if (node := first_true(tree.mask_of(existing) & ~present)) is not None:
        raise VerificationError(f"the facility at node {tree.nodes[node]!r} must stay open")
    return points


class Service(NamedTuple):
    """For each node of `tree`, which has the facilities as nodes too, the nearest facility or -1."""

    tree: Tree
    facility: Indices
    distance: Numbers

    @classmethod
    def by(cls, tree: Tree, facilities: Points) -> "Service":
        finer, nodes = subdivided(tree, facilities)
        reach = reach_of(finer, nodes)
        return cls(finer, reach.source, -reach.best)

    def require(self, tree: Tree, clients: Mask | bool = True) -> Numbers:
        """The distances of the nodes of the original tree, of which the clients must be served."""
        if (node := first_true((self.facility[: tree.node_count] < 0) & clients)) is not None:
            raise VerificationError(f"node {tree.nodes[node]!r} has no facility in its component")
        return self.distance[: tree.node_count]


def assignment(tree: Tree, solution: Data, weight: Numbers) -> Data:
    """Each node's nearest facility and the distance to it, and each facility's share of the weight."""
    places = solution["facilities"]
    service = Service.by(tree, reading.points(solution, "facilities", tree))
    facility = service.facility[: tree.node_count]
    served = np.where(facility >= 0, np.arange(tree.node_count), -1)
    weights = weight.exact_array(weight.largest_sum)
    load = np.zeros(len(places) + 1, weights.dtype)
    np.add.at(load, facility, weights)
    return {
        "facility": LabelMap(tree.nodes, places, facility),
        "distance": LabelMap(tree.nodes, service.distance, served),
        "share": _Shares(places, Numbers(load[:-1], max(int(weights.sum()), 1))),
    }


def place_name(place: Any) -> Hashable:
    return point_text(place) if isinstance(place, Mapping) else place


class _Shares(FrozenMap):
    """By the name of a place, which may hold several facilities. It is made when looked into."""

    def __init__(self, places: Sequence[Any], shares: Numbers) -> None:
        self._places, self._shares = places, shares

    @cached_property
    def _items(self) -> dict[Hashable, Fraction]:  # type: ignore[override]
        total: dict[Hashable, Fraction] = {}
        for name, share in zip(map(place_name, self._places), self._shares):
            total[name] = total.get(name, 0) + share
        return total
