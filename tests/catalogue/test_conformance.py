"""What every entry of the catalogue must do."""

import dataclasses
import pickle
from pathlib import Path

import pytest

import treelp as tl
from tests.support import assert_cross_checks, assert_same_in_mode
from treelp.core.generating.shapes import SHAPES
from treelp.engine.registry import entry_named

pytestmark = pytest.mark.parametrize("name", tl.problems())


def test_generated_instances_cross_check(name):
    for seed, (size, shape) in enumerate([(1, "random"), (2, "path"), *((5, shape) for shape in SHAPES)]):
        assert_cross_checks(tl.generate(name, size, seed=seed, shape=shape))


def test_examples_cross_check_by_their_name_alone(name, cli):
    for example in entry_named(name).examples:
        report = cli(f"check --example {example} --json").json
        assert (report["problem"], report["agree"]) == (name, True), example


def test_brute_force_exists_and_takes_a_tiny_instance(name):
    problem = tl.generate(name, 3, seed=1)
    assert tl.solve(problem, "brute-force").objective == tl.solve(problem, "ilp").objective


@pytest.mark.parametrize("mode", ["compiled", "big"])
def test_kernel_modes_agree(name, mode):
    for seed, shape in enumerate(["random", "path", "star"]):
        assert_same_in_mode(tl.generate(name, 12, seed=seed, shape=shape), mode)


@pytest.mark.parametrize("backend", ["pyomo", "pulp"])
def test_back_ends_agree(name, backend):
    problem = tl.generate(name, 5, seed=2)
    report = tl.check(problem, backend=backend)
    assert report.agree
    assert report.objective == tl.solve(problem, "ilp").objective


def test_generator_is_seeded(name):
    first, again, other = (tl.generate(name, 12, seed=seed).to_data() for seed in (5, 5, 6))
    assert first == again != other


def test_instance_is_frozen_and_survives_copying(name, tmp_path):
    problem = tl.example(name)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(problem, dataclasses.fields(problem)[0].name, None)
    tl.save(problem, tmp_path / "instance.json")
    result = tl.solve(problem)
    copies = [
        tl.read(name, tmp_path / "instance.json"),
        dataclasses.replace(problem),
        pickle.loads(pickle.dumps(problem)),
    ]
    for copy in copies:
        assert tl.verify(copy, pickle.loads(pickle.dumps(result))).objective == result.objective
        assert tl.solve(copy).objective == result.objective


def test_checker_rejects_a_wrong_objective_and_malformed_solutions(name):
    problem = tl.example(name)
    stored = tl.solve(problem).to_json()
    with pytest.raises(tl.VerificationError, match="objective"):
        tl.verify(problem, {**stored, "objective": "123456789/7"})
    for junk in (None, "junk", [["junk"]], {"junk": "junk"}):
        with pytest.raises(tl.VerificationError):
            tl.verify(problem, {**stored, "solution": dict.fromkeys(stored["solution"], junk)})
        with pytest.raises(tl.VerificationError):
            tl.verify(problem, {**stored, "solution": junk})


def test_commands_run_on_the_first_example(name, cli):
    assert cli(f"generate {name} --example {next(iter(entry_named(name).examples))} -o in.json").status == 0
    solved = cli(f"solve {name} in.json --json -o result.json").json
    assert cli(f"verify {name} in.json --result result.json --json").json["valid"]
    assert cli(f"check {name} in.json --json").json["objective"] == solved["objective"]
    assert f"objective  {solved['objective']}" in cli(f"solve {name} in.json -o result.csv").out
    assert Path("result.csv").read_text().count("\n") >= 1
    assert cli(f"export {name} in.json -o model.mps").status == 0
    assert tl.LinearModel.read("model.mps").solve().objective == pytest.approx(
        tl.formulate(tl.example(name)).solve().objective
    )
    assert "brute-force" in cli(f"problems {name}").out


def test_docs_describe_every_method_formulation_and_option(name):
    entry = entry_named(name)
    pages = [page.read_text() for page in (Path(__file__).parents[2] / "docs" / "problems").glob("*.md")]
    page = "".join(
        text for text in pages if f"treelp solve {name} " in text or f"treelp check {name} " in text
    )
    names = [item.name for item in (*entry.methods, *entry.formulations) if item.name != "brute-force"]
    flags = [option.flag for option in (*entry.options, *entry.method_options)]
    assert [word for word in names + flags if f"`{word}" not in page] == []
