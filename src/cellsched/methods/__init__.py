"""A Python class for each method, with the budget, the run and the bounds."""
