"""A Python class for each method, with the budget, the run and the bounds.

To add a method:

1. Subclass `Method`, declare its parameters with `setting`, and implement `_solve(run)`, which offers genes to the run.
   `features` lists the keys that it can model; for routes, implement `_solve_routes`. A compiled method that breeds
   chromosomes subclasses `Breeder`, and gets every objective and rule from the timeline.
2. List it in `registry.py`, in the help of `--method` and in `tests/cells.py`, and pin it in `tests/golden/`.
"""
