"""What the chart and the page draw alike: the lanes and the critical path."""

import heapq
import re
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from cellsched.model.operations import Activity, Kind
from cellsched.model.schedule import Schedule
from cellsched.model.tolerances import SAME_TIME
from cellsched.planning.centres import resource_pools, work_centres
from cellsched.report.stops import Standstill, absences_by_resource, absences_by_worker, standstills_by_machine
from cellsched.report.travels import OUTSIDE
from cellsched.report.wording import is_planners, words_of

# Under any other feature, work also waits for things that are no row, or the plan's end is not the point.
_KEEP_THE_PATH_WHOLE = {"split_groups", "skip_zero_times", "release"}


LaneKind = Literal["machine", "outside", "setter", "resource"]


class Lane(NamedTuple):
    """A row of the chart: a machine, all work outside, a shared setter, or a resource."""

    name: str
    kind: LaneKind
    worker: str | None  # a machine's own
    rows: list[Activity]  # in the order of their starts; only those outside can overlap
    stops: list[Standstill]
    centre: str = ""  # a machine's work centre, or a resource's skill or tool


def lanes_of(schedule: Schedule) -> list[Lane]:
    """Return the lanes by their kinds and their centres. A service is among its machine's stops."""
    stops = standstills_by_machine(schedule)
    instance = schedule.instance
    crew = dict(zip(schedule.machines, schedule.workers, strict=True))
    machines = {
        name: Lane(name, "machine", crew[name], [], stops[name], instance.shop.work_centres.get(name, ""))
        for members in work_centres(instance).values()
        for name in members
    }
    outside = Lane(OUTSIDE, "outside", None, [], [])
    is_shared = schedule.instance.staffing == "shared"
    absences = absences_by_worker(schedule) if is_shared else {}
    setters = {name: Lane(name, "setter", None, [], away) for name, away in absences.items()}
    away_of = absences_by_resource(schedule)
    resources: dict[str, Lane] = {}
    for pool, members in resource_pools(instance).items():
        for name in members:
            resources.setdefault(name, Lane(name, "resource", None, [], away_of[name], "" if pool == name else pool))
    for row in schedule.activities:
        if row.kind in (Kind.JOB, Kind.SETUP):
            machines[row.machine].rows.append(row)
        elif row.kind == Kind.OUTSIDE:
            outside.rows.append(row)
        if is_shared and row.kind == Kind.SETUP and row.worker is not None:
            setters.setdefault(row.worker, Lane(row.worker, "setter", None, [], [])).rows.append(row)
        for name in row.resources:
            resources.setdefault(name, Lane(name, "resource", None, [], [])).rows.append(row)
    lanes = [*machines.values(), *([outside] if outside.rows else []), *setters.values(), *resources.values()]
    for lane in lanes:
        lane.rows.sort(key=lambda row: row.start)
    return lanes


def tracks_of(rows: Sequence[Activity]) -> list[int]:
    """Return a track for each of a lane's rows, from 0, such that none on one track overlap."""
    tracks = []
    taken: list[tuple[float, int]] = []  # a heap of ends with their tracks
    free: list[int] = []
    for row in rows:
        while taken and taken[0][0] <= row.start:
            heapq.heappush(free, heapq.heappop(taken)[1])
        tracks.append(heapq.heappop(free) if free else len(taken))
        heapq.heappush(taken, (row.end, tracks[-1]))
    return tracks


def stop_labels(schedule: Schedule) -> dict[str, str]:
    """Return what a legend calls each kind of Standstill."""
    worker = words_of(schedule.instance.shop).worker
    return {
        "down": "Machine down",
        "service": "Service",
        "off": "Off shift",
        "away": "Away" if schedule.instance.resources else f"{worker.capitalize()} away",
        "setter": f"Waits for a {worker}",
        "resource": "Waits for an operator or a tool"
        if is_planners(schedule.instance.shop)
        else "Waits for a resource",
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


def short_names(names: Collection[str]) -> dict[str, str]:
    """Return what a narrow bar shows of each name: WO-2401 and WO-2402 are told apart by their numbers."""
    found = {name: re.fullmatch(r"(\D*)(\d.*)", name) for name in names}
    is_one_series = len({parts and parts[1] for parts in found.values()}) == 1
    return {name: parts[2] if parts and is_one_series else name for name, parts in found.items()}
