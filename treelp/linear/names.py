"""The names that members have in files and in PuLP, and the way back from such a name to block and key."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence

from treelp.linear.blocks import RowBlock, VariableBlock, member_name

Member = tuple[str, Hashable]  # a block's name and a key
# The members that their portable names do not show, by those names.
Legend = Mapping[str, Member]
# `to_pyomo` and `to_pulp` leave their legend under this attribute of what they return.
LEGEND_ATTRIBUTE = "_treelp_legend"

_FORBIDDEN = re.compile(r"[^A-Za-z0-9_(),.]")
_RESERVED = re.compile(
    r"(?i)$|[^a-z]|inf|nan|(st|s\.t\.|st\.|subject|such|end|free|bounds?|(min|max)(imi[sz]e|imum)?"
    r"|bin(ary|aries)?|gen(erals?)?|integers?|semis?|sos|pwl(obj)?|name|objsense|[qc]section|qcmatrix)$"
)
_INDEXED = re.compile(r"([\w.]+)[\[(](.*)[\])]")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")


def members_of(blocks: Sequence[VariableBlock] | Sequence[RowBlock]) -> Iterator[Member]:
    return ((block.name, key) for block in blocks for key in block.index)


def portable_names(blocks: Sequence[VariableBlock] | Sequence[RowBlock]) -> list[str]:
    """Distinct names such as `x(a,b)` that LP files, MPS files and PuLP all accept, whatever the labels."""
    names: dict[str, None] = {}
    for member in members_of(blocks):
        name = _FORBIDDEN.sub("_", member_name(*member).replace("[", "(").replace("]", ")"))[:80]
        name = "n_" + name if _RESERVED.match(name) else name
        names[f"{name}#{len(names)}" if name in names else name] = None
    return list(names)


def legend_of(blocks: Sequence[VariableBlock] | Sequence[RowBlock], names: Sequence[str]) -> Legend:
    return {name: member for name, member in zip(names, members_of(blocks)) if member_in(name) != member}


def member_in(name: str) -> Member:
    """The block and key that a name shows. The last form is what PuLP makes of a tuple.

    >>> [member_in(name) for name in ("x_1", "x(a,2)", "x[07]", "x_('a',_2)")]
    [('x_1', ()), ('x', ('a', 2)), ('x', '07'), ('x', ('a', 2))]
    """
    if not (match := _INDEXED.fullmatch(name)):
        return name, ()
    block, inside = match.groups()
    if len(block) > 1 and block.endswith("_") and ",_" in inside:
        return block[:-1], tuple(map(_unquoted, inside.split(",_")))
    return block, tuple(map(_label, inside.split(","))) if "," in inside else _label(inside)


def _label(text: str) -> Hashable:
    return int(text) if _WHOLE.fullmatch(text) else text


def _unquoted(text: str) -> Hashable:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else _label(text)
