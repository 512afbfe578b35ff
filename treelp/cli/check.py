"""`treelp check`."""

from pathlib import Path
from typing import Annotated

import typer

from treelp.catalogue import checking
from treelp.cli import exits
from treelp.cli.per_problem import Backend, FormulationName, Json, Request
from treelp.formats.saving import json_text, save
from treelp.views.progress import progress_line
from treelp.views.results import show_report
from treelp.views.terminal import console


def check(
    request: Request,
    formulation: FormulationName = None,
    backend: Backend = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each side.")
    ] = checking.DEFAULT_TIME_LIMIT,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Save as .json.")] = None,
    as_json: Json = False,
) -> None:
    """Solve by the algorithms, the ILP and its relaxation, and compare."""
    if output:
        request.require_output(output, (".json",))
    loaded = request.load()
    with progress_line() as progress:
        report = checking.check(
            loaded.problem,
            formulation=formulation,
            backend=backend,
            time_limit=time_limit,
            progress=progress,
            **request.method_options,
        )
    if output:
        save(report, output)
    if as_json:
        print(json_text(report.to_json()), end="")
    else:
        show_report(console(), loaded.problem, report)
    if report.agree is False:
        raise typer.Exit(exits.FAILED)
    if infeasible := [run for run in report.runs if run.status == "infeasible"]:
        loaded.explain_infeasible(infeasible[0])
        raise typer.Exit(exits.INFEASIBLE)
    unproven = not any(run.status == "optimal" for run in report.runs)
    raise typer.Exit(exits.STOPPED if unproven else exits.DONE)
