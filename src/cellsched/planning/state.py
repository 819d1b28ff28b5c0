"""The state of the floor after some rows: all that later work depends on."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property

from cellsched.model.errors import Faults, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Operations
from cellsched.model.parts import Job
from cellsched.model.step import Step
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
        if machine in (step.times or [""]) and number not in taken:
            return number
    return 0


def in_time(row: Activity) -> tuple[float, float]:
    """A stable sort by this key keeps the order of each machine's rows, and of each job's."""
    return row.start, row.end


def with_steps(instance: Instance, rows: Sequence[Activity]) -> list[Activity]:
    """Number the rows by the routes as they are now, which may have been edited. A step that is gone gets 0.

    A setup or a service is for the next job on its machine, if that is of its group.
    """
    routes = listed_routes(instance) if rows else {}
    numbered = list(rows)
    by_time = sorted(range(len(rows)), key=lambda index: in_time(rows[index]))
    taken: dict[str | None, set[int]] = {}
    for index in by_time:
        row = rows[index]
        if row.is_step:
            route = routes.get(row.job or "", ())
            own = taken.setdefault(row.job, set())
            is_still_right = row.step and step_on(route[row.step - 1 : row.step], row.machine)
            numbered[index] = row if is_still_right else row._replace(step=step_on(route, row.machine, own))
            own.add(numbered[index].step)
    following: dict[str, Activity] = {}
    for index in reversed(by_time):
        row = numbered[index]
        if row.is_step:
            following[row.machine] = row
        elif (served := following.get(row.machine)) and served.group == row.group:
            numbered[index] = row._replace(job=served.job, step=served.step)
        else:
            following.pop(row.machine, None)
    return numbered


@dataclass(frozen=True)
class FloorState:
    """What each machine, job and worker has behind it. The rows have their steps."""

    instance: Instance
    rows: Sequence[Activity]
    now: float = 0.0

    @classmethod
    def after(cls, instance: Instance, rows: Operations, now: float = 0.0) -> "FloorState":
        """Return the state after a plan's rows. Those from a file get their steps first."""
        return cls(instance, rows.activities if rows.step.any() else with_steps(instance, rows.activities), now)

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
        index = self.instance.job_index
        return {job: self.instance.routes[number] for job, number in index.items() if job in self.of_job}

    @cached_property
    def steps_done(self) -> dict[str, int]:
        """How many steps lie behind each open job that has begun."""
        return {job: max(row.step for row in self.of_job[job]) for job in self.routes}

    @cached_property
    def finished(self) -> set[str]:
        """The open jobs that have begun, and have no step left."""
        return {job for job, count in self.steps_done.items() if count == len(self.routes[job])}

    def ready_at(self, job: str) -> float:
        """Return when a job that has begun can go on."""
        return max(row.end for row in self.of_job[job])

    @cached_property
    def set_up_for(self) -> list[str | None]:
        """Each machine's group. A step that is only known to be done has no length, and says nothing of that."""
        groups = []
        for rows in self.on_machine.values():
            telling = (row for row in reversed(rows) if row.kind == Kind.SETUP or row.end > row.start)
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
        worker_free = {row.worker: row.end for row in sorted(setups, key=in_time)}
        resource_free = {name: row.end for row in sorted(self.rows, key=in_time) for name in row.resources}
        in_line = [job for job in self.steps_done if job not in self.finished]
        rooms = zip(instance.machines, instance.buffers or (), strict=False)
        return Start(
            machine_free=self.free_at,
            set_up_for=self.set_up_for,
            tooling=[self._tooling(machine) for machine in instance.machines],
            age=[self._age(index) for index in range(len(instance.machines))] if instance.wear else (),
            recent_starts=[[row.start for row in self._visitors(name)] if room else [] for name, room in rooms],
            setups_made=[made[name] for name in [worker.name for worker in instance.workers] or instance.machines],
            worker_free=[worker_free.get(worker.name, 0.0) for worker in instance.workers],
            resource_free=[resource_free.get(resource.name, 0.0) for resource in instance.resources],
            steps_done={job: self.steps_done[job] for job in in_line},
            ready={job: self.ready_at(job) for job in in_line},
        )

    def _visitors(self, machine: str) -> list[Activity]:
        return [row for row in self.on_machine[machine] if row.is_step]

    def _step_of(self, row: Activity) -> Step | None:
        route = self.routes.get(row.job or "")
        return route[row.step - 1] if route and row.step else None

    def _tooling(self, machine: str) -> str | None:
        if not (rows := self.on_machine[machine]):
            return (self.instance.current_tooling or {}).get(machine)
        step = self._step_of(rows[-1])
        return step.tooling if step else None

    def _age(self, index: int) -> float:
        """Return a machine's work since its last service. Work that a first plan found done is in the age as given."""
        assert self.instance.wear is not None
        machine = self.instance.machines[index]
        wear = self.instance.wear[index]
        age = wear.age if wear else 0.0
        for row in self.on_machine[machine]:
            if row.kind == Kind.SERVICE:
                age = 0.0
            elif row.is_step and row.end > 0:
                step = self._step_of(row)
                age += step.times[machine] if step else row.duration
        return age


def room_before(instance: Instance, machine: str) -> int | None:
    """Return how many jobs may wait in front of a machine, or None for any number."""
    return instance.buffers[instance.machines.index(machine)] if instance.buffers else None


def finished_jobs(instance: Instance, rows: Operations) -> set[str]:
    """Return the open jobs that need no more than these rows."""
    return FloorState.after(instance, rows).finished if rows else set()
