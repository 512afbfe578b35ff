"""Subtree packing by Barany, Edmonds and Wolsey (1986), section 2."""

from fractions import Fraction

import numpy as np

from treelp.combinatorial.subtrees import steps
from treelp.core.arrays import Indices, Values, first_true, group_by
from treelp.core.exact import number_text
from treelp.core.kernels.running import kernel, run
from treelp.core.labels import NumberMap
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.subtree_packing import SubtreePacking
from treelp.core.tree import Tree


def capacity_drop(tree: Tree, capacity: Numbers) -> str | None:
    """Why the capacities are not monotone, or None if they never decrease away from the root."""

    def first_drop(rooted: Tree) -> int | None:
        return first_true((rooted.parent >= 0) & (capacity.scaled < capacity.scaled[rooted.parent]))

    if (node := first_drop(tree)) is None:
        return None
    parent, lowest = tree.parent[node], int(np.argmin(capacity.scaled))
    reason = (
        f"the capacity falls away from the root, from {number_text(capacity[parent])} at node "
        f"{tree.nodes[parent]!r} to {number_text(capacity[node])} at node {tree.nodes[node]!r}"
    )
    # If any root will do, every node of least capacity will.
    if first_drop(Tree.spanning(tree.graph, lowest)) is None:
        return f"{reason} (it would not with the root {tree.nodes[lowest]!r})"
    return reason


def greedy(problem: SubtreePacking) -> Outcome:
    """The dual greedy from the leaves up, then the primal greedy from the root down (Theorem 1)."""
    tree, members = problem.tree, problem.subtrees.members
    family = members.starts, members.entries
    rooted_at = group_by(problem.subtrees.top, tree.node_count)
    work = len(members.entries) + 4 * tree.node_count
    (weight, bound), capacity = _weights(problem), problem.capacity
    dual, chosen = run(_dual_greedy, tree.order, *rooted_at, *family, weight, work=work, bound=bound)
    arrays = tree.order, chosen, *family, capacity.exact_array(0)
    amount = run(_primal_greedy, *arrays, work=work, bound=capacity.largest)
    steps.dual_greedy(problem, dual, chosen)
    steps.amounts(problem, chosen, amount)
    return _outcome(problem, amount, dual)


def recursion(problem: SubtreePacking) -> Outcome:
    """The recursion G for 1-packings of each downtree, then their weighted sum (Theorem 2)."""
    tree, members = problem.tree, problem.subtrees.members
    family = members.starts, members.entries
    rooted_at = group_by(problem.subtrees.top, tree.node_count)
    work = len(members.entries) + 4 * tree.node_count
    weight, bound = _weights(problem)
    best, below, chosen = run(
        _recursion, tree.parent, tree.order, *rooted_at, *family, weight, work=work, bound=bound
    )
    capacity = problem.capacity.exact_array(0)
    rise = capacity - np.where(tree.parent >= 0, capacity[tree.parent], 0)
    arrays = tree.parent, tree.order, chosen, *family, rise
    amount = run(_sum_of_one_packings, *arrays, work=work, bound=problem.capacity.largest)
    steps.one_packings(problem, best, below, chosen)
    steps.amounts(problem, chosen, amount)
    value = Numbers(best, problem.weight.scale).dot(Numbers(rise, problem.capacity.scale))
    return _outcome(problem, amount, best - below, value)


def _weights(problem: SubtreePacking) -> tuple[Values, int]:
    """With a bound on the sums: no packing is worth more than all subtrees, or the best one at each node."""
    bound = 2 * min(problem.weight.largest * problem.tree.node_count, problem.weight.largest_sum)
    return problem.weight.kernel_array(bound), bound


def _outcome(problem: SubtreePacking, amount: Values, dual: Values, value: Fraction | None = None) -> Outcome:
    return Outcome(
        {"subtrees": NumberMap(problem.subtrees.names, Numbers(amount, problem.capacity.scale))},
        value,
        certificate={"dual": NumberMap(problem.tree.nodes, Numbers(dual, problem.weight.scale))},
    )


@kernel
def _dual_greedy(
    order: Indices, rooted_starts: Indices, rooted: Indices, starts: Indices, nodes: Indices, weight: Values
) -> tuple[Values, Indices]:
    """y(v) is the most weight that the duals below v leave uncovered in a subtree rooted at v."""
    dual = np.zeros(len(order), weight.dtype)
    chosen = np.full(len(order), -1, np.int64)
    for node in order[::-1]:
        largest = dual[node]
        for subtree in rooted[rooted_starts[node] : rooted_starts[node + 1]]:
            uncovered = weight[subtree]
            for at in range(starts[subtree], starts[subtree + 1]):
                uncovered -= dual[nodes[at]]
            if uncovered > largest:
                largest = uncovered
                chosen[node] = subtree
        dual[node] = largest
    return dual, chosen


@kernel
def _primal_greedy(
    order: Indices, chosen: Indices, starts: Indices, nodes: Indices, capacity: Values
) -> Values:
    """Each node with a positive dual is filled up by the subtree that set that dual."""
    room = capacity.copy()
    amount = np.zeros(len(starts) - 1, capacity.dtype)
    for node in order:
        subtree = chosen[node]
        if subtree >= 0 and room[node] > 0:
            amount[subtree] = room[node]
            for at in range(starts[subtree], starts[subtree + 1]):
                room[nodes[at]] -= amount[subtree]
    return amount


@kernel
def _recursion(
    parent: Indices,
    order: Indices,
    rooted_starts: Indices,
    rooted: Indices,
    starts: Indices,
    nodes: Indices,
    weight: Values,
) -> tuple[Values, Values, Indices]:
    """G(v), its sum over the children of v, and the subtree through v that attains G(v), if any."""
    best = np.zeros(len(order), weight.dtype)
    below = np.zeros(len(order), weight.dtype)
    chosen = np.full(len(order), -1, np.int64)
    for node in order[::-1]:
        best[node] = below[node]
        for subtree in rooted[rooted_starts[node] : rooted_starts[node + 1]]:
            # The successors of a subtree are the children of its nodes, less its own nodes.
            value = weight[subtree]
            for member in nodes[starts[subtree] : starts[subtree + 1]]:
                value += below[member] if member == node else below[member] - best[member]
            if value > best[node]:
                best[node] = value
                chosen[node] = subtree
        if parent[node] >= 0:
            below[parent[node]] += best[node]
    return best, below, chosen


@kernel
def _sum_of_one_packings(
    parent: Indices, order: Indices, chosen: Indices, starts: Indices, nodes: Indices, rise: Values
) -> Values:
    """The sum of rise(v) copies of the best 1-packing below each v, all traced in one pass."""
    reaching = np.zeros(len(order), rise.dtype)  # copies whose downtree holds the node
    covering = np.zeros(len(order), rise.dtype)  # those of them that cover it from above
    amount = np.zeros(len(starts) - 1, rise.dtype)
    for node in order:
        reaching[node] = rise[node] + (reaching[parent[node]] if parent[node] >= 0 else 0)
        if chosen[node] >= 0:
            copies = reaching[node] - covering[node]
            amount[chosen[node]] = copies
            for member in nodes[starts[chosen[node]] : starts[chosen[node] + 1]]:
                covering[member] += copies
    return amount
