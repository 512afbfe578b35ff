"""What the entries of the location problems share."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from treelp.certificates.facilities import assignment, place_name
from treelp.certificates.location.roles import Roles
from treelp.core.errors import InputError
from treelp.core.frames import is_frame
from treelp.core.numbers import Numbers
from treelp.core.outcome import Data, Outcome
from treelp.core.problems.center_cover import CenterCover
from treelp.core.problems.inner_points import POSITION
from treelp.core.problems.location import PLACES
from treelp.core.problems.p_center import PCenter
from treelp.core.settings import Settings
from treelp.engine.confirm import confirm
from treelp.engine.entry import Formulation, Option, Output, Table, Theory, node_column
from treelp.engine.proving import solve_integer
from treelp.engine.source import Source
from treelp.formats.networks.tree_writers import coloured_nexus, pruned_newick

Run = Callable[[Any, Settings], Outcome]

OPEN = Option("open", "Existing facilities, separated by commas; or a table with a node column.", "list")
WEIGHT = node_column("weight", "its weight as a client, 1 by default")
COST = node_column("cost", "the cost of a facility there, 1 by default; inf for none")
FOREST = "a tree or forest (from,to,length)"
NETWORK = "a network (from,to,length), best a tree"
CYCLES = "the network has cycles, so the theory of trees no longer applies"
THEORY_WITH_CYCLES = Theory(
    "The network has cycles, so the theory of trees no longer applies, and a gap is possible."
)


def place_options(*anywhere: str) -> tuple[Option, ...]:
    """Those that choose the sites and the clients, of which the ones named may lie inside edges."""

    def option(name: str, meaning: str) -> Option:
        places = f"nodes (the default), leaves, {'anywhere, ' * (name in anywhere)}"
        tables = "a table with a node column, or a table from,to,offset of points inside edges"
        return Option(name, f"{meaning}: {places}{tables}.", "text")

    return (
        option("sites", "Where facilities may stand"),
        option("clients", "Who must be served"),
        Option("exclude", "A regular expression for the labels that are no site.", "text"),
        Option("ignore", "A regular expression for the labels that are neither site nor client.", "text"),
    )


def places(source: Source, *columns: str) -> dict[str, Any]:
    """The arguments of an instance that say where its sites, clients and existing facilities are.

    A table of points may have these columns. Call this after the values of the nodes have been read.
    """
    nodes = source.network().nodes

    def chosen(name: str) -> Any:
        given = source.option(name, "nodes")
        if (points := _points(source, name, columns)) is not None:
            return points
        if not isinstance(given, str):
            return source.labels(name, nodes)
        if given == "leaves":
            return source.option("tips", given)
        if given in (*PLACES, "anywhere") or (
            given.isalpha() and given not in nodes and not Path(given).exists()
        ):
            return given  # the instance names the choices, if this is a misspelt one
        return source.labels(name, nodes)

    _trace_only_what_was_read(source)
    return {
        "sites": chosen("sites"),
        "clients": chosen("clients"),
        "exclude": source.option("exclude"),
        "ignore": source.option("ignore"),
        "open": source.labels("open", nodes, needed=False),
    }


def _points(source: Source, name: str, columns: Sequence[str]) -> list[dict[str, Any]] | None:
    """The rows of the table that the option names, unless it names none with from, to and offset."""
    given = source.option(name, "nodes")
    is_file = isinstance(given, str | Path) and given not in (*PLACES, "anywhere") and os.path.isfile(given)
    if not is_file and not is_frame(given):
        return None
    try:
        source.table(name, name, POSITION)
    except InputError:  # then it is read as a list of nodes, which reports what is wrong with it
        return None
    columns = [key for key in columns if source.given(key) is None]  # an option takes the column's place
    table = source.table(name, name, POSITION, ("name", *columns))
    cells: dict[str, Any] = {key: table.texts(key) for key in ("from", "to", "name") if table.has(key)}
    cells["offset"] = table.numbers("offset")
    cells |= {key: table.numbers(key, allow_infinite=True) for key in columns if table.has(key)}
    return [dict(zip(cells, row)) for row in zip(*cells.values())]


def _trace_only_what_was_read(source: Source) -> None:
    """Points add nodes and edges, which have no line in the network's files."""
    graph = source.network()
    for kind, count in (("node", graph.node_count), ("edge", graph.edge_count)):
        if locate := source.locators.get(kind):
            source.locators[kind] = partial(_line_of, locate, count)


def _line_of(locate: Callable[[int], str], count: int, position: int) -> str:
    return locate(position) if position < count else ""


def on_forests(obstacle: Callable[[Any], str | None] = lambda _: None) -> Callable[[Any], str | None]:
    return lambda problem: CYCLES if problem.has_cycles else obstacle(problem)


def for_each_p(run: Run) -> Run:
    """A method that solves for one p, made to heed the option `all_p` by solving for each."""
    return lambda problem, settings: with_each_p(run, problem, run(problem, settings), settings)


def with_each_p(run: Run, problem: Any, outcome: Outcome, settings: Settings) -> Outcome:
    """With the option `all_p`, the outcome gains the optimum that `run` finds for each smaller p."""
    if "all_p" not in settings.options or outcome.solution is None:
        return outcome
    cut_short = replace(outcome, notes=(*outcome.notes, "the optimum of every p could not be proven"))
    settings.keep(lambda: cut_short)
    by_p, quiet = {}, replace(settings, keep=lambda _: None, options={}, certify=False)
    for p in range(max(len(problem.open), 1), min(problem.p, problem.tree.node_count) + 1):
        smaller = replace(problem, p=p)
        each = confirm(smaller, outcome if p == problem.p else run(smaller, quiet))
        if each.status == "optimal":
            by_p[p] = each.objective
        elif each.status != "infeasible":
            return cut_short
    return replace(outcome, details={**outcome.details, "by_p": by_p})


def heeding_all_p(formulation: Formulation[Any]) -> Formulation[Any]:
    """Its `explain` is called on every back end, and after a search that keeps its proof."""

    def run(problem: Any, settings: Settings) -> Outcome:
        return solve_integer(problem, formulation, settings)

    return replace(formulation, explain=partial(with_each_p, run))


def _client_weight(problem: Any) -> Numbers:
    if isinstance(problem, CenterCover):
        return Numbers(problem.demand.scaled > 0)
    return problem.weight if isinstance(problem, PCenter) else Roles(problem).weight


def clients_served(problem: Any, solution: Data) -> Data:
    return assignment(problem.tree, solution, _client_weight(problem))


def service_tables(problem: Any, solution: Data, details: Data) -> list[Table]:
    """The clients come first, since that table names the facilities too."""
    costs, is_client = details.get("cost_share"), getattr(problem, "clients", "nodes")
    listed = None if isinstance(is_client, str) else set(is_client)
    rows = (
        (node, facility, details["distance"][node], *([costs[node]] if costs else []))
        for node, facility in details["facility"].items()
        if listed is None or node in listed
    )
    clients = Table("Clients", ("node", "facility", "distance", *(["cost share"] if costs else [])), rows)
    shares = details.get("share") or clients_served(problem, solution)["share"]
    count = Counter(map(place_name, solution["facilities"]))
    facilities = ((place, copies, f"{float(shares[place]):.1%}") for place, copies in count.items())
    tables = [clients, Table("Facilities", ("place", "count", "share of the clients"), facilities)]
    if "by_p" in details:
        tables.append(Table("The optimum for each p", ("p", "optimum"), details["by_p"].items()))
    return tables


def pairs(problem: Any) -> float:
    """About the nonzeros of an assignment of the clients to the sites."""
    return 4.0 * problem.tree.node_count**2


def _require_tree_file(problem: Any) -> None:
    if problem.has_cycles:
        raise InputError("a network with cycles cannot be written as a tree; save it as .json or .csv")
    if getattr(problem, "sites", None) == "anywhere":
        raise InputError("a tree file has no place for facilities inside edges; save them as .json or .csv")


def _pruned(problem: Any, solution: Data, _: Data) -> str:
    return pruned_newick(problem.tree, problem.tree.mask_of(solution["facilities"]))


def _coloured(problem: Any, solution: Data, details: Data) -> str:
    tree, names = problem.tree, list(dict.fromkeys(solution["facilities"]))
    number = {name: at for at, name in enumerate(names)}
    region = np.array([number.get(details["facility"].get(node), -1) for node in tree.nodes])
    return coloured_nexus(tree, region, names, tree.mask_of(names))


OUTPUTS = {".nwk": Output(_pruned, _require_tree_file), ".nex": Output(_coloured, _require_tree_file)}
