"""`treelp polytope`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

from treelp import polytope
from treelp.cli import exits
from treelp.cli.per_problem import (
    FormulationName,
    Json,
    ProblemGroup,
    Request,
    add_per_problem,
    command_of,
    own_parameters,
)
from treelp.cli.validate import Seed, Trials, Variants
from treelp.core.errors import InputError, unknown_choice
from treelp.core.files import require_output
from treelp.core.user_code import is_reference
from treelp.engine.registry import problems
from treelp.formats.polyhedra.files import GENERATOR_WRITERS, INEQUALITY_WRITERS
from treelp.formats.saving import json_text, save, save_json
from treelp.lab.polyhedra import gaps
from treelp.lab.polyhedra.answers import Answer
from treelp.lab.polyhedra.conversion import DEFAULT_TIME_LIMIT
from treelp.views.polytopes import show_answer
from treelp.views.terminal import console

TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="Then stop, with status 4.")
]
Output = Annotated[Path | None, typer.Option("-o", "--output", help="Save as .json.")]
_FILE = "FILE"


@dataclass(frozen=True)
class _ModelFile:
    path: str

    def require_output(self, output: Path, suffixes: Sequence[str]) -> None:
        require_output(output, suffixes, [self.path])


Asked = Request | _ModelFile


def vertices(
    asked: Asked,
    formulation: FormulationName = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Save as .ext, .poi or .json.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the vertices and rays of the relaxation, and say whether it is integral."""
    give = _giving(asked, output, as_json, GENERATOR_WRITERS)
    give(polytope.vertices(_source(asked), formulation=formulation, time_limit=time_limit))


def hull(
    asked: Asked,
    formulation: FormulationName = None,
    relax: Annotated[bool, typer.Option("--relax", help="Describe the LP relaxation instead.")] = False,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Save as .ine, .ieq or .json.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the equations and facets of the integer hull, or of the given points."""
    give = _giving(asked, output, as_json, INEQUALITY_WRITERS)
    give(polytope.hull(_source(asked), formulation=formulation, relax=relax, time_limit=time_limit))


def facet(
    asked: Asked,
    inequality: Annotated[
        str, typer.Option("-i", "--inequality", metavar="TEXT", help='Such as "x[1,2] + x[1,3] <= 2 y[1]".')
    ],
    formulation: FormulationName = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Test whether an inequality is valid, and find the dimension of its face."""
    give = _giving(asked, output, as_json)
    give(face := polytope.facet(_source(asked), inequality, formulation=formulation, time_limit=time_limit))
    raise typer.Exit(exits.DONE if face.valid else exits.FAILED)


def gap(
    asked: Asked,
    formulation: FormulationName = None,
    trials: Trials = gaps.DEFAULT_TRIALS,
    seed: Seed = 0,
    size: Annotated[int | None, typer.Option(help="Without FILE: the most nodes of an instance.")] = None,
    variant: Variants = None,
    time_limit: TimeLimit = gaps.DEFAULT_TIME_LIMIT,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Save the answer, or the instance found, as .json.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Search objectives, or without FILE small instances, for the largest integrality gap."""
    shared: dict[str, Any] = {
        "formulation": formulation,
        "trials": trials,
        "seed": seed,
        "time_limit": time_limit,
    }
    give = _giving(asked, output, as_json)
    if isinstance(asked, _ModelFile) or asked.has_input:
        if size is not None or variant:
            raise InputError("--size and --variant are for generated instances; leave them or the input out")
        found = polytope.gap(_source(asked), **shared)
    elif any(asked.options.values()):
        raise InputError("generated instances take no options of the problem; give FILE, or use --variant")
    else:
        size = gaps.DEFAULT_SIZE if size is None else size
        found = polytope.instance_gap(asked.entry.name, variants=variant or (), size=size, **shared)
    give(found)
    raise typer.Exit(exits.STOPPED if found.stopped else exits.DONE)


def optimum(
    asked: Asked,
    formulation: FormulationName = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Give the relaxation's optimal vertex and duals as exact fractions."""
    give = _giving(asked, output, as_json)
    give(found := polytope.optimum(_source(asked), formulation=formulation, time_limit=time_limit))
    raise typer.Exit(exits.INFEASIBLE if found.status == "infeasible" else exits.DONE)


def theorems(
    asked: Request, time_limit: TimeLimit = DEFAULT_TIME_LIMIT, output: Output = None, as_json: Json = False
) -> None:
    """Test what the papers prove of the polytopes of k-tree and subtree-packing."""
    give = _giving(asked, output, as_json)
    give(found := polytope.theorems(_source(asked), time_limit=time_limit))
    raise typer.Exit(exits.DONE if found.holds else exits.FAILED)


def _source(asked: Asked) -> Any:
    return asked.path if isinstance(asked, _ModelFile) else asked.load().problem


def _giving(
    asked: Asked, output: Path | None, as_json: bool, suffixes: Iterable[str] = ()
) -> Callable[[Answer], None]:
    """Refuses a bad output before the work, and returns the function that saves and prints the answer."""

    def give(answer: Answer) -> None:
        try:
            if output and output.suffix.lower() != ".json":
                polytope.write(answer, output)
            elif output and (instance := getattr(answer, "instance", None)):
                save(instance, output)
            elif output:
                save_json(answer.to_json(), output)
        finally:
            if as_json:
                print(json_text(answer.to_json()), end="")
            else:
                show_answer(console(), answer)

    if output:
        asked.require_output(output, [*suffixes, ".json"])
    return give


class _FileGroup(ProblemGroup):
    """Takes a model's file in place of a problem and its input."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [_FILE, *problems()]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        first = args[0] if args else "--help"
        if (
            first in ("-h", "--help", _FILE, *problems())
            or is_reference(first)
            or any(word.startswith("--example") for word in args)
        ):
            return super().parse_args(ctx, args)
        if not (first.startswith("-") or Path(first).suffix or Path(first).exists()):
            raise unknown_choice("problem or file", first, problems())
        return super().parse_args(ctx, [_FILE, *args])

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name != _FILE:
            return super().get_command(ctx, cmd_name)
        verb, summary = type(self).verb, "An .lp, .mps, .ine, .ext, .ieq or .poi file, in place of a problem."
        file = Parameter(
            "file", Parameter.KEYWORD_ONLY, annotation=Annotated[str, typer.Argument(metavar="PATH")]
        )
        return command_of(
            lambda file, **values: verb(_ModelFile(file), **values),
            [file, *own_parameters(verb)],
            _FILE,
            summary,
        )


app = typer.Typer(
    no_args_is_help=True, help="Vertices, facets and gaps of a formulation, in exact arithmetic."
)
for _verb in (vertices, hull, facet, gap, optimum):
    add_per_problem(app, _verb, _FileGroup, "[PROBLEM] FILE")
add_per_problem(app, theorems)
