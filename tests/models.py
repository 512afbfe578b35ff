"""Random LinearModels with awkward names and numbers, and what must survive a round trip."""

from fractions import Fraction

from hypothesis import strategies as st

import treelp as tl
from tests.strategies import lists_of
from treelp.linear.constraints import integer_flags, limits_of, rows_of
from treelp.linear.names import members_of

WORDS = "general binary end st free inf NAME RHS_V Obj obj BOUND MARKER max x x_ x(1) e1 1 name objective"
NAMES = st.sampled_from(WORDS.split()) | st.text(max_size=4)
LABELS = st.integers(-3, 12) | NAMES | st.sampled_from([None, 2.5, "a,b", "_2", "/*", "a" * 90])
KEYS = st.recursive(LABELS, lambda keys: st.lists(keys, max_size=3).map(tuple), max_leaves=3)
EXTREME = ["1e-12", "1e20", "-1e20", "1e30", "1e-400", "1e400", "0.3333333333333333", "0.10000000000000001"]
ANY_NUMBER = (
    st.integers(-3, 3)
    | st.fractions(-5, 5)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.sampled_from([*EXTREME, Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**30), 10**70 + 1])
)
SIMPLE_NUMBER = st.fractions(-9, 9, max_denominator=12)


@st.composite
def models(draw, numbers):
    model = tl.LinearModel("drawn", maximize=draw(st.booleans()), constant=draw(numbers))
    names = draw(st.lists(NAMES, min_size=1, max_size=5, unique=True))
    for at, name in enumerate(names):
        keys = draw(st.just([()]) | st.lists(KEYS, min_size=1, max_size=3, unique=True))
        values = draw(lists_of(numbers, len(keys)))
        if at < (len(names) + 1) // 2:
            lower, upper = (draw(lists_of(numbers | st.just("inf"), len(keys))) for _ in range(2))
            model.add_variables(
                name, keys, cost=values, lower=lower, upper=upper, integer=draw(st.booleans())
            )
        else:
            cell = st.tuples(st.integers(0, len(keys) - 1), st.integers(0, model.variable_count - 1), numbers)
            terms = draw(st.lists(cell, max_size=5))
            model.add_rows(name, keys, terms, draw(st.sampled_from(["<=", ">=", "=="])), values)
    return model


def content(model):
    """Everything but the model's name and the order of its columns."""
    variables = list(members_of(model.variables.values()))
    rows = [
        (member, {variables[at]: value for at, value in row.terms.items()}, row.sense, row.right)
        for member, row in zip(members_of(model.rows.values()), rows_of(model))
    ]
    columns = dict(zip(variables, zip(model.costs(), limits_of(model), integer_flags(model))))
    return model.maximize, model.constant, model.variable_count, columns, rows
