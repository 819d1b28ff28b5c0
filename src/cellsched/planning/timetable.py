"""Checks a plan, and puts it through the timeline."""

from typing import NamedTuple

import numpy as np

from cellsched._core import Problem
from cellsched.model.errors import Faults
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import Plan
from cellsched.model.schedule import Schedule, Step, Timetable
from cellsched.planning.decisions import decisions_of, with_rounds
from cellsched.planning.rest import Rest, rest_after, settled_score
from cellsched.planning.validation import check_plan, check_setups
from cellsched.timing.packing import pack
from cellsched.timing.record import Record, record


class Timed(NamedTuple):
    plan: Plan  # with its rounds, if the workers are shared
    schedule: Schedule
    score: Score
    rest: Rest | None  # None if all work is committed


def timed(instance: Instance, plan: Plan) -> Timed:
    """Raises InputError with all that is wrong with the plan."""
    check_plan(instance, plan)
    if (rest := rest_after(instance, plan)) is None:
        nothing = np.empty((0, len(instance.machines)))
        timetable = Timetable((), nothing, nothing, np.empty((0, len(instance.machines), 3)))
        score = settled_score(instance, plan.committed)
    else:
        problem = Problem(pack(rest.instance, rest.start, n_batches=len(plan.sequence)))
        times, faults = record(problem, decisions_of(rest.instance, problem, plan)), Faults()
        check_setups(instance, plan, times, faults)
        faults.raise_if_any()
        timetable, score = timetable_of(rest.instance, plan, times), times.score
        plan = with_rounds(rest.instance, plan, times) if problem.is_shared else plan
    workers = tuple(plan.workers.get(machine) for machine in instance.machines)
    committed = tuple(plan.committed)
    schedule = Schedule(instance.machines, workers, score.makespan, committed, timetable, instance.shop, instance)
    return Timed(plan, schedule, score, rest)


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    return timed(instance, plan).schedule


def timetable_of(instance: Instance, plan: Plan, times: Record) -> Timetable:
    steps = tuple(Step(group, job) for group, jobs in plan.sequence for job in (None, *jobs))
    setter = None
    if instance.staffing == "shared":
        setter = np.full(times.start.shape, -1, dtype=np.int32)
        setter[[step.job is None for step in steps]] = times.setters[:, :, 0]
    names = tuple(worker.name for worker in instance.workers)
    return Timetable(
        steps, times.start, times.end, times.arithmetic, setter, names, times.paused, times.resumed, times.waited
    )
