"""An experiment's file, and the tasks that it stands for."""

import glob
import hashlib
import json
import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from treelp.core.errors import InputError, unknown_choice
from treelp.core.generating.choices import LARGEST_CHOICE
from treelp.core.generating.shapes import SHAPES
from treelp.engine.instances import LARGEST_SIZE, recipe_for
from treelp.engine.registry import entry_named, problems
from treelp.engine.solve import ILP
from treelp.formats.text import TextFile

CHECK, DEFAULT, ALL = "check", "default", "all"
GENERATORS = ("random", "small")
DEFAULT_TIME_LIMIT = 60
MOST_TASKS = 10**8


class Task(NamedTuple):
    """All but the last two fields name the instance. They open its row in the log."""

    problem: str
    file: str | None
    generator: str | None
    size: int | None
    shape: str | None
    seed: int | None
    variants: Sequence[str]
    options: Mapping[str, Any]
    method: str
    formulation: str | None

    @property
    def key(self) -> str:
        return _digest(self)

    @property
    def instance_key(self) -> str:
        return _digest(self[:-2])


def _digest(values: Any) -> str:
    # The letter keeps pandas from taking it for a number.
    return "k" + hashlib.blake2b(json.dumps(values, sort_keys=True).encode(), digest_size=8).hexdigest()


@dataclass(frozen=True)
class Run:
    """One `[[run]]` table: every combination of its lists."""

    problems: Sequence[str] = ()
    files: Sequence[str] = ()
    generator: str = "random"
    sizes: Sequence[int] = ()
    shapes: Sequence[str] = ()
    seeds: Sequence[int] = ()
    variants: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    methods: Sequence[str] = ()
    formulations: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.seeds or [0]) * sum(
            len(self._inputs()) * len(self._ways(name)) for name in self.problems
        )

    def tasks(self) -> Iterator[Task]:
        """Seed by seed, so that a sweep that is cut short has seen every problem."""
        once = list(product(self.problems, self._inputs()))
        ways = {name: self._ways(name) for name in self.problems}
        seeds: Sequence[int | None] = [None] if self.files else self.seeds or [0]
        for seed in seeds:
            for name, given in once:
                yield from (Task(name, *given, seed, self.variants, self.options, *way) for way in ways[name])

    def _inputs(self) -> list[tuple[str | None, str | None, int | None, str | None]]:
        if self.files:
            return [(file, None, None, None) for file in self.files]
        shapes: Sequence[str | None] = [None] if self.generator == "small" else self.shapes or SHAPES[:1]
        return [(None, self.generator, size, shape) for size in self.sizes for shape in shapes]

    def _ways(self, problem: str) -> list[tuple[str, str | None]]:
        """Those of the methods and formulations named that this problem has."""
        entry = entry_named(problem)
        methods = [method.name for method in entry.methods]
        chosen = self.methods or ([] if self.formulations else [CHECK])
        ways: list[tuple[str, str | None]] = [
            (name, None)
            for name in (CHECK, DEFAULT, *methods, ILP)
            if name in chosen or (ALL in chosen and name not in (CHECK, DEFAULT))
        ]
        return ways + [
            (ILP, each.name) for each in entry.formulations if {each.name, ALL} & {*self.formulations}
        ]


@dataclass(frozen=True)
class Experiment:
    """Paths in it are relative to `folder`."""

    folder: Path
    log: Path
    time_limit: float
    runs: Sequence[Run]

    def __len__(self) -> int:
        return sum(map(len, self.runs))

    def tasks(self) -> Iterator[Task]:
        return (task for run in self.runs for task in run.tasks())


def read_experiment(path: Path) -> Experiment:
    file = TextFile.read(path)
    try:
        return _experiment(path, tomllib.loads(file.text))
    except tomllib.TOMLDecodeError as error:
        raise file.error(None, f'not TOML ({error}); write lines such as problems = ["p-median"]') from None
    except InputError as error:
        raise file.error(None, str(error)) from None
    except (RecursionError, ValueError):
        raise file.error(None, "the TOML is nested too deeply or has a huge number; simplify it") from None


def _experiment(path: Path, table: dict[str, Any]) -> Experiment:
    log, limit = table.pop("log", f"{path.stem}.jsonl"), table.pop("time_limit", DEFAULT_TIME_LIMIT)
    runs = table.pop("run", [{}])
    if not isinstance(log, str):
        raise InputError('log must be the name of a file, such as "results.jsonl"')
    if type(limit) not in (int, float) or not 0 < limit < math.inf:
        raise InputError("time_limit must be a positive number of seconds")
    if not isinstance(runs, list) or not runs or not all(isinstance(run, dict) for run in runs):
        raise InputError("expected each run as a table that starts with [[run]]")
    experiment = Experiment(
        path.parent, path.parent / log, limit, [_run(table | run, path.parent) for run in runs]
    )
    if len(experiment) > MOST_TASKS:
        raise InputError(f"this makes {len(experiment):,} tasks, and the limit is {MOST_TASKS:,}; split it")
    return experiment


def _run(table: dict[str, Any], folder: Path) -> Run:
    known = [each.name for each in fields(Run)]
    for key in table.keys() - set(known):
        raise unknown_choice("key", key, [*known, "run", "log", "time_limit"])
    names = _words(table, "problems", [*problems(), ALL])
    if not names:
        raise InputError('name the problems, as in problems = ["p-median", "k-tree"], or problems = "all"')
    entries = [entry_named(name) for name in (problems() if ALL in names else names)]
    methods = {method.name: None for entry in entries for method in entry.methods}
    formulations = {each.name: None for entry in entries for each in entry.formulations}
    if (generator := table.get("generator", "random")) not in GENERATORS:
        raise unknown_choice("generator", generator, GENERATORS)
    run = Run(
        problems=[entry.name for entry in entries],
        files=[file for pattern in _words(table, "files") for file in _matching(pattern, folder)],
        generator=generator,
        sizes=_integers(table, "sizes", 1, LARGEST_CHOICE if generator == "small" else LARGEST_SIZE),
        shapes=_words(table, "shapes", SHAPES),
        seeds=_seeds(table),
        variants=_words(table, "variants"),
        options=_options(table),
        methods=_words(table, "methods", [CHECK, DEFAULT, ALL, *methods, ILP]),
        formulations=_words(table, "formulations", [ALL, *formulations]),
    )
    _require_consistent(run, table)
    return run


def _require_consistent(run: Run, table: dict[str, Any]) -> None:
    if bool(run.files) == bool(run.sizes):
        raise InputError('give either files = ["tree.csv"], or sizes = [10, 100] for generated instances')
    unused = {"random": ["variants"], "small": ["shapes"]}[run.generator]
    for key in table.keys() & (["generator", "shapes", "seeds", "variants"] if run.files else unused):
        kind = "files" if run.files else f'the generator "{run.generator}"'
        raise InputError(f"{key} does not apply to {kind}; leave it out")
    for problem in run.problems:
        recipe_for(problem, run.variants)


def _listed(table: dict[str, Any], key: str) -> list[Any]:
    value = table.get(key, [])
    return value if isinstance(value, list) else [value]


def _words(table: dict[str, Any], key: str, choices: Sequence[str] | None = None) -> list[str]:
    for word in (words := _listed(table, key)):
        if not isinstance(word, str):
            raise InputError(f"{key} holds {word!r:.30}; give text in quotes, or a list of such")
        if choices is not None and word not in choices:
            raise unknown_choice(key[:-1], word, choices)
    return list(dict.fromkeys(words))


def _integers(table: dict[str, Any], key: str, least: int, most: int) -> list[int]:
    for value in (values := _listed(table, key)):
        if type(value) is not int or not least <= value <= most:
            raise InputError(f"{key} holds {value!r:.30}; give whole numbers from {least} to {most:,}")
    return list(dict.fromkeys(values))


def _seeds(table: dict[str, Any]) -> Sequence[int]:
    """A list, or how many from 0."""
    if isinstance(table.get("seeds", []), list):
        return _integers(table, "seeds", 0, 2**53)
    return range(*_integers(table, "seeds", 1, MOST_TASKS))


def _options(table: dict[str, Any]) -> dict[str, Any]:
    options = table.get("options", {})
    if not isinstance(options, dict) or not all(
        isinstance(each, str | int | float) for each in options.values()
    ):
        raise InputError(
            "expected options as a table of numbers and text, such as options = { p = 2 }; "
            "for another value, add a [[run]]"
        )
    return {name.replace("-", "_"): value for name, value in options.items()}


def _matching(pattern: str, folder: Path) -> list[str]:
    found = [pattern] if (folder / pattern).is_file() else sorted(glob.glob(pattern, root_dir=folder))
    if not found:
        raise InputError(f"no file matches {pattern!r}; paths count from the experiment's own folder")
    return found
