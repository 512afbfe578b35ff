"""Files that a release wrote must open in every later one. Never regenerate the fixtures."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import treelp as tl

INSTANCES = sorted((Path(__file__).parent / "fixtures").glob("format_*/*.instance.json"))


def stored(instance, kind):
    return json.loads(instance.with_name(instance.name.replace("instance", kind)).read_text())


def kept(old, new):
    """Whether everything in `old` is still in `new`, which may have more fields."""
    if isinstance(old, dict):
        return all(key in new and kept(value, new[key]) for key, value in old.items())
    return old == new


def test_every_problem_has_a_stored_instance():
    assert {path.name.split(".")[0] for path in INSTANCES} == set(tl.problems())


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: f"{path.parent.name}-{path.name.split('.')[0]}")
def test_instance_and_result_open_whole(path, tmp_path):
    result = stored(path, "result")
    problem = tl.read(result["problem"], path)
    tl.save(problem, tmp_path / "again.json")
    assert kept(
        stored(path, "instance")["instance"], json.loads((tmp_path / "again.json").read_text())["instance"]
    )
    verdict = tl.verify(problem, result)
    assert verdict.objective == Fraction(result["objective"])
    assert (verdict.status == "optimal") == (result["proof"] == "certificate")
    assert result.keys() <= tl.solve(problem).to_json().keys()


def test_a_check_keeps_its_fields_and_its_runs_verify():
    path = next(path for path in INSTANCES if path.name.startswith("set-cover"))
    problem, report = tl.read("set-cover", path), stored(path, "check")
    assert report.keys() <= tl.check(problem).to_json().keys()
    assert {tl.verify(problem, run).objective for run in report["runs"]} == {Fraction(report["objective"])}
