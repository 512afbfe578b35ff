"""The p-centre at nodes by bisection over set covers, which hold only the clients that turn out to matter."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from treelp.catalogue.location.center_cover import COVER
from treelp.combinatorial.location import steps
from treelp.core.arrays import Indices
from treelp.core.numbers import Numbers
from treelp.core.outcome import Outcome
from treelp.core.problems.center_cover import CenterCover
from treelp.core.problems.p_center import PCenter
from treelp.core.settings import Settings
from treelp.core.trace import recording
from treelp.engine.proving import solve_integer
from treelp.models.balls import BallSearch


class _Bisection:
    """Radii are weighted distances, as integers. No solution has the radius `too_small`."""

    def __init__(self, problem: PCenter) -> None:
        tree, self._problem = problem.tree, problem
        self._search = BallSearch(tree.graph, ~problem.cost.infinite)
        self._scale = problem.weight.scale * tree.graph.lengths.scale
        self._clients = np.flatnonzero(problem.weight.scaled)
        self._cost = (
            problem.cost
            if problem.p is None
            else Numbers(1 - problem.cost.infinite, 1, problem.cost.infinite)
        )
        self._watch = steps.bisection("radius", lambda radius: Fraction(radius, self._scale))
        self._rows = np.zeros(tree.node_count, bool)
        self._radii = np.zeros(1, np.int64)  # all that the clients of the rows can have
        self._best: Indices | None = None
        self._too_small, self._enough = -1, 2 * (tree.depth.largest + 1) * (problem.weight.largest + 1)
        self._add(self._clients[np.unique(tree.component[self._clients], return_index=True)[1]])

    def _weighted(self, clients: Indices, distance: Numbers) -> Numbers:
        return self._problem.weight.take(clients).times(distance)

    def _add(self, clients: Indices) -> None:
        self._rows[clients] = True
        balls = self._search.around(clients)
        self._radii = np.union1d(self._radii, self._weighted(clients[balls.owners], balls.distance).scaled)

    def run(self, settings: Settings) -> Outcome:
        settings.keep(self._so_far)
        # The covers' proofs are not kept. They are worth their time where costs could mislead the solver.
        quiet = replace(settings, keep=lambda _: None, progress=None, prove=self._problem.p is None)
        while len(left := self._radii[(self._radii > self._too_small) & (self._radii < self._enough)]):
            radius = int(left[-1 if self._best is None else len(left) // 2])
            with recording(False):
                cover = solve_integer(self._covering(radius), COVER, quiet)
            if cover.status not in ("optimal", "infeasible"):
                return replace(self._so_far(), stopped=cover.stopped, notes=cover.notes)
            self._learn(radius, cover)
        if self._best is None:
            return replace(Outcome.infeasible("no set of sites serves all clients"), proof="solver")
        solution = {"facilities": self._problem.tree.nodes.take(self._best)}
        return Outcome(solution, Fraction(self._enough, self._scale), proof="solver")

    def _covering(self, radius: int) -> CenterCover:
        problem, weight = self._problem, self._problem.weight.exact_array(radius)
        ranges = Numbers(radius // np.maximum(weight, 1), problem.tree.graph.lengths.scale)
        return CenterCover(
            problem.tree,
            radius=ranges,
            reach=0,
            cost=self._cost,
            demand=self._rows,
            limit="inf",
            open=problem.open,
        )

    def _learn(self, radius: int, cover: Outcome) -> None:
        problem = self._problem
        chosen = problem.tree.nodes.positions((cover.solution or {}).get("facilities", ()), "the cover")
        used = math.inf if cover.solution is None else self._cost.take(chosen).total()
        limit = problem.p or problem.budget or 0
        if self._watch is not None:
            self._watch(radius, used, limit)
        if used > limit:
            self._too_small = radius
            return
        reached = self._weighted(self._clients, self._search.to_nearest(self._clients, chosen)).scaled
        if (worst := int(reached.max(initial=0))) < self._enough:
            self._best, self._enough = chosen, worst
        self._add(self._far_apart(self._clients[reached > radius], reached[reached > radius], radius))

    def _far_apart(self, missed: Indices, reached: Indices, radius: int) -> Indices:
        """The worst of the clients that a cover missed, then the worst that is not near it, and so on."""
        waiting, picked = missed[np.argsort(-reached, kind="stable")], []
        search = BallSearch(self._problem.tree.graph, np.ones(len(self._rows), bool))
        while len(waiting):
            picked.append(waiting[0])
            within = Numbers.of([Fraction(radius, self._scale) / self._problem.weight[waiting[0]]])
            waiting = waiting[~np.isin(waiting, search.around(waiting[:1], radius=within).sites)]
        return np.array(picked, np.int64)

    def _so_far(self) -> Outcome:
        solution = None if self._best is None else {"facilities": self._problem.tree.nodes.take(self._best)}
        return Outcome.stopped_at(solution, Fraction(self._too_small + 1, self._scale))


def bisect(problem: PCenter, settings: Settings) -> Outcome:
    return _Bisection(problem).run(settings)
