"""The sites round each client, nearest first, on any network and without a table of all distances."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, Values, frozen, owners_of
from treelp.core.graph import Graph
from treelp.core.kernels.running import inner_kernel, kernel, run
from treelp.core.numbers import Numbers
from treelp.core.stopping import stopping

# A ball is full once its openings add up to this, which allows for an LP's tolerance.
FULL = 1 - 1e-9
PAIRS_AT_A_TIME = 2_000_000


class Balls(NamedTuple):
    """The ball of `clients[i]` is the run `starts[i]:starts[i + 1]` of `sites` and `distance`."""

    clients: Indices
    starts: Indices
    sites: Indices
    distance: Numbers

    @property
    def owners(self) -> Indices:
        return owners_of(self.starts)


class BallSearch:
    """Dijkstra's method from one client after another, in exact arithmetic."""

    def __init__(self, graph: Graph, is_site: Mask) -> None:
        starts, neighbours, edges = graph.adjacency
        self._scale, self._far = graph.lengths.scale, graph.lengths.largest_sum
        length = frozen(graph.lengths.exact_array(2 * self._far)[edges])
        self._arrays, self._count = (starts, neighbours, length, is_site), graph.node_count

    def batches(
        self, clients: Indices, *, opening: Floats | None = None, radius: Numbers | None = None
    ) -> Iterator[Balls]:
        """Each ball ends where the `opening` of its sites adds up to 1, or at its client's `radius`."""
        opening = np.zeros(self._count) if opening is None else opening
        limit = np.full(len(clients), self._far, self._arrays[2].dtype)
        if radius is not None:
            on_scale = (
                radius.exact_array((radius.largest + 1) * self._scale + radius.scale)
                * self._scale
                // radius.scale
            )
            limit = np.minimum(on_scale.astype(object), self._far).astype(limit.dtype)
        usual_size = int(min(self._count / max(opening.sum(), 1), 1000))
        while len(clients):
            work = 40 * max(len(clients) * (usual_size + 1) - 1000, 0)  # small jobs leave Numba unloaded
            starts, sites, distance = run(
                _balls, *self._arrays, clients, limit, opening, work=work, bound=2 * self._far
            )
            done = len(starts) - 1
            yield Balls(clients[:done], starts, sites, Numbers(distance, self._scale))
            clients, limit = clients[done:], limit[done:]

    def around(self, clients: Indices, **ends: Any) -> Balls:
        """All the batches in one."""
        parts, nothing = list(self.batches(clients, **ends)), np.zeros(0, np.int64)
        starts = np.cumsum(np.concatenate([[0], *(np.diff(part.starts) for part in parts)]))
        sites = np.concatenate([nothing, *(part.sites for part in parts)])
        distance = Numbers.join([Numbers(nothing, self._scale), *(part.distance for part in parts)])
        return Balls(clients, starts, sites, distance)

    def to_nearest(self, clients: Indices, chosen: Indices) -> Numbers:
        """The distance from each client to a chosen site, of which its component must have one."""
        batches = self.batches(clients, opening=np.bincount(chosen, minlength=self._count).astype(float))
        return Numbers.join([balls.distance.take(balls.starts[1:] - 1) for balls in batches])


@kernel
def _balls(
    starts: Indices,
    neighbours: Indices,
    length: Values,
    is_site: Mask,
    clients: Indices,
    limit: Values,
    opening: Floats,
) -> tuple[Indices, Indices, Values]:
    """For as many of the clients as fit into one batch."""
    count = len(is_site)
    room = min(len(clients) * count, PAIRS_AT_A_TIME) + count
    ends, sites, found = (
        np.zeros(len(clients) + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room, length.dtype),
    )
    distance, reached_by = np.zeros(count, length.dtype), np.zeros(count, np.int64)
    heap, place = np.zeros(count, np.int64), np.zeros(count, np.int64)
    done = total = 0
    while done < len(clients) and total + count <= room and not stopping():
        client, size, opened = clients[done], 1, 0.0
        heap[0], distance[client], reached_by[client] = client, 0, done + 1
        while size and opened < FULL and distance[heap[0]] <= limit[done]:
            node, size = heap[0], size - 1
            _sink(heap, place, distance, heap[size], size)
            if is_site[node]:
                sites[total], found[total] = node, distance[node]
                total, opened = total + 1, opened + opening[node]
            for at in range(starts[node], starts[node + 1]):
                other, through = neighbours[at], distance[node] + length[at]
                if reached_by[other] != done + 1:
                    reached_by[other], place[other], size = done + 1, size, size + 1
                elif through >= distance[other]:
                    continue
                distance[other] = through
                _lift(heap, place, distance, other)
        done += 1
        ends[done] = total
    return ends[: done + 1], sites[:total].copy(), found[:total].copy()


@inner_kernel
def _sink(heap: Indices, place: Indices, distance: Values, node: int, size: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]:
            child += 1
        if distance[heap[child]] >= distance[node]:
            break
        heap[at], place[heap[child]], at = heap[child], at, child
    heap[at], place[node] = node, at


@inner_kernel
def _lift(heap: Indices, place: Indices, distance: Values, node: int) -> None:
    at = place[node]
    while at and distance[heap[(at - 1) // 2]] > distance[node]:
        above = heap[(at - 1) // 2]
        heap[at], place[above], at = above, at, (at - 1) // 2
    heap[at], place[node] = node, at
