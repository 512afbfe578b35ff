"""Maximum flow on whole capacities, by shortest augmenting paths sought backwards from the sink.

A search from the sink stays local when supply is near. When it is stuck, the nodes that it has seen are
the smallest sink side of a minimum cut, which gives the sparsest row.
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Values, group_by
from treelp.core.kernels import inner_kernel, kernel

# LP values become whole capacities in units of 1 / UNIT; floats can give a wrong partition.
UNIT = 2**30
# A shortfall of fewer units than this is rounding.
SLACK = UNIT // 500_000
# Rows of the scratch array of `pull`.
SEEN, VIA, QUEUE = range(3)


def in_units(values: Floats) -> Indices:
    return np.rint(np.maximum(values, 0) * UNIT).astype(np.int64)


def arcs_into(tails: Indices, heads: Indices, node_count: int) -> tuple[Indices, Indices, Indices]:
    """(starts, arcs, origins) for the edges given. Arc 2e runs along edge e, and arc 2e + 1 against it.

    `arcs[starts[v]:starts[v + 1]]` enter node v, and arc a leaves node `origins[a]`.
    """
    starts, arcs = group_by(np.column_stack([heads, tails]).ravel(), node_count)
    return starts, arcs, np.column_stack([tails, heads]).ravel()


@kernel
def sink_sides(
    starts: Indices,
    arcs: Indices,
    origins: Indices,
    capacity: Indices,
    source: Indices,
    need: Indices,
    rank: Indices,
    targets: Indices,
) -> tuple[Indices, Indices, Indices]:
    """For each target that cannot draw its need from the sources of its rank or better, the set at fault.

    Returns (starts, members, targets). Targets come in order of falling need, and each then becomes a
    source itself: a set that holds an earlier target is best tried with that one.
    """
    scratch = np.zeros((3, len(need)), np.int64)
    sources, supply = np.flatnonzero(source), np.zeros(len(need), np.int64)
    done = np.zeros(len(need), np.bool_)
    set_starts, members, owners = [0], [0][:0], [0][:0]
    for target in targets:
        for node in sources:
            if not done[node]:
                supply[node] = source[node] if rank[node] <= rank[target] else 0
        missing, size = pull(starts, arcs, origins, capacity.copy(), supply, target, need[target], scratch)
        if missing > 0:
            for node in scratch[QUEUE, :size]:
                members.append(node)
            set_starts.append(len(members))
            owners.append(target)
        done[target], supply[target] = True, 2**60
    return np.array(set_starts), np.array(members, np.int64), np.array(owners, np.int64)


@inner_kernel
def pull(
    starts: Indices,
    arcs: Indices,
    origins: Indices,
    residual: Values,
    supply: Values,
    sink: int,
    wanted: Any,
    scratch: Indices,
) -> tuple[Any, int]:
    """Draw up to `wanted` to the sink from the nodes with supply, changing `residual` and `supply`.

    Returns what is still wanted, and if that is anything, the size of the sink side `scratch[QUEUE]`.
    `scratch[SEEN]` must be zero, and is left so.
    """
    size = 0
    while wanted > 0:
        source, size = _search(starts, arcs, origins, residual, supply, sink, scratch)
        if source < 0:
            break
        amount, node = min(wanted, supply[source]), source
        while node != sink:
            amount = min(amount, residual[scratch[VIA, node]])
            node = origins[scratch[VIA, node] ^ 1]
        supply[source] -= amount
        wanted -= amount
        while source != sink:
            arc = scratch[VIA, source]
            residual[arc] -= amount
            residual[arc ^ 1] += amount
            source = origins[arc ^ 1]
    return wanted, size


@inner_kernel
def _search(
    starts: Indices,
    arcs: Indices,
    origins: Indices,
    residual: Values,
    supply: Values,
    sink: int,
    scratch: Indices,
) -> tuple[int, int]:
    """The nearest node with supply, or -1, and the number of nodes seen."""
    scratch[QUEUE, 0], scratch[SEEN, sink] = sink, 1
    done, size, source = 0, 1, -1
    while done < size:
        node = scratch[QUEUE, done]
        done += 1
        if supply[node] > 0:
            source = node
            break
        for at in range(starts[node], starts[node + 1]):
            origin = origins[arcs[at]]
            if residual[arcs[at]] > 0 and not scratch[SEEN, origin]:
                scratch[SEEN, origin], scratch[VIA, origin], scratch[QUEUE, size] = 1, arcs[at], origin
                size += 1
    for at in range(size):
        scratch[SEEN, scratch[QUEUE, at]] = 0
    return source, size
