"""Problems whose data is a table: a 0/1 matrix, a grid, or periods in a row."""

from dataclasses import replace

from treelp.certificates.subtrees.lot_sizing import stock_levels
from treelp.core.grid import grid_cells
from treelp.core.matrix import BinaryMatrix
from treelp.core.outcome import Data
from treelp.core.problems.lot_sizing import LotSizing
from treelp.core.problems.office_layout import OfficeLayout
from treelp.core.problems.relinquishment import Relinquishment
from treelp.core.problems.set_cover import SetCover
from treelp.core.trace import LPPoint
from treelp.engine.scenes import Answer, Bars, Grid, Matrix, Scene, Selection


def ordered(matrix: BinaryMatrix, totally_balanced: bool, witness: Data) -> Matrix:
    """In standard form, or with its cycle in the top left corner."""
    if totally_balanced:
        return Matrix(matrix, "in standard form", witness["rows"], witness["columns"])
    return Matrix(matrix, "with the cycle first", witness["rows"], witness["columns"], marked="cycle")


def covering(problem: SetCover, matrix: Matrix, answer: Answer) -> list[Scene]:
    dual = answer.certificate.get("dual")
    scene = replace(
        matrix,
        selection=Selection("chosen", dict.fromkeys(answer.solution.get("columns", ()), 1.0)),
        row_values=None if dual is None else ("dual", dual),
        column_values=("cost", dict(zip(problem.matrix.columns, problem.cost))),
    )
    return [scene]


def covering_point(problem: SetCover, matrix: Matrix, point: LPPoint) -> Scene:
    return replace(matrix, selection=Selection("taken", point["x"]), column_values=("x", point["x"]))


def field(problem: Relinquishment, answer: Answer) -> list[Scene]:
    chosen = Selection("given back", dict.fromkeys(answer.solution.get("cells", ()), 1.0))
    return [Grid(grid_cells(problem.grid), selection=chosen)]


def field_point(problem: Relinquishment, point: LPPoint) -> Scene:
    return Grid(grid_cells(problem.grid), selection=Selection("given back", point["y"]))


def floor(problem: OfficeLayout, answer: Answer) -> list[Scene]:
    return [Grid(dict.fromkeys(problem.cells), answer.solution.get("offices", {}))]  # type: ignore[arg-type]


def plan(problem: LotSizing, answer: Answer) -> list[Scene]:
    if not answer.solution:
        return [Bars("period", problem.periods, "units", {"demand": problem.demand})]
    made, stock = stock_levels(problem, answer.solution)
    bars = {"demand": problem.demand, "production": made}
    note = "Stock below 0 is a backlog." if (stock.scaled < 0).any() else ""
    return [Bars("period", problem.periods, "units", bars, {"stock at the end": stock}, note)]


def plan_point(problem: LotSizing, point: LPPoint) -> Scene:
    shares = [point["setup"].get(period, 0.0) for period in problem.periods]
    return Bars("period", problem.periods, "share of a set-up", {"set-up": shares}, shares=True)
