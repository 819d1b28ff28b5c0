"""The state of the floor after some rows: all that later work depends on."""

from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from cellsched.model.errors import Faults, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Operations
from cellsched.model.parts import Job
from cellsched.model.plan import JobStep
from cellsched.model.step import Step
from cellsched.model.traces import NO_TRACES, Traces
from cellsched.model.wear import Wear
from cellsched.planning.ageing import ageing_of
from cellsched.planning.arrivals import Arrival, arrivals_after
from cellsched.timing.start import Start


def listed_jobs(instance: Instance) -> dict[str, Job]:
    """Return the open jobs, and those that are listed but left out."""
    return {job.name: job for job in (*(entry.job for entry in instance.shop.left_out), *instance.jobs)}


def listed_routes(instance: Instance) -> dict[str, Sequence[Step]]:
    """Return the route of each job that is open or left out."""
    left_out = {entry.job.name: instance.route_of(entry.job) for entry in instance.shop.left_out}
    return left_out | dict(zip(instance.job_index, instance.routes, strict=True))


def step_on(route: Sequence[Step], machine: str, taken: Container[int] = ()) -> int:
    """Return the number of the first step that a machine can do and that is not taken, or 0. "" is outside."""
    for number, step in enumerate(route, 1):
        if number not in taken and machine in (step.times or [""]):
            return number
    return 0


# A stable sort by this key keeps the order of each machine's rows, and of each job's.
in_time: Callable[[Activity], tuple[float, float]] = attrgetter("start", "end")


def lists_in(rows: Sequence[Activity]) -> tuple[dict[str, list[JobStep]], ...]:
    """Return the steps of each machine, setter and resource, among rows in the order of time."""
    queues: dict[str, list[JobStep]] = {}
    rounds: dict[str, list[JobStep]] = {}
    uses: dict[str, list[JobStep]] = {}
    for row in rows:
        key = (row.job or "", row.step)
        if row.kind == Kind.JOB:
            queues.setdefault(row.machine, []).append(key)
            for name in row.resources:
                uses.setdefault(name, []).append(key)
        elif row.kind == Kind.SETUP and row.worker:
            rounds.setdefault(row.worker, []).append(key)
    return queues, rounds, uses


def with_steps(instance: Instance, rows: Sequence[Activity]) -> list[Activity]:
    """Number the rows by the routes as they are now, which may have been edited. A step that is gone gets 0.

    A setup or a service is for the next job on its machine, if that is of its group. The step of a job's own `route`
    is known by its number alone, as its machines may change and repeat. A job that is gone keeps its numbers.
    """
    routes = listed_routes(instance) if rows else {}
    has_own_route = {name for name, job in listed_jobs(instance).items() if job.route} if rows else set()
    numbered = list(rows)
    by_time = sorted(range(len(rows)), key=list(map(in_time, rows)).__getitem__)
    taken: dict[str | None, set[int]] = {}
    for index in by_time:
        row = rows[index]
        if row.step and row.job in has_own_route:
            numbered[index] = row if row.step <= len(routes[row.job]) else row._replace(step=0)
        elif row.is_step and row.job in routes:
            route = routes[row.job]
            own = taken.setdefault(row.job, set())
            is_still_right = row.step and step_on(route[row.step - 1 : row.step], row.machine)
            numbered[index] = row if is_still_right else row.for_step(row.job, step_on(route, row.machine, own))
            own.add(numbered[index].step)
    following: dict[str, Activity] = {}
    for index in reversed(by_time):
        row = numbered[index]
        if row.is_step:
            following[row.machine] = row
        elif row.step and row.job in has_own_route:
            following.pop(row.machine, None)
        elif (served := following.get(row.machine)) and served.group == row.group:
            numbered[index] = row.for_step(served.job, served.step)
        else:
            following.pop(row.machine, None)
    return numbered


@dataclass(frozen=True)
class FloorState:
    """What each machine, job and worker has behind it. The rows have their steps."""

    instance: Instance
    rows: Sequence[Activity]
    now: float = 0.0
    traces: Traces = NO_TRACES

    @classmethod
    def after(cls, instance: Instance, rows: Operations, now: float = 0.0, traces: Traces = NO_TRACES) -> "FloorState":
        """Return the state after a plan's rows. Those from a file get their steps first."""
        numbered = rows.activities if rows.step.any() else with_steps(instance, rows.activities)
        return cls(instance, numbered, now, traces)

    @cached_property
    def on_machine(self) -> dict[str, list[Activity]]:
        """Each machine's rows, in the order of time."""
        found: dict[str, list[Activity]] = {name: [] for name in self.instance.machines}
        faults = Faults()
        for row in sorted(self.rows, key=in_time):
            if row.machine in found:
                found[row.machine].append(row)
            elif row.kind != Kind.OUTSIDE:
                faults.add(f"committed: there is no machine {row.machine}{suggestion(row.machine, found)}")
        faults.raise_if_any()
        return found

    @cached_property
    def of_job(self) -> dict[str, list[Activity]]:
        """The steps of each job that has begun, in the order of time."""
        found: dict[str, list[Activity]] = {}
        for row in sorted(self.rows, key=in_time):
            if row.is_step and row.job is not None:
                found.setdefault(row.job, []).append(row)
        return found

    @cached_property
    def routes(self) -> dict[str, Sequence[Step]]:
        """The route of each open job that has begun."""
        return {job.name: self.instance.route_of(job) for job in self.instance.jobs if job.name in self.of_job}

    @cached_property
    def steps_done(self) -> dict[str, int]:
        """How many steps lie behind each open job that has begun."""
        return {job: max(map(attrgetter("step"), self.of_job[job])) for job in self.routes}

    @cached_property
    def finished(self) -> set[str]:
        """The open jobs that have begun, and have no step left."""
        return {job for job, count in self.steps_done.items() if count == len(self.routes[job])}

    @cached_property
    def arrivals(self) -> dict[str, Arrival]:
        """Each job that has begun, on its way from its last step. One that is finished ends at that time."""
        last = {job: max(rows, key=attrgetter("step", "end")) for job, rows in self.of_job.items()}
        found = arrivals_after(self.instance, list(last.values()), [self.step_of(row) for row in last.values()])
        ends = (max(map(attrgetter("end"), self.of_job[job])) for job in last)
        return {job: own._replace(time=max(own.time, end)) for job, own, end in zip(last, found, ends, strict=True)}

    @property
    def job_ends(self) -> dict[str, float]:
        """When each job ends, with the wait after its last step, if the rows are all that it has."""
        return {job: arrival.time for job, arrival in self.arrivals.items()}

    def ready_at(self, job: str) -> float:
        """Return when a job that has begun can go on, on whichever machine, or when it has ended."""
        left = self.routes[job][self.steps_done[job] :] if job in self.routes else ()
        return self.arrivals[job].for_step_of(min(left[0].times.values(), default=0.0) if left else 0.0)

    @cached_property
    def ready(self) -> dict[str, float]:
        """When each job with steps left can go on, if that is not just its release."""
        instance = self.instance
        ready = {job: self.ready_at(job) for job in self.steps_done if job not in self.finished}
        for job in instance.jobs if instance.has_routes else ():
            if job.name in self.finished:
                continue
            left = instance.route_of(job)[self.steps_done.get(job.name, 0) :]
            times = [ready.get(job.name, instance.shop.release_time(job))]
            if job.name not in ready:
                times += [self.ready_at(part) for part in job.after if part in self.finished]
            if left and not left[0].times:  # no machine keeps work outside from starting in the past
                times.append(self.now)
            if len(times) > 1:
                ready[job.name] = max(times)
        return ready

    @cached_property
    def set_up_steps(self) -> dict[str, Activity]:
        """For a machine, the setup that it has made for a step which has not begun."""
        last = {machine: rows[-1] for machine, rows in self.on_machine.items() if rows}
        setups = {machine: row for machine, row in last.items() if row.kind == Kind.SETUP and self.step_of(row)}
        return {machine: row for machine, row in setups.items() if row.step > self.steps_done.get(row.job or "", 0)}

    @cached_property
    def set_up_for(self) -> list[str | None]:
        """Each machine's group."""
        groups = []
        for rows in self.on_machine.values():
            telling = (row for row in reversed(rows) if tells_of_machine(row))
            groups.append(next((row.group for row in telling), None))
        return groups

    @cached_property
    def free_at(self) -> list[float]:
        """When each machine can take new work."""
        times = [max(self.now, time) for time in self.instance.available_from.tolist()]
        for machine, rows in enumerate(self.on_machine.values()):
            if rows:
                times[machine] = max(times[machine], self.cleared_at(rows[-1]))
        return times

    def cleared_at(self, row: Activity) -> float:
        """Return when a row's job left its machine. Stored rows do not say how long it had to wait for room."""
        own = self.of_job.get(row.job or "", []) if row.is_step and self.instance.buffers else []
        if row not in own[:-1]:
            return row.end
        following = own[own.index(row) + 1]
        if (room := room_before(self.instance, following.machine)) is None:
            return row.end
        visitors = self._visitors(following.machine)
        ahead = visitors.index(following) - room
        return max(row.end, visitors[ahead].start) if ahead >= 0 else row.end

    def start(self) -> Start:
        """Return the state as the floor takes it, for the jobs that have steps left."""
        instance = self.instance
        setups = [row for row in self.rows if row.kind == Kind.SETUP]
        made = Counter(row.worker if instance.workers else row.machine for row in setups)
        made.update(self.traces.setups_by_worker if instance.workers else self.traces.setups_by_machine)
        worker_free = {row.worker: row.end for row in sorted(setups, key=in_time)}
        resource_free = {name: row.end for row in sorted(self.rows, key=lambda row: row.end) for name in row.resources}
        in_line = [job for job in self.steps_done if job not in self.finished]
        rooms = zip(instance.machines, instance.buffers or (), strict=False)
        return Start(
            machine_free=self.free_at,
            set_up_for=self.set_up_for,
            tooling=[self._tooling(machine) for machine in instance.machines],
            age=list(map(self._age, instance.machines, instance.wear or ())),
            recent_starts=[[row.start for row in self._visitors(name)] if room else [] for name, room in rooms],
            setups_made=[made[name] for name in [worker.name for worker in instance.workers] or instance.machines],
            worker_free=[worker_free.get(worker.name, 0.0) for worker in instance.workers],
            resource_free=[resource_free.get(resource.name, 0.0) for resource in instance.resources],
            steps_done={job: self.steps_done[job] for job in in_line},
            ready=self.ready,
        )

    def _visitors(self, machine: str) -> list[Activity]:
        return [row for row in self.on_machine[machine] if row.is_step]

    @cached_property
    def _listed_routes(self) -> dict[str, Sequence[Step]]:
        """Only a job's own route can have waits and tooling."""
        return {name: job.route for name, job in listed_jobs(self.instance).items() if job.route} | self.routes

    def step_of(self, row: Activity) -> Step | None:
        """Return a row's step, if its job still has that."""
        route = self._listed_routes.get(row.job or "", ())
        return route[row.step - 1] if 0 < row.step <= len(route) else None

    def _tooling(self, machine: str) -> str | None:
        if (row := next(filter(tells_of_machine, reversed(self.on_machine[machine])), None)) is None:
            return (self.instance.current_tooling or {}).get(machine)
        if (step := self.step_of(row)) is None:
            toolings = () if row.job in self._listed_routes else self.traces.toolings.get(row.job or "", ())
            return toolings[row.step - 1] if 0 < row.step <= len(toolings) else None
        return tooling_made_for(row) if step.tooling is None and row.kind == Kind.SETUP else step.tooling

    def _age(self, machine: str, wear: Wear | None) -> float:
        return ageing_of(wear or Wear(), machine, self.on_machine[machine], self.traces, self.step_of).age


def tells_of_machine(row: Activity) -> bool:
    """Tell whether a row shows what its machine is set up for. A step that is only known to be done has no length."""
    return row.kind == Kind.SETUP or (row.is_step and row.end > row.start)


def tooling_made_for(setup: Activity) -> str:
    """Return a tooling for a step that has none, so that a setup which was made ahead of it is not made again."""
    return f"made for job {setup.job}, step {setup.step}"


def room_before(instance: Instance, machine: str) -> int | None:
    """Return how many jobs may wait in front of a machine, or None for any number."""
    return instance.buffers[instance.machines.index(machine)] if instance.buffers else None


def finished_jobs(instance: Instance, rows: Operations) -> set[str]:
    """Return the open jobs that need no more than these rows."""
    return FloorState.after(instance, rows).finished if rows else set()


def job_ends_in(instance: Instance, rows: Sequence[Activity]) -> dict[str, float]:
    """Return when each job of some rows ends, with the wait after its last step."""
    return FloorState(instance, rows).job_ends
