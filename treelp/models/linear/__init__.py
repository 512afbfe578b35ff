"""LinearModel and its HiGHS, Pyomo and PuLP back ends."""
