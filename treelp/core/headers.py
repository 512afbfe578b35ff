"""Which header means which column, in files and in data frames alike."""

import re
from collections.abc import Sequence

# The headers that mean each column, the proper one first.
END_NAMES = {"from": ("from", "source", "u", "from_node"), "to": ("to", "target", "v", "to_node")}
LENGTH_NAMES = ("length", "weight", "cost", "distance")
# A first column without a name, as pandas writes its index. It counts only where no other column does.
INDEX = "(index)"
NODE_NAMES = ("node", "node_id", "id", "vertex", INDEX)

_BRACKETED = re.compile(r"[(\[].*[)\]]$")
_UNIT = re.compile(r"(_in)?_(km|m|cm|mm|mi|miles|ft|kft|kg|kw|mw|eur|usd|gbp)$")
_LONGEST_HEADER = 200


def header_key(cell: str) -> str:
    """The name in a header, without case, decoration or unit.

    >>> {header_key(cell) for cell in ("Length (km)", "# length", "LENGTH_KM", "Length in m:")}
    {'length'}
    """
    bare = _BRACKETED.sub("", cell[:_LONGEST_HEADER].strip("#*: "))
    return _UNIT.sub("", re.sub(r"[\s/-]+", "_", bare.strip().lower()))


def header_keys(header: Sequence[str]) -> list[str]:
    keys = list(map(header_key, header))
    return [INDEX, *keys[1:]] if len(keys) > 1 and header[0] in ("", "Unnamed: 0") else keys


def places_meaning(header: Sequence[str], names: Sequence[str]) -> list[int]:
    """The columns with the best claim to one of `names`. More than one is an ambiguity."""
    keys = header_keys(header)
    for tier in (names[:1], [name for name in names if name != INDEX], names):
        if places := [place for place, key in enumerate(keys) if key in tier]:
            return places
    return []


def places_called(header: Sequence[str], chosen: str) -> list[int]:
    """The columns that the user means by `chosen`: as typed, else in any case, else without a unit."""
    for form in (str, str.lower, header_key):
        if places := [place for place, cell in enumerate(header) if form(cell) == form(chosen)]:
            return places
    return []
