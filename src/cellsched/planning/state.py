"""The state of the floor after some rows: all that later work depends on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from cellsched.model.errors import Faults, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.parts import Job
from cellsched.timing.start import Start


@dataclass(frozen=True)
class FloorState:
    """What each machine, job and worker has behind it. Machines go by their index."""

    instance: Instance
    rows: Sequence[Operation]
    now: float = 0.0

    @cached_property
    def on_machine(self) -> list[list[Operation]]:
        """Each machine's rows, in the order of time."""
        found: dict[str, list[Operation]] = {name: [] for name in self.instance.machines}
        faults = Faults()
        for row in sorted(self.rows, key=lambda row: row.end):
            if row.machine in found:
                found[row.machine].append(row)
            else:
                faults.add(f"committed: there is no machine {row.machine}{suggestion(row.machine, found)}")
        faults.raise_if_any()
        return list(found.values())

    @cached_property
    def of_job(self) -> dict[str, dict[int, Operation]]:
        """The rows of each job that has begun, in the order of the line."""
        found: dict[str, dict[int, Operation]] = {}
        for machine, rows in enumerate(self.on_machine):
            for row in rows:
                if row.job is not None:
                    found.setdefault(row.job, {})[machine] = row
        return found

    @cached_property
    def set_up_for(self) -> list[str | None]:
        return [rows[-1].group if rows else None for rows in self.on_machine]

    @cached_property
    def free_at(self) -> list[float]:
        """When each machine can take new work."""
        times = [max(self.now, time) for time in self.instance.available_from.tolist()]
        for machine, rows in enumerate(self.on_machine):
            if rows:
                times[machine] = max(times[machine], self.cleared_at(machine, rows[-1]))
        return times

    def cleared_at(self, machine: int, row: Operation) -> float:
        """Return when a row's job left its machine. It stays there until it has room in front of the next."""
        following = next((later for later in self.of_job.get(row.job or "", ()) if later > machine), None)
        if following is None or (room := room_before(self.instance, following)) is None:
            return row.end
        visitors = self._visitors(following)
        ahead = [visitor.job for visitor in visitors].index(row.job) - room
        return max(row.end, visitors[ahead].start) if ahead >= 0 else row.end

    def _visitors(self, machine: int) -> list[Operation]:
        return [row for row in self.on_machine[machine] if row.job is not None]

    def last_machine(self, job: str) -> int:
        """Return the last machine on which a job has a row, or -1."""
        return max(self.of_job.get(job, ()), default=-1)

    def ready_at(self, job: Job) -> float:
        rows = self.of_job.get(job.name)
        return max(row.end for row in rows.values()) if rows else self.instance.shop.release_time(job)

    def route_left(self, job: Job) -> list[int]:
        """Return the machines that a job still has to visit."""
        skips, machines = self.instance.skip_zero_times, range(self.last_machine(job.name) + 1, len(job.times))
        return [machine for machine in machines if job.times[machine] or not skips]

    @cached_property
    def finished(self) -> set[str]:
        """The instance's jobs that have begun, and need no further machine."""
        return {job.name for job in self.instance.jobs if job.name in self.of_job and not self.route_left(job)}

    @cached_property
    def in_line(self) -> list[Job]:
        return [job for job in self.instance.jobs if job.name in self.of_job and job.name not in self.finished]

    def start(self) -> Start:
        """Return what the timeline needs to know of the workers, the machines and the buffers."""
        instance, setups = self.instance, [row for row in self.rows if row.job is None]
        made = Counter(row.worker if instance.workers else row.machine for row in setups)
        free: Mapping[str | None, float] = {row.worker: row.end for row in sorted(setups, key=lambda row: row.end)}
        starts = [
            [row.start for row in self._visitors(machine)[-room:]] if room else []
            for machine, room in enumerate(instance.buffers or ())
        ]
        return Start(
            setups_made=[made[name] for name in [worker.name for worker in instance.workers] or instance.machines],
            worker_free=[free.get(worker.name, 0.0) for worker in instance.workers],
            set_up_for=self.set_up_for,
            recent_starts=starts,
        )


def room_before(instance: Instance, machine: int) -> int | None:
    """Return how many jobs may wait in front of a machine, or None for any number."""
    return instance.buffers[machine] if instance.buffers else None


def finished_jobs(instance: Instance, rows: Sequence[Operation]) -> set[str]:
    known = [row for row in rows if row.machine in instance.machines]
    return FloorState(instance, known).finished if known else set()
