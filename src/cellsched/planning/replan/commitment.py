"""Which work is committed although it has not begun. There are two rules: by whole jobs, and by a frozen time."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from cellsched.model.operations import Operation
from cellsched.model.parts import Job
from cellsched.model.plan import batches_of
from cellsched.model.tolerances import is_later
from cellsched.planning.replan.running import Running
from cellsched.planning.state import room_before


class Task(NamedTuple):
    """A job on a machine, with what the running plan meant for it."""

    job: Job
    machine: int
    time: float | None  # None if only the setup for it is committed
    worker: str | None = None  # who stood at the machine
    setup: Operation | None = None
    opens_batch: bool = False  # it gets a setup even if the machine has its group


Leg = list[Task]  # of one job, with only limited buffers between them, so that nothing can come in between


def whole_jobs(running: Running, rush: Sequence[str]) -> list[Leg]:
    """The jobs in the line finish. Then come the rush jobs or else the rest of the running batch."""
    begun, held = running.state.of_job.keys(), {row.job for row in running.plan.committed}
    names = [job for job in (*running.new_jobs, *running.groups) if job in begun]
    names += [job for job, _ in running.past.interrupted]
    if rush:
        names += [job for job in running.plan.first if job in held] + list(rush)
    else:
        names += _through_running_batch(running, held)
    instance, legs = running.instance, []
    for name in (name for name in dict.fromkeys(names) if name in instance.job_index):
        job = instance.jobs[instance.job_index[name]]
        tasks = [_task(running, job, machine) for machine in running.state.route_left(job)]
        is_new_rush = name in rush and name not in held and name not in begun
        legs.append([task._replace(worker=None) for task in tasks] if is_new_rush else tasks)
    return [leg for leg in legs if leg]


def _through_running_batch(running: Running, held: Collection[str | None]) -> list[str]:
    instance, groups, state = running.instance, running.groups, running.state
    reached = set(state.of_job)
    for row, before in zip(running.rows, running.before, strict=True):
        if row.job and before is not None and before in running.past.begun and running.rows[before].job is None:
            reached.add(row.job)
    batches = batches_of(groups, groups.__getitem__)
    if (batch := next((batch for batch in reversed(batches) if reached & set(batch.jobs)), None)) is None:
        return [job for job in groups if job in held]
    finished = {job for job in state.finished if all(row.end <= running.now for row in state.of_job[job].values())}
    # A plan's own batch ends with its committed work, even if the same group goes on.
    is_past_committed = not reached.isdisjoint(set(batch.jobs) - set(held))
    own = [job for job in batch.jobs if job in held or is_past_committed]
    jobs = [job for job in own if job in instance.job_index and job not in running.new_jobs]
    if not finished.issuperset(jobs):
        jobs += [job for job, group in running.new_jobs.items() if group == batch.group]
    return jobs + [job for job in groups if job in held]


def frozen_work(running: Running, frozen: float, keeps_plan: bool = False) -> list[Leg]:
    """What was to start within the frozen time, and what cannot be overtaken as it goes into a limited buffer.

    With `keeps_plan`, also all that must be committed so that the rest, in its old order, has its old times.
    """
    rows, to_come = running.rows, {*running.waiting.values(), *running.setup_before.values()}
    chosen = {index for index in to_come if frozen and is_later(running.now + frozen, rows[index].start)}
    chosen -= _rows_of_jobs(running, without_material(running, frozen))
    if keeps_plan:
        chosen |= {index for index in to_come if index < len(running.plan.committed)}
        chosen |= {index for index in running.setup_before.values() if running.is_idle(index)}
    while True:
        routes = _routes(running, chosen)
        tasks = {running.waiting.get((job, machine), -1) for job, route in routes.items() for machine in route}
        tasks.discard(-1)
        size = len(chosen)
        chosen |= tasks | {running.setup_before[index] for index in tasks if index in running.setup_before}
        if keeps_plan:
            chosen |= _earlier_rows(running, chosen, to_come)
        if len(chosen) == size:
            break
    placed = [*_placed_legs(running, routes), *_lone_setups(running, chosen, routes)]
    placed += _wasted_setups(running) if keeps_plan else ()
    legs = [leg for _, leg in sorted(placed, key=lambda pair: pair[0])]
    return _first_in_first_out(running, legs)


def without_material(running: Running, frozen: float) -> list[str]:
    """Return the jobs that were to start within the frozen time, but no longer can. All others would wait."""
    until, shop = running.now + frozen, running.instance.shop
    unready = {job.name for job in running.instance.jobs if not is_later(until, shop.release_time(job))}
    unready -= running.state.of_job.keys()
    starts = ((job, running.rows[index].start) for (job, _), index in running.waiting.items() if job in unready)
    return list(dict.fromkeys(job for job, start in starts if frozen and is_later(until, start)))


def _rows_of_jobs(running: Running, jobs: Collection[str]) -> set[int]:
    """Return the rows to come of some jobs, and the setups for them."""
    own = {index for (job, _), index in running.waiting.items() if job in jobs}
    return own | {running.setup_before[index] for index in own if index in running.setup_before}


def _routes(running: Running, chosen: Collection[int]) -> dict[str, list[int]]:
    """Return the machines on which each job is committed: up to its last chosen row, and on through limited buffers."""
    instance, state, routes = running.instance, running.state, {}
    furthest = {job: machine for (job, machine), index in running.waiting.items() if index in chosen}
    for job, machine in running.past.interrupted:
        furthest[job] = max(machine, furthest.get(job, -1))
    for part in (job for job in instance.jobs if job.name in furthest or job.name in state.of_job):
        last = furthest.get(part.name, -1)
        route = state.route_left(part)
        stops = (k for k, machine in enumerate(route) if machine > last and room_before(instance, machine) is None)
        routes[part.name] = route[: next(stops, len(route))]
    return routes


def _earlier_rows(running: Running, chosen: Collection[int], to_come: Collection[int]) -> set[int]:
    """Return the rows that come before a chosen one on its machine, or in its setter's round."""
    rows, last_row, last_setup = running.rows, dict[str, int](), dict[str | None, float]()
    for index in chosen:
        row = rows[index]
        last_row[row.machine] = max(index, last_row.get(row.machine, -1))
        if row.job is None and row.worker:
            last_setup[row.worker] = max(row.start, last_setup.get(row.worker, -1.0))
    return {
        index
        for index in to_come
        if index < last_row.get(rows[index].machine, -1)
        or (rows[index].job is None and rows[index].start < last_setup.get(rows[index].worker, -1.0))
    }


def _task(running: Running, job: Job, machine: int) -> Task:
    time = running.past.interrupted.get((job.name, machine), job.times[machine])
    if (index := running.waiting.get((job.name, machine))) is None:
        return Task(job, machine, time)
    setup = running.setup_before.get(index)
    opens_batch = setup is not None and running.is_idle(setup)
    return Task(job, machine, time, running.rows[index].worker, running.old_setup(job.name, machine), opens_batch)


def _placed_legs(running: Running, routes: Mapping[str, Sequence[int]]) -> Iterator[tuple[int, Leg]]:
    """Yield each leg with its place among the running plan's rows."""
    instance = running.instance
    for name, route in routes.items():
        job, legs = instance.jobs[instance.job_index[name]], list[Leg]()
        for machine in route:
            if not legs or room_before(instance, machine) is None:
                legs.append([])
            legs[-1].append(_task(running, job, machine))
        for leg in legs:
            # A machine that the plan did not have for this job takes the place of the next one that it had.
            later = (running.waiting.get((name, machine)) for machine in range(leg[0].machine, len(job.times)))
            yield next((index for index in later if index is not None), len(running.rows)), leg


def _wasted_setups(running: Running) -> Iterator[tuple[int, Leg]]:
    """Yield the setups to come that were frozen, although the plan then turned to another group."""
    instance, rows = running.instance, running.rows
    for row, before in zip(rows, running.before, strict=True):
        if row.job is None and before is not None and before not in running.past.begun:
            setup = rows[before]
            if setup.job is None and setup.group in instance.group_index:
                job = instance.groups[instance.group_index[setup.group]].jobs[0]
                yield (
                    before,
                    [Task(job, running.machine_of[before], None, setup.worker, setup, running.is_idle(before))],
                )


def _first_in_first_out(running: Running, legs: list[Leg]) -> list[Leg]:
    """Lots in front of a limited buffer's machine go first, if a report has put them ahead of the old order."""
    state, arrivals = running.state, dict[int, tuple[int, float]]()
    for number, (task, *_) in enumerate(legs):
        is_in_line = task.time is not None and task.job.name in state.of_job
        is_next = is_in_line and state.route_left(task.job)[0] == task.machine
        if is_next and room_before(running.instance, task.machine) is not None:
            arrivals[number] = state.last_machine(task.job.name), state.ready_at(task.job)

    def overtakes(earlier: int, number: int) -> bool:
        source, time = arrivals[number]
        came_later = earlier in arrivals and arrivals[earlier][0] == source and arrivals[earlier][1] > time
        is_same_buffer = legs[earlier][0].machine == legs[number][0].machine
        return (came_later and is_same_buffer) or any(t.machine == source and t.time is not None for t in legs[earlier])

    if not any(overtakes(earlier, number) for number in arrivals for earlier in range(number)):
        return legs
    front = sorted(arrivals, key=lambda number: (-legs[number][0].machine, arrivals[number][1]))
    return [legs[number] for number in itertools.chain(front, (k for k in range(len(legs)) if k not in arrivals))]


def _lone_setups(
    running: Running, chosen: Collection[int], routes: Mapping[str, Sequence[int]]
) -> Iterator[tuple[int, Leg]]:
    """Yield the setups whose job is planned anew, or has another member of a fixed crew at its machine."""
    instance, rows = running.instance, running.rows
    last = {running.machine_of[index]: index for index in sorted(chosen)}
    for (name, machine), index in running.waiting.items():
        if (setup := running.setup_before.get(index, -1)) not in chosen:
            continue
        crew_changes = instance.staffing == "fixed" and rows[setup].worker != rows[index].worker
        if crew_changes if machine in routes.get(name, ()) else setup == last[machine]:
            task = _task(running, instance.jobs[instance.job_index[name]], machine)
            yield setup, [task._replace(time=None, worker=rows[setup].worker)]
