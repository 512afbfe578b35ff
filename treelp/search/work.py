"""A search's work, in units of about a microsecond. Unlike time, it runs out alike on every machine."""

# A proof always gets this much. It also gets this share of what the solver's pivots and nodes were worth.
LEAST_BUDGET, SHARE_OF_SOLVER = 300_000, 0.5


def budget(nonzeros: int, solver_pivots: int, solver_nodes: int) -> float:
    return LEAST_BUDGET + SHARE_OF_SOLVER * (
        solver_pivots * of_pivot(nonzeros) + solver_nodes * of_lp(nonzeros)
    )


def of_setup(size: int) -> float:
    """With the checker's. `size` counts the nonzeros, the rows and the variables."""
    return 5000 + 6 * size


def of_pivot(nonzeros: int) -> float:
    return 25 + 0.005 * nonzeros


def of_lp(size: int) -> float:
    """Apart from its pivots, and with the node's own work."""
    return 300 + 0.1 * size


def of_cut_round(nonzeros: int, cuts: int) -> float:
    return 8000 + 3 * nonzeros + 300 * cuts


def of_restart(nonzeros: int, probed_cells: int) -> float:
    return 10_000 + 2 * nonzeros + 0.03 * probed_cells


def of_exact_lp(size: int) -> float:
    return 3000 + 12 * size
