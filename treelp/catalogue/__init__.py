"""The built-in problems, a folder a family. They register as a user's problem does."""

from functools import partial
from importlib import import_module
from typing import Any

from treelp.engine.entry import Entry
from treelp.engine.registry import register

FAMILIES = {
    "subtrees": ("subtree-packing", "rooted-packing", "subtree-partition", "subtree-cover", "lot-sizing"),
    "covering": ("set-cover", "stable-set", "clique-cover"),
    "location": ("plant-location", "p-median", "center-cover", "p-center", "tree-facility"),
    "several": ("mutual-median", "mutual-center", "round-trip-cover", "round-trip-center"),
    "plane": (
        "plane-center",
        "plane-round-trip",
        "plane-mutual-median",
        "plane-mutual-center",
        "efficient-points",
    ),
    "connected": (
        "k-tree",
        "steiner-tree",
        "connected-subgraph",
        "k-subgraph",
        "relinquishment",
        "office-layout",
    ),
}


def _entry_in(family: str, problem: str) -> Entry[Any]:
    return import_module(f"{__name__}.{family}.{problem.replace('-', '_')}").ENTRY


for _family, _problems in FAMILIES.items():
    for _problem in _problems:
        register(_problem, partial(_entry_in, _family, _problem))
