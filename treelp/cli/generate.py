"""`treelp generate`."""

from pathlib import Path
from typing import Annotated

import typer

from treelp.core.files import require_writable
from treelp.core.generating.shapes import SHAPES
from treelp.engine import instances
from treelp.formats.saving import json_text, save
from treelp.formats.stored import instance_json
from treelp.views.terminal import console, say


def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM")],
    size: Annotated[int, typer.Option("-n", "--size", help="About this many nodes or rows.")] = 10,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    shape: Annotated[str, typer.Option(metavar="NAME", help=f"Of the tree: {', '.join(SHAPES)}.")] = "random",
    example: Annotated[str | None, typer.Option(metavar="NAME", help="A built-in example instead.")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Save as .json; else print.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the instance even with -o.")] = False,
) -> None:
    """Make a seeded random instance, as a file that the other commands read."""
    if output:
        require_writable(output, (".json",))
    instance = (
        instances.example(problem, example)
        if example
        else instances.generate(problem, size, seed=seed, shape=shape)
    )
    if output:
        save(instance, output)
    if as_json or not output:
        print(json_text(instance_json(instance)), end="")
    else:
        say(console(), f"Wrote {output}: {instance.name}, {instance.describe()}.")
