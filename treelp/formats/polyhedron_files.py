"""Reading and writing a polyhedron, in the format that a file's content or name shows."""

from os import PathLike
from pathlib import Path

from treelp.core.files import require_writable, write_text
from treelp.core.polyhedra import Generators, Inequalities
from treelp.formats import cdd, porta
from treelp.formats.text import TextFile

INEQUALITY_WRITERS = {".ine": cdd.ine_text, ".ieq": porta.ieq_text}
GENERATOR_WRITERS = {".ext": cdd.ext_text, ".poi": porta.poi_text}


def read_polyhedron(path: str | PathLike[str]) -> Inequalities | Generators:
    return polyhedron_in(TextFile.read(path))


def polyhedron_in(file: TextFile) -> Inequalities | Generators:
    suffix = Path(file.name).suffix.lower()
    if porta.is_porta(file.text) or suffix in (".ieq", ".poi"):
        return porta.read_porta(file)
    if cdd.is_cdd(file.text) or suffix in (".ine", ".ext"):
        return cdd.read_cdd(file, points_by_default=suffix == ".ext")
    raise file.error(
        None,
        "this is no .ine, .ext, .ieq, .poi, .lp or .mps file; "
        "for a problem's input, name the problem before the file",
    )


def write_polyhedron(description: Inequalities | Generators, path: Path) -> None:
    if isinstance(description, Inequalities):
        require_writable(path, list(INEQUALITY_WRITERS))
        text = INEQUALITY_WRITERS[path.suffix.lower()](description)
    else:
        require_writable(path, list(GENERATOR_WRITERS))
        text = GENERATOR_WRITERS[path.suffix.lower()](description)
    write_text(path, text)
