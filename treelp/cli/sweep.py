"""`treelp sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from treelp.cli import exits
from treelp.cli.per_problem import Json
from treelp.core.errors import InputError
from treelp.core.files import require_output
from treelp.formats.saving import json_text
from treelp.lab.sweeps import sweeping
from treelp.views import plotting
from treelp.views.sweeps import show_summary, sweep_progress
from treelp.views.terminal import console


def sweep(
    experiment: Annotated[Path, typer.Argument(metavar="EXPERIMENT.toml")],
    log: Annotated[Path | None, typer.Option("--log", "-o", help="In place of the experiment's log.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(help="Also save the log as a table.")] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Group by size, shape, seed, file or an option; may be repeated."),
    ] = None,
    table: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Save the summary, as .csv, .md or .tex; may be repeated."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw times, gaps and a performance profile, as .png, .svg or .pdf."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Run an experiment into a JSON Lines log; run it again to resume."""
    if plot:
        require_output(plot, plotting.SUFFIXES, [experiment, log])
    with sweep_progress() as progress:
        summary = sweeping.sweep(
            experiment,
            log=log,
            workers=workers,
            scheduler=scheduler,
            csv=csv,
            by=by or None,
            table=table,
            progress=progress,
        )
    if as_json:
        print(json_text(summary.to_json()), end="")
    else:
        show_summary(console(), summary)
    if list(summary.statuses) == ["refused"]:
        raise InputError(f"every task was refused: {summary.complaints[0]}")
    if plot and not summary.stopped:
        plotting.plot(summary, plot)
    if summary.disagreed or "crashed" in summary.statuses:
        raise typer.Exit(exits.FAILED)
    raise typer.Exit(exits.STOPPED if summary.stopped else exits.DONE)
