"""Writes an instance as a planner's workbook that explains itself."""

import itertools
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from cellsched.formats.workbook.instance_reader import instance_from_sheets
from cellsched.formats.workbook.loading import load_sheets
from cellsched.formats.workbook.output import CLOCK, Column, Output, width_for
from cellsched.formats.workbook.setups_reader import START, grid_name
from cellsched.formats.workbook.values import word_key
from cellsched.model.calendar import WEEKDAYS
from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, InputError, located
from cellsched.model.instance import Instance
from cellsched.model.parts import Job, same
from cellsched.report.wording import printable

_NOTES = {
    "Machine": "The machines, in the order of the line. Every order visits them in this order.",
    "Current family": "Optional: what the machine is set up for now. That family needs no setup if it runs first.",
    "Available from": "Optional: when the machine is free, as date and time. For a breakdown: when it will be back.",
    "Order": "Each order once. Columns that cellsched does not know are carried to the dispatch lists.",
    "Family": "The orders of a family run together, after one setup on each machine.",
    "Quantity": "Multiplies the times per piece. The lot moves as a whole.",
    "Due": "Optional. Due dates are reported, not optimised. A date alone means the end of that day's last shift.",
    "Status": "Orders that are done, cancelled or on hold are left out. A blank is open.",
    "Done through": "The last machine that the order has left. A blank means not started.",
    "time": "The time per piece on this machine, in the time unit of the sheet Settings. 0 or - for none.",
    "grid": "From the family on the left to the family on top. (start) is an empty machine. no forbids a changeover.",
    "Worker": "Each machine needs a worker of its own. Any others are spare.",
    "factor": "Setup time factor: 1 is normal, 0.8 is faster, 1.5 is slower. no means not qualified.",
    "Learning rate": "Optional: 80 % means that a setup takes 80 % as long each time the count of setups doubles.",
    "Learning floor": "Optional: the share of a setup that never shrinks.",
    "Setups done": "Optional: the setups already behind this worker. A veteran gains little more.",
    "Present": "yes or no.",
    "Setting": "Start is the clock time at which the plan begins. Learning rate: off, or for example 90 %.",
    "Day": "When the whole cell works: a weekday, a range like Mon-Fri, or a date. A night shift may cross midnight.",
}
_NUMBER = "General"


def instance_workbook(instance: Instance, guide: tuple[str, ...] = ()) -> bytes:
    """Return the workbook, or raise InputError with what it cannot carry."""
    faults = Faults()
    for worker in instance.workers:
        if worker.setups is not None or worker.initial_setups is not None:
            faults.add(f"a workbook cannot carry the setup tables of worker {worker.name}; keep this cell as JSON")
    faults.raise_if_any()
    out = Output()
    if guide:
        sheet = out.sheet("Read me")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 105)
        for row, line in enumerate(guide):
            out.put(sheet, row, 0, line, out.style(bold=True, font_size=14) if row == 0 else out.style(text_wrap=True))
    families, times = _all_setups(instance)
    _machines(out, instance, families)
    _orders(out, instance)
    _setups(out, instance, families, times)
    _workers(out, instance)
    _settings(out, instance)
    data = out.finished()
    with located("a workbook cannot carry this cell; read back"):
        _require_same(instance, instance_from_sheets(load_sheets(Path(), data), instance.name))
    return data


def _column(heading: str, width: float = 12, number_format: str = "", **options: Any) -> Column:
    return Column(heading, max(width, len(heading) + 4), number_format, **{"note": _NOTES.get(heading, "")} | options)


def _machines(out: Output, instance: Instance, families: list[str]) -> None:
    shop = instance.shop

    free: list[Any] = [time or None for time in instance.available_from.tolist()]
    calendar = shop.calendar
    is_clock = calendar is not None and all(
        calendar.working_time(calendar.clock(time)) == time for time in free if time
    )
    if calendar and is_clock:
        free = [time and calendar.clock(time) for time in free]
    is_listable = sum(len(name) + 1 for name in families) < 250 and not set(',"=') & set("".join(families))
    rows = [[name, shop.current_groups.get(name), time] for name, time in zip(instance.machines, free, strict=True)]
    columns = [
        _column("Machine", width_for(instance.machines)),
        _column("Current family", width_for(families), choices=families if is_listable else ()),
        _column("Available from", 22, CLOCK if is_clock else _NUMBER),
    ]
    out.table(out.sheet("Machines"), 0, columns, rows)


def _orders(out: Output, instance: Instance) -> None:
    shop = instance.shop
    rank = {name: number for number, name in enumerate(shop.listed_order)}
    listed = [
        (job, instance._group_of[job.name], "open") for job in sorted(instance.jobs, key=lambda j: rank.get(j.name, 0))
    ]
    listed += [(entry.job, entry.group, entry.status.replace("no pieces", "open")) for entry in shop.left_out]
    jobs = [job for job, _, _ in listed]
    headings = list(dict.fromkeys(heading for job in jobs for heading in job.notes))
    has_clock = shop.start is not None and not any(isinstance(job.due, int | float) for job in jobs)

    def due(job: Job) -> Any:
        # A spreadsheet shows midnight as a date alone, which would mean the end of that day.
        is_unclear = isinstance(job.due, datetime) and (job.due.time() == time() or not has_clock)
        return str(job.due) if is_unclear else job.due

    cells: dict[Column, list[Any]] = {
        _column("Order", width_for(job.name for job in jobs)): [job.name for job in jobs],
        _column("Family", width_for(group for _, group, _ in listed)): [group for _, group, _ in listed],
    }
    if any(job.quantity is not None for job in jobs):
        cells[_column("Quantity", 10, _NUMBER)] = [1 if job.quantity is None else job.quantity for job in jobs]
    for index, machine in enumerate(instance.machines):
        per_piece = [float(f"{job.times[index] / (job.quantity or 1):.15g}") if job.times else None for job in jobs]
        cells[_column(machine, 9, _NUMBER, note=_NOTES["time"])] = per_piece
    if "Due" not in headings:
        cells[_column("Due", 22, CLOCK if has_clock else _NUMBER)] = [due(job) for job in jobs]
    cells[_column("Status", choices=("open", "done", "cancelled", "on hold"))] = [status for _, _, status in listed]
    if shop.done_through is not None:
        choices = f"=Machines!$A$2:$A${len(instance.machines) + 1}"
        cells[_column("Done through", choices=choices)] = [shop.done_through.get(job.name) for job in jobs]
    for heading in headings:
        notes = [job.notes.get(heading) for job in jobs]
        cells[Column(heading, width_for([heading, *notes]))] = notes
    out.table(out.sheet("Orders", landscape=True), 0, list(cells), list(zip(*cells.values(), strict=True)))


def _all_setups(instance: Instance) -> tuple[list[str], Floats]:
    """Return every family, and [from, to, machine] with the start as the first row and NaN for a blank."""
    shop, n = instance.shop, len(instance.groups)
    others = (name for entry in shop.other_changeovers for name in (entry.source, entry.target) if name)
    families = list(dict.fromkeys([*instance._group_index, *others]))
    index = {name: number for number, name in enumerate(families)}
    times = np.full((len(families) + 1, len(families), len(instance.machines)), np.nan)
    times[1 : n + 1, :n] = 0 if instance.setups is None else instance.setups
    for entry in shop.other_changeovers:
        row = 0 if entry.source is None else index[entry.source] + 1
        times[row, index[entry.target]] = [np.inf if time is None else time for time in entry.times]
    empty = [number for number, machine in enumerate(instance.machines) if machine not in shop.current_groups]
    times[0][:n, empty] = 0 if instance.initial_setups is None else instance.initial_setups[:, empty]
    times[range(1, len(families) + 1), range(len(families))] = np.nan
    return families, times


def _setups(out: Output, instance: Instance, families: list[str], times: Floats) -> None:
    def cell(time: float) -> Any:
        return "no" if time == np.inf else None if time != time else time

    machines, sources = instance.machines, [START, *families]
    is_shared = np.array_equal(times, np.broadcast_to(times[:, :, :1], times.shape), equal_nan=True)
    names = ["Setup"] if is_shared else [printable(grid_name(machine)) for machine in machines]
    can_name = len({"setup", *map(word_key, names)}) > len(names) or is_shared
    if can_name and (instance.setups is not None or len(families) <= 50):
        across = [Column(family, width_for([family], 8), _NUMBER) for family in families]
        for index, name in enumerate(names):
            rows = [[source, *map(cell, row)] for source, row in zip(sources, times[:, :, index].tolist(), strict=True)]
            corner = Column("From \\ To", width_for(sources, 12), note=_NOTES["grid"])
            out.table(out.sheet(name, landscape=True), 0, [corner, *across], rows)
        return
    listed = np.argwhere(times > 0).tolist()
    rows = [
        ["*", "*", "*", 0],
        *([sources[s], families[t], machines[i], cell(float(times[s, t, i]))] for s, t, i in listed),
    ]
    columns = [
        Column("From", 16, note="A family, (start), or * for any. The row with the fewest * wins."),
        Column("To", 16),
    ]
    out.table(out.sheet("Changeovers"), 0, [*columns, Column("Machine", 16), Column("Time", 10, _NUMBER)], rows)


def _workers(out: Output, instance: Instance) -> None:
    workers = [*instance.workers, *instance.shop.absent]
    columns = [_column("Worker", width_for(worker.name for worker in workers))]
    columns += [_column(machine, 9, _NUMBER, note=_NOTES["factor"]) for machine in instance.machines]
    columns += [_column(heading, 10, _NUMBER) for heading in ("Learning rate", "Learning floor", "Setups done")]
    rows = [
        [
            worker.name, *(worker.factor_on(machine) or "no" for machine in range(len(instance.machines))),
            worker.learning_rate, worker.learning_floor, worker.setups_done,
            "yes" if index < len(instance.workers) else "no",
        ]
        for index, worker in enumerate(workers)
    ]  # fmt: skip
    out.table(out.sheet("Workers", landscape=True), 0, [*columns, _column("Present", choices=("yes", "no"))], rows)


def _settings(out: Output, instance: Instance) -> None:
    shop, sheet = instance.shop, out.sheet("Settings")
    rows: list[list[Any]] = [
        ["Name", instance.name],
        ["Time unit", shop.time_unit or "minutes"],
        ["Setup time unit", None],
        ["Start", None],
        ["Learning rate", "off" if instance.learning_rate == 1 else instance.learning_rate],
        ["Learning floor", instance.learning_floor],
        *([["Setups done", instance.setups_done]] if instance.setups_done else []),
    ]
    out.table(sheet, 0, [_column("Setting", 20), Column("Value", 28, _NUMBER)], rows)
    out.put(sheet, 4, 1, shop.start, out.style(num_format=CLOCK))
    sheet.data_validation(2, 1, 3, 1, {"validate": "list", "source": ["seconds", "minutes", "hours", "days"]})
    shifts: list[list[Any]] = []
    for (begins, ends), alike in itertools.groupby(shop.shifts, key=lambda shift: (shift.begins, shift.ends)):
        days = [shift.day for shift in alike]
        labels = (
            ["Mon-Fri"] if days == list(WEEKDAYS[:5]) else [str(day) if isinstance(day, date) else day for day in days]
        )
        shifts += [[label, begins, ends] for label in labels]
    columns = [_column("Day", 14, choices=("Mon-Fri", *WEEKDAYS)), Column("From", 9, "hh:mm"), Column("To", 9, "hh:mm")]
    out.table(out.sheet("Shifts"), 0, columns, shifts)


def _require_same(given: Instance, read: Instance) -> None:
    """Names that a workbook would merge or trim, and numbers that it would read otherwise, show up here."""
    faults = Faults()
    for what in ("machines", "groups", "jobs", "workers"):
        ours, theirs = ([getattr(part, "name", part) for part in getattr(side, what)] for side in (given, read))
        for name, other in itertools.zip_longest(sorted(ours), sorted(theirs)):
            if name != other:
                raise InputError(
                    f'of the {what}, "{name}" would be lost or renamed; names must differ in more than case and spaces'
                )
    order = [read._job_index[job.name] for job in given.jobs]
    if not np.allclose(given.times, read.times[order], rtol=1e-12, atol=0):
        faults.add("the times of the jobs would change; is a machine named like another column?")
    for job, index in zip(given.jobs, order, strict=True):
        if {k: v.strip() for k, v in job.notes.items() if v.strip()} != read.jobs[index].notes or not same(
            job.due, read.jobs[index].due
        ):
            faults.add(f"the notes or the due time of job {job.name} would change")
    faults.raise_if_any()
