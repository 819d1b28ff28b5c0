"""The Result of a given plan."""

from contextlib import suppress
from dataclasses import replace

from cellsched.model import hooks
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, order_of_rows
from cellsched.model.result import Remarks, Result
from cellsched.planning.alignment import aligned, timebase_of
from cellsched.planning.rearranging import Rearranger
from cellsched.planning.recall import recalling
from cellsched.planning.remarks import edit_remarks
from cellsched.planning.results import quick_bound, result_of
from cellsched.planning.state import job_ends_in, lists_in
from cellsched.planning.timetable import Timed, timed
from cellsched.planning.validation import require

_ROUNDS_DROPPED = (
    "as the sequence was changed, each setup goes to the setter who would end it first; "
    "a search from this plan may do better"
)


@recalling()
def evaluate(instance: Instance, plan: Plan) -> Result:
    """Return the value and the schedule of a plan, or raise InputError with all that is wrong with it.

    The result's lower bound is a quick one, so its status can be "feasible" for a plan that is optimal.
    """
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    instance, plan = aligned(instance, plan)
    found = timed(instance, plan)
    remarks: Remarks = ()
    if _is_edited(plan, instance):
        if plan.queues and not (plan.rounds or plan.uses):
            found = _with_saved_people(plan, found)
        saved = plan.as_planned().rows.after(plan.committed)
        ends = job_ends_in(instance, saved.activities) if plan.queues else {}
        remarks = edit_remarks(saved.last_ends() | ends, found.schedule)
        if instance.staffing == "shared" and not (plan.rounds or plan.queues):
            remarks += (("Note", _ROUNDS_DROPPED),)
    bound = quick_bound(found)
    return result_of(
        instance, found.plan, found.score, bound, schedule=found.schedule, method="evaluate", remarks=remarks
    )


def _is_edited(plan: Plan, instance: Instance) -> bool:
    """Tell whether a plan's order was changed since it was saved with its times, on the instance's clock."""
    if plan.start != instance.shop.start or plan.timebase not in (None, timebase_of(instance.shop)):
        return False
    saved = plan.as_planned().rows
    if not plan.queues:
        return order_of_rows(plan, saved) not in (None, tuple(plan.jobs))
    return bool(saved) and lists_in(saved.activities)[0] != {at: list(own) for at, own in plan.queues.items() if own}


def _with_saved_people(plan: Plan, by_rule: Timed) -> Timed:
    """What an edit does not touch keeps its setters and resources, if the saved plan still fits the instance."""
    instance = by_rule.schedule.instance
    queues, rounds, uses = lists_in(plan.as_planned().rows.activities)
    saved = replace(plan, queues=queues, rounds={} if plan.workers else rounds, uses=uses)
    if instance.features & {"staffing", "resources"}:
        with suppress(InputError):
            before = timed(instance, saved)
            rearranger = Rearranger(result_of(instance, before.plan, before.score, 0.0, method="evaluate"))
            return timed(instance, rearranger.priced(plan).plan)
    return by_rule


hooks.keep_for_pickles(globals(), "_planned_rows", "_makespan_as_listed", "schedule_of")
