"""`treelp compare`."""

from typing import Annotated

import typer

from treelp.catalogue import tabulating
from treelp.catalogue.checking import DEFAULT_TIME_LIMIT
from treelp.cli import exits
from treelp.cli.per_problem import Backend, Json, Request
from treelp.formats.saving import json_text
from treelp.views.formulations import show_comparison
from treelp.views.progress import progress_line
from treelp.views.terminal import console


def compare(
    request: Request,
    backend: Backend = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each LP and ILP.")
    ] = DEFAULT_TIME_LIMIT,
    as_json: Json = False,
) -> None:
    """Tabulate size, LP bound, gap, nodes and time of every formulation."""
    problem = request.load().problem
    with progress_line() as progress:
        rows = tabulating.compare(problem, backend=backend, time_limit=time_limit, progress=progress)
    if as_json:
        print(json_text(tabulating.comparison_json(problem, rows)), end="")
    else:
        show_comparison(console(), problem, rows)
    statuses = {row.status for row in rows}
    if any(row.disagreements for row in rows):
        raise typer.Exit(exits.FAILED)
    raise typer.Exit(
        exits.INFEASIBLE
        if "infeasible" in statuses
        else exits.DONE
        if "optimal" in statuses
        else exits.STOPPED
    )
