"""`treelp solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from treelp.cli import exits
from treelp.cli.per_problem import Backend, FormulationName, Json, Request
from treelp.cli.showing import (
    Explain,
    PictureLabels,
    Plot,
    PositionsFile,
    ReportFile,
    positions_for,
    require_labels,
    require_outputs,
)
from treelp.core.files import write_text
from treelp.core.stopping import answer_so_far
from treelp.engine import solve as solving
from treelp.engine import textbook
from treelp.engine.registry import MODEL
from treelp.formats import maps
from treelp.formats.saving import json_text, save, save_table
from treelp.views import plotting
from treelp.views.html.report import write_result
from treelp.views.progress import progress_line
from treelp.views.results import show_result, tables_of
from treelp.views.steps import show_steps
from treelp.views.terminal import console, say


def _choice(option: str, about: str) -> Any:
    default, *others = textbook.CHOICES[option]
    return typer.Option(metavar="NAME", help=f"{about}: {default} (the default), {', '.join(others)}.")


def solve(
    request: Request,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The method; by default, the best one that applies. The textbook methods simplex, "
            "gomory and branch-and-bound take any small model or formulation.",
        ),
    ] = None,
    formulation: FormulationName = None,
    backend: Backend = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop after this time, and give the best solution found."),
    ] = None,
    arithmetic: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="exact, or float, which is faster on long numbers and proves nothing."
        ),
    ] = "exact",
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="Save the result as .json, or its table as .csv. Also: a map as .geojson, a proof as .vipr, "
            "and facilities on a tree as .nwk or .nex.",
        ),
    ] = None,
    plot: Plot = None,
    labels: PictureLabels = None,
    positions: PositionsFile = None,
    explain: Explain = False,
    report: ReportFile = None,
    certify: Annotated[
        bool, typer.Option("--certify", help="Search until there is a proof, for verify.")
    ] = False,
    pivot_rule: Annotated[str | None, _choice("pivot_rule", "For the methods simplex and gomory")] = None,
    node_order: Annotated[str | None, _choice("node_order", "For the method branch-and-bound")] = None,
    branching: Annotated[str | None, _choice("branching", "Its rule for the variable to branch on")] = None,
    dualize: Annotated[
        list[str] | None,
        typer.Option(metavar="ROWS", help="Give the Lagrangian bound of these rows or blocks of rows."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Solve a problem by its best method, and print the solution."""
    if output:
        request.require_output(output, (".json", ".csv", ".vipr", maps.SUFFIX, *request.entry.outputs))
    if as_vipr := output is not None and output.suffix.lower() == ".vipr":
        certify, method = True, method or (None if request.entry.name == MODEL else solving.ILP)
    require_outputs(request, positions, plot, report)
    require_labels(labels, plot)
    loaded = request.load()
    own = request.entry.outputs.get(output.suffix.lower()) if output else None
    if own:
        own.require(loaded.problem)
    if as_map := output is not None and output.suffix.lower() == maps.SUFFIX:
        maps.drawing_of(loaded.problem)
    places = positions_for(request, loaded.problem, positions) if plot or report else None
    with progress_line() as progress:
        result = answer_so_far(
            lambda: solving.solve(
                loaded.problem,
                method,
                formulation=formulation,
                backend=backend,
                time_limit=time_limit,
                arithmetic=arithmetic,
                explain=explain or report is not None,
                certify=certify,
                progress=progress,
                pivot_rule=pivot_rule,
                node_order=node_order,
                branching=branching,
                dualize=dualize or None,
                **request.method_options,
            )
        )
    try:  # saving comes first, so that a closed pipe loses nothing, and a failed save still prints
        if output and (
            as_vipr or output.suffix.lower() == ".json" or (as_map and result.solution is not None)
        ):
            save(result, output)
        elif output and own and result.solution is not None:
            write_text(output, own.text(loaded.problem, result.solution, result.details))
        elif output and result.solution is not None:
            save_table(tables_of(result)[0], output)
        elif output:
            say(console(stderr=True), f"warning: there is no solution, so {output} was not written", "yellow")
        if plot:
            plotting.plot(result, plot, positions=places, labels=labels)
        if report:
            write_result(result, report, places)
    finally:
        if as_json:
            print(json_text(result.to_json()), end="")
        else:
            show_result(console(), loaded.problem, result)
            if explain:
                show_steps(console(), result)
    if result.status in ("infeasible", "unbounded"):
        loaded.explain_infeasible(result)
        raise typer.Exit(exits.INFEASIBLE)
    raise typer.Exit(exits.STOPPED if result.stopped else exits.DONE)
