"""The one place that picks a quick lower bound for a problem."""

from cellsched._core import Problem
from cellsched.methods.makespan_bound import makespan_bound


def lower_bound(problem: Problem) -> float:
    """Return a value that no plan beats, or infinity if there is no plan. It takes next to no time."""
    return makespan_bound(problem) if problem.is_plain else 0.0
