"""Subtrees that are packed into a tree, cover it or divide it; and production plans."""

from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

from treelp.certificates.subtrees.lot_sizing import stock_levels
from treelp.core.problems.lot_sizing import LotSizing
from treelp.core.problems.rooted_packing import RootedPacking
from treelp.core.problems.subtree_cover import SubtreeCover, SubtreePartition
from treelp.core.problems.subtree_packing import SubtreePacking
from treelp.core.trace import LPPoint
from treelp.engine.scenes import Answer, Bars, Marks, Network, Region, Scene, with_amount

# An instance alone shows its subtrees if it has no more than these.
MOST_OFFERED = 12


def _tree_with(problem: Any, meaning: str, regions: list[Region], *marks: Marks) -> Network:
    sizes = ("capacity", problem.capacity) if hasattr(problem, "capacity") else None
    root = problem.tree.nodes[problem.tree.root] if sizes else None
    return Network(problem.tree.graph, root, False, sizes, regions, meaning, marks=marks)


def _subtrees(problem: Any, amounts: Iterable[tuple[Hashable, Any]]) -> list[Region]:
    members = problem.subtrees.members
    return [
        Region(with_amount(name, amount), members.columns.take(members.row(members.rows.find(name))))
        for name, amount in amounts
    ]


def _offered(problem: Any, answer: Answer) -> Network:
    names = problem.subtrees.names if len(problem.subtrees) <= MOST_OFFERED else ()
    uncovered = Marks("in no subtree", "witness", answer.certificate.get("uncovered", ()))
    return _tree_with(problem, "subtree", _subtrees(problem, ((name, 1) for name in names)), uncovered)


def packing(problem: SubtreePacking, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [_offered(problem, answer)]
    return [_tree_with(problem, "subtree", _subtrees(problem, answer.solution["subtrees"].items()))]


def cover(problem: SubtreeCover, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [_offered(problem, answer)]
    chosen = ((name, 1) for name in answer.solution["subtrees"])
    return [_tree_with(problem, "subtree", _subtrees(problem, chosen))]


def _shares(problem: Any, point: LPPoint, unit: Fraction) -> Scene:
    shares = ((name, Fraction(value).limit_denominator(1000) * unit) for name, value in point["x"].items())
    return _tree_with(problem, "subtree", _subtrees(problem, shares))


def packing_point(problem: SubtreePacking, point: LPPoint) -> Scene:
    return _shares(problem, point, Fraction(1, problem.capacity.scale))


def cover_point(problem: SubtreeCover, point: LPPoint) -> Scene | None:
    """The variables of the formulation by pieces are no subtrees."""
    return None if "top" in point else _shares(problem, point, Fraction(1))


def partition(problem: SubtreePartition, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [_offered(problem, answer)]
    pieces = [Region(str(piece["subtree"]), piece["nodes"]) for piece in answer.solution["pieces"]]
    return [_tree_with(problem, "piece of", pieces)]


def rooted(problem: RootedPacking, answer: Answer) -> list[Scene]:
    parts = answer.solution.get("subtrees", ())
    regions = [Region(with_amount(part["center"], part["amount"]), part["nodes"]) for part in parts]
    centers = Marks("centre", "found", [part["center"] for part in parts])
    return [_tree_with(problem, "centred at", regions, centers)]


def plan(problem: LotSizing, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [Bars("period", problem.periods, "units", {"demand": problem.demand})]
    made, stock = stock_levels(problem, answer.solution)
    bars = {"demand": problem.demand, "production": made}
    note = "Stock below 0 is a backlog." if (stock.scaled < 0).any() else ""
    return [Bars("period", problem.periods, "units", bars, {"stock at the end": stock}, note)]


def plan_point(problem: LotSizing, point: LPPoint) -> Scene:
    shares = [point["setup"].get(period, 0.0) for period in problem.periods]
    return Bars("period", problem.periods, "share of a set-up", {"set-up": shares}, shares=True)
