"""The Result of a given plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cellsched._core import Problem
from cellsched.methods.bounds import lower_bound
from cellsched.model import tolerances
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import Plan, order_of_rows
from cellsched.model.result import Result
from cellsched.model.schedule import Operation
from cellsched.planning.alignment import aligned, stamped, timebase_of
from cellsched.planning.remarks import edit_remarks
from cellsched.planning.rest import Rest
from cellsched.planning.timetable import schedule_of, timed
from cellsched.planning.validation import require
from cellsched.timing.packing import pack

_ROUNDS_DROPPED = (
    "as the sequence was changed, each setup goes to the setter who would end it first; solve --start may do better"
)


def evaluate(instance: Instance, plan: Plan) -> Result:
    """Return the value and the schedule of a plan, or raise InputError with all that is wrong with it.

    The result's lower bound is a quick one, so its status can be "feasible" for a plan that is optimal.
    """
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    instance, plan = aligned(instance, plan)
    saved_ends, has_rounds = _ends_before_edit(instance, plan), bool(plan.rounds)
    plan, schedule, score, rest = timed(instance, plan)
    bound = score.value if rest is None else bound_for(rest, plan)
    result = result_of(instance, plan, score, bound, method="evaluate")
    vars(result)["schedule"] = schedule
    if saved_ends:
        remarks = edit_remarks(saved_ends, result)
        if instance.staffing == "shared" and not has_rounds:
            remarks += (("Note", _ROUNDS_DROPPED),)
        vars(result)["_remarks"] = remarks
    return result


def _ends_before_edit(instance: Instance, plan: Plan) -> dict[str, float]:
    """Return the jobs' ends that a workbook's plan was saved with, if its sequence was changed since."""
    shop = instance.shop
    if plan._start != shop.start or plan._timebase not in (None, timebase_of(shop)):
        return {}  # the saved times may count on another clock
    rows = plan._recorded()
    if order_of_rows(plan, rows) in (None, tuple(plan.jobs)):
        return {}
    return {row.job: row.end for row in sorted((*plan.committed, *rows), key=lambda row: row.end) if row.job}


def bound_for(rest: Rest, plan: Plan) -> float:
    """Return a quick bound that holds for this plan too: splitting a group can beat a bound on whole ones."""
    instance, start = rest.instance, rest.without_busy_workers().start
    if len(plan.sequence) > len(instance.groups):
        instance = instance.derived(split_groups=True)
    return lower_bound(Problem(pack(instance, start)))


def result_of(
    instance: Instance, plan: Plan, score: Score, bound: float, tolerance: float = tolerances.OPTIMALITY, **run: Any
) -> Result:
    """Wrap a valid plan. Its schedule is worked out only if somebody asks for it."""
    value, is_makespan = score.value, instance.objective == "makespan"
    bare = replace(plan, _recorded=tuple)
    return Result(
        instance=instance,
        plan=stamped(replace(plan, _recorded=partial(_planned_rows, instance, bare)), instance),
        makespan=value if is_makespan else score.makespan,
        lower_bound=value if value - bound <= tolerances.OPTIMALITY * value else bound,
        status="optimal" if value - bound <= tolerance * value else "feasible",
        _make_schedule=partial(schedule_of, instance, bare),
        _value=None if is_makespan else value,
        **run,
    )


# Pickles of results and plans name schedule_of and these two in this module.


def _planned_rows(instance: Instance, plan: Plan) -> Sequence[Operation]:
    return schedule_of(instance, plan)[len(plan.committed) :]


def _makespan_as_listed(instance: Instance, plan: Plan) -> None:
    """Only pickles of release 0.1.0 refer to it, and nothing calls it."""
