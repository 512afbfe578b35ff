"""The tasks that an experiment stands for, and their keys."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from treelp.core.generating.shapes import SHAPES
from treelp.lab.sweeps.contents import digest, digest_of_file, option_files
from treelp.lab.sweeps.naming import Subject, Way
from treelp.lab.sweeps.own import Code, Kit

OF_THE_INSTANCE = ("problem", "file", "generator", "size", "shape", "seed", "variants", "options")
ASKED = (*OF_THE_INSTANCE, "method", "formulation")
Input = tuple[str | None, str | None, int | None, str | None]


class Task(NamedTuple):
    """The fields up to `formulation` say what was asked, and open its row in the log.

    `data` is a key of the files and code behind the instance, and `code` one of those behind the method.
    Without them the task's keys are those of treelp 0.1.0.
    """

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
    data: str | None = None
    code: str | None = None
    kit: Kit = Kit()
    files: Mapping[Path, str | None] = {}  # the keys that went into `data`

    @property
    def content(self) -> str | None:
        return digest([self.data, self.code]) if self.data or self.code else None

    @property
    def key(self) -> str:
        return digest([*self[: len(ASKED)], *filter(None, [self.content])])

    @property
    def instance_key(self) -> str:
        return digest([*self[: len(OF_THE_INSTANCE)], *filter(None, [self.data])])


@dataclass(frozen=True)
class Run:
    """One `[[run]]` table: every combination of its lists. An option with one value is a list of one."""

    folder: Path
    subjects: Sequence[Subject]
    files: Sequence[str]
    generator: str
    sizes: Sequence[int]
    shapes: Sequence[str]
    seeds: Sequence[int]
    variants: Sequence[str]
    grid: Mapping[str, Sequence[Any]]
    option_code: Mapping[str, Code]  # by the option's value

    def count(self) -> int:
        ways = sum(len(self._inputs(subject)) * len(subject.ways) for subject in self.subjects)
        return len(self.seeds or [0]) * math.prod(map(len, self.grid.values())) * ways

    def paths(self) -> Iterator[Path]:
        yield from (self.folder / file for file in self.files)
        for subject, (name, values) in product(self.subjects, self.grid.items()):
            for value in values:
                yield from option_files(subject.entry, {name: value}, self.folder).values()

    def tasks(self) -> Iterator[Task]:
        """Seed by seed, so that a sweep that is cut short has seen every problem."""
        seeds: Sequence[int | None] = [None] if self.files else self.seeds or [0]
        once = [(subject, given) for subject in self.subjects for given in self._inputs(subject)]
        for seed in seeds:
            for subject, given in once:
                for values in product(*self.grid.values()):
                    yield from self._on_one_instance(subject, given, seed, dict(zip(self.grid, values)))

    def _inputs(self, subject: Subject) -> list[Input]:
        if self.files:
            return [(file, None, None, None) for file in self.files]
        shapes: Sequence[str | None] = self.shapes if self.shapes and not subject.definition else SHAPES[:1]
        shapes = [None] if self.generator == "small" else shapes
        return [(None, self.generator, size, shape) for size in self.sizes for shape in shapes]

    @cached_property
    def _digest_of(self) -> Any:
        return cache(digest_of_file)

    def _on_one_instance(
        self, subject: Subject, given: Input, seed: int | None, options: dict[str, Any]
    ) -> Iterator[Task]:
        entry, files = subject.entry, {}
        if given[0]:
            named = option_files(entry, options, self.folder)
            paths = [self.folder / given[0], *(named[name] for name in sorted(named))]
            files = {path: self._digest_of(path) for path in paths}
        code = {name: self.option_code[value] for name, value in options.items() if value in self.option_code}
        kit = Kit(subject.definition, None, code, frozenset(subject.parameters & options.keys()))
        parts = [*files.values(), *(each.key for each in (kit.definition, *code.values()) if each)]
        data = digest(parts) if parts else None
        for way in subject.ways:
            asked = (entry.name, *given, seed, self.variants, options, way.method, way.formulation)
            yield Task(*asked, data, _code_key(subject, way, kit), kit._replace(added=way.added), files)


def _code_key(subject: Subject, way: Way, kit: Kit) -> str | None:
    """An option that the problem does not know is refused unless a function takes it, so that counts too."""
    excused = sorted(kit.parameters - {option.name for option in subject.entry.options})
    added = [way.added.role, way.added.code.key] if way.added else []
    return digest([added, excused]) if added or excused else None


@dataclass(frozen=True)
class Experiment:
    """Paths in it are relative to `folder`."""

    folder: Path
    log: Path
    time_limit: float
    runs: Sequence[Run]
    by: Sequence[str]
    code_paths: Sequence[Path]

    def __len__(self) -> int:
        return sum(run.count() for run in self.runs)

    @property
    def options(self) -> list[str]:
        return [*{name: None for run in self.runs for name in run.grid}]

    def paths(self) -> list[Path]:
        """All that it reads."""
        return [*{path: None for run in self.runs for path in run.paths()}, *self.code_paths]

    def tasks(self) -> Iterator[Task]:
        return (task for run in self.runs for task in run.tasks())
