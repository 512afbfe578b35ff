"""LP and MPS files, written and read by HiGHS; and LaTeX, which is only written."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from treelp.core.errors import InputError
from treelp.core.files import replacing, require_writable, write_text
from treelp.models.linear import highs_backend, latex
from treelp.models.linear.blocks import portable_names
from treelp.models.linear.foreign import ForeignRow, ForeignVariable, fill
from treelp.models.linear.lp_syntax import fault_in

if TYPE_CHECKING:
    from treelp.models.linear.model import LinearModel

READABLE = (".lp", ".mps")
SUFFIXES = (*READABLE, ".tex")


def write(model: "LinearModel", path: Path) -> None:
    require_writable(path, SUFFIXES)
    (_write_latex if path.suffix.lower() == ".tex" else _write_by_highs)(model, path)


def _write_latex(model: "LinearModel", path: Path) -> None:
    writer = latex.writer_of(model)
    write_text(path, latex.document(model.name, writer))
    if not writer.whole:
        logging.getLogger("treelp").warning(
            "the model is too large to print whole, so %s shortens each block; .lp and .mps hold it all", path
        )


def _write_by_highs(model: "LinearModel", path: Path) -> None:
    highs = highs_backend.load(model)
    for column, name in enumerate(portable_names(list(model.variables.values()))):
        highs.passColName(column, name)
    for row, name in enumerate(portable_names(list(model.rows.values()))):
        highs.passRowName(row, name)
    with replacing(path) as draft:
        if highs.writeModel(str(draft)).name == "kError":
            raise InputError(f"HiGHS could not write {path}; check the space left on the disk")


def read(new_model: "type[LinearModel]", path: Path) -> "LinearModel":
    if not path.is_file() or path.suffix.lower() not in READABLE:
        raise InputError(f"cannot read {path}; name a file that exists and ends in .lp or .mps")
    if path.suffix.lower() == ".lp" and (fault := fault_in(path.read_text("utf-8", "replace"))):
        raise InputError(f"{path}, line {fault[0]}: {fault[1]}")
    highs = highs_backend.quiet_highs()
    if highs.readModel(str(path)).name == "kError" or not highs.getNumCol():
        raise InputError(
            f"{path} is not a model that HiGHS can read; write it in CPLEX's LP format, or as MPS"
        )
    highs.ensureRowwise()
    lp = highs.getLp()
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * lp.num_col_
    if highs.getHessianNumNz() or not set(kinds) <= {"kContinuous", "kInteger"}:
        raise InputError(
            f"{path} has quadratic terms or semi-continuous variables; only linear models are read"
        )
    integer = [kind == "kInteger" for kind in kinds]
    variables = list(map(ForeignVariable, lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_, integer))
    starts, cells = lp.a_matrix_.start_, list(zip(lp.a_matrix_.index_, lp.a_matrix_.value_))
    terms = [cells[starts[row] : starts[row + 1]] for row in range(lp.num_row_)]
    names = lp.row_names_ or [f"row({row})" for row in range(lp.num_row_)]
    rows = list(map(ForeignRow, names, terms, lp.row_lower_, lp.row_upper_))
    model = new_model(path.stem, maximize=lp.sense_.name == "kMaximize", constant=lp.offset_)
    return fill(model, variables, rows)
