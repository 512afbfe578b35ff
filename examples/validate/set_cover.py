"""The covering algorithm of Kolen (1982), section 2.1. As printed it never ends on a column of cost 0.

treelp validate set-cover set_cover.py:as_printed
"""

import treelp as tl


def as_printed(instance):
    return greedy(instance, delete_chosen=False)


def corrected(instance):
    return greedy(instance, delete_chosen=True)


def greedy(instance, delete_chosen):
    """Returns a solution, which the validator checks as well as its value."""
    order = tl.classify(instance.matrix, tests=["totally_balanced"])["totally_balanced"].witness
    matrix = instance.to_data()["matrix"]
    rows_of = {
        column: {row for row, ones in zip(matrix["rows"], matrix["ones"]) if column in ones}
        for column in matrix["columns"]
    }
    slack, paying = dict(zip(rows_of, instance.cost)), set()
    for row in order["rows"]:
        columns = [column for column in rows_of if row in rows_of[column]]
        if price := min(slack[column] for column in columns):
            paying.add(row)
        for column in columns:
            slack[column] -= price
    tight, chosen = [column for column in order["columns"] if not slack[column]], set()
    while tight:
        chosen.add(last := tight.pop() if delete_chosen else tight[-1])
        tight = [column for column in tight if not rows_of[column] & rows_of[last] & paying]
    return {"columns": sorted(chosen)}
