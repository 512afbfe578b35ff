"""Exact LPs. Start at `solving`: HiGHS proposes a basis, which is worked out in fractions and then mended.

`basis` holds an LP and its bases, `system` solves their equations, `refinement` asks HiGHS for a better
basis, and `pivoting` finds one without it.
"""
