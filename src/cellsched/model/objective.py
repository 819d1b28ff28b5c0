"""What a plan is judged by. The timeline works the values out, and numbers the objectives in this order."""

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
