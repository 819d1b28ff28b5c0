"""Plans made without any search, which a gain is measured against."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from cellsched.methods.crews import nearest_crew
from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.parts import Job
from cellsched.model.plan import Plan, batches_of
from cellsched.model.result import Result
from cellsched.planning.pins import Pins
from cellsched.planning.solver import Solver
from cellsched.planning.stages import prepared, reported, searched
from cellsched.planning.state import finished_jobs
from cellsched.planning.timetable import Timed, timed


def as_listed(instance: Instance) -> Timed | None:
    """Time the jobs and, as far as they are qualified, the workers as listed. None if that is forbidden."""
    return _in_order(instance, instance.shop.listed_order or [job.name for job in instance.jobs])


def by_due_date(instance: Instance, plan: Plan) -> Result | None:
    """Dispatch a cell with routes by due date, after a plan's committed work. None if a setup cannot be made."""
    solver = Solver.checked("edd", None, None, 1, None, 0, 1, None)
    draft = replace(plan, queues=dict.fromkeys(instance.machines, ()), rounds={}, uses={}) if plan.has_past else None
    pins = Pins().with_rush_of(instance, but=finished_jobs(instance, plan.committed))
    try:
        return reported(
            solver, instance, searched(solver, prepared(solver, instance, draft, pins, is_draft=True)), pins
        )
    except (InputError, NoPlanError):
        return None


def by_hand(instance: Instance) -> Timed | None:
    """Time what a planner would do: by due date, with families together within a day. None if that is forbidden.

    A job whose material comes after its due day counts for the day of the material. Unless groups may be split,
    each runs whole, on the day of its first job.
    """
    shop, group_of = instance.shop, instance.group_of

    def urgency(job: Job) -> tuple[float, float, float]:
        due = shop.due_time(job)
        if due is None:
            return math.inf, shop.release_time(job), math.inf
        day = max(_day_of(due, instance, ending=True), _day_of(shop.release_time(job), instance, ending=False))
        return day, shop.release_time(job), due

    urgencies = {job.name: urgency(job) for job in instance.jobs}
    jobs = sorted(urgencies, key=urgencies.__getitem__)
    order: list[str] = []
    for _, of_day in itertools.groupby(jobs, lambda job: urgencies[job][0] if instance.split_groups else 0):
        batches: dict[str, list[str]] = {group_of[order[-1]]: []} if order else {}  # the one that is set up goes on
        for job in of_day:
            batches.setdefault(group_of[job], []).append(job)
        order += itertools.chain.from_iterable(batches.values())
    return _in_order(instance, order)


def _day_of(time: float, instance: Instance, ending: bool) -> float:
    """Return a number that the times of one day share. Without a unit there are no days, and it is the time."""
    shop = instance.shop
    if shop.calendar:
        try:
            moment = shop.calendar.clock(max(0.0, time), ending)
        except InputError:  # after the last shift
            moment = datetime.max
        return moment.toordinal()
    if shop.time_unit:
        days = time * SECONDS_PER_UNIT[shop.time_unit] / SECONDS_PER_UNIT["days"]
        return math.ceil(days) if ending else math.floor(days) + 1
    return time


def _in_order(instance: Instance, jobs: Sequence[str]) -> Timed | None:
    sequence = batches_of((job for job in jobs if job in instance.group_of), instance.group_of.__getitem__)
    crew = {machine: worker.name for machine, worker in zip(instance.machines, instance.workers, strict=False)}
    try:
        return timed(instance, Plan(sequence, nearest_crew(instance, crew)))
    except (InputError, NoPlanError):
        return None
