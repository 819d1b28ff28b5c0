"""Writes when the cell, its machines and its workers work: Shifts, Downtime, and the hours on Workers."""

import itertools
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from cellsched.formats.workbook.columns import NOTES, NUMBER, column
from cellsched.formats.workbook.output import CLOCK, Column, Output, width_for
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.errors import Faults
from cellsched.model.instance import Instance
from cellsched.model.parts import Moment, Worker
from cellsched.model.shop import Shop
from cellsched.model.windows import Windows


def moment_cells(shop: Shop, moments: Sequence[Moment | None]) -> tuple[str, list[Any]]:
    """Return a column's number format and its cells."""
    is_clock = shop.start is not None and not any(isinstance(moment, int | float) for moment in moments)

    def cell(moment: Moment | None) -> Any:
        if isinstance(moment, datetime) and moment.time() == time():  # 00:00 alone would be read as a whole day
            return f"{moment.date() - timedelta(1)} 24:00"
        return str(moment) if isinstance(moment, datetime) and not is_clock else moment

    return CLOCK if is_clock else NUMBER, [cell(moment) for moment in moments]


def with_hours(
    shop: Shop,
    workers: Sequence[Worker],
    own_shifts: Mapping[str, Sequence[Shift]],
    columns: list[Column],
    rows: list[list[Any]],
) -> tuple[list[Column], list[list[Any]]]:
    """Return the table of workers with their shifts and absences."""
    full: list[list[Any]] = []
    for worker, row in zip(workers, rows, strict=True):
        shifts = own_shifts.get(worker.name, ())
        names = ", ".join(dict.fromkeys(shift.name for shift in shifts if shift.name))
        away = worker.away
        full.append([*row, names, *(away[0] if away else (None, None))])
        full += [[worker.name, *[None] * len(row), *window] for window in away[1:]]
    number_format, edges = moment_cells(shop, [edge for row in full for edge in row[-2:]])
    hours = [column(heading, 22, number_format) for heading in ("Away from", "Away to")]
    rows = [[*row[:-2], *edges[2 * index : 2 * index + 2]] for index, row in enumerate(full)]
    return [*columns, column("Shift", note=NOTES["own shifts"]), *hours], rows


def write_calendar(out: Output, instance: Instance) -> None:
    if instance.shop.shifts or instance.shop.closed or instance.shop.machine_shifts:
        _shifts(out, instance)
    _downtime(out, instance)


def _shifts(out: Output, instance: Instance) -> None:
    shop = instance.shop
    if shop.machine_shifts:
        own = {machine: shop.machine_shifts.get(machine) or shop.shifts for machine in instance.machines}
        rows = [[*row, machine] for machine, shifts in own.items() for row in _shift_rows(shifts)]
    else:
        rows = [[*row, None] for row in _shift_rows(shop.shifts)]
    rows += [[str(day), "closed", "closed", None, None, None] for day in shop.closed]
    columns = [
        column("Day", 14, choices=("Mon-Fri", *WEEKDAYS)),
        *(column(heading, 9, "hh:mm", note=NOTES["hours"]) for heading in ("From", "To")),
        column("Shift"),
        column("Break", 24),
        column("Machine", width_for(instance.machines), note=NOTES["own hours"]),
    ]
    out.table(out.sheet("Shifts"), 0, columns, rows)


def _shift_rows(shifts: Sequence[Shift]) -> list[list[Any]]:
    by_day = itertools.groupby(sorted(shifts, key=lambda shift: str(shift.day)), key=lambda shift: shift.day)
    # Among rows that overlap, one for a single day would replace a range.
    overlaps = any(
        later[0] < earlier[1] for _, own in by_day for earlier, later in itertools.pairwise(sorted(s.span for s in own))
    )
    rows: list[list[Any]] = []
    for (begins, ends, name, breaks), alike in itertools.groupby(
        shifts, key=lambda s: (s.begins, s.ends, s.name, s.breaks)
    ):
        days = [shift.day for shift in alike]
        labels = ["Mon-Fri"] if days == list(WEEKDAYS[:5]) and not overlaps else [str(day) for day in days]
        pauses = ", ".join("-".join(edge.isoformat("auto" if edge.second else "minutes") for edge in p) for p in breaks)
        rows += [[label, begins, "24:00" if begins == ends == time() else ends, name, pauses] for label in labels]
    return rows


def _downtime(out: Output, instance: Instance) -> None:
    shop = instance.shop
    reasons = {(stop.machine, stop.begins, stop.ends): stop.reason for stop in shop.stops}
    stops = [
        (machine, *window)
        for machine, windows in zip(instance.machines, instance.downtime or (), strict=False)
        for window in windows
    ]
    rank = {stop: number for number, stop in enumerate(reasons)}
    stops.sort(key=lambda stop: rank.get(stop, len(rank)))
    number_format, edges = moment_cells(shop, [edge for stop in stops for edge in stop[1:]])
    machines = f"=Machines!$A$2:$A${len(instance.machines) + 1}"
    columns = [
        column("Machine", width_for(instance.machines), note=NOTES["stopped"], choices=machines),
        *(column(heading, 22, number_format, note=NOTES["stop"]) for heading in ("From", "To")),
        column("Reason", 30),
        column("Repeat", choices=("daily", "weekly", "monthly")),
    ]
    rows = [[stop[0], *edges[2 * index : 2 * index + 2], reasons.get(stop)] for index, stop in enumerate(stops)]
    out.table(out.sheet("Downtime"), 0, columns, rows)


def require_same_hours(given: Instance, read: Instance, faults: Faults) -> None:
    ours, theirs = given.shop, read.shop
    if ours.calendar and theirs.calendar and ours.start:
        dated = [shift.day for shift in ours.shifts if isinstance(shift.day, date)]
        last = min(max([ours.start.date(), *dated, *ours.closed]), date(9999, 1, 1))
        until = datetime.combine(last, time()) + timedelta(15)
        if ours.calendar.worked(until) != theirs.calendar.worked(until):
            faults.add("the shifts would change")
            return
    resources = [resource.name for resource in given.resources]
    read_windows = dict(zip((resource.name for resource in read.resources), read.resource_windows, strict=True))
    for kind, names, one, other in (
        ("resource", resources, given.resource_windows, [read_windows[name] for name in resources]),
        ("machine", given.machines, given.down_windows, read.down_windows),
        ("worker", [worker.name for worker in given.workers], given.away_windows, read.away_windows),
    ):
        for name, before, after in zip(names, one, other, strict=True):
            if not _cover_the_same(before, after):
                faults.add(f"the hours of {kind} {name} would change; own shifts must be named shifts of the cell")


def _cover_the_same(one: Windows, other: Windows) -> bool:
    until = max((end for _, end in (*one.spans, *other.spans)), default=0.0) + one.period + other.period + 1

    def merged(windows: Windows) -> list[float]:
        edges: list[float] = []
        for start, end in windows.until(until):
            if edges and start <= edges[-1] + 1e-6:
                edges[-1] = max(edges[-1], min(end, until))
            else:
                edges += [start, min(end, until)]
        return edges

    ours, theirs = merged(one), merged(other)
    return len(ours) == len(theirs) and np.allclose(ours, theirs, rtol=1e-12, atol=1e-6)
