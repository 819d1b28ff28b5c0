"""The Result of a given plan."""

from dataclasses import replace
from functools import partial
from typing import Any

from cellsched.model import hooks, tolerances
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import AsPlanned, Plan, order_of_rows
from cellsched.model.result import Remarks, Result
from cellsched.planning.alignment import aligned, stamped, timebase_of
from cellsched.planning.edits import Digest
from cellsched.planning.line_bound import bound_for
from cellsched.planning.remarks import edit_remarks
from cellsched.planning.timetable import Timed, schedule_of, timed
from cellsched.planning.validation import require

_ROUNDS_DROPPED = (
    "as the sequence was changed, each setup goes to the setter who would end it first; "
    "a search from this plan may do better"
)


def evaluate(instance: Instance, plan: Plan) -> Result:
    """Return the value and the schedule of a plan, or raise InputError with all that is wrong with it.

    The result's lower bound is a quick one, so its status can be "feasible" for a plan that is optimal.
    """
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    instance, plan = aligned(instance, plan)
    found = timed(instance, plan)
    remarks = _remarks_on_edit(plan, found)
    result = result_of(instance, found.plan, found.score, quick_bound(found), method="evaluate", remarks=remarks)
    vars(result)["schedule"] = found.schedule  # saves timing it again
    return result


def _remarks_on_edit(given: Plan, found: Timed) -> Remarks:
    """Compare with the times that a plan was saved with, if its sequence was changed since."""
    instance = found.schedule.instance
    if given.start != instance.shop.start or given.timebase not in (None, timebase_of(instance.shop)):
        return ()  # the saved times may count on another clock
    saved = given.as_planned().rows
    if order_of_rows(given, saved) in (None, tuple(given.jobs)):
        return ()
    remarks = edit_remarks(saved.after(given.committed).last_ends(), found.schedule)
    if instance.staffing == "shared" and not given.rounds:
        remarks += (("Note", _ROUNDS_DROPPED),)
    return remarks


def quick_bound(found: Timed) -> float:
    """Return a bound on any plan that goes on from the same committed work."""
    if found.rest is None:
        return found.score.value
    if found.rest.instance.has_routes or found.plan.queues:
        from cellsched.methods.route_bound import quick_route_bound  # a line does not load its kernels

        return quick_route_bound(found.rest.instance, found.rest.start)
    return bound_for(found.rest, found.plan)


def result_of(
    instance: Instance, plan: Plan, score: Score, bound: float, tolerance: float = tolerances.OPTIMALITY, **run: Any
) -> Result:
    """Wrap a valid plan. Its schedule is worked out only if somebody asks for it."""
    value = score.value
    decisions = replace(plan, as_planned=AsPlanned)  # so that no plan keeps all earlier ones alive
    return Result(
        instance=instance,
        plan=stamped(replace(plan, as_planned=partial(_as_planned, instance, decisions)), instance),
        value=value,
        makespan=value if instance.objective == "makespan" else score.makespan,
        lower_bound=value if value - bound <= tolerances.OPTIMALITY * value else bound,
        status="optimal" if value - bound <= tolerance * value else "feasible",
        make_schedule=partial(schedule_of, instance, decisions),
        **run,
    )


def _as_planned(instance: Instance, plan: Plan) -> AsPlanned:
    rows = schedule_of(instance, plan).take(slice(len(plan.committed), None))
    return AsPlanned(rows, str(Digest.of(instance)))


hooks.keep_for_pickles(globals(), "_planned_rows", "_makespan_as_listed")
