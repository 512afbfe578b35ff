"""What the files of cdd, lrs and PORTA share: numbered variables, whose names travel in a legend."""

import re
from collections.abc import Sequence
from urllib.parse import quote, unquote

from treelp.core.polyhedra import numbered_variables

# Rows are held densely, however short their text.
MOST_VARIABLES = 10_000
MOST_ENTRIES = 50_000_000


def legend_lines(variables: Sequence[str]) -> list[str]:
    """One word a line, since cdd looks for its keywords in comments too."""
    numbered = numbered_variables(len(variables))
    if tuple(variables) == numbered:
        return []
    return [f"{number}:{quote(name, safe='[](),')}" for number, name in zip(numbered, variables)]


def variables_in(text: str, count: int) -> tuple[str, ...]:
    """The names of a whole legend, else x1, x2, ..."""
    numbered, legend = numbered_variables(count), dict(re.findall(r"(?m)^(?:\* )?(x[0-9]+):(\S+)$", text))
    names = tuple(unquote(legend[number]) for number in numbered if number in legend)
    return names if len(set(names)) == count else numbered
