"""Input past a stated limit is refused before memory is spent on it; large numbers stay exact."""

import gzip
import io
import json
import os
import subprocess
import sys
import zipfile
from fractions import Fraction

import pytest
from scipy import sparse

import treelp as tl
from tests.engine.test_checking import (
    alter,  # noqa: F401  (alter is a fixture)
    claiming,
)
from tests.formats.test_tables import ROWS, workbook
from treelp.core.exact import number_text
from treelp.core.limits import LARGEST_FILE, LARGEST_SIZE
from treelp.core.outcome import Outcome

# Runs each command in a process that may grow by only 200 MB, and prints what it said.
CAPPED = """
import contextlib, io, json, resource, sys
import python_calamine
from treelp.cli.main import main

size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 200_000_000,) * 2)
for command in sys.argv[1:]:
    with contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            main(command.split())
        except SystemExit as stop:
            print(json.dumps([stop.code, said.getvalue()]), flush=True)
"""
MARKET = "%%MatrixMarket matrix "
PAST = LARGEST_SIZE + 1


def altered_workbook(old, new):
    content, sound = io.BytesIO(), zipfile.ZipFile(io.BytesIO(workbook(lines=ROWS)))
    with zipfile.ZipFile(content, "w") as archive:
        for name in sound.namelist():
            archive.writestr(name, sound.read(name).replace(old, new))
    return content.getvalue()


def path_of(count):
    return "from,to\n" + "".join(f"{node},{node + 1}\n" for node in range(1, count))


# The command, its file, and a part of the message.
PAST_A_LIMIT = {
    "exponent": ("solve p-center -p 1", "from,to,length\na,b,1e999999999\n", "exponent beyond 1000"),
    "small exponent": ("classify", "(a:1e-999999999,b:1);", "exponent beyond 1000"),
    "exponent in an option": ("solve p-center -p 1e999999999", "a,b,1\n", "exponent beyond 1000"),
    "exponent in JSON": (
        "classify",
        '{"problem": "set-cover", "instance": {"matrix": [[1]], "cost": 1e999999999}}',
        "exponent beyond 1000",
    ),
    "digits": ("solve p-center -p 1", f"from,to,length\na,b,{'7' * 1001}\n", "more than 1000 digits"),
    "digits in JSON": ("classify", f'{{"nodes": {"7" * 5000}}}', "more than 1000 digits"),
    "denominators": (
        "solve lot-sizing",
        "demand\n" + "".join(f"1/{10**9 + at}\n" for at in range(60_000)),
        "common denominator",
    ),
    "JSON nesting": ("classify", '{"nodes": ' + "[" * 100 + "]" * 100 + "}", "more than 100 levels"),
    "XML nesting": ("classify", "<graphml>" + "<a>" * 100, "more than 100 levels"),
    "XML entities": ("classify", '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml/>', "entities are not read"),
    "dimacs": ("classify", f"p edge {PAST} 0\n", f"from 1 to {LARGEST_SIZE}"),
    "stp": ("classify", f"SECTION Graph\nNodes {PAST}\n", f"from 1 to {LARGEST_SIZE}"),
    "tuwien": ("classify", f"{PAST}\n1\n0 1 2 3\n", f"from 1 to {LARGEST_SIZE}"),
    "kctlib": ("classify", f"1\n2\n{10**15}\n1 2 3\n", "the file ends before"),
    "td": ("classify", f"s td {10**9} 1 {10**9}\nb 1 1\n", "bag 2 of 1000000000 is missing"),
    "cmr-sparse": ("classify", f"{PAST} 2 1\n1 1 1\n", f"from 1 to {LARGEST_SIZE}"),
    "cmr-dense": ("classify --format cmr-dense", "1000000 1000000\n1\n", "the file ends before"),
    "orlib": ("classify --format orlib", f"{10**15} 1\n1\n1 1\n", "the file ends before"),
    "market": ("classify", f"{MARKET}array real symmetric\n1000000 1000000\n1\n", "the file ends before"),
    "gzip": (
        "classify",
        gzip.compress(b"0" * 2**22) * (LARGEST_FILE // 2**22 + 1),
        "unpacked, is larger than",
    ),
    "far cell": ("classify", altered_workbook(b'r="C3"', b'r="XFD1048576"'), "spans 17,179,869,184 cells"),
    "bad cell": ("classify", altered_workbook(b'r="C3"', b'r="C3C999999999"'), "not a sound .xlsx"),
    "file size": ("classify", None, "larger than 1 GiB"),
    "p-median": ("solve p-median -p 5000 --method dynamic-program", path_of(10_000), "above 10 million"),
    "kolen": ("solve plant-location --method kolen", path_of(10_000), "stops at 1,500 nodes"),
    "model": ("solve plant-location --formulation strong", path_of(10_000), "more than 30,000,000 nonzeros"),
    "terminals": (
        f"solve steiner-tree --method dreyfus-wagner --terminals {','.join(map(str, range(1, 41)))}",
        path_of(50),
        "exponential in the 40 terminals",
    ),
    "rooted-packing": ("solve rooted-packing --values values", path_of(10_001), "stops at 10,000 nodes"),
}


@pytest.fixture(scope="module")
def answers_under_a_cap(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("the cap on memory needs Linux")
    folder, commands = tmp_path_factory.mktemp("limits"), []
    (folder / "values").write_text("center,node,value\n1,1,1\n")
    for number, (command, content, _) in enumerate(PAST_A_LIMIT.values()):
        (folder / f"in{number}").write_bytes(content.encode() if isinstance(content, str) else content or b"")
        if content is None:
            os.truncate(folder / f"in{number}", LARGEST_FILE + 1)  # a hole, which takes no disk
        commands.append(f"{command} in{number}")
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *commands], cwd=folder, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return dict(zip(PAST_A_LIMIT, map(json.loads, run.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("limit", PAST_A_LIMIT)
def test_past_a_limit_the_answer_is_a_refusal_not_a_lack_of_memory(answers_under_a_cap, limit):
    status, said = answers_under_a_cap[limit]
    assert (status, said.count("\n")) == (2, 1), said
    assert PAST_A_LIMIT[limit][2] in said


def test_a_sparse_matrix_may_not_declare_any_size():
    with pytest.raises(tl.InputError, match="drop its empty rows"):
        tl.SetCover(sparse.coo_array((10**12, 2)))


def test_the_largest_numbers_are_read_and_their_product_is_written(cli):
    longest = "9" * 994 + "e1000"
    files = {"in": f"from,to,length\na,b,{longest}\n"}
    run = cli(f"solve p-median in -p 1 --weight {longest} --json", files=files)
    assert run.json["objective"] == str(int("9" * 994) ** 2) + "0" * 2000
    assert number_text(Fraction(1, 3 * 10**5000)) == "1/3" + "0" * 5000


BIG = 2**62 - 1  # one fits in 64 bits; a few do not


@pytest.mark.parametrize(
    ("command", "total"),
    [
        ("k-tree -k 4", 4 * BIG),
        ("p-median -p 1", 6 * BIG),
        ("p-median -p 1 --weight 0.5", 3 * BIG),
        (f"plant-location --cost {BIG}", 5 * BIG),
        ("steiner-tree --terminals 1,5", 4 * BIG),
        (f"stable-set --weight {BIG}", 3 * BIG),
        ("tree-facility --length 0", 6 * BIG),
        ("p-center -p 1 --weighted --weight 3", 6 * BIG),
    ],
)
def test_totals_beyond_64_bits_are_exact(cli, command, total):
    edges = "".join(f"{node},{node + 1},{BIG}\n" for node in range(1, 5))
    assert cli("solve", command, "in --json", files={"in": edges}).json["objective"] == str(total)


def star(*lengths):
    return [(0, leaf, length) for leaf, length in enumerate(lengths, 1)]


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (tl.SetCover([[1, 1, 1, 1]], cost=[3, 1, 2, 10**20]), 1),
        (tl.SetCover([[1, 1, 1, 1]], cost=[1, 3, 2, 10**20]), 1),
        (tl.KTree([*star(9, 5, 7, 2), (4, 5, 10**20)], 2), 7),
        (tl.PCenter(star(3 * 10**10 + 1, 10**10, 4, 2 * 10**10), 1), 3 * 10**10 + 1),
        (tl.PlantLocation(star(4, 5, 6), cost=[10**20, 1, 2, 3]), 10),
        (
            tl.StableSet(star(1, 1, 1), weight=[Fraction(1, 10**15), 2, Fraction(1, 10**15), 1]),
            3 + Fraction(1, 10**15),
        ),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_magnitudes_that_highs_cannot_resolve_give_no_disagreement(problem, optimum):
    report = tl.check(problem)
    assert (report.objective, report.disagreements) == (optimum, ())
    assert report.runs[-1].objective == optimum


def test_a_wrong_algorithm_is_never_excused(alter):  # noqa: F811
    alter(methods=claiming(Outcome({"columns": (2,)})))
    assert tl.check(tl.SetCover([[1, 1, 1]], cost=[1, 2, 10**9])).agree is False


@pytest.mark.parametrize("length", [10**20, 10**400], ids=["1e20", "1e400"])
def test_a_model_that_highs_refuses_is_checked_all_the_same(length):
    report = tl.check(tl.PCenter(star(length, 1, 2), 1))
    assert (report.objective, report.agree) == (length, True)


def test_solve_says_where_floats_end():
    assert tl.solve(tl.PMedian(star(10**9, 1, 2), 1), "ilp").details["exact_bounds"]
    assert tl.solve(tl.PMedian(star(10**9, *range(20)), 1), "ilp").details["exact_bounds"]
    result = tl.solve(tl.PMedian(star(10**9, 10**9, 10**9 + 2), 2, weight=[0, 1, 1, 1]), "ilp")
    assert (result.objective, result.proof) == (2 * 10**9, "certificate")
    with pytest.raises(tl.InputError, match="beyond 1e300"):
        tl.solve(tl.TreeFacility(star(10**400, 1, 2), 2))


def test_digits_that_highs_cannot_see_give_no_false_disagreement():
    tiny = Fraction(1, 10**20)
    problem = tl.EfficientPoints([(1 + tiny, 1 + 2 * tiny), (1 + 3 * tiny, 1)], point=(1 + 9 * tiny, 1))
    report = tl.check(problem)
    assert (report.objective, report.disagreements) == (12 * tiny, ())


def test_products_near_1e20_do_not_crash_highs():
    edges = [(0, 1, 4294967296), (0, 2, 10737418243), (1, 2, 21474836483)]
    flows = [("A", 0, "4/3"), ("B", 0, 2147483649), ("A", 2, 6442450944), ("B", 1, 5368709121)]
    problem = tl.MutualCenter(edges, flows, [("A", "B", 2147483648)])
    assert tl.check(problem).agree
    assert tl.solve(problem, "ilp", certify=True).objective == tl.solve(problem).objective


def test_a_claim_does_not_rest_on_highs_beyond_its_reach():
    problem = tl.TreeFacility(star(1, 2, 10**17), 3, root=0, maximize=True, shape="discrete")
    assert [claim.holds for claim in tl.check(problem).claims if "Proposition 3.1" in claim.statement] == [
        True
    ]
