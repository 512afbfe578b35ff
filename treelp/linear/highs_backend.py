"""HiGHS through highspy. The other back ends run HiGHS with the same options and callbacks."""

import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from treelp.core.arrays import Floats, Indices, Mask, starts_of
from treelp.core.errors import InputError
from treelp.core.settings import Progress, Settings
from treelp.core.stopping import stopping
from treelp.linear.blocks import RowBlock, VariableBlock
from treelp.linear.container import Model
from treelp.linear.magnitudes import in_range
from treelp.linear.solution import ModelSolution, ModelStatus

Highs = Any  # highspy is imported late, and has no types

_for_this_process: dict[str, Any] = {}


def _end_threads() -> None:
    """A forked child would wait for ever for the threads that HiGHS keeps between runs."""
    if "highspy" in sys.modules:
        sys.modules["highspy"].Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_threads)


def options_for(settings: Settings) -> dict[str, Any]:
    # By default HiGHS calls a solution optimal at a relative gap of 1e-4.
    options: dict[str, Any] = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    if settings.deadline.remaining < np.inf:
        options["time_limit"] = settings.deadline.remaining
    options |= _for_this_process
    return options if settings.presolve else {**options, "presolve": "off"}


def quiet_highs() -> Any:
    import highspy

    highs = highspy.Highs()
    for option, value in {"output_flag": False, **_for_this_process}.items():
        highs.setOptionValue(option, value)
    return highs


def keep_to_one_thread() -> None:
    """In a process that has not run HiGHS yet."""
    _for_this_process["threads"] = 1


def holding(
    costs: Floats,
    column_bounds: tuple[Floats, Floats],
    row_bounds: tuple[Floats, Floats],
    matrix: tuple[Indices, Indices, Floats],
    integer: Mask | None = None,
) -> Highs:
    """A highspy object with this minimum. `matrix` is the rows' starts, columns and coefficients.

    If HiGHS refuses the numbers, the object is left without columns.
    """
    import highspy

    highs, (starts, columns, values) = quiet_highs(), matrix
    status = highs.passModel(
        len(costs),
        len(starts) - 1,
        len(values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        costs,
        *column_bounds,
        *row_bounds,
        starts.astype(np.int32),
        columns.astype(np.int32),
        values,
        np.zeros(len(costs), np.int32) if integer is None else integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        highs.clearModel()
    return highs


def load(model: Model) -> Highs:
    """A highspy object that holds the model."""
    import highspy

    model = in_range(model)[0]  # keeps the points and bases, but not the duals
    variables, rows = list(model.variables.values()), list(model.rows.values())
    lower = _joined([lower_bounds(block) for block in variables])
    upper = _joined([block.upper.floats() for block in variables])
    least = _joined([_side(block, unless="<=") for block in rows])
    most = _joined([_side(block, unless=">=") for block in rows])
    matrix = (
        starts_of(_joined([np.diff(block.starts) for block in rows])),
        _joined([block.columns for block in rows]),
        _joined([block.coefficients.floats() for block in rows]),
    )
    integer = _joined([np.full(len(block.index), block.integer) for block in variables])
    highs = holding(model.costs().floats(), (lower, upper), (least, most), matrix, integer)
    if highs.getNumCol() < model.variable_count:
        raise InputError(
            "HiGHS refuses the model, as it does a coefficient of 1e15 or more; rescale the data"
        )
    if model.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.changeObjectiveOffset(float(model.constant))
    return highs


def lower_bounds(block: VariableBlock) -> Floats:
    return np.where(block.lower.infinite, -np.inf, block.lower.floats())


def _side(block: RowBlock, unless: str) -> Floats:
    if block.sense == unless:
        return np.full(len(block.index), -np.inf if unless == "<=" else np.inf)
    return block.right_side.floats()


def _joined(parts: list[Any]) -> Any:
    return np.concatenate(parts) if parts else np.zeros(0)


def watch(highs: Any, settings: Settings) -> None:
    """Let Ctrl-C stop HiGHS, and report its progress."""

    def stop_if_interrupted(event: Any) -> None:
        if settings.deadline.interrupted or stopping():
            event.interrupt()

    def report(event: Any) -> None:
        state = event.data_out
        if settings.progress:
            settings.progress(Progress(state.mip_primal_bound, state.mip_dual_bound, state.mip_node_count))

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(stop_if_interrupted)
    if settings.progress:
        highs.cbMipInterrupt.subscribe(report)


def run(highs: Any, settings: Settings) -> None:
    for option, value in options_for(settings).items():
        highs.setOptionValue(option, value)
    watch(highs, settings)
    highs.run()
    if highs.getModelStatus().name == "kUnboundedOrInfeasible":
        highs.setOptionValue("presolve", "off")  # presolve cannot tell the two apart
        highs.run()


def answer_of(highs: Any, model: Model) -> ModelSolution:
    """The answer of a finished run, in the order of HiGHS's own columns and rows."""
    import highspy

    info, solution = highs.getInfo(), highs.getSolution()
    known: dict[str, ModelStatus] = {
        "kOptimal": "optimal",
        "kInfeasible": "infeasible",
        "kUnbounded": "unbounded",
    }
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    status = known.get(highs.getModelStatus().name, "feasible" if found else "unknown")
    iterations = max(info.simplex_iteration_count, 0)
    if status in ("infeasible", "unbounded"):
        return ModelSolution(model, status, _pivots=iterations)
    objective = None if status == "unknown" else info.objective_function_value
    point = None if status == "unknown" else np.array(solution.col_value)
    if model.has_integers:
        bound = info.mip_dual_bound if info.valid else None
        return ModelSolution(
            model, status, objective, bound, point, nodes=max(info.mip_node_count, 0), _pivots=iterations
        )
    if status != "optimal":
        return ModelSolution(model, status, objective, point=point)
    return ModelSolution(model, status, objective, objective, point, np.array(solution.row_dual))


def _incumbent(model: Model, state: Any) -> Callable[[], ModelSolution]:
    values = state.objective_function_value, state.mip_dual_bound, np.array(state.mip_solution)
    return partial(ModelSolution, model, "feasible", *values)


def solve(model: Model, settings: Settings) -> ModelSolution:
    highs = load(model)
    highs.cbMipImprovingSolution.subscribe(lambda event: settings.keep(_incumbent(model, event.data_out)))
    run(highs, settings)
    return answer_of(highs, model)
