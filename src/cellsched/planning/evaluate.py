"""The times of a given plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cellsched._core import Problem, time_steps
from cellsched.methods.bounds import quick_bound
from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.plan import Batch, Plan
from cellsched.model.result import OPTIMALITY_TOLERANCE, Result
from cellsched.model.schedule import Operation, Schedule, Step, Timetable
from cellsched.planning.rest import Rest, machine_states, on_clock_of, rest_of
from cellsched.planning.rewriting import tables_of
from cellsched.planning.staffing import nearest_crew
from cellsched.planning.validation import check_crew, check_sequence, forbidden_changeover
from cellsched.timing.packing import learning_curve, pack


def evaluate(instance: Instance, plan: Plan) -> Result:
    """Return the makespan and the schedule of a plan, or raise InputError with all that is wrong with it.

    The result's lower bound is a quick one, so its status can be "feasible" for a plan that is optimal.
    """
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    if plan._has_past:
        instance = on_clock_of(instance, plan)
    schedule = schedule_of(instance, plan)
    rest = rest_of(instance, plan.committed, plan.now)
    bound = schedule.makespan if rest is None else bound_for(rest, plan)
    return result_of(instance, plan, schedule.makespan, bound, method="evaluate")


def require(value: object, kind: type, what: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{what} is of type {type(value).__name__}; expected a cellsched.{kind.__name__}")


def bound_for(rest: Rest, plan: Plan) -> float:
    """Return a quick bound that holds for this plan too: splitting a group can beat any bound that counts setups."""
    instance = rest.instance
    if len(plan.sequence) > len(instance.groups):
        bare = instance.replace(setups=None, initial_setups=None, workers=())
        return quick_bound(Problem(pack(bare)))
    return quick_bound(Problem(pack(instance, rest.setups_made)))


def result_of(
    instance: Instance, plan: Plan, makespan: float, bound: float, tolerance: float = OPTIMALITY_TOLERANCE, **run: Any
) -> Result:
    """Wrap a valid plan. Its schedule is worked out only if somebody asks for it."""
    is_optimal = makespan - bound <= tolerance * makespan
    bare = replace(plan, _recorded=tuple)
    return Result(
        instance=instance,
        plan=replace(plan, _recorded=partial(_planned_rows, instance, bare), _start=instance.shop.start),
        makespan=makespan,
        lower_bound=makespan if makespan - bound <= OPTIMALITY_TOLERANCE * makespan else bound,
        status="optimal" if is_optimal else "feasible",
        _make_schedule=partial(schedule_of, instance, bare),
        _as_listed=partial(_makespan_as_listed, instance, bare),
        **run,
    )


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    faults = Faults()
    check_sequence(instance, plan, faults)
    check_crew(instance, plan.workers, "workers", faults)
    faults.raise_if_any()
    rest, n_machines = rest_of(instance, plan.committed, plan.now), len(instance.machines)
    if rest is None:
        nothing = np.empty((0, n_machines))
        timetable = Timetable((), nothing, nothing, np.empty((0, n_machines, 3)))
    else:
        timetable = _timetable(rest, plan, machine_states(instance, plan.committed)[1])
    makespan = max([row.end for row in plan.committed if row.job is not None] + timetable.end[-1:, -1].tolist())
    workers = tuple(plan.workers.get(machine) for machine in instance.machines)
    return Schedule(instance.machines, workers, makespan, tuple(plan.committed), timetable, instance.shop)


def _timetable(rest: Rest, plan: Plan, set_up_for: Sequence[str | None]) -> Timetable:
    instance = rest.instance
    arithmetic = _setup_arithmetic(rest, plan)
    faults = Faults()
    for position in np.flatnonzero(np.isinf(arithmetic[:, :, 0]).any(axis=1)).tolist():
        machines = np.flatnonzero(np.isinf(arithmetic[position, :, 0]))
        source = plan.sequence[position - 1].group if position else set_up_for[machines[0]]
        names = [instance.machines[machine] for machine in machines]
        faults.add(f"sequence: {forbidden_changeover(source, plan.sequence[position].group, names)}")
    faults.raise_if_any()
    steps = tuple(Step(group, job) for group, jobs in plan.sequence for job in (None, *jobs))
    is_setup = np.array([step.job is None for step in steps])
    durations = np.empty((len(steps), len(instance.machines)))
    durations[is_setup] = arithmetic[:, :, 0] * arithmetic[:, :, 1] * arithmetic[:, :, 2]
    durations[~is_setup] = instance.times[[instance._job_index[job] for job in plan.jobs]]
    return Timetable(steps, *time_steps(durations, is_setup.view(np.uint8), instance.available_from), arithmetic)


def _setup_arithmetic(rest: Rest, plan: Plan) -> Floats:
    """Return [batch, machine, (nominal, factor, learning)]."""
    instance = rest.instance
    order = [instance._group_index[batch.group] for batch in plan.sequence]
    number_of = {worker.name: number for number, worker in enumerate(instance.workers)}
    arithmetic = np.empty((len(order), len(instance.machines), 3))
    for machine, name in enumerate(instance.machines):
        number = number_of[plan.workers[name]] if number_of else machine
        worker = instance.workers[number] if number_of else None
        between, initial = tables_of(instance, worker)
        made = rest.setups_made[number] if rest.setups_made else 0
        arithmetic[0, machine, 0] = initial[order[0], machine]
        arithmetic[1:, machine, 0] = between[order[:-1], order[1:], machine]
        arithmetic[:, machine, 1] = worker.factor_on(machine) if worker else 1
        arithmetic[:, machine, 2] = learning_curve(instance, worker, np.arange(1.0, len(order) + 1) + made)
    return arithmetic


def _planned_rows(instance: Instance, plan: Plan) -> Sequence[Operation]:
    return schedule_of(instance, plan)[len(plan.committed) :]


def _makespan_as_listed(instance: Instance, plan: Plan) -> float | None:
    """Return the makespan of the jobs and, as far as they are qualified, the workers as listed; None if forbidden."""
    if plan._has_past:
        return None
    jobs = instance.shop.listed_order or [job.name for job in instance.jobs]
    sequence = [Batch(instance._group_of[job], [job]) for job in jobs if job in instance._group_of]
    crew = {machine: worker.name for machine, worker in zip(instance.machines, instance.workers, strict=False)}
    try:
        return schedule_of(instance, Plan(sequence, nearest_crew(instance, crew))).makespan
    except (InputError, NoPlanError):
        return None
