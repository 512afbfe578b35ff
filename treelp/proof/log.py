"""Turning a search into a proof: its tree, with multipliers at each leaf that show its bound.

A leaf keeps the multipliers of its safe bound. Where the search had none, the exact search takes
over below that leaf. `proof.checker` states the format.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Mask, owners_of
from treelp.core.errors import LimitError, StoppedError, VerificationError
from treelp.core.numbers import Numbers
from treelp.core.settings import Deadline, Settings
from treelp.linear.blocks import span_of
from treelp.linear.constraints import limits_of
from treelp.linear.container import Model
from treelp.linear.exact_vertex import solve_exactly
from treelp.linear.simplex import ExactSolution
from treelp.search.branch_and_cut import Incumbent
from treelp.search.cut_loop import CutModel
from treelp.search.exact_search import ExactSearch, Node, Path
from treelp.search.node_queue import Trail
from treelp.search.rows import Rows
from treelp.search.separating import with_cuts

MOST_DEPTH = 200


class Prover:
    """For a minimum. Search `problem`, whose cuts are numbered on from the model's rows, then ask for `tree`.

    `accept` makes a solution of an exact, integral point that no separator cuts off.
    """

    def __init__(self, problem: CutModel, accept: Callable[[Numbers], Incumbent], deadline: Deadline) -> None:
        self._model, self._separate, self._accept = problem.model, problem.separate, accept
        self._deadline, self._latest = deadline, problem.model  # the LP of the node that was solved last
        self._batches, self._count = [Rows.of([], [], problem.model.variable_count)], problem.model.row_count
        first_rows = None if problem.first_rows is None else self._numbered(problem.first_rows)
        self.problem = replace(problem, separate=self._separated, first_rows=first_rows)
        self.best: Incumbent | None = None

    def _separated(self, point: Floats, alive: Mask) -> Rows:
        return self._numbered(self._separate(point, alive))

    def _numbered(self, rows: Rows) -> Rows:
        self._batches.append(rows)
        self._count += rows.height
        return rows.because(range(self._count - rows.height, self._count))

    def tree(
        self, root: Trail, best: Incumbent | None, *, trusted: bool
    ) -> tuple[list[dict[str, Any]], Rows]:
        """The nodes in preorder, and the cuts that they use. `trusted` says that all bounds were safe."""
        self.best = best
        trails, first_cut = list(self._walk(root, trusted)), self._model.row_count
        used = sorted(
            {row for trail in trails if not trail.split for row, _ in trail.multipliers if row >= first_cut}
        )
        number = {row: first_cut + at for at, row in enumerate(used)}
        cuts = Rows.stack(self._batches).take(np.array(used, np.int64) - first_cut)
        return [_node_of(trail, number) for trail in trails], cuts

    def _walk(self, root: Trail, trusted: bool) -> Iterator[Trail]:
        waiting: list[tuple[Trail, Path, bool]] = [(root, (), False)]
        while waiting:
            trail, path, is_exact = waiting.pop()
            if trail.split is None and not is_exact and not (trusted and trail.multipliers):
                trail, is_exact = self._exactly(path), True
            yield trail
            if trail.split:
                column, below = trail.split
                waiting += [
                    (trail.children[side], (*path, (column, side, below + side)), is_exact) for side in (1, 0)
                ]

    def _exactly(self, path: Path) -> Trail:
        """The tree of the exact search below a node."""
        search = ExactSearch(self._model, self._relaxed, is_cut_off=self._is_cut_off)
        search.least = self.best.value if self.best else math.inf
        trails: dict[Path, Trail] = {}
        for node in search.nodes(path):
            if len(node.path) - len(path) == MOST_DEPTH:
                raise LimitError(
                    f"the proof needs more than {MOST_DEPTH} levels of branching; bound the variables"
                )
            if node.fate == "solution":
                self.best = self._accept(Numbers.of(node.answer.point))
            trails[node.path] = Trail(node.split, [Trail(), Trail()]) if node.split else self._leaf(node)
            if node.parent:
                trails[node.parent.path].children[node.path[-1][1]] = trails[node.path]
        return trails[path]

    def _relaxed(self, node: Node) -> ExactSolution:
        self._latest = _within(with_cuts(self._model, Rows.stack(self._batches)), node.path)
        return (
            ExactSolution("infeasible") if _has_crossed_bounds(self._latest) else self._solved(self._latest)
        )

    def _leaf(self, node: Node) -> Trail:
        if node.fate != "infeasible":
            return Trail(multipliers=_multipliers(self._latest, node.answer))
        if _has_crossed_bounds(self._latest):
            return Trail(empty=True)
        return Trail(multipliers=_multipliers(self._latest, self._solved(_elastic(self._latest))), empty=True)

    def _is_cut_off(self, point: Sequence[Fraction]) -> bool:
        cuts = self._separated(values := Numbers.of(point).floats(), np.ones(len(point), bool))
        return bool((cuts.matrix @ values - cuts.limit > 1e-9).any())

    def _solved(self, node: Model) -> ExactSolution:
        late = self._deadline.passed
        answer = ExactSolution("unknown") if late else solve_exactly(node, Settings(self._deadline))
        if answer.status not in ("optimal", "infeasible"):
            raise StoppedError(
                "no proof was finished; raise --time-limit, or choose a formulation with a smaller gap"
            )
        return answer


def _has_crossed_bounds(model: Model) -> bool:
    return any(lower is not None and upper is not None and lower > upper for lower, upper in limits_of(model))


def _within(model: Model, path: Path) -> Model:
    """The relaxation of a node. The bounds of integer variables are made whole."""
    blocks = []
    for block in model.variables.values():
        sides = [list(block.lower), list(block.upper)]
        for side, rounded in zip(sides, (math.ceil, math.floor)) if block.integer else ():
            side[:] = [limit if limit == math.inf else Fraction(rounded(limit)) for limit in side]
        for column, direction, limit in path:
            if (span := span_of(block)).start <= column < span.stop:
                sides[1 - direction][column - span.start] = Fraction(limit)
        lower, upper = (Numbers.of(side, allow_infinite=True) for side in sides)
        blocks.append(replace(block, lower=lower, upper=upper, integer=False))
    return model.with_variables(blocks)


def _elastic(node: Model) -> Model:
    """The least total violation, whose duals are Farkas's multipliers."""
    elastic = node.with_objective(0, maximize=False)
    elastic.rows, elastic.row_count = {}, 0
    over, under = (elastic.add_variables(name, range(node.row_count), cost=1) for name in ("over ", "under "))
    for name, rows in node.rows.items():
        row = np.arange(len(rows.index))
        terms = [(owners_of(rows.starts), rows.columns, rows.coefficients)]
        terms += [(row, slack[span_of(rows)], sign) for slack, sign in ((over, -1), (under, 1))]  # type: ignore[misc]
        elastic.add_rows(name, rows.index, terms, rows.sense, rows.right_side)
    return elastic


def _multipliers(node: Model, answer: ExactSolution) -> Sequence[tuple[int, Fraction]]:
    """As the LP has them, in which a row with >= is negated."""
    if answer.status != "optimal":
        raise VerificationError("HiGHS finds an LP infeasible, and no exact proof follows; check the bounds")
    signs = [-1 if rows.sense == ">=" else 1 for rows in node.rows.values() for _ in range(len(rows.index))]
    return [(row, sign * dual) for row, (sign, dual) in enumerate(zip(signs, answer.duals)) if dual]


def _node_of(trail: Trail, number: dict[int, int]) -> dict[str, Any]:
    if trail.split:
        return {"variable": trail.split[0], "at_most": trail.split[1]}
    values = -Numbers.of([value for _, value in trail.multipliers])
    rows = tuple(number.get(row, row) for row, _ in trail.multipliers)
    return {
        "rows": rows,
        "multipliers": tuple(values.scaled.tolist()),
        "scale": values.scale,
        "empty": trail.empty,
    }


def point_data(point: Numbers) -> tuple[tuple[int, Fraction], ...]:
    """The columns that are not 0, with their values."""
    return tuple((column, point[column]) for column in np.flatnonzero(point.scaled).tolist())
