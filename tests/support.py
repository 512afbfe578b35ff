"""What every problem's tests ask of an instance."""

import json

import pytest

import treelp as tl
from treelp.core.kernels.running import kernel_mode
from treelp.engine.registry import entry_of


def assert_cross_checks(problem, **options):
    """Brute force, each method and each formulation agree, and every stored result verifies."""
    report = tl.check(problem, **options)
    assert report.agree, str(report)
    assert not report.notes
    for formulation in entry_of(problem).formulations:
        if formulation.name != report.formulation and formulation.obstacle(problem) is None:
            result = tl.solve(problem, formulation=formulation.name)
            assert (result.objective, result.status == "infeasible") == (
                report.objective,
                report.objective is None,
            )
    for run in report.runs:
        assert tl.verify(problem, json.loads(json.dumps(run.to_json()))).objective == run.objective
    return report


def assert_same_in_mode(problem, mode, **options):
    """Each algorithm gives the same value interpreted and in another kernel mode: "compiled" or "big"."""
    for method in entry_of(problem).methods:
        if method.side == "algorithm" and method.obstacle(problem) is None:
            with kernel_mode("plain"):
                expected = tl.solve(problem, method.name, **options)
            with kernel_mode(mode):
                result = tl.solve(problem, method.name, **options)
            assert (result.status, result.objective, result.proof) == (
                expected.status,
                expected.objective,
                expected.proof,
            )


def assert_rejected(problem, message, **claimed):
    with pytest.raises(tl.VerificationError, match=message):
        tl.verify(problem, claimed)
