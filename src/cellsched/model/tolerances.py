"""Every tolerance of the package. Each is relative, so it holds at any scale of times."""

OPTIMALITY = 1e-9  # a plan is optimal if none is better by more than this share
PRUNING = 2e-10  # a branch is searched only if it promises to save this share
LATENESS = 1e-9  # a time is later than a due date, a downtime or an absence only if it is so by more than this
ROUNDING = 1e-11  # above the error of the longest sum that the limits allow; taken off each bound
SAME_TIME = 1e-12  # two ways of working out one time differ by less
NEGLIGIBLE = 1e-13  # a gain or a loss of this size is the noise of a short sum


def is_later(time: float, limit: float) -> bool:
    return time > limit + LATENESS * max(time, limit)
