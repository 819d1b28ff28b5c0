"""Checks a plan, and works out its times."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Ints
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.operations import Kind, Names, Operations
from cellsched.model.plan import Plan
from cellsched.model.schedule import Schedule
from cellsched.planning.placement import Placement, placed
from cellsched.planning.rest import Rest, rest_after, settled_score
from cellsched.planning.state import FloorState
from cellsched.planning.validation import check_plan


class Timed(NamedTuple):
    """A valid plan with its times."""

    plan: Plan  # with its rounds and uses
    schedule: Schedule
    score: Score
    rest: Rest | None  # None if all work is committed


def timed(instance: Instance, plan: Plan) -> Timed:
    """Time any plan on the floor. Raises InputError with all that is wrong with it."""
    check_plan(instance, plan)
    rest = rest_after(instance, plan)
    return timed_from(instance, plan, rest, placed(instance, rest, plan) if rest else None)


def timed_from(instance: Instance, plan: Plan, rest: Rest | None, placement: Placement | None) -> Timed:
    """Join a plan's committed work and the placement of its rest, if it has one."""
    ends = plan.committed.last_ends()
    if instance.has_routes and plan.committed:
        state = FloorState.after(instance, plan.committed)
        ends |= {job: state.ready_at(job) for job in state.finished}
    if rest is None or placement is None:
        planned = Operations(Names(instance.machines))
        score = settled_score(instance, plan.committed)
    else:
        plan = placement.plan
        planned = operations_of(instance, placement)
        score = placement.timed.score
        own_ends = dict(zip(rest.instance.job_index, placement.timed.job_ends.tolist(), strict=True))
        ends |= {job: own_ends[job] for job in plan.jobs} | own_ends
    # A job that visits no machine ends at its release.
    ends |= {job.name: instance.shop.release_time(job) for job in instance.jobs if job.name not in ends}
    return Timed(plan, Schedule(instance, plan, planned, ends, score.makespan), score, rest)


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    """Return the times of a valid plan."""
    return timed(instance, plan).schedule


def operations_of(instance: Instance, placement: Placement) -> Operations:
    """Return the floor's rows as the columns of a schedule, by the names of the whole instance."""
    rest = placement.names.instance
    routes = placement.names.routes
    rows = placement.timed.rows
    order = _in_order_of_plan(placement)

    def column(name: str) -> NDArray[Any]:
        values: NDArray[Any] = rows[name][order]
        return values

    step = column("step")
    kind = column("kind")
    machine = column("machine")
    is_setup = kind == Kind.SETUP
    worker = column("worker")
    if not routes.is_shared:
        crew = placement.queues.crew[: routes.n_machines] if routes.has_workers else np.full(routes.n_machines, -1)
        worker = np.append(crew, -1)[machine]
    jobs = np.array([instance.job_index[name] for name in rest.job_index], dtype=np.int32)
    groups = np.array([instance.group_index[name] for name in rest.group_index], dtype=np.int32)
    workers = [worker.name for worker in instance.workers]
    resources = [resource.name for resource in instance.resources]
    return Operations(
        Names(instance.machines, workers, list(instance.group_index), list(instance.job_index), resources),
        kind=kind,
        machine=machine,
        worker=worker,
        group=groups[routes.packed.steps["group"][step]],
        job=jobs[routes.packed.steps["job"][step]],
        step=routes.packed.number[step],
        resources=_resources_of(placement, step, kind != Kind.SERVICE),
        ready=np.where((kind == Kind.JOB) | (kind == Kind.OUTSIDE), column("ready"), np.nan),
        asked=np.where(is_setup, column("ready"), np.nan),
        left=np.where(kind == Kind.JOB, column("left"), np.nan),
        **{name: column(name) for name in ("start", "end", "nominal", "factor", "learning", "paused", "resumed")},
    )


def _in_order_of_plan(placement: Placement) -> NDArray[np.intp]:
    """Queues go by time. A sequence goes batch by batch: its setups, then its jobs, each from machine to machine."""
    rows = placement.timed.rows
    if placement.batch_of_job is None:
        return np.argsort(rows["start"], kind="stable")
    rest = placement.names.instance
    place = np.empty(len(rest.jobs), dtype=np.int64)
    place[[rest.job_index[job] for job in placement.plan.jobs]] = np.arange(len(place))
    opens = np.full(len(placement.plan.sequence) + 1, len(place))
    np.minimum.at(opens, placement.batch_of_job, place)
    job = placement.names.routes.packed.steps["job"][rows["step"]]
    line = np.where(rows["kind"] == Kind.SETUP, 2 * opens[placement.batch_of_job[job]], 2 * place[job] + 1)
    return np.argsort(line * len(rest.machines) + rows["machine"], kind="stable")


def _resources_of(placement: Placement, step: Ints, holds: NDArray[np.bool_]) -> Ints:
    """Return [row, need] of the resources that each row holds, padded with -1."""
    first_need = placement.names.routes.packed.steps["first_need"]
    needs = first_need[step][:, None] + np.arange(np.diff(first_need).max(initial=0))
    is_held = (needs < first_need[step + 1][:, None]) & holds[:, None]
    resources = np.full(needs.shape, -1, dtype=np.int32)
    resources[is_held] = placement.timed.holder[needs[is_held]]
    return resources
