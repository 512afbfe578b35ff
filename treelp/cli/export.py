"""`treelp export`."""

from pathlib import Path
from typing import Annotated

import typer

from treelp.cli.per_problem import FormulationName, Json, Request
from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import counted
from treelp.engine.formulate import choose_formulation
from treelp.engine.own.additions import with_choices
from treelp.formats.saving import json_text
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT
from treelp.lab.polyhedra.writing import MODEL_SUFFIXES, write
from treelp.linear.files import SUFFIXES
from treelp.views.terminal import console, say


def export(
    request: Request,
    output: Annotated[
        Path, typer.Option("-o", "--output", help="The file: .lp, .mps, .tex, .ine, .ieq or .vipr.")
    ],
    formulation: FormulationName = None,
    relax: Annotated[bool, typer.Option("--relax", help="Write the LP relaxation.")] = False,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For finding a proof.")
    ] = DEFAULT_TIME_LIMIT,
    as_json: Json = False,
) -> None:
    """Write a formulation for other programs, or a proof of its optimum."""
    request.require_output(output, (*SUFFIXES, *MODEL_SUFFIXES))
    problem, (_, formulation) = with_choices(request.load().problem, None, formulation)
    chosen = choose_formulation(problem, formulation, written_out=True)
    model = chosen.build(problem)
    model = model.relax() if relax else model
    if output.suffix.lower() in SUFFIXES:
        model.write(output)
    else:
        write(model, output, time_limit=time_limit)
    sizes = {"variables": model.variable_count, "rows": model.row_count, "nonzeros": model.nonzero_count}
    if as_json:
        facts = {"format_version": FORMAT_VERSION, "problem": problem.name, "formulation": chosen.name}
        print(json_text({**facts, "file": str(output), **sizes}), end="")
    else:
        size = ", ".join(counted(count, name[:-1]) for name, count in sizes.items())
        say(console(), f"Wrote the formulation {chosen.name} to {output}: {size}.")
