"""Writing a forest as Newick, pruned to some nodes, and as NEXUS in colours that FigTree shows."""

import colorsys
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np

from treelp.core.arrays import Indices, Mask
from treelp.core.exact import number_text
from treelp.core.tree import Tree

GOLDEN_SHARE = 0.618034


def pruned_newick(tree: Tree, kept: Mask) -> str:
    """A line for each component. Forks stay, so the kept nodes are as far apart as they were."""
    leads_on = tree.sums_below(kept.astype(np.int64)) > 0
    branches = np.bincount(tree.parent[leads_on & (tree.parent >= 0)], minlength=tree.node_count)
    lines = _newick_lines(
        tree, kept | (branches > 1), lambda node: _quoted(tree.nodes[node]) * bool(kept[node])
    )
    return "".join(f"{line}\n" for line in lines)


def coloured_nexus(tree: Tree, region: Indices, names: Sequence[Hashable], marked: Mask) -> str:
    """Node v lies in the region `names[region[v]]`, or in none for -1. The marked nodes are facilities."""
    colours = [_colour(number) for number in range(len(names))]
    is_tip = tree.size == 1

    def annotation(node: int) -> str:
        if region[node] < 0:
            return ""
        name = re.sub(r'["\[\]]', "_", str(names[region[node]]))
        return f'[&!color={colours[region[node]]},region="{name}",facility={str(marked[node]).lower()}]'

    def text(node: int) -> str:
        return _quoted(tree.nodes[node]) + annotation(node)

    taxa = "".join(f"\t\t{text(node)}\n" for node in tree.order[is_tip[tree.order]].tolist())
    lines = _newick_lines(tree, np.ones(tree.node_count, bool), text)
    trees = "".join(f"\ttree tree_{number} = [&R] {line}\n" for number, line in enumerate(lines, 1))
    return (
        f"#NEXUS\nbegin taxa;\n\tdimensions ntax={int(is_tip.sum())};\n\ttaxlabels\n{taxa}\t;\nend;\n\n"
        f"begin trees;\n{trees}end;\n"
    )


def _newick_lines(tree: Tree, shown: Mask, text: Callable[[int], str]) -> Iterator[str]:
    """Each shown node hangs from the nearest shown one above it. No recursion, so any depth will do."""
    ends, depth, parts = (tree.rank + tree.size).tolist(), tree.depth, list[str]()
    above: list[int] = []
    for rank in [*np.flatnonzero(shown[tree.order]).tolist(), tree.node_count]:
        childless = True
        while above and ends[above[-1]] <= rank:
            node = above.pop()
            length = f":{_decimal(depth[node] - depth[above[-1]])}" if above else ";"
            parts.append(f"{'' if childless else ')'}{text(node)}{length}")
            childless = False
        if parts and not above:
            yield "".join(parts)
            parts.clear()
        if above:
            parts.append("(" if childless else ",")
        above.extend(tree.order[rank : rank + 1].tolist())


def _quoted(label: Hashable) -> str:
    """Other programs read a bare underscore as a space."""
    text = str(label)
    return text if re.fullmatch(r"[A-Za-z0-9.]+", text) else "'" + text.replace("'", "''") + "'"


def _decimal(length: Fraction) -> str:
    """Newick has no ratios, so a length such as 1/3 gets 17 digits."""
    text = number_text(length)
    return str(Context(17).divide(Decimal(length.numerator), length.denominator)) if "/" in text else text


def _colour(number: int) -> str:
    """Hues a golden share apart, so that any number of regions differ from those next in line."""
    parts = colorsys.hsv_to_rgb(number * GOLDEN_SHARE % 1, 0.85, (0.85, 0.6)[number // 5 % 2])
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)
