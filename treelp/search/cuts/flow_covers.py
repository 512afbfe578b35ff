"""Flow covers, as a choice of bounds for mixed-integer rounding (Louveaux and Wolsey 2003).

A row is read as flows into and out of one node. Each flow has a capacity, and a binary variable that opens
it. The flows of a cover exceed the row's limit. Measured from their capacities, they round to a lifted flow
cover.
"""

import numpy as np

from treelp.core.kernels.running import kernel
from treelp.search.cuts.candidate import Vertex
from treelp.search.cuts.rounding import INSIDE, LOWER, UPPER, ZERO, VariableBounds, Workspace


@kernel
def choose_flow_cover(vertex: Vertex, bounds: VariableBounds, work: Workspace) -> bool:
    """Set `work.side` for a cover of `work.total`. False if it has no flow that is switched, or no cover."""
    most = work.total.size[0]
    flows, switches = np.empty(most, np.int64), np.empty(most, np.int64)
    capacities, inside = np.empty(most), np.empty(most, np.bool_)  # a flow out has a negative capacity
    count, excess, is_switched = 0, 0.0, False
    for row in work.weights.members[: work.weights.size[0]]:
        excess -= work.weights.values[row] * vertex.rows.limit[row]
    for column in work.total.members[:most]:
        value, lower, upper = work.total.values[column], vertex.lower[column], vertex.upper[column]
        if abs(value) <= ZERO:
            continue
        if lower == -np.inf:
            return False
        switch, row = column, bounds.row[UPPER, column]
        if row >= 0:
            cell = bounds.switch[UPPER, column]
            switch = vertex.rows.columns[cell]
            when_open = vertex.rows.limit[row] - vertex.rows.values[cell] * min(vertex.upper[switch], 1e9)
            upper, is_switched = when_open / bounds.coefficient[UPPER, column], True
        if not vertex.integer[switch] or vertex.upper[switch] - vertex.lower[switch] != 1 or upper <= lower:
            is_high = upper - vertex.point[column] < vertex.point[column] - lower
            excess += value * (upper if is_high else lower)
            continue
        flows[count], switches[count], capacities[count] = column, switch, value * (upper - lower)
        inside[count] = vertex.point[switch] - vertex.lower[switch] > 0.5
        excess += value * (upper if inside[count] else lower)
        count += 1
    while is_switched and excess <= INSIDE:
        best, least = -1, np.inf
        for at in range(count):
            if inside[at] == (capacities[at] < 0):
                opening = vertex.point[switches[at]] - vertex.lower[switches[at]]
                price = (INSIDE + (opening if inside[at] else 1 - opening)) / min(
                    abs(capacities[at]), INSIDE - excess
                )
                if price < least:
                    best, least = at, price
        if best < 0:
            return False
        inside[best] = not inside[best]
        excess += abs(capacities[best])
    if not is_switched:
        return False
    largest = excess
    for at in range(count):
        largest = max(largest, abs(capacities[at]) if inside[at] else 0.0)
    for at in range(count):
        column, opening = flows[at], vertex.point[switches[at]] - vertex.lower[switches[at]]
        flow = abs(work.total.values[column]) * (vertex.point[column] - vertex.lower[column])
        # A flow outside the cover is bounded by its switch where that makes the cut more violated.
        if capacities[at] > 0:
            pays = flow > min(capacities[at], largest - excess) * opening + INSIDE
        else:
            pays = flow > excess * opening - INSIDE
        work.side[column] = UPPER if inside[at] or pays else LOWER
        work.side[switches[at]] = UPPER if inside[at] else LOWER
    return True
