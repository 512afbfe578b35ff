"""Finding variables by the names that people type."""

import logging
import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from treelp.core.errors import InputError, listing

Key = tuple[str, tuple[str, ...]]


def _key(name: str) -> Key:
    match = re.fullmatch(r"([^\[(]+)[\[(](.*)[\])]", name)
    return (match[1], tuple(part.strip() for part in match[2].split(","))) if match else (name, ())


def _matches(wanted: Sequence[str], key: Sequence[str]) -> bool:
    return len(key) == len(wanted) and all(part in ("*", label) for part, label in zip(wanted, key))


class Names:
    """Round and square brackets are alike, and `*` in place of a label sums over all.

    In an `undirected` block, x[a,b] is also x[b,a]. A model or a file cannot say that of a block, so a
    warning spells out each sum that this changes.
    """

    def __init__(self, variables: Sequence[str], undirected: Collection[str] = ()) -> None:
        self._variables, self._undirected = variables, undirected
        self._columns = {_key(name): column for column, name in enumerate(variables)}

    def columns(self, name: str) -> list[int]:
        stem, wanted = _key(name)
        as_written, turned = self._matching(stem, wanted), self._matching(stem, wanted[::-1])
        either = as_written | turned if "*" in wanted else as_written or turned
        if not (found := either if stem in self._undirected else as_written):
            close = get_close_matches(name, self._variables, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(f"there is no variable {name}{hint}; choose from {listing(self._variables)}")
        if "*" in wanted and either != as_written and (stem in self._undirected or self._may_be_edges(stem)):
            self._spell_out(name, found, either - as_written)
        return sorted(found)

    def _matching(self, stem: str, wanted: tuple[str, ...]) -> set[int]:
        if (stem, wanted) in self._columns:
            return {self._columns[stem, wanted]}
        if "*" not in wanted:
            return set()
        return {at for (other, key), at in self._columns.items() if other == stem and _matches(wanted, key)}

    def _may_be_edges(self, stem: str) -> bool:
        """Whether the keys are pairs, none of which also occurs turned round."""
        keys = [key for other, key in self._columns if other == stem]
        return all(len(key) == 2 and (stem, key[::-1]) not in self._columns for key in keys)

    def _spell_out(self, name: str, found: set[int], turned: set[int]) -> None:
        def total(columns: set[int]) -> str:
            return listing((self._variables[at] for at in sorted(columns)), 20, " + ")

        stem, wanted = _key(name)
        other = f"{stem}[{','.join(wanted[::-1])}]"
        if stem in self._undirected:
            remark = f"as these edges have no direction; in an exported model write {name} + {other} for that"
        else:
            remark = f"without {total(turned)}, which {other} stands for"
        logging.getLogger("treelp").warning("%s stands for %s, %s", name, total(found), remark)
