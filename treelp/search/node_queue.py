"""The nodes that wait to be explored."""

import heapq
import math
from dataclasses import dataclass
from itertools import count

from treelp.proof.log import Case
from treelp.search.branching import Branch
from treelp.search.domain import Changes
from treelp.search.lp import WarmStart
from treelp.search.objective import Objective


@dataclass(slots=True)
class Node:
    objective: Objective
    bound: float  # in that objective's unit; `case.leaf` proves it
    case: Case
    branch: Branch | None = None  # None at the root
    changes: Changes | None = None
    start: WarmStart | None = None

    @property
    def true_bound(self) -> float:
        return self.objective.float_below(self.bound)

    @property
    def size(self) -> int:
        return 0 if self.changes is None else len(self.changes.columns)

    def measure_by(self, objective: Objective) -> None:
        self.objective, self.bound = objective, objective.at_most(self.objective.true_value(self.bound))


class NodeQueue:
    """The node with the lowest bound comes first, and of equal ones the newest."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._age = count()
        self.size = 0  # the changes of bounds that its nodes hold

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def lowest(self) -> float:
        """As a true value."""
        return self._heap[0][0] if self._heap else math.inf

    def push(self, node: Node) -> None:
        heapq.heappush(self._heap, (node.true_bound, -next(self._age), node))
        self.size += node.size

    def pop(self) -> Node:
        node = heapq.heappop(self._heap)[-1]
        self.size -= node.size
        return node
