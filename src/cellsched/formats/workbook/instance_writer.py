"""Writes an instance as a planner's workbook that explains itself."""

import itertools
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from cellsched.formats.workbook.calendar_writer import moment_cells, require_same_hours, with_hours, write_calendar
from cellsched.formats.workbook.columns import NOTES, NUMBER, SETTING_NOTES, column
from cellsched.formats.workbook.instance_reader import instance_from_sheets
from cellsched.formats.workbook.loading import load_sheets
from cellsched.formats.workbook.output import CLOCK, Column, Output, width_for
from cellsched.formats.workbook.progress_writer import by_order
from cellsched.formats.workbook.settings_reader import GOALS
from cellsched.formats.workbook.setup_sheets import grid_name
from cellsched.formats.workbook.setups_reader import START
from cellsched.formats.workbook.table import ORDER_HEADINGS
from cellsched.formats.workbook.units import split_heading
from cellsched.formats.workbook.urgency import PRIORITY_WEIGHTS
from cellsched.formats.workbook.values import word_key
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.formats.workbook.workers_reader import default_staffing
from cellsched.model.calendar import SECONDS_PER_UNIT, local_zone
from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, InputError, QuestionError, located
from cellsched.model.instance import Instance
from cellsched.model.parts import Job, same
from cellsched.model.progress import NO_REPORT
from cellsched.model.shop import Shop
from cellsched.report.wording import printable


def instance_workbook(instance: Instance, guide: tuple[str, ...] = ()) -> bytes:
    """Return the workbook, or raise InputError with what it cannot carry."""
    faults = Faults()
    for worker in instance.workers:
        if worker.setups is not None or worker.initial_setups is not None:
            faults.add(f"a workbook cannot carry the setup tables of worker {worker.name}; keep this cell as JSON")
    for key in _keys_beyond_workbook(instance):
        faults.add(f"a workbook cannot carry {key}; keep this cell as JSON")
    if instance.shop.past:
        faults.add("a workbook cannot carry the hours that were worked before a replan; keep this cell as JSON")
    faults.raise_if_any()
    instance = by_order(instance)
    with located("a workbook cannot carry this cell; read back"):
        data = _workbook(instance, guide, [])
        try:
            read = instance_from_sheets(load_sheets(Path(), data), instance.name)
        except QuestionError as error:  # the first reading of each is the literal one
            data = _workbook(instance, guide, [question.readings[0].row for question in error.questions])
            read = instance_from_sheets(load_sheets(Path(), data), instance.name)
        _require_same(instance, read)
    return data


def _keys_beyond_workbook(instance: Instance) -> list[str]:
    """Name each key that is given and has no sheet, even if it has no effect as it stands."""
    of_jobs = [key for key in ("route", "after") if any(getattr(job, key) for job in instance.jobs)]
    of_cell = ("resources", "current_tooling", "overtaking", "setup_needs_job", "wear")
    return [*(f"a job's {key}" for key in of_jobs), *(key for key in of_cell if getattr(instance, key))]


def _workbook(instance: Instance, guide: tuple[str, ...], answers: list[tuple[str, str]]) -> bytes:
    out = Output()
    if guide:
        sheet = out.sheet("Read me")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 95)
        for row, line in enumerate(guide):
            out.put(sheet, row, 0, line, out.style(bold=True, font_size=14) if row == 0 else out.style(text_wrap=True))
    families, times = _all_setups(instance)
    _machines(out, instance, families)
    _orders(out, instance)
    _setups(out, instance, families, times)
    _workers(out, instance)
    _settings(out, instance)
    write_calendar(out, instance)
    unreported = [(NO_REPORT, instance.shop.unreported)] if instance.shop.unreported else []
    _names(out, instance, [*answers, *unreported])
    return out.finished()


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
    listed = zip(instance.machines, free, instance.buffers or [None] * len(free), strict=True)
    rows = [[name, shop.current_groups.get(name), time, room] for name, time, room in listed]
    columns = [
        column("Machine", width_for(instance.machines)),
        column("Current family", width_for(families), choices=families if is_listable else ()),
        column("Available from", 22, CLOCK if is_clock else NUMBER),
        column("Room before", 10, NUMBER),
    ]
    out.table(out.sheet("Machines"), 0, columns, rows)


def _orders(out: Output, instance: Instance) -> None:
    shop = instance.shop
    rank = {name: number for number, name in enumerate(shop.listed_order)}
    listed = [
        (job, instance.group_of[job.name], "open") for job in sorted(instance.jobs, key=lambda j: rank.get(j.name, 0))
    ]
    listed += [(entry.job, entry.group, entry.status.replace("no pieces", "open")) for entry in shop.left_out]
    jobs = [job for job, _, _ in listed]
    headings = list(dict.fromkeys(heading for job in jobs for heading in job.notes))
    cells: dict[Column, list[Any]] = {
        column("Order", width_for(job.name for job in jobs)): [job.name for job in jobs],
        column("Family", width_for(group for _, group, _ in listed)): [group for _, group, _ in listed],
    }
    if any(job.quantity is not None for job in jobs):
        cells[column("Quantity", 10, NUMBER)] = [1 if job.quantity is None else job.quantity for job in jobs]
    for index, machine in enumerate(instance.machines):
        per_piece = [float(f"{job.times[index] / (job.quantity or 1):.15g}") if job.times else None for job in jobs]
        cells[column(machine, 9, NUMBER, note=NOTES["time"])] = ["-" if time == 0 else time for time in per_piece]
    if "Due" not in headings:
        cells |= _due_column(jobs, shop)
    headings = [heading for heading in headings if heading != "Priority"]
    cells |= _urgency_columns(jobs, shop)
    reports = {report.job: report for report in shop.reports if report.is_of_job}
    begun = {name: report.status for name, report in reports.items() if name in instance.job_index}
    statuses = ("open", "not started", "started", "done", "cancelled", "on hold")
    cells[column("Status", choices=statuses)] = [begun.get(job.name) or status for job, _, status in listed]
    for heading, key in (("Actual start", "began"), ("Actual end", "ended")):
        number_format, moments = moment_cells(shop, [getattr(reports.get(job.name), key, None) for job in jobs])
        if any(moment is not None for moment in moments):
            cells[column(heading, 22, number_format)] = moments
    if shop.done_through is not None:
        choices = f"=Machines!$A$2:$A${len(instance.machines) + 1}"
        cells[column("Done through", choices=choices)] = [shop.done_through.get(job.name) for job in jobs]
    if shop.pieces_done is not None:
        cells[column("Pieces done", 10, NUMBER)] = [shop.pieces_done.get(job.name) for job in jobs]
    for heading in headings:
        notes = [job.notes.get(heading) for job in jobs]
        cells[Column(heading, width_for([heading, *notes]))] = notes
    out.table(out.sheet("Orders", landscape=True), 0, list(cells), list(zip(*cells.values(), strict=True)))


def _due_column(jobs: list[Job], shop: Shop) -> dict[Column, list[Any]]:
    """Ends of working days are written as dates alone, so that a date that is typed over one shows no 00:00."""
    dues: list[Any] = [job.due for job in jobs]
    calendar = shop.calendar
    if calendar and all(
        due is None or (isinstance(due, datetime) and due == calendar.end_of_day(due.date())) for due in dues
    ):
        return {column("Due", 18, "ddd yyyy-mm-dd"): [due and due.date() for due in dues]}
    number_format, dues = moment_cells(shop, dues)
    return {column("Due", 22, number_format): dues}


def _urgency_columns(jobs: list[Job], shop: Shop) -> dict[Column, list[Any]]:
    words = [job.notes.get("Priority") for job in jobs]
    cells: dict[Column, list[Any]] = {column("Priority", 10, choices=("high", "normal", "low")): words}
    usual = "B" if any(words) else "C"
    implied = [PRIORITY_WEIGHTS.get(meaning("priorities", word or usual) or "") for word in words]
    if implied != [job.weight for job in jobs]:
        cells[column("Weight", 9, NUMBER)] = [job.weight for job in jobs]
    number_format, releases = moment_cells(shop, [job.release or None for job in jobs])
    cells[column("Earliest start", 22, number_format)] = releases
    cells[column("Rush", 8, choices=("yes", "no"))] = ["yes" if job.name in shop.rush else None for job in jobs]
    return cells


def _all_setups(instance: Instance) -> tuple[list[str], Floats]:
    """Return every family, and [from, to, machine] with the start as the first row and NaN for a blank."""
    shop, n = instance.shop, len(instance.groups)
    others = (name for entry in shop.other_changeovers for name in (entry.source, entry.target) if name)
    families = list(dict.fromkeys([*instance.group_index, *others]))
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
        across = [Column(family, width_for([family], 8), NUMBER) for family in families]
        for index, name in enumerate(names):
            rows = [[source, *map(cell, row)] for source, row in zip(sources, times[:, :, index].tolist(), strict=True)]
            corner = Column("From \\ To", width_for(sources, 12), note=NOTES["grid"])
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
    out.table(out.sheet("Changeovers"), 0, [*columns, Column("Machine", 16), Column("Time", 10, NUMBER)], rows)


def _workers(out: Output, instance: Instance) -> None:
    workers = [*instance.workers, *instance.shop.absent]
    columns = [column("Worker", width_for(worker.name for worker in workers))]
    columns += [column(machine, 9, NUMBER, note=NOTES["factor"]) for machine in instance.machines]
    columns += [column(heading, 10, NUMBER) for heading in ("Learning rate", "Learning floor", "Setups done")]
    columns.append(column("Present", choices=("yes", "no")))
    rows: list[list[Any]] = [
        [
            worker.name, *(worker.factor_on(machine) or "no" for machine in range(len(instance.machines))),
            worker.learning_rate, worker.learning_floor, worker.setups_done,
            "yes" if index < len(instance.workers) else "no",
        ]
        for index, worker in enumerate(workers)
    ]  # fmt: skip
    columns, rows = with_hours(instance.shop, workers, columns, rows)
    if workers:
        out.table(out.sheet("Workers", landscape=True), 0, columns, rows)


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
    choices = {"Time unit": list(SECONDS_PER_UNIT), "Setup time unit": list(SECONDS_PER_UNIT)}
    # What is the default stays blank, so that it follows when the planner changes the Goal or the crew.
    splits = "yes" if instance.split_groups else "no"
    usual_staffing = default_staffing(instance.workers, instance.machines, shop.worker_shifts, instance.has_routes)
    rows += [
        ["Time zone", shop.time_zone or ("none" if shop.start and local_zone(shop.start) else None)],
        ["Goal", GOALS[instance.objective]],
        ["Split families", None if instance.split_groups == (instance.objective != "makespan") else splits],
        ["Setters", None if instance.staffing == usual_staffing else instance.staffing],
        ["Frozen for", shop.frozen_for or None],
    ]
    if shop.reported_at is not None:
        rows.append(["Reported at", str(shop.reported_at)])
    if not (instance.skip_zero_times or instance.times.all()):
        rows.append(["Skip machines", "no"])
    choices |= {"Goal": list(GOALS.values()), "Split families": ["yes", "no"]}
    rows = [[name, value, SETTING_NOTES.get(name)] for name, value in rows]
    out.table(sheet, 0, [column("Setting", 20), Column("Value", 28, NUMBER), Column("What it means", 95)], rows)
    out.put(sheet, 4, 1, shop.start, out.style(num_format=CLOCK))
    for row, (name, _, _) in enumerate(rows, 1):
        if name in choices:
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": choices[name]})


def _names(out: Output, instance: Instance, answers: list[tuple[str, str]]) -> None:
    """Keep notes from being read as something else, such as a note "Delivery date" as the due date."""
    shop = instance.shop
    values: dict[str, set[str]] = {}
    for job in (*instance.jobs, *(entry.job for entry in shop.left_out)):
        for heading, text in job.notes.items():
            values.setdefault(heading, set()).add(text)
    rows = list(answers)
    for heading in (heading for heading in values if heading not in ("Due", "Priority")):
        tells_status = any(meaning("statuses", text) for text in (heading, *values[heading]))
        if tells_status or meaning("headings", split_heading(heading)[0]) in (*ORDER_HEADINGS, "Time unit"):
            rows.append((f"Orders: {heading}", "note"))
    if shop.time_unit == "days" and shop.shifts:
        rows.append(("1 day", "24 h"))
    if rows:
        out.table(out.sheet("Names"), 0, [column("Theirs", 30), column("Means", 30)], rows)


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
    order = [read.job_index[job.name] for job in given.jobs]
    if not np.allclose(given.times, read.times[order], rtol=1e-12, atol=0):
        faults.add("the times of the jobs would change; is a machine named like another column?")
    for job, index in zip(given.jobs, order, strict=True):
        if {k: v.strip() for k, v in job.notes.items() if v.strip()} != read.jobs[index].notes or not same(
            job.due, read.jobs[index].due
        ):
            faults.add(f"the notes or the due time of job {job.name} would change")
        if (job.weight, job.release) != (read.jobs[index].weight, read.jobs[index].release):
            faults.add(f"the weight or the release of job {job.name} would change")
    for key in ("objective", "split_groups", "buffers", "staffing"):
        if getattr(given, key) != getattr(read, key):
            faults.add(f"{key} would change")
    if given.shop.rush != read.shop.rush:
        faults.add("the rush orders would change; a workbook runs them in the order of their rows")
    require_same_hours(given, read, faults)
    faults.raise_if_any()
