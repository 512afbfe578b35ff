"""Proofs in VIPR 1.0 (Cheung, Gleixner and Steffy 2017), which others can check without treelp."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from treelp.linear.constraints import Constraint, bounds_of, integer_flags, rows_of
from treelp.linear.model import LinearModel
from treelp.linear.names import portable_names

_SENSES = {"<=": "L", ">=": "G", "==": "E"}


class Step(NamedTuple):
    """A derived constraint. Constraints are numbered: the bounds, the rows, and then the steps."""

    claim: Constraint
    rule: str  # "asm", "lin", "rnd" or "uns"
    multipliers: Mapping[int, Fraction] = {}  # for "lin" and "rnd"
    branches: Sequence[int] = ()  # for "uns": a result and its assumption, twice


def vipr_text(model: LinearModel, solution: Sequence[Fraction] | None, steps: Sequence[Step]) -> str:
    """A proof that `solution` is optimal, or, without one, that there is none."""
    objective = {column: cost for column, cost in enumerate(model.costs()) if cost}
    integers = [column for column, whole in enumerate(integer_flags(model)) if whole]
    bounds, names = list(bounds_of(model)), portable_names(list(model.rows.values()))
    lines = [
        f"% Add the constant {model.constant} to every value of the objective." if model.constant else "%",
        "VER 1.0",
        f"VAR {model.variable_count}",
        *portable_names(list(model.variables.values())),
        f"INT {len(integers)}",
        " ".join(map(str, integers)),
        f"OBJ {'max' if model.maximize else 'min'}",
        _sparse(objective),
        f"CON {len(bounds) + model.row_count} {len(bounds)}",
        *(_constraint(f"bound:{at}", bound) for at, bound in enumerate(bounds)),
        *map(_constraint, names, rows_of(model)),
    ]
    if solution is None:
        lines += ["RTP infeas", "SOL 0"]
    else:
        value = sum(cost * solution[column] for column, cost in objective.items())
        lines += [f"RTP range {value} {value}", "SOL 1", f"best {_sparse(dict(enumerate(solution)))}"]
    lines.append(f"DER {len(steps)}")
    # viprchk wants the word OBJ in the last step of an optimum, even where the objective is empty.
    goal = objective if objective or solution is not None else None
    for at, step in enumerate(steps):
        reason = (
            " ".join(map(str, step.branches)) if step.rule in ("asm", "uns") else _sparse(step.multipliers)
        )
        lines.append(f"{_constraint(f'step:{at}', step.claim, goal)} {{ {step.rule} {reason} }} -1")
    return "\n".join(lines) + "\n"


def _constraint(name: str, constraint: Constraint, objective: Mapping[int, Fraction] | None = None) -> str:
    terms = "OBJ" if constraint.terms == objective else _sparse(constraint.terms)
    return f"{name} {_SENSES[constraint.sense]} {constraint.right} {terms}"


def _sparse(values: Mapping[int, Fraction]) -> str:
    pairs = [f"{index} {value}" for index, value in sorted(values.items()) if value]
    return "  ".join([str(len(pairs)), *pairs])
