"""The validator, proven: it catches each misprint of the papers, and passes the corrected reading."""

from functools import partial
from pathlib import Path

import pytest

import treelp as tl
from tests.misprints import barany, fischetti, kolen, tamir

EXAMPLES = Path(__file__).parents[2] / "examples" / "validate"
ROOTED, MAXIMIZE = {"variants": ["rooted"]}, {"variants": ["rooted", "maximize"]}
# The variants and the ratio say which problem a function solves. All that steers the search is left alone.
SUBJECTS = [
    ("lot-sizing", barany.lot_sizing, {}, ["set-up", "holding"]),
    ("plant-location", kolen.plant_location, {}, ["numbering", "loop"]),
    ("mutual-median", kolen.mutual_median, {}, ["whole tree"]),
    ("round-trip-center", kolen.round_trip_center, {}, ["alpha"]),
    ("plane-center", kolen.plane_center, {"variants": ["weights"]}, ["distinct points"]),
    ("k-tree", fischetti.formulation, {}, ["degree sum"]),
    ("k-tree", fischetti.dynamic_program, {"variants": ["tree"]}, ["no empty tree", "early end"]),
    ("steiner-tree", fischetti.steiner_tree, {}, ["unchecked"]),
    ("center-cover", tamir.center_cover, {}, ["every t", "substitution", "test only"]),
    ("tree-facility", tamir.left_right, ROOTED, ["list"]),
    ("tree-facility", tamir.two_approximation, {**ROOTED, "ratio": 2}, ["one phase"]),
    ("tree-facility", tamir.scheme, {**ROOTED, "ratio": 2}, ["list", "no fallback", "zero"]),
    ("tree-facility", tamir.centroids, {}, ["dropped weight"]),
    (
        "tree-facility",
        tamir.half_approximation,
        {**MAXIMIZE, "ratio": 0.5},
        ["no single node", "no infinity", "no stop"],
    ),
    ("tree-facility", tamir.maximum_scheme, {**MAXIMIZE, "ratio": 0.5}, ["shortest"]),
]
WRONG = [
    ("subtree-packing", barany.packing, {"variants": ["any-capacities"]}),
    ("subtree-cover", barany.cover_by_partition, {}),
    ("k-tree", f"{EXAMPLES / 'prim.py'}:prim", {}),
    ("p-center", f"{EXAMPLES / 'p_center.py'}:as_printed", {"variants": ["anywhere"]}),
    ("set-cover", f"{EXAMPLES / 'set_cover.py'}:as_printed", {}),
    *(
        (name, partial(code, misprint=one), options)
        for name, code, options, misprints in SUBJECTS
        for one in misprints
    ),
]
RIGHT = [
    ("subtree-packing", barany.packing, {"variants": ["capacities"]}),
    ("p-center", f"{EXAMPLES / 'p_center.py'}:corrected", {"variants": ["anywhere"]}),
    ("set-cover", f"{EXAMPLES / 'set_cover.py'}:corrected", {}),
    *(subject[:3] for subject in SUBJECTS),
]


def title(value):
    if isinstance(value, partial):
        return f"{value.func.__name__}, {value.keywords['misprint']}"
    return "" if isinstance(value, dict) else getattr(value, "__name__", None) or Path(value).name


def size_of(instance):
    data = instance.to_data()
    network = data.get("tree") or data.get("graph")
    return len(
        network["nodes"] if network else data.get("points") or data.get("demand") or data["matrix"]["rows"]
    )


def marked(case):
    rare = title(case[1]) in ("centroids, dropped weight", "two_approximation, one phase")
    return pytest.param(*case, marks=[pytest.mark.thorough] * rare)


@pytest.mark.parametrize(("problem", "code", "options"), list(map(marked, WRONG)), ids=title)
def test_a_misprint_is_caught_and_shrunk(problem, code, options):
    hangs = title(code) in ("set_cover.py:as_printed", "plant_location, loop")
    # Only so that the suite does not sit out the default ten seconds.
    found = tl.validate(problem, code, **options, **({"timeout": 1} if hangs else {}))
    assert not found.passed
    assert size_of(found.counterexample.instance) <= 8
    raises = title(code) in ("scheme, zero", "half_approximation, no stop")
    assert found.counterexample.kind == ("hang" if hangs else "exception" if raises else "wrong value")


@pytest.mark.parametrize(("problem", "code", "options"), RIGHT, ids=title)
def test_the_corrected_reading_passes(problem, code, options):
    tl.testing.assert_valid(problem, code, trials=60, **options)
