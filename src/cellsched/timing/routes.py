"""Packs any instance as steps with their choices of machines, for the floor and the kernels of a cell with routes."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats, Ints
from cellsched.model.instance import Instance
from cellsched.model.objective import OBJECTIVES, Score
from cellsched.model.resource import holders_for
from cellsched.model.step import WAITS_IN, Step
from cellsched.model.windows import Windows
from cellsched.timing.calendars import PackedCalendar, pack_calendars
from cellsched.timing.machines import PackedWindows, pack_machines, pack_windows, recent_starts
from cellsched.timing.setters import learning_curves, setters_of, setup_columns, setup_factors
from cellsched.timing.start import Start
from cellsched.timing.terms import job_terms

Records = NDArray[Any]
StepKey = tuple[str, int]  # a job's name, and a step's number in its route, from 1

# These mirror the structs of _routes.pxd.
STEP = np.dtype(
    [
        ("setup", "f8"), ("wait", "f8"), ("share", "f8"), ("job", "i4"), ("group", "i4"), ("tooling", "i4"),
        ("first_option", "i4"), ("first_need", "i4"), ("wait_in", "i2"), ("is_under_way", "i2"),
    ],
    align=True,
)  # fmt: skip
OPTION = np.dtype([("time", "f8"), ("machine", "i4")], align=True)


class PackedRoutes(NamedTuple):
    """The steps that are still to be done, job by job. _routes.pxd says what the arrays hold."""

    steps: Records  # with one more, which closes the last one's options and needs
    options: Records
    number: Ints  # [step]: in its job's route, from 1
    first_step: Ints
    terms: Floats
    ready: Floats
    stage: Ints
    first_part: Ints
    parts: Ints
    first_candidate: Ints
    candidates: Ints
    held_at_start: Ints
    resource_free: Floats
    machines: Records
    recent_starts: Floats
    setups: Floats
    column_of: Ints
    factor: Floats
    curves: Floats
    curve_of: Ints
    worker_free: Floats
    windows: PackedWindows
    calendars: tuple[PackedCalendar, ...]
    objective: int
    is_shared: bool
    has_workers: bool
    settled: Score


class _Steps(NamedTuple):
    steps: Records
    options: Records
    number: Ints
    needs: list[Sequence[str]]  # of all steps in a row


def pack_routes(
    instance: Instance,
    start: Start | None = None,
    *,
    stages: Mapping[str, int] | None = None,
    machine_of: Mapping[StepKey, str] | None = None,
) -> PackedRoutes:
    """Pack an instance from a starting state.

    The pins are `stages`, which numbers the pinned jobs by their turn, and `machine_of`, which ties steps to machines.
    """
    start = start or Start()
    toolings: dict[str, int] = {}
    if instance.has_routes or start.under_way:
        steps, options, number, needs = _routed_steps(instance, start, machine_of or {}, toolings)
    else:
        steps, options, number, needs = _line_steps(instance, start)
    n_jobs, n_steps = len(instance.jobs), len(number)
    group_sizes = [len(group.jobs) for group in instance.groups]
    steps["group"][:n_steps] = np.repeat(np.arange(len(group_sizes)), group_sizes)[steps["job"][:n_steps]]
    if instance.shop.calendar is None:
        steps["wait_in"] = 0

    terms = job_terms(instance.jobs, instance.shop)
    ready = terms[:, 2].copy()
    for job, time in start.ready.items():
        ready[instance.job_index[job]] = time
    stages = stages or {}
    stage = np.full(n_jobs, max(stages.values(), default=-1) + 1, dtype=np.int32)
    for job, turn in stages.items():
        stage[instance.job_index[job]] = turn
    has_begun = {job for job, count in start.steps_done.items() if count} | start.under_way.keys()
    parts = [[] if job.name in has_begun else [instance.job_index[part] for part in job.after] for job in instance.jobs]

    resource_index = {resource.name: index for index, resource in enumerate(instance.resources)}
    candidates = [[resource_index[name] for name in need] for need in needs]
    workers = setters_of(instance)
    is_shared = instance.staffing == "shared"
    most_setups = n_steps if is_shared else int(np.bincount(options["machine"], minlength=1).max())
    curves, curve_of = learning_curves(instance, start, most_setups + 1)
    setups, column_of = setup_columns(instance)
    absences = instance.away_windows or [Windows()] * len(workers)
    return PackedRoutes(
        steps=steps,
        options=options,
        number=number,
        first_step=np.searchsorted(steps["job"][:n_steps], np.arange(n_jobs + 1)).astype(np.int32),
        terms=terms,
        ready=ready,
        stage=stage,
        first_part=_starts_of(parts),
        parts=_flattened(parts),
        first_candidate=_starts_of(candidates),
        candidates=_flattened(candidates),
        held_at_start=_held_at_start(steps, needs, resource_index),
        resource_free=np.array(start.resource_free or [0.0] * len(resource_index), dtype=np.float64),
        machines=pack_machines(instance, start, toolings),
        recent_starts=recent_starts(instance, start),
        setups=setups,
        column_of=column_of,
        factor=setup_factors(instance),
        curves=curves,
        curve_of=curve_of,
        worker_free=np.array(start.worker_free or [0.0] * len(workers), dtype=np.float64),
        windows=pack_windows([*instance.down_windows, *absences, *instance.resource_windows]),
        calendars=pack_calendars(instance.shop) if steps["wait_in"].any() else (),
        objective=OBJECTIVES.index(instance.objective),
        is_shared=is_shared,
        has_workers=bool(instance.workers) and not is_shared,
        settled=start.settled,
    )


def _line_steps(instance: Instance, start: Start) -> _Steps:
    """A line may have millions of steps, so they are cut from its table of times."""
    visits = (instance.times > 0) | (not instance.skip_zero_times)
    numbers = visits.cumsum(axis=1, dtype=np.int32)
    for job, count in start.steps_done.items():
        row = instance.job_index[job]
        visits[row] &= numbers[row] > count
    jobs, machines = np.nonzero(visits)
    options = np.zeros(len(jobs), dtype=OPTION)
    options["time"] = instance.times[visits]
    options["machine"] = machines
    steps = np.zeros(len(jobs) + 1, dtype=STEP)
    steps["job"][:-1] = jobs
    steps["tooling"] = -1
    steps["first_option"] = np.arange(len(steps))
    return _Steps(steps, options, numbers[visits], [])


def _routed_steps(
    instance: Instance, start: Start, machine_of: Mapping[StepKey, str], toolings: dict[str, int]
) -> _Steps:
    left: list[Step] = []
    numbers: list[int] = []
    lengths = []
    tied = {job for job, _ in machine_of}
    for job, route in zip(instance.jobs, instance.routes, strict=True):
        n_done = start.steps_done.get(job.name, 0)
        if job.after and not route:
            route = [Step({})]  # the kernels find an assembly by its first step
        own = list(route[n_done:])
        if job.name in tied:
            own = [_tied(step, machine_of.get((job.name, number))) for number, step in enumerate(own, n_done + 1)]
        if own and job.name in start.under_way:
            own[0] = _under_way(route[n_done], *start.under_way[job.name])
        left += own
        numbers += range(n_done + 1, len(route) + 1)
        lengths.append(len(own))

    times = [step.times for step in left]
    needs = [step.needs for step in left]
    steps = np.zeros(len(left) + 1, dtype=STEP)
    steps["first_option"] = _starts_of(times)
    steps["first_need"] = _starts_of(needs)
    steps["tooling"] = -1
    real = steps[:-1]
    real["job"] = np.repeat(np.arange(len(lengths)), lengths)
    real["setup"] = [step.setup for step in left]
    real["wait"] = [step.wait for step in left]
    real["share"] = [1 - step.transfer for step in left]
    real["tooling"] = [-1 if own.tooling is None else toolings.setdefault(own.tooling, len(toolings)) for own in left]
    real["wait_in"] = [WAITS_IN.index(step.wait_in) if step.wait else 0 for step in left]
    real["is_under_way"] = [step.under_way for step in left]
    machine_index = {name: index for index, name in enumerate(instance.machines)}
    options = np.zeros(steps["first_option"][-1], dtype=OPTION)
    options["time"] = [time for own in times for time in own.values()]
    options["machine"] = [machine_index[name] for own in times for name in own]
    return _Steps(steps, options, np.array(numbers, dtype=np.int32), [need for own in needs for need in own])


def _tied(step: Step, machine: str | None) -> Step:
    return replace(step, times={machine: step.times[machine]}) if machine else step


def _under_way(step: Step, machine: str, time_left: float, resources: Sequence[str]) -> Step:
    needs = [(name,) for name in resources] or step.needs
    return replace(step, times={machine: time_left}, under_way=True, needs=needs)


def _held_at_start(steps: Records, needs: list[Sequence[str]], resource_index: Mapping[str, int]) -> Ints:
    """Give the steps that are under way resources that they can all hold at once. Other needs get -1."""
    held = np.full(len(needs), -1, dtype=np.int32)
    first_need = steps["first_need"]
    begun = [need for s in np.flatnonzero(steps["is_under_way"]) for need in range(first_need[s], first_need[s + 1])]
    if holders := holders_for([needs[need] for need in begun]):
        held[begun] = [resource_index[name] for name in holders]
    return held


def owners_of(starts: Ints) -> Ints:
    """Return, for each entry of a list that `starts` cuts into pieces, the number of its piece."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def _starts_of(lists: Sequence[Sized]) -> Ints:
    return np.cumsum([0, *map(len, lists)], dtype=np.int32)


def _flattened(lists: Sequence[Sequence[int]]) -> Ints:
    return np.array([entry for own in lists for entry in own], dtype=np.int32)
