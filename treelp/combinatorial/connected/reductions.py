"""Making a connection smaller by degree, distance and bound, with the heuristics that the bounds need."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np

from treelp.combinatorial.connected.connection import Connection, Reduced
from treelp.combinatorial.connected.degree_tests import by_degree
from treelp.combinatorial.connected.distance_tests import by_distance, by_special_distance
from treelp.combinatorial.connected.dual_ascent import Ascent, dual_ascent
from treelp.combinatorial.connected.k_tree import Subtree
from treelp.combinatorial.connected.paths import FAR, shortest_paths
from treelp.combinatorial.connected.tree_finder import TreeFinder
from treelp.core.arrays import Mask
from treelp.core.kernels.running import expect
from treelp.core.outcome import Outcome
from treelp.core.settings import Deadline, Progress, Settings
from treelp.core.tree import Tree

REDUCTIONS = ("degree", "distance", "bound")
# The heuristic's starts: at most so many, and so many nodes and edges in all of them.
STARTS, STARTS_SIZE = 6, 200_000
# Reducing ends after this many rounds that each keep more than this share of the edges.
IDLE_ROUNDS, IDLE_SHARE = 3, 0.95
WORK_FOR_AN_EDGE = 1000
LARGEST_FLOAT = 1e300


class Best:
    """The best tree and bound so far, which stand if the method is abandoned."""

    def __init__(self, connection: Connection, settings: Settings) -> None:
        self.connection, self.deadline = connection, settings.deadline
        self.tree: Subtree | None = None
        self.value: Fraction | None = None
        self.bound: Fraction | None = None
        self._progress = settings.progress
        settings.keep(lambda: self.outcome(stopped=True))

    def offer(
        self, trees: Iterable[Subtree | None], lift: Callable[[Subtree], Subtree] | None = None
    ) -> None:
        """Consider each tree, for as long as a better one may exist."""
        for tree in filter(None, trees):
            whole = lift(tree) if lift else tree
            if (value := self.connection.value(whole)) < (value + 1 if self.value is None else self.value):
                self.tree, self.value = whole, value
                self._tell()
            if self.proven:
                return

    def raise_bound(self, bound: Fraction) -> None:
        """`bound` holds for the trees that are better than the best."""
        bound = bound if self.value is None else min(bound, self.value)
        self.bound = bound if self.bound is None else max(bound, self.bound)
        self._tell()

    def _tell(self) -> None:
        if (
            self._progress
            and self.value is not None
            and self.bound is not None
            and abs(self.value) + abs(self.bound) < LARGEST_FLOAT
        ):
            self._progress(Progress(float(self.value), float(self.bound), 0))

    @property
    def proven(self) -> bool:
        return self.value is not None and self.bound == self.value

    def outcome(self, *, stopped: bool = False) -> Outcome:
        tree, bound = self.tree, self.bound
        if tree is None:
            note = "no tree of an allowed size was found, though there may be one"
            return Outcome(status="unknown", proof="none", bound=bound, stopped=stopped, notes=(note,))
        found = Outcome(self.connection.graph.subgraph_data(*tree), self.connection.value(tree))
        if bound == found.objective:
            return found
        return replace(found, status="feasible", proof="none", bound=bound, stopped=stopped)


def heuristic(connection: Connection, settings: Settings) -> Best:
    """Shortest paths and local search from several starts, with the bound of dual ascent."""
    expect(WORK_FOR_AN_EDGE * connection.graph.edge_count)
    best, finder = Best(connection, settings), TreeFinder(connection, settings.deadline)
    best.offer([finder.first()])
    if best.tree:
        best.offer([finder.improved(best.tree)])
    return polished(best, finder)


def polished(best: Best, finder: TreeFinder) -> Best:
    """The bound of dual ascent, the trees that it suggests, and a search round the best of them."""
    graph = best.connection.graph
    starts = min(STARTS, STARTS_SIZE // (graph.edge_count + graph.node_count), graph.node_count // 2 + 1)
    _tighten(best, Reduced.unchanged(best.connection), finder, starts)
    if best.tree and not best.proven:
        best.offer(finder.shaken(best.tree, 2 * starts))
    return best


def _tighten(best: Best, part: Reduced, finder: TreeFinder, starts: int) -> Ascent | None:
    """Seek a better bound, and better trees, in a part that holds one if there is any."""
    if best.deadline.passed:
        return None
    connection = part.connection
    ascent = dual_ascent(connection, best.value, best.deadline)
    best.raise_bound(ascent.bound)
    if starts and not best.proven:
        best.offer(_trees_after(ascent, connection, finder, starts, best.deadline), part.lift)
    return ascent


def _trees_after(
    ascent: Ascent, connection: Connection, finder: TreeFinder, starts: int, deadline: Deadline
) -> Iterator[Subtree | None]:
    hints = ascent.paid_edges(connection), ascent.paid_nodes(connection)
    if ascent.price:  # at which a good tree of any size has about the right one
        priced = Connection(connection.graph, connection.cost.plus(-ascent.price), connection.required)
        free = TreeFinder(priced, deadline, connection.graph.edge_count)
        yield from map(finder.fitted, chain([free.guided(*hints)], free.starts(starts // 2)))
        starts = 0
    yield finder.guided(*hints)
    yield from finder.starts(starts)


def reduce(best: Best, reductions: Collection[str]) -> Reduced | None:
    """A part that holds an optimal tree unless the best one is optimal. None if it surely is."""
    part, idle, rounds = Reduced.unchanged(best.connection), 0, 0
    while idle < IDLE_ROUNDS and not best.deadline.passed:
        before, rounds = part.connection.graph.edge_count, rounds + 1
        if "distance" in reductions:
            part = part.then(by_special_distance(part.connection))
            part = part.then(by_distance(part.connection))
        if "degree" in reductions:
            part = part.then(by_degree(part.connection))
        if "bound" in reductions:
            # Each root gives another ascent, which rules out other edges.
            part = part._replace(connection=_rerooted(part.connection, rounds))
            ascent = _tighten(best, part, TreeFinder(part.connection, best.deadline, rounds), 2)
            if best.proven:
                return None
            if ascent and best.value is not None:
                if (step := by_bound(part.connection, ascent, best.value)) is None:
                    best.raise_bound(best.value)
                    return None
                part = part.then(step)
        idle += part.connection.graph.edge_count >= IDLE_SHARE * before
    return part._replace(connection=_rerooted(part.connection, 0))


def _rerooted(connection: Connection, turn: int) -> Connection:
    """With the required nodes by falling degree, and the one whose turn it is first."""
    degree = np.diff(connection.graph.adjacency[0])[connection.required]
    return replace(
        connection, required=np.roll(connection.required[np.argsort(-degree, kind="stable")], -turn)
    )


def usable(connection: Connection, ascent: Ascent, upper: Fraction) -> tuple[Mask, Mask]:
    """The nodes, and the arcs as in the ascent, that a tree needs in order to cost less than `upper`.

    Such a tree has a path from its root to each, and on to a leaf, and pays what is left of both.
    """
    room, neighbours = ascent.room(upper), connection.graph.adjacency[1]
    down = shortest_paths(connection, ascent.arcs[connection.reverse], ascent.entry).distance
    onward = shortest_paths(connection, ascent.arcs, np.where(ascent.ends, 0, FAR)).distance
    nodes = down + onward <= room
    arcs = down[neighbours] + ascent.arcs + onward[connection.owners] <= room
    if len(connection.required):
        return nodes, arcs & (connection.owners != connection.required[0])
    # Any node of the tree may serve as its root, so the tests must hold for each choice.
    return nodes & (ascent.entry <= room), arcs & arcs[connection.reverse]


def by_bound(connection: Connection, ascent: Ascent, upper: Fraction) -> Reduced | None:
    """Keep what a tree below `upper` can use, and require what it cannot miss. None if there is none."""
    graph = connection.graph
    nodes, arcs = usable(connection, ascent, upper)
    edges = np.bincount(graph.adjacency[2][arcs], minlength=graph.edge_count) > 0
    needed = np.flatnonzero((ascent.penalty > ascent.room(upper)) & ~connection.is_required)
    required = np.append(connection.required, needed)
    if len(required):
        left = graph.with_edges(edges & nodes[graph.tails] & nodes[graph.heads])
        nodes &= Tree.spanning(left, required[0]).component == required[0]
    if nodes.sum() < connection.fewest or not nodes[required].all():
        return None
    return Reduced.to(replace(connection, required=required), nodes, edges)
