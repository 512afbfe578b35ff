"""LinearModel, its HiGHS, Pyomo and PuLP back ends, and its files."""
