"""Theorem 2 of Barany, Edmonds and Wolsey (1986), against the enumerated vertices of Q1."""

from collections import Counter
from collections.abc import Hashable, Mapping
from fractions import Fraction

from treelp.combinatorial.subtrees.decompositions import OnePacking, one_packings
from treelp.combinatorial.subtrees.subtree_packing import capacity_drop
from treelp.core.errors import InputError
from treelp.core.problems.subtree_packing import SubtreePacking
from treelp.core.results import Claim
from treelp.core.settings import Deadline
from treelp.lab.polyhedra.answers import Findings
from treelp.lab.polyhedra.enumeration import vertices


def run(problem: SubtreePacking, deadline: Deadline) -> Findings:
    if reason := capacity_drop(problem.tree, problem.capacity):
        raise InputError(f"Theorem 2 needs monotone capacities, but {reason}; `vertices` takes any")
    found = vertices(problem, time_limit=deadline.remaining or 1e-9)
    names = dict(zip(found.variables, problem.subtrees.names))
    points = [
        {names[x]: value / problem.capacity.scale for x, value in vertex.items()} for vertex in found.vertices
    ]
    claims = (
        Claim(
            f"each of the {len(points):,} vertices of Q1 is a sum of 1-packings, one below each node, "
            "times the rise in capacity at that node (Theorem 2)",
            all(has_the_form(problem, point, one_packings(problem, point)) for point in points),
        ),
        Claim("Q1 is integral, in units of the capacities' common denominator", found.integral is True),
    )
    holds = all(claim.holds for claim in claims)
    return Findings(found.subject, holds, claims, (), found.dimension, found.vertex_count, found.facet_count)


def has_the_form(
    problem: SubtreePacking, point: Mapping[Hashable, Fraction], parts: tuple[OnePacking, ...]
) -> bool:
    """Checked from the definition, without the logic that found the parts."""
    tree, family = problem.tree, problem.subtrees
    above = [problem.capacity[parent] if parent >= 0 else 0 for parent in tree.parent.tolist()]
    rises = [
        (node, own - other) for node, own, other in zip(tree.nodes, problem.capacity, above) if own != other
    ]
    total: dict[Hashable, Fraction] = {}
    for part in parts:
        top = tree.nodes.position(part.node, "the node")
        below = set(tree.order[tree.rank[top] : tree.rank[top] + tree.size[top]].tolist())
        members = (
            family.members.row(at).tolist() for at in family.names.positions(part.subtrees, "the packing")
        )
        used = [node for nodes in members for node in nodes]
        if len(set(used)) < len(used) or not below >= set(used):
            return False
        total |= {name: total.get(name, 0) + part.weight for name in part.subtrees}
    return total == point and Counter(part[:2] for part in parts) == Counter(rises)
