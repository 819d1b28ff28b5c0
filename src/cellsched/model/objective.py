"""What a plan is judged by. The timeline works the values out, and numbers the objectives in this order.

To add an objective:

1. Name it here and in `timing/_problem.pxd`, and define it in `book` there. `evaluate`, the paper's methods and the
   prover's tree then work. It must never fall when a job ends later, or the proofs fail.
2. Give it a cost in `kernels/general/search/costs.pxi` and in `aim` of `_queue_annealing.pyx`.
3. Give it a bound in `_outlook.pyx`, `methods/general_bound.py` and `methods/route_bound.py`.
4. Give it words in `report/goal.py`, and a line in each of the tests' references.
"""

from typing import NamedTuple

OBJECTIVES = ("makespan", "tardiness", "late-jobs", "max-tardiness", "flow-time")
NEED_DUE_DATES = ("tardiness", "late-jobs", "max-tardiness")


class Score(NamedTuple):
    """Compares as plans do: by broken rules, then by the objective's value, then by the tie-breaks."""

    broken: int
    value: float
    tardiness: float = 0.0
    makespan: float = 0.0
    setup_time: float = 0.0
