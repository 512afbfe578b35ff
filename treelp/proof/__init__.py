"""Proofs of a search. Start at `checker`, which states the format and is all that one has to trust.

`log` is what the search writes while it runs, and `vipr` restates a proof for other checkers.
"""
