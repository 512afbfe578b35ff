"""Minimum cuts at an LP point."""

import numpy as np

from treelp.core.arrays import Floats, Indices
from treelp.core.kernels.flow import QUEUE, pull
from treelp.core.kernels.running import kernel
from treelp.core.stopping import stopping

# LP values become whole capacities in units of 1 / UNIT; floats can give a wrong partition.
UNIT = 2**30
# A shortfall of fewer units than this is rounding.
SLACK = UNIT // 500_000


def in_units(values: Floats) -> Indices:
    return np.rint(np.maximum(values, 0) * UNIT).astype(np.int64)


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
        if stopping():
            break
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
