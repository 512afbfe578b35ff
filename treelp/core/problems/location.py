"""What the location problems share."""

from collections.abc import Hashable
from typing import Any

from treelp.core.arrays import Mask, first_true
from treelp.core.errors import Culprit, InputError, unknown_choice
from treelp.core.numbers import Numbers
from treelp.core.tree import Tree


def opening_costs(tree: Tree, cost: Any) -> Numbers:
    return tree.graph.node_numbers(cost, "cost", default=1, nonnegative=True, allow_infinite=True)


def client_weights(tree: Tree, weight: Any) -> Numbers:
    return tree.graph.node_numbers(weight, "weight", default=1, nonnegative=True)


def existing_facilities(tree: Tree, labels: Any, barred: Mask | None = None) -> tuple[Hashable, ...]:
    existing = tree.node_set(labels, "open facilities")
    if barred is not None and (node := first_true(tree.mask_of(existing) & barred)) is not None:
        raise InputError(
            f"node {tree.nodes[node]!r} must be open, but nothing may be built there; "
            "give it a finite cost and room",
            Culprit("node", node),
        )
    return existing


def require_room(existing: tuple[Hashable, ...], p: int) -> None:
    if len(existing) > p:
        raise InputError(f"{len(existing)} facilities are open already, but p is {p}; p counts them too")


def placement(value: Any, what: str) -> str:
    if value not in ("nodes", "anywhere"):
        raise unknown_choice(f"place for {what}", value, ("nodes", "anywhere"))
    return str(value)
