"""`plot`. matplotlib is loaded only when something is drawn."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from treelp.catalogue.covering.classify import Classification
from treelp.catalogue.covering.pictures import classified
from treelp.core.errors import InputError
from treelp.core.files import replacing, require_writable
from treelp.engine.illustrating import sheet_of
from treelp.engine.scenes import Sheet
from treelp.formats.text import TextFile
from treelp.lab.sweeps.summary import Summary
from treelp.views.positions import read_positions

if TYPE_CHECKING:
    from treelp.views.plots.figure import Picture

SUFFIXES = (".png", ".svg", ".pdf")
Positions = Mapping[Any, Any] | None


def plot(
    item: Any, path: str | PathLike[str] | None = None, *, positions: Positions | str | PathLike[str] = None
) -> "Picture":
    """Draw an instance, a result, a check, a classification or a sweep; return the matplotlib Figure.

    A check shows the LP's point beside the integer optimum. With `explain=True`, a result or a check that
    ran a cut loop also shows its bounds by round.

    Parameters
    ----------
    path
        Also save the picture there, as .png, .svg or .pdf.
    positions
        (x, y) by node, or the path of a table node,x,y. By default the nodes' attributes "x" and "y", or
        "pos"; without those, a tidy layout.

    Examples
    --------
    >>> import treelp as tl
    >>> len(tl.plot(tl.check(tl.example("k-tree", "k6-gap"))).axes)
    2
    """
    if path is not None:
        if not isinstance(path, str | PathLike):
            raise InputError(f"expected a path such as 'tree.png' to save to, not {type(path).__name__}")
        require_writable(Path(path), SUFFIXES)
    if isinstance(positions, str | PathLike):
        positions = read_positions(TextFile.read(positions))
    if positions is not None and not hasattr(positions, "items"):
        raise InputError(
            f"expected the positions as a dict of (x, y) by node, not {type(positions).__name__}"
        )
    figure = drawn(_sheet(item), positions)
    if path is not None:
        with replacing(Path(path)) as draft:
            draft.write_bytes(figure.as_bytes(draft.suffix.lower()[1:]))
    return figure


def _sheet(item: Any) -> Sheet:
    if not isinstance(item, Summary):
        return classified(item) if isinstance(item, Classification) else sheet_of(item)
    if not item._panels:
        raise InputError("there is nothing to draw, since no task of the sweep ran; see its complaints")
    return Sheet("", item._panels)


def drawn(sheet: Sheet, positions: Positions = None) -> "Picture":
    from treelp.views.plots.figure import draw

    return draw(sheet, positions)
