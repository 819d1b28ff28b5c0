"""What the chart and the page draw alike: the lanes and the critical path."""

from typing import NamedTuple

from cellsched.model.operations import Activity, Kind
from cellsched.model.schedule import Schedule
from cellsched.model.tolerances import SAME_TIME
from cellsched.report.stops import Standstill, absences_by_worker, standstills_by_machine
from cellsched.report.wording import Words

# Under any other feature, work also waits for things that are no row, or the plan's end is not the point.
_KEEP_THE_PATH_WHOLE = {"split_groups", "skip_zero_times", "release"}


class Lane(NamedTuple):
    """A row of the chart: a machine, or a shared setter."""

    name: str
    is_setter: bool
    worker: str | None  # a machine's own
    rows: list[Activity]  # in the order of time
    stops: list[Standstill]


def lanes_of(schedule: Schedule) -> list[Lane]:
    """Return a lane for each machine, and then for each shared setter. A service is among its machine's stops."""
    stops = standstills_by_machine(schedule)
    crew = zip(schedule.machines, schedule.workers, strict=True)
    machines = {name: Lane(name, False, worker, [], stops[name]) for name, worker in crew}
    is_shared = schedule.instance.staffing == "shared"
    absences = absences_by_worker(schedule) if is_shared else {}
    setters = {name: Lane(name, True, None, [], away) for name, away in absences.items()}
    for row in schedule.activities:
        if row.kind in (Kind.JOB, Kind.SETUP):
            machines[row.machine].rows.append(row)
        if is_shared and row.kind == Kind.SETUP and row.worker is not None:
            setters.setdefault(row.worker, Lane(row.worker, True, None, [], [])).rows.append(row)
    lanes = [*machines.values(), *setters.values()]
    for lane in lanes:
        lane.rows.sort(key=lambda row: row.start)
    return lanes


def stop_labels(words: Words) -> dict[str, str]:
    """Return what a legend calls each kind of Standstill."""
    return {
        "down": "Machine down",
        "off": "Off shift",
        "away": f"{words.worker.capitalize()} away",
        "setter": f"Waits for a {words.worker}",
        "room": "Waits for room",
    }


def critical_path(schedule: Schedule) -> list[int]:
    """Return the indices of a chain of rows, each of which waits for the one before, up to the end of the plan.

    It is empty where such a chain would not explain the plan's value.
    """
    if schedule.instance.features - _KEEP_THE_PATH_WHOLE:
        return []
    rows = schedule[:]
    on_machine: dict[str, int] = {}
    of_job: dict[str | None, int] = {}
    waits_for: list[int | None] = []
    for index, row in enumerate(rows):
        earlier = on_machine.get(row.machine), of_job.get(row.job) if row.job is not None else None
        start = row.start * (1 - SAME_TIME)
        waits_for.append(next((i for i in earlier if i is not None and rows[i].end >= start), None))
        on_machine[row.machine] = of_job[row.job] = index
    path, last = [], max(range(len(rows)), key=lambda index: (rows[index].end, index), default=None)
    while last is not None:
        path.append(last)
        last = waits_for[last]
    return path[::-1]
