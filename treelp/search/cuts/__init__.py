"""Cuts for any model, each with its proof. Start at `selection`, which runs the separators for one round.

A separator works in floats, and may guess. Only a cut that is selected is derived in whole numbers, as a
lemma. `aggregation` finds the rows for Gomory's cuts, mixed-integer rounding and flow covers; `rounding`
tries them in floats, and `derivation` makes them exact. `covers` and `cliques` do all three for their cuts.
"""
