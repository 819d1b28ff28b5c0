"""Checks a plan, and works out its times."""

from typing import NamedTuple

import numpy as np

from cellsched._core import Problem
from cellsched.model.errors import Faults
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.operations import Kind, Names, Operations
from cellsched.model.plan import Plan
from cellsched.model.schedule import Schedule
from cellsched.planning.decisions import decisions_of, with_rounds
from cellsched.planning.rest import Rest, rest_after, settled_score
from cellsched.planning.validation import check_plan, check_setups
from cellsched.timing.packing import pack
from cellsched.timing.record import Record, record


class Timed(NamedTuple):
    """A valid plan with its times."""

    plan: Plan  # with its rounds, if the workers are shared
    schedule: Schedule
    score: Score
    rest: Rest | None  # None if all work is committed


def timed(instance: Instance, plan: Plan) -> Timed:
    """Time any plan. Raises InputError with all that is wrong with it."""
    return _timed_sequence(instance, plan)


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    """Return the times of a valid plan."""
    return timed(instance, plan).schedule


def _timed_sequence(instance: Instance, plan: Plan) -> Timed:
    """Put a line's plan through the timeline."""
    check_plan(instance, plan)
    rest = rest_after(instance, plan)
    if rest is None:
        planned = Operations(Names(instance.machines))
        score = settled_score(instance, plan.committed)
    else:
        problem = Problem(pack(rest.instance, rest.start, n_batches=len(plan.sequence)))
        times = record(problem, decisions_of(rest.instance, problem, plan))
        faults = Faults()
        check_setups(instance, plan, times, faults)
        faults.raise_if_any()
        planned = operations_of(instance, plan, times)
        score = times.score
        if problem.is_shared:
            plan = with_rounds(rest.instance, plan, times)
    ends = plan.committed.last_ends() | planned.last_ends()
    # A job that visits no machine ends at its release.
    ends |= {job.name: instance.shop.release_time(job) for job in instance.jobs if job.name not in ends}
    return Timed(plan, Schedule(instance, plan, planned, ends, score.makespan), score, rest)


def operations_of(instance: Instance, plan: Plan, times: Record) -> Operations:
    """Return the timeline's record as columns. A line of its tables is a batch's setup or one of its jobs."""
    sizes = np.array([len(batch.jobs) for batch in plan.sequence])
    batch_of_line = np.repeat(np.arange(len(sizes)), sizes + 1)
    is_setup_line = np.append(True, np.diff(batch_of_line) > 0)
    job_of_line = np.full(len(batch_of_line), -1, dtype=np.int32)
    job_of_line[~is_setup_line] = [instance.job_index[job] for job in plan.jobs]
    group_of_batch = np.array([instance.group_index[batch.group] for batch in plan.sequence], dtype=np.int32)

    is_made = ~np.isnan(times.start)
    line, machine = np.nonzero(is_made)
    batch = batch_of_line[line]
    is_setup = is_setup_line[line]
    # A setup is for the next job that visits its machine.
    visitors = np.where(is_made & ~is_setup_line[:, None], np.arange(len(is_made))[:, None], len(is_made) - 1)
    job = job_of_line[np.minimum.accumulate(visitors[::-1])[::-1][is_made]]
    visits = (instance.times > 0) | (not instance.skip_zero_times)

    workers = [worker.name for worker in instance.workers]
    if instance.staffing == "shared":
        worker = np.where(is_setup, times.setters[batch, machine, 0], -1)
    else:
        index = {name: number for number, name in enumerate(workers)}
        worker = np.array([index.get(plan.workers.get(name, ""), -1) for name in instance.machines])[machine]
    nominal, factor, learning = np.where(is_setup, times.arithmetic[batch, machine].T, np.nan)
    waited = times.waited[is_made]
    return Operations(
        Names(instance.machines, workers, list(instance.group_index), list(instance.job_index)),
        kind=np.where(is_setup, Kind.SETUP, Kind.JOB),
        machine=machine,
        worker=worker,
        group=group_of_batch[batch],
        job=job,
        step=visits.cumsum(axis=1, dtype=np.int32)[job, machine],
        start=times.start[is_made],
        end=times.end[is_made],
        nominal=nominal,
        factor=factor,
        learning=learning,
        paused=times.paused[is_made],
        resumed=times.resumed[is_made],
        asked=np.where(is_setup, waited, np.nan),
        left=np.where(is_setup, np.nan, waited),
    )
