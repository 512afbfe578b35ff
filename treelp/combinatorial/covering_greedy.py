"""The fewest centres for given radii, in one pass from the leaves: each goes as far up as it can.

Arrays are in preorder. A centre is put off until its tightest client could not be served any later. Those
clients share no site, so they prove that no fewer centres will do (Kolen 1982, (1.2.11) and (1.2.14)).
"""

from typing import Any

import numpy as np

from treelp.core.arrays import Indices, Values
from treelp.core.kernels.running import inner_kernel, kernel


@kernel
def cover_nodes(
    parent: Indices, length: Values, radius: Values, to_site: Values, site: Indices, anywhere: bool, far: Any
) -> tuple[Indices, Values, Indices]:
    """The centres, as places and heights, and the client that forced each. `far` is the radius of no client.

    With sites at nodes, `site` is the nearest to each place, and every client must have one in range.
    """
    count = len(parent)
    slack, tightest = radius.copy(), np.arange(count)
    near = np.full(count, far, length.dtype)
    places, heights, clients, found = (
        np.empty(count, np.int64),
        np.zeros(count, length.dtype),
        np.empty(count, np.int64),
        0,
    )
    for node in range(count - 1, -1, -1):
        above = parent[node]
        waiting = slack[node] < min(near[node], far)
        if waiting and (above < 0 or slack[node] < length[node] + (0 if anywhere else to_site[above])):
            places[found], clients[found] = node if anywhere else site[node], tightest[node]
            heights[found] = slack[node] if anywhere and above >= 0 else 0
            near[node] = -heights[found] if anywhere else to_site[node]
            found, waiting = found + 1, False
        if above >= 0:
            near[above] = min(near[above], near[node] + length[node])
            if waiting and slack[node] - length[node] < slack[above]:
                slack[above], tightest[above] = slack[node] - length[node], tightest[node]
    return places[:found], heights[:found], clients[:found]


@kernel
def cover_paths(
    parent: Indices,
    length: Values,
    starts: Indices,
    jobs: Indices,
    first: Indices,
    second: Indices,
    slack: Values,
    far: Any,
) -> tuple[Indices, Values, Indices]:
    """The same for jobs, which a centre serves within `slack` of their paths (Kolen 1982, section 5.1).

    `jobs` are grouped by the top of their path. There a job is either served already, by a centre near some
    place of the path, or becomes a client. Finished places are compressed as in a union-find.
    """
    count = len(parent)
    near, least = np.full(count, far, length.dtype), np.full(count, far, length.dtype)
    tightest, up = np.zeros(count, np.int64), parent.copy()
    places, heights, forcing, found = (
        np.empty(count, np.int64),
        np.zeros(count, length.dtype),
        np.empty(count, np.int64),
        0,
    )
    for node in range(count - 1, -1, -1):
        for job in jobs[starts[node] : starts[node + 1]]:
            if (
                slack[job] < min(least[node], near[node])
                and min(_nearest_on(up, near, first[job], node), _nearest_on(up, near, second[job], node))
                > slack[job]
            ):
                least[node], tightest[node] = slack[job], job
        above, waiting = parent[node], least[node] < near[node]
        if waiting and (above < 0 or least[node] < length[node]):
            places[found], heights[found], forcing[found] = (
                node,
                least[node] if above >= 0 else 0,
                tightest[node],
            )
            near[node], found, waiting = -heights[found], found + 1, False
        if above >= 0:
            near[above] = min(near[above], near[node] + length[node])
            if waiting and least[node] - length[node] < least[above]:
                least[above], tightest[above] = least[node] - length[node], tightest[node]
    return places[:found], heights[:found], forcing[:found]


@inner_kernel
def _nearest_on(up: Indices, near: Values, node: int, top: int) -> Any:
    """The least `near` from the node up to the top, halving the way for later calls."""
    least = near[top]
    while node != top:
        if up[node] != top:
            near[node], up[node] = min(near[node], near[up[node]]), up[up[node]]
        least, node = min(least, near[node]), up[node]
    return least


@kernel
def cover_edges(
    parent: Indices,
    length: Values,
    radius: Any,
    to_site: Values,
    site: Indices,
    to_open: Values,
    anywhere: bool,
    far: Any,
    most: int,
) -> tuple[Indices, Values, Indices, Values]:
    """The same when every point is a client. It stops after `most` centres.

    Returns the centres and the points that forced them, each as places and heights.
    """
    count = len(parent)
    near = to_open.copy()
    # The farthest point below each place that is not yet served, and how far it is.
    gap, gap_place, gap_height = (
        np.zeros(count, length.dtype),
        np.arange(count),
        np.zeros(count, length.dtype),
    )
    places, heights = np.empty((2, most), np.int64), np.zeros((2, most), length.dtype)
    found = 0
    for node in range(count - 1, -1, -1):
        above, edge = parent[node], length[node]
        behind, place, height = gap[node], gap_place[node], gap_height[node]
        if behind + near[node] <= radius:
            behind, place, height = near[node] - radius, node, radius - near[node]
        elif above < 0 and found < most:
            places[0, found], places[1, found], heights[1, found] = (
                node if anywhere else site[node],
                place,
                height,
            )
            found += 1
        if above < 0:
            continue
        later = min(to_open[above], 0 if anywhere else to_site[above])
        while found < most and behind + edge + later > radius:
            places[0, found], places[1, found], heights[1, found] = (
                node if anywhere else site[node],
                place,
                height,
            )
            heights[0, found] = radius - behind if anywhere else 0
            near[node] = -heights[0, found] if anywhere else to_site[node]
            behind, place, height = near[node] - radius, node, radius - near[node]
            found += 1
        near[above] = min(near[above], near[node] + edge, far)
        if behind + edge > gap[above]:
            gap[above], gap_place[above], gap_height[above] = behind + edge, place, height
    return places[0, :found], heights[0, :found], places[1, :found], heights[1, :found]
