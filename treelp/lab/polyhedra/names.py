"""Finding variables by the names that people type."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from treelp.core.errors import InputError, listing

Key = tuple[str, tuple[str, ...]]


def _key(name: str) -> Key:
    match = re.fullmatch(r"([^\[(]+)[\[(](.*)[\])]", name)
    return (match[1], tuple(part.strip() for part in match[2].split(","))) if match else (name, ())


class Names:
    """Round and square brackets are alike, and `*` in place of a label sums over all."""

    def __init__(self, variables: Sequence[str], undirected: Collection[str] = ()) -> None:
        self._variables = variables
        self._columns = {_key(name): column for column, name in enumerate(variables)}
        reversed_ = {(stem, key[::-1]): at for (stem, key), at in self._columns.items() if stem in undirected}
        self._columns = reversed_ | self._columns

    def columns(self, name: str) -> list[int]:
        stem, wanted = _key(name)
        if (stem, wanted) in self._columns:
            return [self._columns[stem, wanted]]
        matching = {
            column
            for (other, key), column in self._columns.items()
            if other == stem and len(key) == len(wanted) and all(w in ("*", k) for w, k in zip(wanted, key))
        }
        if not matching:
            close = get_close_matches(name, self._variables, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(f"there is no variable {name}{hint}; choose from {listing(self._variables)}")
        return sorted(matching)
