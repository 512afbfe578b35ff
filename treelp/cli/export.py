"""`treelp export`."""

from pathlib import Path
from typing import Annotated

import typer

from treelp.catalogue.formulations import choose_formulation
from treelp.cli.per_problem import FormulationName, Json, Request
from treelp.core.data import FORMAT_VERSION
from treelp.core.errors import counted
from treelp.formats.saving import json_text
from treelp.models.linear.files import SUFFIXES
from treelp.views.terminal import console, say


def export(
    request: Request,
    output: Annotated[Path, typer.Option("-o", "--output", help="The model file: .lp or .mps.")],
    formulation: FormulationName = None,
    relax: Annotated[bool, typer.Option("--relax", help="Write the LP relaxation.")] = False,
    as_json: Json = False,
) -> None:
    """Write a formulation as an LP or MPS file."""
    request.require_output(output, SUFFIXES)
    problem = request.load().problem
    chosen = choose_formulation(problem, formulation, written_out=True)
    model = chosen.build(problem)
    (model.relax() if relax else model).write(output)
    sizes = {"variables": model.variable_count, "rows": model.row_count, "nonzeros": model.nonzero_count}
    if as_json:
        facts = {"format_version": FORMAT_VERSION, "problem": problem.name, "formulation": chosen.name}
        print(json_text({**facts, "file": str(output), **sizes}), end="")
    else:
        size = ", ".join(counted(count, name[:-1]) for name, count in sizes.items())
        say(console(), f"Wrote the formulation {chosen.name} to {output}: {size}.")
