"""The separator of the Benders rows of plant location and the p-median."""

from fractions import Fraction

import numpy as np

from treelp.core.arrays import Floats, run_sums
from treelp.core.numbers import Numbers
from treelp.core.problems.p_median import PMedian
from treelp.core.problems.plant_location import PlantLocation
from treelp.models.balls import Balls, BallSearch
from treelp.models.location import roles
from treelp.models.location.assignment import losses
from treelp.models.location.benders import paying_clients
from treelp.search.cut_pool import LEAST_VIOLATION
from treelp.search.rows import Rows


class Levels:
    """A client's most violated row has the level at which its nearest sites' z first add up to 1."""

    def __init__(self, problem: PlantLocation | PMedian) -> None:
        self._problem, self._count = problem, problem.tree.node_count
        self.clients, self.search = (
            paying_clients(problem),
            BallSearch(problem.tree.graph, roles.site_mask(problem)),
        )
        lengths = problem.tree.graph.lengths
        # What t counts in: a usual edge is some tens of it, far above the LP's tolerances.
        self.unit = Fraction(1 << max(lengths.usual.bit_length() - 5, 0), lengths.scale)
        if getattr(problem, "loss", None) == "uncovered":
            self.unit = Fraction(1)

    def violated(self, point: Floats, extra: float = 0.0) -> Rows:
        """With an `extra` opening at each site the balls stay small, and so do the rows."""
        batches = self.search.batches(self.clients, opening=np.maximum(point[: self._count], 0) + extra)
        return Rows.stack([Rows.of([], [], len(point)), *(self._rows(balls, point) for balls in batches)])

    def usual_travel(self, opening: float) -> Fraction:
        """Roughly what all clients pay if this share of the sites is open, judged by a sample."""
        sample = self.clients[:: len(self.clients) // 200 + 1]
        balls = self.search.around(sample, opening=np.full(self._count, opening))
        weight = roles.client_weights(self._problem)
        mean = losses(self._problem, balls.distance).total() / len(balls.sites)
        return weight.total() * mean

    def _rows(self, balls: Balls, point: Floats) -> Rows:
        loss, owner = losses(self._problem, balls.distance), balls.owners
        level = loss.scaled[balls.starts[1:] - 1]
        # The differences are exact before they are rounded, as the safe bounds require.
        saved, limit = (
            Numbers(values, loss.scale).times(1 / self.unit).floats()
            for values in (level[owner] - loss.scaled, level)
        )
        t = self._count + np.searchsorted(self.clients, balls.clients)
        lacking = limit - run_sums(saved * point[balls.sites], balls.starts) - point[t] > LEAST_VIOLATION
        row, kept = np.cumsum(lacking) - 1, lacking[owner]
        terms = [(row[lacking], t[lacking], -1.0), (row[owner[kept]], balls.sites[kept], -saved[kept])]
        return Rows.of(terms, -limit[lacking], len(point))
