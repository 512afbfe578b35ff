"""The checker, on proofs that are written by hand and on altered ones. None may prove more than is true."""

import copy
import json
from fractions import Fraction
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import treelp as tl
from benchmarks.nasty_models import nasty
from tests import vipr
from treelp.core.numbers import Numbers
from treelp.proof.checker import Checker
from treelp.proof.vipr import vipr_text

DAMAGE = (tl.VerificationError, LookupError, TypeError, ValueError, tl.InputError)


def corner():
    """The minimum of 3 t + 2 y, where t + y >= 3/2, is 7/2. That of its relaxation is 3."""
    model = tl.LinearModel("corner")
    t, y = model.add_variables("t", cost=3), model.add_variables("y", cost=2, integer=True)
    model.add_row("enough", [(t, 2), (y, 2)], ">=", 3)
    return model


def leaf(rows, multipliers, scale=1, empty=False):
    return {"rows": rows, "multipliers": multipliers, "scale": scale, "empty": empty}


def by_a_cut():
    """The rounding 2 t + y >= 2 is the row 1, and so is the split within its own tree."""
    tree = [{"variables": [1], "coefficients": [1], "at_most": 1}, leaf([0, 1], [1, 1]), leaf([1], [1])]
    cut = {"variables": [0, 1], "coefficients": [-2, -1], "at_most": -2, "tree": tree}
    return {"lemmas": [cut], "tree": [leaf([0, 1], [1, 2], scale=2)]}


def by_fixing():
    """With the cutoff as row 1, y is at most 1, and then t is at least 1/2."""
    steps = [
        {"rows": [1], "multipliers": [1], "narrows": [1]},
        {"rows": [0], "multipliers": [1], "narrows": [0]},
    ]
    return {"cutoff": "7/2", "lemmas": steps, "tree": [leaf([0], [1])]}


@pytest.mark.parametrize("proof", [by_a_cut(), by_fixing()])
def test_proofs_by_hand(proof):
    assert Checker(corner()).bound(proof) == Fraction(7, 2)
    assert vipr.Proof(vipr_text(corner(), Numbers.of(["1/2", 1]), proof)).claim == (3.5, 3.5)


def test_a_cutoff_proves_nothing_beyond_itself():
    assert Checker(corner()).bound({"cutoff": "1", "tree": [leaf([0, 1], [1, 1], empty=True)]}) == 1


def test_a_step_holds_only_in_its_own_case():
    step = {"rows": [0], "multipliers": [1], "narrows": [0]}
    tree = [{"variable": 1, "at_most": 0}, step, leaf([], []), leaf([], [])]
    assert Checker(corner()).bound({"tree": tree}) == 2


def cut_in(proof):
    return proof["lemmas"][0]


FAULTS = {
    "does not follow": lambda proof: cut_in(proof).update(at_most=-3),
    "leaves a case out": lambda proof: cut_in(proof)["tree"].pop(),
    "need not be whole": lambda proof: cut_in(proof)["tree"][0].update(variables=[0]),
    "names a variable twice": lambda proof: cut_in(proof).update(variables=[0, 0]),
    "that the model lacks": lambda proof: cut_in(proof).update(variables=[0, 2]),
    "negative multiplier": lambda proof: proof["tree"][0].update(multipliers=[-1, 2]),
    "leans on a bound": lambda proof: proof["tree"][0].update(multipliers=[9, 2]),
    "called empty": lambda proof: proof["tree"][0].update(rows=[], multipliers=[], empty=True),
    "an inequality for an equation": lambda proof: proof.update(equations=leaf([0], [3], 2)),
    "step of the proof leans": lambda proof: proof["tree"].insert(0, by_fixing()["lemmas"][1]),
    "whole number is expected": lambda proof: cut_in(proof)["tree"][0].update(coefficients=[0.5]),
    "out of range": lambda proof: proof["tree"][0].update(rows=[0, 2]),  # the lemma's split is gone
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(message):
    FAULTS[message](proof := by_a_cut())
    with pytest.raises(tl.VerificationError, match=message):
        tl.verify(corner(), {"certificate": {"formulation": "model", **proof}})


def test_a_lemma_cannot_rest_on_itself_or_on_a_split_with_a_scale():
    circle = {"variables": [1], "coefficients": [-1], "at_most": -9, "tree": [leaf([1], [1])]}
    with pytest.raises(IndexError):
        Checker(corner()).bound({"lemmas": [circle], "tree": [leaf([], [])]})
    cut_in(proof := by_a_cut())["tree"][0].update(scale=2)
    with pytest.raises(tl.VerificationError, match="need not be whole"):
        Checker(corner()).bound(proof)


@cache
def proof_of(seed):
    result = tl.solve(nasty(seed).model(), certify=True)
    return json.loads(json.dumps(result.to_json()))["certificate"]


def places_in(value):
    """Each number and each list of a certificate, as its holder and its key."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if key not in ("point", "formulation", "assumptions"):
            yield value, key
            if isinstance(item, dict | list):
                yield from places_in(item)


def require_true(draft, proof):
    try:
        bound = Checker(draft.model()).bound(proof)
    except DAMAGE:
        return
    optimum = draft.optimum()
    if bound is None or optimum in ("infeasible", "unbounded"):
        assert optimum == "infeasible"
    else:
        assert bound >= optimum if draft.maximize else bound <= optimum


SEEDS = st.integers(0, 15)


@given(SEEDS, st.randoms())
@settings(max_examples=150)
def test_no_altered_proof_proves_too_much(seed, random):
    proof = copy.deepcopy(proof_of(seed))
    if "cutoff" in proof:  # or no alteration could pass the optimum
        proof["cutoff"] = str(Fraction(proof["cutoff"]) + random.choice([0, 1, 1000]))
    for _ in range(random.randint(1, 3)):
        holder, key = random.choice(list(places_in(proof)))
        value = holder[key]
        if type(value) is int:
            holder[key] = random.choice([value + 1, value - 1, -value, 0, 2 * value])
        elif type(value) is bool:
            holder[key] = not value
        elif isinstance(value, list) and value:
            value.pop(random.randrange(len(value)))
    require_true(nasty(seed), proof)


@given(SEEDS, st.randoms())
@settings(max_examples=150)
def test_no_proof_proves_too_much_of_an_altered_model(seed, random):
    draft = nasty(seed)
    variable, change = (
        random.choice(draft.variables),
        random.choice([-1, 1, Fraction(-1, 10**12), Fraction(1, 7)]),
    )
    what = random.choice(
        ["cost", "integrality", "limit", "coefficient", "sense", "row"] if draft.rows else ["cost"]
    )
    if what == "cost":
        variable.cost += change
    elif what == "integrality":
        variable.values = None
    else:
        at = random.randrange(len(draft.rows))
        terms, sense, right = draft.rows[at]
        if any(each.values and each.lower is None for each in draft.variables):
            return  # the enumeration relies on its rows
        terms[random.choice(list(terms))] += change * (what == "coefficient")
        sense = random.choice(["<=", ">="]) if what == "sense" else sense
        draft.rows[at] = (
            ({}, "<=", 0) if what == "row" else (terms, sense, right + change * (what == "limit"))
        )
    require_true(draft, proof_of(seed))


def test_a_certificate_is_refused_for_a_model_with_a_better_optimum():
    model, stored = corner(), tl.solve(corner(), certify=True).to_json()
    assert tl.verify(model, stored).optimal
    with pytest.raises(tl.VerificationError):
        tl.verify(model.relax(), stored)
