"""Reading an experiment, from its file or from a dict with the same keys."""

import glob
import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from treelp.core.errors import InputError, unknown_choice
from treelp.core.generating.choices import LARGEST_CHOICE
from treelp.core.generating.shapes import SHAPES
from treelp.core.user_code import is_reference
from treelp.engine.instances import LARGEST_SIZE, recipe_for
from treelp.engine.registry import MODEL
from treelp.formats.text import TextFile
from treelp.lab.sweeps.naming import Names
from treelp.lab.sweeps.own import ROLES
from treelp.lab.sweeps.plan import Experiment, Run
from treelp.linear.files import is_model_file

GENERATORS = ("random", "small")
DEFAULT_TIME_LIMIT = 60
MOST_TASKS = 10**8
_OF_A_RUN = (
    "problems",
    "files",
    "generator",
    "sizes",
    "shapes",
    "seeds",
    "variants",
    "options",
    "grid",
    *ROLES,
)
_KEYS = (*_OF_A_RUN, "run", "log", "time_limit", "by")


def read_experiment(given: Any, *, portable: bool = False) -> Experiment:
    """`portable` says that the workers are not forked from this process."""
    if isinstance(given, Mapping):
        return _experiment(Path("sweep.toml"), _as_toml(given), portable)
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"expected the path of a TOML file, or a dict of its keys, not {type(given).__name__}"
        )
    file = TextFile.read(path := Path(given))
    try:
        return _experiment(path, tomllib.loads(file.text), portable)
    except tomllib.TOMLDecodeError as error:
        raise file.error(None, f'not TOML ({error}); write lines such as problems = ["p-median"]') from None
    except InputError as error:
        raise file.error(None, str(error)) from None
    except (RecursionError, ValueError):
        raise file.error(None, "the TOML is nested too deeply or has a huge number; simplify it") from None


def _as_toml(value: Any) -> Any:
    """Python has more kinds of lists, numbers and paths."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return list(map(_as_toml, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _experiment(path: Path, table: dict[str, Any], portable: bool = False) -> Experiment:
    log, limit = table.pop("log", f"{path.stem}.jsonl"), table.pop("time_limit", DEFAULT_TIME_LIMIT)
    runs, by = table.pop("run", [{}]), _words({"by": table.pop("by", [])}, "by")
    if not isinstance(log, str):
        raise InputError('log must be the name of a file, such as "results.jsonl"')
    if type(limit) not in (int, float) or not 0 < limit < math.inf:
        raise InputError("time_limit must be a positive number of seconds")
    if not isinstance(runs, list) or not runs or not all(isinstance(run, dict) for run in runs):
        raise InputError("expected each run as a table that starts with [[run]]")
    names = Names(path.parent, portable=portable)
    made = [_run(table | run, path.parent, names) for run in runs]
    if (count := sum(run.count() for run in made)) > MOST_TASKS:
        raise InputError(f"this makes {count:,} tasks, and the limit is {MOST_TASKS:,}; split it")
    return Experiment(path.parent, path.parent / log, limit, made, by, names.paths)


def _run(table: dict[str, Any], folder: Path, names: Names) -> Run:
    for key in table.keys() - set(_OF_A_RUN):
        if key in _KEYS:
            raise InputError(f"{key} holds for the whole experiment; move it above the first [[run]]")
        raise unknown_choice("key", key, _KEYS)
    grid = _grid(table)
    files = [file for pattern in _words(table, "files") for file in _matching(pattern, folder)]
    only_models = bool(files) and all(is_model_file(Path(file)) for file in files)
    if not (problems := _listed(table, "problems") or [MODEL] * only_models):
        raise InputError('name the problems, as in problems = ["p-median", "k-tree"], or problems = "all"')
    if (generator := table.get("generator", "random")) not in GENERATORS:
        raise unknown_choice("generator", generator, GENERATORS)
    references = [value for values in grid.values() for value in values if is_reference(value)]
    run = Run(
        folder,
        subjects=names.subjects(problems, {role: _named(table, role) for role in ROLES}),
        files=files,
        generator=generator,
        sizes=_integers(table, "sizes", 1, LARGEST_CHOICE if generator == "small" else LARGEST_SIZE),
        shapes=_words(table, "shapes", SHAPES),
        seeds=_seeds(table),
        variants=_words(table, "variants"),
        grid=grid,
        option_code={value: names.source(value)[0] for value in references},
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
    for subject in () if run.files else run.subjects:
        if subject.entry.recipe is None:
            raise InputError(f'{subject.entry.name} has no generator; give files = ["..."] in place of sizes')
        if subject.definition and set(run.shapes) - {SHAPES[0]}:
            raise InputError(
                f"the generator of {subject.entry.name} has no shapes; leave them out of its run"
            )
        recipe_for(subject.entry.name, run.variants)


def _listed(table: dict[str, Any], key: str) -> list[Any]:
    value = table.get(key, [])
    return value if isinstance(value, list) else [value]


def _named(table: dict[str, Any], key: str) -> list[tuple[str | None, Any]]:
    """A table gives functions the names that the log shows."""
    if isinstance(given := table.get(key), dict):
        return list(given.items())
    return [(None, each) for each in _listed(table, key)]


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


def _grid(table: dict[str, Any]) -> dict[str, list[Any]]:
    """The values of each option, from `options` and from `grid`."""
    options, grid = table.get("options", {}), table.get("grid", {})
    if not isinstance(options, dict) or not all(map(_is_value, options.values())):
        raise InputError(
            "expected options as a table of numbers and text, such as options = { p = 2 }; "
            "for several values, write p = [1, 2] under [grid]"
        )
    if not isinstance(grid, dict):
        raise InputError("expected the grid as a table: a line [grid], and under it such as p = [1, 2, 3]")
    found = {name.replace("-", "_"): [value] for name, value in options.items()}
    for name in grid:
        if name in _KEYS:
            raise InputError(f"{name} is no option; move it above the line [grid]")
        if not (values := _listed(grid, name)) or not all(map(_is_value, values)):
            raise InputError(f"the grid has {name} = {values!r:.40}; give a list of numbers or text")
        if (option := name.replace("-", "_")) in found:
            raise InputError(f"{name} is in both the options and the grid; leave one out")
        found[option] = list({repr(value): value for value in values}.values())
    return found


def _is_value(value: Any) -> bool:
    return isinstance(value, str | int | float)


def _matching(pattern: str, folder: Path) -> list[str]:
    found = [pattern] if (folder / pattern).is_file() else sorted(glob.glob(pattern, root_dir=folder))
    if not found:
        raise InputError(f"no file matches {pattern!r}; paths count from the experiment's own folder")
    return found
