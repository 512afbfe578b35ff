"""Maximum flow on whole capacities, by shortest augmenting paths sought backwards from the sink.

A search from the sink stays local when supply is near. When it is stuck, the nodes that it has seen are
the smallest sink side of a minimum cut.
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Values, group_by
from treelp.core.kernels.running import inner_kernel

# Rows of the scratch array of `pull`.
SEEN, VIA, QUEUE = range(3)


def arcs_into(tails: Indices, heads: Indices, node_count: int) -> tuple[Indices, Indices, Indices]:
    """(starts, arcs, origins) for the edges given. Arc 2e runs along edge e, and arc 2e + 1 against it.

    `arcs[starts[v]:starts[v + 1]]` enter node v, and arc a leaves node `origins[a]`.
    """
    starts, arcs = group_by(np.column_stack([heads, tails]).ravel(), node_count)
    return starts, arcs, np.column_stack([tails, heads]).ravel()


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
