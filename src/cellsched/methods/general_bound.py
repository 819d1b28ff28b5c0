"""A quick lower bound for every objective and rule. docs/proofs.md has the arguments."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cellsched._core import Problem
from cellsched.kernels.general.proof._outlook import Outlook, cheapest_setups
from cellsched.model.objective import OBJECTIVES
from cellsched.model.tolerances import LATENESS
from cellsched.timing.rules import LineRules

_MOST_CELLS = 4_000_000  # for all the subsets of jobs together
_MOST_SUBSETS = 48


def machine_bound(ideal: Problem) -> float:
    """Return the best bound that single jobs and single machines give, for a problem with an ideal crew."""
    rules, outlook = _rules(ideal), Outlook(ideal)
    most_setups = ideal.n_jobs if ideal.splits else ideal.n_groups + int(rules.stage.max())
    count = min(_MOST_SUBSETS, _MOST_CELLS // rules.visits.size // 2)
    return max(outlook.at_start(chosen, most_setups) for chosen in _subsets(rules, count))


def _subsets(rules: LineRules, count: int) -> Iterator[NDArray[np.bool_]]:
    """All jobs, those that come late, and the heavy ones. Leaving jobs out can only lower a plan's value."""
    yield np.ones(len(rules.ready), dtype=np.bool_)
    for key in (rules.ready, rules.terms[:, 1]) if count else ():
        levels = sorted(set(key.tolist()))[1:]  # np.unique would import numpy.ma on the clock
        yield from (key >= level for level in levels[:: len(levels) // count + 1])


def crew_load_bound(problem: Problem, ideal: Problem) -> float:
    """Return the bound that the shared workers' total load gives: the groups that are due need their setups."""
    packed, rules = ideal.packed, _rules(problem)
    objective, starts = OBJECTIVES[rules.objective], packed.first_job[:-1]
    due, weight, release = rules.terms.T
    counts = np.ones_like(weight) if objective in ("makespan", "max-tardiness") else weight
    limit = {"makespan": np.zeros_like(due), "flow-time": release}.get(objective, due)
    # On each machine, a group's setup must end so long before the limit of its most urgent job.
    to_go = (packed.times * rules.visits)[:, ::-1].cumsum(axis=1)[:, ::-1]
    matters = rules.visits.astype(np.bool_) & (counts > 0)[:, None]
    deadlines = np.minimum.reduceat(np.where(matters, limit[:, None] - to_go, np.inf), starts)
    setups = cheapest_setups(ideal)[1, packed.column_of[-1]].T * packed.factor[-1] * packed.learning[-1, 0]
    is_needed = (deadlines < np.inf) & (np.arange(ideal.n_groups)[:, None] != rules.set_up_for) & (setups > 0)
    if not is_needed.any():
        return 0.0
    order = np.argsort(deadlines[is_needed])
    begins = max(rules.worker_free.min(), packed.available.min())
    ends = begins + setups[is_needed][order].cumsum() / problem.n_workers
    overdue = float((ends * (1 - 4 * LATENESS) - deadlines[is_needed][order]).max()) - 4 * LATENESS * to_go.max()
    if overdue <= 0:
        return 0.0
    if objective in ("makespan", "max-tardiness"):
        return float(overdue)
    lightest = float(weight[weight > 0].min())
    return float(rules.settled.value + lightest * (1 if objective == "late-jobs" else overdue))


def _rules(problem: Problem) -> LineRules:
    return problem.packed.rules
