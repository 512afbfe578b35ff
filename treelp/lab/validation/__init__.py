"""Testing a user's algorithm, program or formulation against proven optima."""
