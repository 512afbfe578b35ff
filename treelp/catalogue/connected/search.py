"""Handing a connection to branch-and-cut: heuristic, reductions, dual ascent, and then directed cuts."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from treelp.combinatorial.connected.connection import Connection, Reduced
from treelp.combinatorial.connected.dual_ascent import Ascent, dual_ascent
from treelp.combinatorial.connected.k_tree import Subtree
from treelp.combinatorial.connected.reductions import REDUCTIONS, Best, heuristic, reduce, usable
from treelp.combinatorial.connected.tree_finder import TreeFinder
from treelp.core.arrays import Floats, Mask
from treelp.core.errors import unknown_choice
from treelp.core.exact import number_text
from treelp.core.outcome import Outcome
from treelp.core.problem import Problem
from treelp.core.results import Claim, Result
from treelp.core.settings import Settings
from treelp.engine import searching
from treelp.engine.entry import Method, Option, P, Relaxation
from treelp.engine.registry import entry_of
from treelp.models.connected.arborescence import Arborescence, edge_values, tree_at
from treelp.search.branch_and_cut import BranchAndCut
from treelp.search.cut_loop import CutModel
from treelp.search.cutoff import Incumbent
from treelp.search.rows import Rows
from treelp.separation.directed_cuts import directed_cut_model
from treelp.separation.first_cuts import cuts_round, no_leaves

# The details of a search that needed no LP.
NO_SEARCH = {"nodes": 0, "rounds": 0, "cuts": 0, "exact_bounds": True}
REDUCED_SEARCH = "reduced-search"
HEURISTIC_SUMMARY = "shortest paths and local search, with the bound of dual ascent"
REDUCTIONS_OPTION = Option(
    "reductions",
    "The reductions before a search: any of degree,distance,bound (all by default), or none.",
    "text",
)


def chosen_reductions(settings: Settings) -> Collection[str]:
    given = settings.options.get("reductions", REDUCTIONS)
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
    for name in names if np.iterable(names) else [names]:
        if name not in (*REDUCTIONS, "none"):
            raise unknown_choice("reduction", str(name), (*REDUCTIONS, "none"))
    return set(names) - {"none"}


def by_heuristic(connection: Connection, settings: Settings) -> Outcome:
    return heuristic(connection, settings).outcome(stopped=settings.deadline.passed)


def solve(
    name: str, whole: Callable[[], Arborescence], connection: Connection, settings: Settings
) -> Outcome:
    """In a check the search solves the formulation's own `whole` model, which minimises.

    The connection then only suggests first rows and columns, and trees, which the checker has to pass.
    """
    if settings.in_check or not connection.is_joined:
        base = whole()
        hints = replace(connection, graph=base.graph, required=base.required)
        return _branch_and_cut(name, Best(hints, settings), Reduced.unchanged(hints), settings, (), base)
    return from_best(name, heuristic(connection, settings), settings)


def reduced_search(run: Callable[[P, Settings], Outcome]) -> Method[P]:
    """The ILP of a check trusts no reduction. This method puts the reductions to the test beside it."""

    def aided(problem: P, settings: Settings) -> Outcome:
        if plain := entry_of(problem).plainly_infeasible(problem):
            return plain
        return run(problem, replace(settings, in_check=False))

    summary = "directed cuts after the heuristic and the reductions, which is what ilp does outside a check"
    return Method(REDUCED_SEARCH, summary, aided, automatic=False, side="solver")


def from_best(name: str, best: Best, settings: Settings) -> Outcome:
    """The search that goes on from the heuristic's result, and so never returns less."""
    reductions, whole = chosen_reductions(settings), Reduced.unchanged(best.connection)
    if settings.explain:  # the steps are to show the user's graph
        return _branch_and_cut(name, best, whole, settings, ())
    part = None if best.proven and "bound" in reductions else reduce(best, reductions)
    if part is None:
        return replace(best.outcome(), details=NO_SEARCH)
    if settings.deadline.passed:
        return best.outcome(stopped=True)
    return _branch_and_cut(name, best, part, settings, reductions)


def _branch_and_cut(
    name: str,
    best: Best,
    part: Reduced,
    settings: Settings,
    reductions: Collection[str],
    whole: Arborescence | None = None,
) -> Outcome:
    connection, graph = part.connection, part.connection.graph
    ascent = dual_ascent(connection, best.value, settings.deadline)
    arcs = None
    if "bound" in reductions and best.value is not None:
        arcs = _by_arc(connection, usable(connection, ascent, best.value)[1])
    base = whole or Arborescence.over(
        name,
        graph,
        length=graph.lengths,
        weight=connection.cost,
        required=connection.required.tolist(),
        arcs=arcs,
    ).with_size_between(connection.fewest, connection.most)
    cuts = _cut_model(base, connection, ascent, arcs)
    finder = TreeFinder(connection, settings.deadline)

    first = None if best.tree is None or best.value is None else Incumbent(best.value, best.tree)

    def rounding(point: Floats) -> Incumbent | None:
        tree = finder.guided(edge_values(base.model, graph, point), point[base.y])
        return Incumbent(connection.value(tree), part.lift(tree)) if tree else None

    # On a forest, rounding would be the dynamic program. With a most size, it may find nothing.
    on_forest = settings.in_check and connection.forest.extra_edge() is None
    may_round = connection.is_joined and not on_forest and (first is not None or connection.most is None)

    def decode(point: Floats) -> Subtree:
        return part.lift(Subtree(*tree_at(base.model, graph, point)))

    search = BranchAndCut(cuts, settings, decode, first, rounding if may_round else None)
    return searching.outcome_of(
        search, settings, lambda tree: best.connection.graph.subgraph_data(*tree), lambda: best.bound
    )


def _by_arc(connection: Connection, by_position: Mask) -> Mask:
    """From the ascent's order of the arcs to the model's."""
    graph, edges = connection.graph, connection.graph.adjacency[2]
    arcs = np.zeros(2 * graph.edge_count, bool)
    arcs[edges + graph.edge_count * (graph.heads[edges] != connection.owners)] = by_position
    return arcs


def _cut_model(base: Arborescence, connection: Connection, ascent: Ascent, arcs: Mask | None) -> CutModel:
    """The ascent picks the first rows and columns. Neither choice can change the LP's value."""
    cuts = directed_cut_model(base, -connection.cost.floats())
    alive = np.ones(base.model.variable_count, bool)
    alive[base.r] = base.model.variables["r"].upper.scaled > 0
    alive[base.x] = True if arcs is None else arcs
    rows = [cuts_round(base, ascent.set_starts, ascent.members, alive)]
    if arcs is not None:
        rows.append(no_leaves(base, ~ascent.ends))
    columns = alive.copy()
    columns[base.x] = np.tile(ascent.paid_edges(connection) > 0, 2)
    return replace(cuts, first_columns=columns, first_rows=Rows.stack(rows))


def bracket(_: Problem, runs: Mapping[str, Result], __: Relaxation) -> Iterator[Claim]:
    """What the heuristic and its bound show of the ILP's optimum, where no exact algorithm has run."""
    ilp, found = runs.get("ilp"), runs.get("heuristic")
    if any(run.status == "optimal" for name, run in runs.items() if name not in ("ilp", REDUCED_SEARCH)):
        return
    if ilp is None or found is None or ilp.status != "optimal" or ilp.objective is None:
        return
    if found.objective is not None and found.bound is not None:
        low, high = sorted((found.objective, found.bound))
        values = [number_text(each) for each in (found.objective, found.bound, high - low)]
        yield Claim(
            f"the ILP's optimum lies between the heuristic's {values[0]} and its bound {values[1]}, "
            f"so without the solver it is confirmed to within {values[2]}",
            low <= ilp.objective <= high,
        )
