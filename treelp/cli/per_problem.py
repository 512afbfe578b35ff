"""Commands of the form `treelp VERB PROBLEM FILE [options]`, whose options come from the catalogue."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
import typer
from typer.core import TyperCommand, TyperGroup

from treelp.core.errors import InputError
from treelp.core.files import ending_of, require_writable
from treelp.core.graph import Graph
from treelp.core.limits import LARGEST_COMPLETE
from treelp.core.problem import Problem
from treelp.core.results import Result
from treelp.core.settings import WatchedOptions, given_options
from treelp.core.user_code import is_reference
from treelp.engine.entry import Entry, Option
from treelp.engine.instances import example, problem_of_example
from treelp.engine.own.model import ENTRY as MODEL_ENTRY
from treelp.engine.registry import MODEL, entry_named, problems
from treelp.formats.contents import Locator, place_of
from treelp.formats.loading import changed, load, load_model
from treelp.formats.polyhedra.files import GENERATOR_WRITERS, INEQUALITY_WRITERS
from treelp.formats.readers import FORMAT_NAMES
from treelp.formats.reading import READING_OPTIONS, Reading, Repeated
from treelp.formats.text import TextFile, log
from treelp.linear.files import is_model_file
from treelp.views.terminal import console, say, sentence

_NAME = re.compile(r"\w[\w-]*")  # as opposed to an option or a file

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
FormulationName = Annotated[
    str | None,
    typer.Option("--formulation", metavar="NAME", help="The ILP's formulation, or your FILE.py:FUNCTION."),
]
FormatName = Annotated[
    str | None, typer.Option("--format", metavar="NAME", help=f"FILE's format: {', '.join(FORMAT_NAMES)}.")
]
OwnMethods = Annotated[
    list[str] | None,
    typer.Option(
        "--method", metavar="FILE.py:FUNCTION", help="An exact method of your own; may be repeated."
    ),
]
Backend = Annotated[
    str | None,
    typer.Option(
        "--backend", metavar="NAME", help="The solver: HiGHS, through highs, pyomo or pulp; or scip."
    ),
]


@dataclass(frozen=True)
class Request:
    """What the user typed after the verb. Nothing is read until `load`."""

    entry: Entry[Any]
    file: str | None
    format: str | None
    options: Mapping[str, Any]
    method_options: Mapping[str, Any]
    reading: Mapping[str, Any] = field(default_factory=dict)
    example: str | None = None
    complete: int | None = None

    @property
    def has_input(self) -> bool:
        return (self.file, self.example, self.complete) != (None, None, None)

    @property
    def _file_options(self) -> list[str]:
        return [option.name for option in self.entry.options if option.kind in ("file", "list")]

    def load(self) -> "Loaded":
        if [self.file, self.example, self.complete].count(None) != 2:
            examples = f", or --example {' or '.join(self.entry.examples)}" * bool(self.entry.examples)
            raise InputError(f"give the input once: FILE{examples}")
        if self.entry is MODEL_ENTRY and self.file:
            return Loaded(load_model(self.file, self.options), {}, self.file)
        if self.file is None and not any(map(self.options.get, self._file_options)):
            for name in given_options({"format": self.format, **self.reading}):
                log.warning("--%s has no effect, since no file is read", name.replace("_", "-"))
        if self.example is not None:
            problem = changed(self.entry, example(self.entry.name, self.example), self.options)
            return Loaded(problem, {}, f"the example {self.example}")
        reading = Reading.of(self.reading)
        file = TextFile.read(self.file, reading) if self.complete is None else _complete_graph(self.complete)
        return Loaded(*load(self.entry, file, self.format, self.options), self.file or file.name)

    def require_output(self, output: Path, suffixes: Sequence[str]) -> None:
        """Refuse an output that cannot be written. From now on, that file is refused as an input."""
        require_writable(output, suffixes)


@dataclass(frozen=True)
class Loaded:
    problem: Problem
    locators: Mapping[str, Locator]
    file: str

    def explain_infeasible(self, result: Result) -> None:
        place = place_of(result._culprit, self.locators) or self.file
        say(console(stderr=True), f"{result.status}: {place}: {'; '.join(result.notes)}", "red")


def _complete_graph(count: int) -> TextFile:
    if not 2 <= count <= LARGEST_COMPLETE:
        raise InputError(f"--complete is {count}; give from 2 to {LARGEST_COMPLETE} nodes")
    graph = Graph.from_arrays(*np.triu_indices(count, 1), nodes=map(str, range(1, count + 1)))
    return TextFile(f"the complete graph on {count} nodes", "", graph=graph)


class Command(TyperCommand):
    """Of an option with one value that is given twice, the last counts. That must not go unsaid."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, mentions = self.make_parser(ctx).parse_args(args=list(args))
        for option, count in Counter(mentions).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                log.warning("%s is given %d times, and only the last value counts", option.opts[0], count)
        return super().parse_args(ctx, args)


class ProblemGroup(TyperGroup):
    """A subcommand for each problem, built when it is named. `--example NAME` may stand for the problem."""

    verb: ClassVar[Callable[..., None]]

    def list_commands(self, ctx: Any) -> list[str]:
        return list(problems())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        return _command(MODEL_ENTRY if cmd_name == MODEL else entry_named(cmd_name), type(self).verb)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = [
            part
            for word in args
            for part in (word.split("=", 1) if word.startswith("--example=") else [word])
        ]
        if "--example" in words[:-1] and words[0].startswith("-"):
            args = [problem_of_example(words[words.index("--example") + 1]), *args]
        elif words and is_model_file(Path(words[0])):
            args = [MODEL, *args]
        elif words and not (
            words[0] in ("-h", "--help")
            or _NAME.fullmatch(words[0])
            or is_reference(words[0])
            or words[0].endswith(".py")
        ):
            if ending_of(words[0]) in (*INEQUALITY_WRITERS, *GENERATOR_WRITERS):
                raise InputError(f"{words[0]} holds a polyhedron; ask `treelp polytope` about it")
            raise InputError(f"name the problem first, as in: {ctx.command_path} p-median FILE -p 2")
        return super().parse_args(ctx, args)


def add_per_problem(
    app: typer.Typer,
    verb: Callable[..., None],
    kind: type[ProblemGroup] = ProblemGroup,
    usage: str = "PROBLEM FILE | MODEL.lp [OPTIONS]",
) -> None:
    """Add `verb(request, ...)` under its own name."""
    group = type("Group", (kind,), {"verb": verb})
    command = typer.Typer(
        cls=group,
        help=verb.__doc__,
        short_help=(verb.__doc__ or "").partition("\n")[0],
        no_args_is_help=True,
        subcommand_metavar=usage,
    )
    app.add_typer(command, name=verb.__name__)


def _command(entry: Entry[Any], verb: Callable[..., None]) -> Any:
    own = own_parameters(verb)
    # A model is one file of one kind. `export` has a --relax of its own.
    from_files = entry is not MODEL_ENTRY
    declared = [option for option in entry.options if from_files or option.name not in (p.name for p in own)]

    own = [parameter for parameter in own if parameter.name not in (option.name for option in declared)]

    def callback(file: str | None, **values: Any) -> None:
        format, example, complete = (values.pop(name, None) for name in ("format", "example", "complete"))
        options, method_options, reading = (
            {option.name: _value(option, values.pop(option.name, None)) for option in part}
            for part in (declared, entry.method_options, READING_OPTIONS)
        )
        watched, status = WatchedOptions(given_options(method_options)), 0
        try:
            verb(Request(entry, file, format, options, watched, reading, example, complete), **values)
        except typer.Exit as end:
            status = end.exit_code
        watched.warn_of_unused(f"the command {verb.__name__}")
        raise typer.Exit(status)

    inputs = {
        "file": Annotated[
            str | None,
            typer.Argument(metavar="FILE", help=sentence(entry.input + "; or a saved instance" * from_files)),
        ],
        "example": Annotated[
            str | None, typer.Option(metavar="NAME", help=f"In place of FILE: {', '.join(entry.examples)}.")
        ],
        "complete": Annotated[
            int | None, typer.Option(metavar="N", help="In place of FILE: the complete graph on 1 to N.")
        ],
    }
    parameters = [
        *(
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in inputs.items()
            if from_files or name == "file"
        ),
        *map(parameter_of, (*declared, *entry.method_options)),
    ]
    parameters += [*own, *(_reading_parameters() if from_files else ())]
    return command_of(callback, parameters, entry.name, sentence(entry.summary))


def _value(option: Option, typed: Any) -> Any:
    if option.kind != "list" or typed is None:
        return typed
    return typed[0] if len(typed) == 1 else Repeated(typed)


def own_parameters(verb: Callable[..., None]) -> list[Parameter]:
    """Those after the request."""
    return [own.replace(kind=Parameter.KEYWORD_ONLY) for own in list(signature(verb).parameters.values())[1:]]


def command_of(
    callback: Callable[..., None], parameters: list[Parameter], name: str, help: str | None
) -> Any:
    _declare(callback, parameters)
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(name, help=help, short_help=help, cls=Command)(callback)
    return typer.main.get_command(single)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that ends in `**reading` the option --format and those that settle ambiguities."""
    own = [each for each in signature(command).parameters.values() if each.kind != Parameter.VAR_KEYWORD]
    _declare(command, [*own, *_reading_parameters()])
    return command


def _reading_parameters() -> list[Parameter]:
    format_name = Parameter("format", Parameter.KEYWORD_ONLY, default=None, annotation=FormatName)
    return [format_name, *map(parameter_of, READING_OPTIONS)]


def _declare(command: Callable[..., None], parameters: list[Parameter]) -> None:
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}


def parameter_of(option: Option) -> Parameter:
    # Numbers stay text here, so that the instance reads them exactly and names a bad one.
    flag = option.kind == "flag"
    spellings = dict.fromkeys([option.flag, f"--{option.flag.lstrip('-')}"])
    metavar = None if flag else "TEXT" if option.kind == "several" else option.kind.upper()
    kind: Any = bool if flag else list[str] | None if option.kind in ("several", "list") else str | None
    annotation = Annotated[kind, typer.Option(*spellings, help=option.help, metavar=metavar)]
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=False if flag else None, annotation=annotation
    )
