"""Commands of the form `treelp VERB PROBLEM FILE [options]`, whose options come from the catalogue."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from treelp.catalogue.entry import Entry, Option
from treelp.catalogue.registry import entry_named, problems
from treelp.core.errors import InputError
from treelp.core.files import require_writable
from treelp.core.problem import Problem
from treelp.core.results import Result
from treelp.formats.contents import Locator, place_of
from treelp.formats.loading import load
from treelp.formats.readers import FORMAT_NAMES
from treelp.formats.reading import READING_OPTIONS, Reading
from treelp.formats.text import TextFile
from treelp.views.terminal import console, say, sentence

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
FormulationName = Annotated[
    str | None, typer.Option("--formulation", metavar="NAME", help="The ILP's formulation.")
]
FormatName = Annotated[
    str | None, typer.Option("--format", metavar="NAME", help=f"FILE's format: {', '.join(FORMAT_NAMES)}.")
]
Backend = Annotated[str | None, typer.Option("--backend", metavar="NAME", help="highs, pyomo or pulp.")]


@dataclass(frozen=True)
class Request:
    """What the user typed after the verb. Nothing is read until `load`."""

    entry: Entry[Any]
    file: str
    format: str | None
    options: Mapping[str, Any]
    method_options: Mapping[str, Any]
    reading: Mapping[str, Any] = field(default_factory=dict)

    def load(self) -> "Loaded":
        file = TextFile.read(self.file, Reading.of(self.reading))
        return Loaded(*load(self.entry, file, self.format, self.options), self.file)

    def require_output(self, output: Path, suffixes: Sequence[str]) -> None:
        """Refuse, before the work, an output that cannot be written or would replace an input."""
        require_writable(output, suffixes)
        files = [self.options.get(option.name) for option in self.entry.options if option.kind == "file"]
        for name in filter(None, [self.file, *files]):
            if output.exists() and Path(name).exists() and output.samefile(name):
                raise InputError(f"{output} is an input of this command; choose another name for the output")


@dataclass(frozen=True)
class Loaded:
    problem: Problem
    locators: Mapping[str, Locator]
    file: str

    def explain_infeasible(self, result: Result) -> None:
        place = place_of(result._culprit, self.locators) or self.file
        say(console(stderr=True), f"infeasible: {place}: {'; '.join(result.notes)}", "red")


def add_per_problem(app: typer.Typer, name: str, verb: Callable[..., None]) -> None:
    """Add `verb(request, ...)` as a group with a subcommand for each problem, built when it is named."""

    class Group(TyperGroup):
        def list_commands(self, ctx: Any) -> list[str]:
            return list(problems())

        def get_command(self, ctx: Any, cmd_name: str) -> Any:
            return _command(entry_named(cmd_name), verb)

    group = typer.Typer(
        cls=Group, help=verb.__doc__, no_args_is_help=True, subcommand_metavar="PROBLEM FILE [OPTIONS]"
    )
    app.add_typer(group, name=name)


def _command(entry: Entry[Any], verb: Callable[..., None]) -> Any:
    def callback(file: str, format: str | None, **values: Any) -> None:
        options, method_options, reading = (
            {option.name: values.pop(option.name) for option in part}
            for part in (entry.options, entry.method_options, READING_OPTIONS)
        )
        verb(Request(entry, file, format, options, method_options, reading), **values)

    file = Annotated[
        str, typer.Argument(metavar="FILE", help=sentence(f"{entry.input}; or a saved instance"))
    ]
    parameters = [
        Parameter("file", Parameter.KEYWORD_ONLY, annotation=file),
        *map(_parameter, (*entry.options, *entry.method_options)),
        *(own.replace(kind=Parameter.KEYWORD_ONLY) for own in list(signature(verb).parameters.values())[1:]),
    ]
    _declare(callback, [*parameters, *_reading_parameters()])
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(entry.name, help=sentence(entry.summary))(callback)
    return typer.main.get_command(single)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that ends in `**reading` the option --format and those that settle ambiguities."""
    own = [each for each in signature(command).parameters.values() if each.kind != Parameter.VAR_KEYWORD]
    _declare(command, [*own, *_reading_parameters()])
    return command


def _reading_parameters() -> list[Parameter]:
    format_name = Parameter("format", Parameter.KEYWORD_ONLY, default=None, annotation=FormatName)
    return [format_name, *map(_parameter, READING_OPTIONS)]


def _declare(command: Callable[..., None], parameters: list[Parameter]) -> None:
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}


def _parameter(option: Option) -> Parameter:
    # Numbers stay text here, so that the instance reads them exactly and names a bad one.
    flag = option.kind == "flag"
    declared = typer.Option(option.flag, help=option.help, metavar=None if flag else option.kind.upper())
    annotation = Annotated[bool, declared] if flag else Annotated[str | None, declared]
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=False if flag else None, annotation=annotation
    )
