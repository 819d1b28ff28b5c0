"""Compares a lever's plan with the base, and tells the lever's gain from the search's luck."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.objective import OBJECTIVES
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.model.tolerances import OPTIMALITY
from cellsched.planning.timetable import Timed, timed
from cellsched.planning.what_if.answer import Trial
from cellsched.planning.what_if.lever import Lever, late_jobs
from cellsched.timing._timeline import score_of_ends
from cellsched.timing.terms import job_terms


def carried_over(plan: Plan, instance: Instance) -> Timed | None:
    """Time a plan in a changed cell, with its own rounds and uses or the dispatch rule's. None if neither works."""
    options = []
    for option in [plan, replace(plan, rounds={}, uses={}, rounds_for=None)] if plan.rounds or plan.uses else [plan]:
        with suppress(InputError, NoPlanError):
            options.append(timed(instance, option))
    return min(options, key=lambda option: option.score, default=None)


def judged(lever: Lever, result: Result, base: Result, noise: float) -> Trial:
    """Return what a lever gains, and whether the search alone could account for that."""
    value = _as_base_counts(lever, result, base)
    gain = base.value - value
    tolerance = OPTIMALITY * base.value
    if abs(gain) <= tolerance:
        gain = 0.0
    if gain > 0 and base.status != "optimal":
        # What the same sequence gains without the lever is the search's doing.
        unaided = carried_over(result.plan, base.instance) or carried_over(
            replace(result.plan, workers=base.plan.workers), base.instance
        )
        noise = max(noise, base.value - unaided.score.value) if unaided else noise
    before = dict.fromkeys(late_jobs(base))
    after = dict.fromkeys(late_jobs(result))
    return Trial(
        description=lever.description,
        kind=lever.kind,
        result=result,
        value=value,
        gain=gain,
        saved=tuple(job for job in before if job not in after),
        newly_late=tuple(job for job in after if job not in before),
        within_noise=abs(gain) <= noise + tolerance,
    )


def _as_base_counts(lever: Lever, result: Result, base: Result) -> float:
    """Return the value in the base's working time, and from the base's releases.

    By the trial's own, longer days would end no work sooner, and earlier material would lengthen the flow time.
    """
    shop = base.instance.shop
    calendar = result.instance.shop.calendar
    jobs = base.instance.jobs

    def in_base_time(time: float) -> float:
        return shop.working_time(calendar.clock(time, ending=True)) if calendar and lever.kind == "hours" else time

    if lever.kind not in ("hours", "material") or result.objective == "late-jobs":
        return result.value
    if result.objective == "makespan":
        return in_base_time(result.makespan)
    ends = np.array([in_base_time(result.job_ends[job.name]) for job in jobs])
    return score_of_ends(OBJECTIVES.index(result.objective), job_terms(jobs, shop), ends).value
