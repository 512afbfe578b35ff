"""`treelp validate`."""

import shlex
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from treelp.cli import exits
from treelp.cli.per_problem import Json
from treelp.core.files import require_output
from treelp.engine.registry import entry_named
from treelp.formats.loading import read
from treelp.formats.saving import json_text, save
from treelp.formats.stored import instance_text
from treelp.lab.cases import DEFAULT_SIZE
from treelp.lab.validation import validating
from treelp.views.progress import status_line
from treelp.views.terminal import console, say

Seed = Annotated[int, typer.Option("--seed", help="The same seed gives the same trials.")]
Trials = Annotated[int, typer.Option("--trials", metavar="N", help="How many to try.")]
Variants = Annotated[
    list[str] | None,
    typer.Option(
        "--variant", metavar="NAME", help="A feature that `treelp problems PROBLEM` lists; may be repeated."
    ),
]


def validate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM")],
    function: Annotated[str | None, typer.Argument(metavar="FILE.py:FUNCTION")] = None,
    command: Annotated[
        str | None, typer.Option(help="A program that reads and prints JSON, instead.")
    ] = None,
    separate: Annotated[
        str | None, typer.Option(metavar="FILE.py:FUNCTION", help="A separator whose cuts to test, instead.")
    ] = None,
    formulation: Annotated[str | None, typer.Option(metavar="NAME", help="The one that it cuts.")] = None,
    seed: Seed = 0,
    trials: Trials = validating.DEFAULT_TRIALS,
    size: Annotated[int, typer.Option(help="The most nodes or items of an instance.")] = DEFAULT_SIZE,
    variant: Variants = None,
    ratio: Annotated[str | None, typer.Option(metavar="R", help="The guarantee of an approximation.")] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="After this, one call counts as a hang.")
    ] = validating.DEFAULT_TIMEOUT,
    replay: Annotated[str | None, typer.Option(metavar="FILE", help="Try only this saved instance.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Where to save a counterexample.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Test your own algorithm, program or formulation, and shrink what it gets wrong."""
    path = output or (Path(replay) if replay else _unused_name(entry_named(problem).name))
    if output:
        require_output(output, (".json",), [replay])
    with status_line(lambda done: f"{done:,} of {trials:,} trials") as progress:
        found = validating.validate(
            problem,
            function,
            command=command,
            separate=separate,
            formulation=formulation,
            seed=seed,
            trials=trials,
            size=size,
            variants=variant or (),
            ratio=ratio,
            timeout=timeout,
            instances=[read(problem, replay)] if replay else None,
            progress=progress,
        )
    given = {"--command": command, "--separate": separate, "--formulation": formulation, "--ratio": ratio}
    words = ["treelp", "validate", problem, *filter(None, [function])]
    words += [word for flag, value in given.items() if value for word in (flag, value)]
    words += ["--timeout", f"{timeout:g}"] if timeout != validating.DEFAULT_TIMEOUT else []
    saved = {}
    try:
        if found.counterexample:
            if output or not replay:
                save(found.counterexample.instance, path)
            saved = {"file": str(path), "replay": shlex.join([*words, "--replay", str(path)])}
    finally:
        if as_json:
            print(json_text(found.to_json() | saved), end="")
        else:
            say(console(), found)
    if saved and not as_json:
        say(console(), f"\nSaved as {path}. To see it again:\n  {saved['replay']}")
        say(console(), f"  {shlex.join(['treelp', 'solve', problem, str(path)])}")
    elif found.worst_instance and not as_json and (found.largest_gap or found.worst_ratio not in (None, 1)):
        say(console(), f"on this {instance_text(found.worst_instance)}")
    raise typer.Exit(exits.DONE if found.passed else exits.FAILED)


def _unused_name(problem: str) -> Path:
    names = (
        Path(f"{problem}-counterexample{f'-{number}' if number > 1 else ''}.json") for number in count(1)
    )
    return next(name for name in names if not name.exists())
