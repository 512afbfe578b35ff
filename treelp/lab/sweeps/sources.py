"""A copy of the user's file and of the neighbours that it imports.

Workers run the copy. So they need no shared disk, and neither an edit during the sweep nor a module that was
imported earlier can put other code behind a task's key.
"""

import ast
import importlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from treelp.core.errors import InputError
from treelp.core.user_code import attribute_of, importing, source_of, split_reference
from treelp.lab.sweeps.contents import digest, digest_of_bytes

# By path and key, so that two names in one file see the same objects.
_loaded: dict[tuple[str, str], ModuleType] = {}


class _Module(NamedTuple):
    path: str
    content: bytes
    key: str  # of its content, and that of all that it imports


@dataclass(frozen=True)
class Source:
    """What `file.py:name` stands for. While it is `active`, it is also the importer of its modules."""

    reference: str
    main: str
    modules: Mapping[str, _Module]

    @classmethod
    def of(cls, reference: str, folder: Path) -> "Source":
        file, _ = split_reference(reference)
        path = (folder / file).resolve()
        if not path.is_file():
            raise InputError(f"there is no file {file}; paths count from the experiment's own folder")
        main = path.stem if _is_free(path.stem) else f"treelp_user_{path.stem.replace('.', '_')}"
        return cls(reference, main, _modules_from(main, path))

    @property
    def key(self) -> str:
        return digest([self.modules[self.main].key, split_reference(self.reference)[1]])

    @property
    def paths(self) -> list[Path]:
        return [Path(module.path) for module in self.modules.values()]

    @contextmanager
    def active(self) -> Iterator[Any]:
        """The object. Its neighbours can be imported until the block ends, and leave no trace."""
        file, attribute = split_reference(self.reference)
        before = {name: sys.modules.pop(name) for name in self.modules if name in sys.modules}
        places = {name: (module.path, module.key) for name, module in self.modules.items()}
        sys.modules.update({name: _loaded[place] for name, place in places.items() if place in _loaded})
        sys.meta_path.insert(0, self)
        sys.path.insert(0, folder := str(Path(self.modules[self.main].path).parent))  # for compiled ones
        try:
            with importing(file):
                module = importlib.import_module(self.main)
            self._keep(places)
            yield attribute_of(module, file, attribute)
        finally:
            self._keep(places)
            sys.meta_path.remove(self)
            sys.path.remove(folder)
            for name in places:
                sys.modules.pop(name, None)
            sys.modules.update(before)

    def _keep(self, places: Mapping[str, tuple[str, str]]) -> None:
        for name, place in places.items():
            if getattr(module := sys.modules.get(name), "__file__", None) == place[0] and module:
                _loaded[place] = module

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        path, loader = Path(self.modules[name].path), _Loader(self.modules[name])
        specification = ModuleSpec(name, loader, origin=str(path))  # type: ignore[arg-type]
        specification.has_location = True
        if path.name == "__init__.py":
            specification.submodule_search_locations = [str(path.parent)]
        return specification


class _Loader(NamedTuple):
    module: _Module

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(self.module.content, self.module.path, "exec", dont_inherit=True), vars(module))


def _is_free(name: str) -> bool:
    return name.isidentifier() and name != "treelp" and name not in sys.stdlib_module_names


def _modules_from(main: str, path: Path) -> dict[str, _Module]:
    """A unit is a file or a whole package, since the modules of a package hold on to each other."""
    units: dict[str, dict[str, tuple[Path, bytes]]] = {}
    imports: dict[str, set[str]] = {}
    waiting = [main]
    while waiting:
        if (unit := waiting.pop()) not in units:
            files = {main: path} if unit == main else _files_of(unit, path.parent)
            units[unit] = {
                name: (file, source_of(file, file.name) if file.exists() else b"")
                for name, file in files.items()
            }
            imports[unit] = {name for _, content in units[unit].values() for name in _imported(content)}
            waiting += imports[unit]
    found: dict[str, _Module] = {}
    for unit, members in units.items():
        used = [item for each in _reached(unit, imports) for item in units[each].items()]
        key = digest({name: digest_of_bytes(content) for name, (_, content) in used})
        found |= {name: _Module(str(file), content, key) for name, (file, content) in members.items()}
    return found


def _reached(start: str, imports: Mapping[str, set[str]]) -> set[str]:
    reached = {start}
    while new := {name for each in reached for name in imports[each]} - reached:
        reached |= new
    return reached


def _files_of(name: str, folder: Path) -> dict[str, Path]:
    """By module, if Python would find `name` in this folder."""
    if not (folder / name / "__init__.py").is_file():
        if (folder / f"{name}.py").is_file():
            return {name: folder / f"{name}.py"}
        if not (folder / name).is_dir() or getattr(PathFinder.find_spec(name), "origin", None):
            return {}
    files = {}
    for file in (folder / name).rglob("*.py"):
        parts = file.relative_to(folder).with_suffix("").parts
        if all(part.isidentifier() for part in parts):
            for depth in range(1, len(parts)):
                files[".".join(parts[:depth])] = folder.joinpath(*parts[:depth], "__init__.py")
            if parts[-1] != "__init__":
                files[".".join(parts)] = file
    return files


def _imported(content: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # running it will say where
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from filter(_is_free, (each.name.partition(".")[0] for each in node.names))
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield from filter(_is_free, [node.module.partition(".")[0]])
