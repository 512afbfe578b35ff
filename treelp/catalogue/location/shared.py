"""What the entries of the location problems share."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from treelp.certificates.facilities import assignment
from treelp.core.outcome import Data
from treelp.core.points import point_text
from treelp.engine.entry import Option, Table, node_column
from treelp.engine.source import Source

OPEN = Option("open", "Existing facilities, separated by commas; or a table with a node column.", "list")
WEIGHT = node_column("weight", "its weight as a client, 1 by default")
COST = node_column("cost", "the cost of a facility there, 1 by default; inf for none")
SITES = Option("sites", "Where facilities may stand: nodes (the default) or anywhere.", "text")
FOREST = "a tree or forest (from,to,length)"


def existing(source: Source) -> Any:
    return source.labels("open", source.network().nodes, needed=False)


def clients_served(problem: Any, solution: Data) -> Data:
    return assignment(problem.tree, solution)


def service_tables(_: Any, solution: Data, details: Data) -> list[Table]:
    """The clients come first, since that table names the facilities too."""
    shares = details.get("cost_share")
    rows = (
        (node, facility, details["distance"][node], *([shares[node]] if shares else []))
        for node, facility in details["facility"].items()
    )
    clients = Table("Clients", ("node", "facility", "distance", *(["cost share"] if shares else [])), rows)
    count = Counter(
        point_text(point) if isinstance(point, Mapping) else point for point in solution["facilities"]
    )
    return [clients, Table("Facilities", ("place", "count"), count.items())]


def square(problem: Any) -> float:
    return 4.0 * problem.tree.node_count**2
