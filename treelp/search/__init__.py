"""Branch-and-cut that keeps a proof. Start at `branch_and_cut`, the driver.

Its parts are the `lp`, the `domain` with its propagation, the `cut_pool`, the `node_queue` and `branching`.
`presolve` and `cuts` strengthen a general model, and `lazy` brings in a user's separators. `exact_search` and
`textbook` share nothing with these: they work in fractions alone.
"""
