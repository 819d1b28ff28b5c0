"""Compares a lever's plan with the base, and tells the lever's gain from the search's luck."""

from contextlib import suppress
from dataclasses import replace

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.model.tolerances import OPTIMALITY
from cellsched.planning.edits import report_digest
from cellsched.planning.replan import replan
from cellsched.planning.timetable import Timed, timed
from cellsched.planning.what_if.answer import Trial
from cellsched.planning.what_if.lever import Lever, late_jobs

_CHANGE_WORK_UNDER_WAY = ("hours", "shift", "downtime", "outside")


def carried_over(plan: Plan, instance: Instance) -> Timed | None:
    """Time a plan in a changed cell, with its own rounds and uses or the dispatch rule's. None if neither works."""
    options = []
    for option in [plan, replace(plan, rounds={}, uses={}, rounds_for=None)] if plan.rounds or plan.uses else [plan]:
        with suppress(InputError, NoPlanError):
            options.append(timed(instance, option))
        if options and instance.has_routes:  # its search begins with the rule anyway
            break
    return min(options, key=lambda option: option.score, default=None)


def retimed(plan: Plan, lever: Lever, instance: Instance) -> Plan:
    """Return a plan whose work under way has what a lever does to it, as after a replan of the edited workbook."""
    is_under_way = plan.committed.end.max(initial=0.0) > plan.now
    if not (is_under_way and lever.kind in _CHANGE_WORK_UNDER_WAY and report_digest(instance) in ("", plan.report)):
        return plan
    again = replan(instance, plan, plan.now, keep_order=True, frozen=plan.frozen or 0.0, iterations=1, threads=1).plan
    return replace(again, first=plan.first, assign=plan.assign, machine_of=plan.machine_of)


def ranks_by_end(base: Result) -> bool:
    """Tell whether levers are compared by when all is done: that is the goal, or no job is late."""
    return base.objective == "makespan" or base.value == 0


def standing(result: Result) -> tuple[float, float]:
    """Of two plans for one cell, the better has the lower."""
    return result.value, result.makespan


def judged(lever: Lever, result: Result, base: Result, noise: float) -> Trial:
    """Return what a lever gains, and whether the search alone could account for that."""
    by_end = ranks_by_end(base)
    before = base.makespan if by_end else base.value
    gain = before - (_end_in_time_of(base, result) if by_end else result.value)
    if base.value == 0 < result.value:  # an earlier end is no gain at the cost of a late job
        gain = min(gain, 0.0)
    tolerance = OPTIMALITY * before
    if abs(gain) <= tolerance:
        gain = 0.0
    if gain > noise + tolerance and not is_proven(base):
        noise = max(noise, _unaided_gain(result.plan, base))
    late_before = dict.fromkeys(late_jobs(base))
    late_after = dict.fromkeys(late_jobs(result))
    return Trial(
        description=lever.description,
        kind=lever.kind,
        edit=lever.edit if base.instance.shop.time_unit else "",
        result=result,
        value=result.value,
        gain=gain,
        saved=tuple(job for job in late_before if job not in late_after),
        newly_late=tuple(job for job in late_after if job not in late_before),
        within_noise=abs(gain) <= noise + tolerance,
    )


def is_proven(base: Result) -> bool:
    """Tell whether no search can do better in what the levers are compared by."""
    return base.status == "optimal" and (base.objective == "makespan" or base.value > 0)


def _unaided_gain(plan: Plan, base: Result) -> float:
    """What a lever's plan gains without the lever is the search's doing."""
    if not set(plan.workers.values()) <= set(base.plan.workers.values()):
        plan = replace(plan, workers=base.plan.workers)
    if (unaided := carried_over(replace(plan, committed=base.plan.committed), base.instance)) is None:
        return 0.0
    if base.value == 0 == unaided.score.value:
        return base.makespan - unaided.score.makespan
    return base.value - unaided.score.value


def _end_in_time_of(base: Result, result: Result) -> float:
    """Return a trial's end in the base's working time. In its own, longer days would end no work sooner."""
    shop = result.instance.shop
    if shop.calendar is None or shop.shifts == base.instance.shop.shifts:
        return result.makespan
    return base.instance.shop.working_time(shop.calendar.clock(result.makespan, ending=True))
