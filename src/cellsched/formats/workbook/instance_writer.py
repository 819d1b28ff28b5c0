"""Writes an instance as a planner's workbook that explains itself."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from cellsched.formats.workbook.calendar_writer import moment_cells, with_hours, write_calendar
from cellsched.formats.workbook.columns import NOTES, NUMBER, SETTING_NOTES, column, used_columns
from cellsched.formats.workbook.instance_reader import instance_from_sheets
from cellsched.formats.workbook.loading import load_sheets
from cellsched.formats.workbook.output import CLOCK, Column, Output, width_for
from cellsched.formats.workbook.progress_writer import by_order
from cellsched.formats.workbook.read_back import require_same
from cellsched.formats.workbook.settings_reader import GOALS
from cellsched.formats.workbook.setup_sheets import grid_name
from cellsched.formats.workbook.setups_reader import START
from cellsched.formats.workbook.shop_writer import write_progress, write_routings, write_tools
from cellsched.formats.workbook.step_details import DETAILS
from cellsched.formats.workbook.table import ORDER_HEADINGS
from cellsched.formats.workbook.units import split_heading
from cellsched.formats.workbook.urgency import PRIORITY_WEIGHTS
from cellsched.formats.workbook.values import word_key
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.formats.workbook.workers_reader import default_staffing
from cellsched.model.calendar import SECONDS_PER_UNIT, local_zone
from cellsched.model.checks import Floats
from cellsched.model.errors import Faults, QuestionError, located
from cellsched.model.instance import Instance
from cellsched.model.parts import Job, Worker
from cellsched.model.progress import NO_REPORT
from cellsched.model.shop import Shop
from cellsched.report.wording import printable

_READ_ON_ORDERS = (*ORDER_HEADINGS, *DETAILS, "Time unit", "After", "Parent order")


def instance_workbook(instance: Instance, guide: tuple[str, ...] = ()) -> bytes:
    """Return the workbook, or raise InputError with what it cannot carry."""
    faults = Faults()
    for worker in instance.workers:
        if worker.setups is not None or worker.initial_setups is not None:
            faults.add(f"a workbook cannot carry the setup tables of worker {worker.name}; keep this cell as JSON")
    for job in (job for job in instance.jobs if job.route and job.route[0].under_way):
        faults.add(f"a workbook cannot carry under_way of job {job.name}; keep this cell as JSON", "under_way")
    for machine, wear in zip(instance.machines, instance.wear or (), strict=False):
        if wear and wear.rate and wear.every is None:
            faults.add(f"a workbook cannot carry the wear of {machine}, as it has no service; keep this cell as JSON")
    if instance.shop.past:
        faults.add("a workbook cannot carry the hours that were worked before a replan; keep this cell as JSON")
    faults.raise_if_any()
    if not _has_routings(instance):
        instance = by_order(instance)
    with located("a workbook cannot carry this cell; read back"):
        data = _workbook(instance, guide, [])
        try:
            read = instance_from_sheets(load_sheets(Path(), data), instance.name)
        except QuestionError as error:  # the first reading of each is the literal one
            data = _workbook(instance, guide, [question.readings[0].row for question in error.questions])
            read = instance_from_sheets(load_sheets(Path(), data), instance.name)
        require_same(instance, read)
    return data


def _has_routings(instance: Instance) -> bool:
    """Tell whether the times need more than a column for each machine."""
    return bool({"route", "resources"} & instance.features) or any(e.job.route for e in instance.shop.left_out)


def write_guide(out: Output, lines: Sequence[str]) -> None:
    sheet = out.sheet("Read me")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 95)
    for row, line in enumerate(lines):
        out.put(sheet, row, 0, line, out.style(bold=True, font_size=14) if row == 0 else out.style(text_wrap=True))


def _workbook(instance: Instance, guide: tuple[str, ...], answers: list[tuple[str, str]]) -> bytes:
    out = Output()
    if guide:
        write_guide(out, guide)
    has_routings = _has_routings(instance)
    has_changeovers = instance.setups is not None or instance.initial_setups is not None
    _machines(out, instance)
    jobs = _orders(out, instance)
    if has_routings:
        write_routings(out, instance, jobs)
        write_progress(out, instance)
        write_tools(out, instance)
    if has_changeovers or instance.shop.other_changeovers or not has_routings:
        _setups(out, instance, *_all_setups(instance))
    _workers(out, instance)
    _settings(out, instance)
    write_calendar(out, instance)
    unreported = [(NO_REPORT, instance.shop.unreported)] if instance.shop.unreported else []
    _names(out, instance, [*answers, *unreported])
    return out.finished()


def _machines(out: Output, instance: Instance) -> None:
    shop = instance.shop
    families = _all_families(instance)
    free: list[Any] = [time or None for time in instance.available_from.tolist()]
    calendar = shop.calendar
    is_clock = calendar is not None and all(
        calendar.working_time(calendar.clock(time)) == time for time in free if time
    )
    if calendar and is_clock:
        free = [time and calendar.clock(time) for time in free]
    is_listable = sum(len(name) + 1 for name in families) < 250 and not set(',"=') & set("".join(families))
    listed = zip(instance.machines, free, instance.buffers or [None] * len(free), strict=True)
    rows: list[list[Any]] = [[name, shop.current_groups.get(name), time, room] for name, time, room in listed]
    columns = [
        column("Machine", width_for(instance.machines)),
        column("Current family", width_for(families), choices=families if is_listable else ()),
        column("Available from", 22, CLOCK if is_clock else NUMBER),
        column("Room before", 10, NUMBER),
    ]
    columns += map(column, ("Work centre", "Setup key", "Setup needs order"))
    columns += [
        column(name, 10, NUMBER)
        for name in ("Service every", "Service takes", "Run since service", "Slower at service")
    ]
    needs_order = np.broadcast_to(instance.setup_needs_job, len(rows))
    for row, needs, wear in zip(rows, needs_order, instance.wear or [None] * len(rows), strict=True):
        said = "no" if _has_routings(instance) else None
        row.extend(
            [shop.work_centres.get(row[0]), (instance.current_tooling or {}).get(row[0]), "yes" if needs else said]
        )
        every = wear and wear.every
        row.extend([every, wear.service, wear.age, 100 * wear.rate * every] if wear and every else [None] * 4)
    out.table(out.sheet("Machines"), 0, *used_columns(columns, rows, n_kept=3 if instance.has_routes else 4))


def _orders(out: Output, instance: Instance) -> list[Job]:
    """Return the jobs in the order of their rows."""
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
    for index, machine in enumerate(() if _has_routings(instance) else instance.machines):
        per_piece = [float(f"{job.times[index] / (job.quantity or 1):.15g}") if job.times else None for job in jobs]
        cells[column(machine, 9, NUMBER, note=NOTES["time"])] = ["-" if time == 0 else time for time in per_piece]
    if "Due" not in headings:
        cells |= _due_column(jobs, shop)
    headings = [heading for heading in headings if heading != "Priority"]
    cells |= _urgency_columns(jobs, shop)
    if any(job.after for job in jobs):
        cells[column("After")] = [", ".join(job.after) for job in jobs]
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
    return jobs


def _due_column(jobs: list[Job], shop: Shop) -> dict[Column, list[Any]]:
    """Ends of working days are written as dates alone, so that a date that is typed over one shows no 00:00."""
    dues: list[Any] = [shop.true_due(job) for job in jobs]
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


def _all_families(instance: Instance) -> list[str]:
    others = (name for entry in instance.shop.other_changeovers for name in (entry.source, entry.target) if name)
    return list(dict.fromkeys([*instance.group_index, *others]))


def _all_setups(instance: Instance) -> tuple[list[str], Floats]:
    """Return every family, and [from, to, machine] with the start as the first row and NaN for a blank."""
    shop, n = instance.shop, len(instance.groups)
    families = _all_families(instance)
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
    shifts = dict(instance.shop.worker_shifts)
    if operators := instance.shop.operators:
        rows = [[*row, None] for row in rows]
        rows += [[own.name, *[None] * (len(columns) - 2), "yes", ", ".join(own.skills)] for own in operators]
        columns, rows = used_columns([*columns, column("Skill")], rows, n_kept=1)
        workers += [Worker(own.name, away=own.away) for own in operators]
        shifts |= {own.name: own.shifts for own in operators}
    if workers:
        out.table(out.sheet("Workers", landscape=True), 0, *with_hours(instance.shop, workers, shifts, columns, rows))


def _settings(out: Output, instance: Instance) -> None:
    """What is the default stays blank, so that it follows when the planner changes the Goal or the crew."""
    shop = instance.shop
    usual_staffing = default_staffing(instance.workers, instance.machines, shop.worker_shifts, instance.has_routes)
    splits_as_usual = instance.has_routes or instance.split_groups == (instance.objective != "makespan")
    splits = "yes" if instance.split_groups else "no"
    values = {
        "Name": instance.name,
        "Time unit": shop.time_unit or "minutes",
        "Setup time unit": None,
        "Start": shop.start,
        "Learning rate": "off" if instance.learning_rate == 1 else instance.learning_rate,
        "Learning floor": instance.learning_floor,
        "Time zone": shop.time_zone or ("none" if shop.start and local_zone(shop.start) else None),
        "Goal": GOALS[instance.objective],
        "Split families": None if splits_as_usual else splits,
        "Setters": None if instance.staffing == usual_staffing else instance.staffing,
        "Frozen for": shop.frozen_for or None,
    }
    if _has_routings(instance):
        has_empty_steps = any(0 in step.times.values() for route in instance.routes for step in route)
    else:
        has_empty_steps = not (instance.skip_zero_times or instance.times.all())
    rare = {
        "Setups done": instance.setups_done,
        "Margin": shop.margin,
        "Overtaking": instance.overtaking and "yes",
        "Reported at": shop.reported_at is not None and str(shop.reported_at),
        "Skip machines": has_empty_steps and "no",
    }
    write_settings(out, values | {name: value for name, value in rare.items() if value})


def write_settings(out: Output, values: Mapping[str, Any]) -> None:
    sheet = out.sheet("Settings")
    rows = [[name, value, SETTING_NOTES.get(name)] for name, value in values.items()]
    out.table(sheet, 0, [column("Setting", 20), Column("Value", 28, NUMBER), Column("What it means", 95)], rows)
    choices = {"Goal": list(GOALS.values())}
    choices |= {name: list(SECONDS_PER_UNIT) for name in ("Time unit", "Setup time unit")}
    choices |= {name: ["yes", "no"] for name in ("Split families", "Setup for every lot")}
    for row, (name, value) in enumerate(values.items(), 1):
        if name in choices:
            sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": choices[name]})
        elif name == "Start" or (name == "Reported at" and value is None):
            out.put(sheet, row, 1, value, out.style(num_format=CLOCK))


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
        ours = meaning("headings", split_heading(heading)[0])
        if tells_status or ours in _READ_ON_ORDERS or (ours and instance.has_routes):
            rows.append((f"Orders: {heading}", "note"))
    if shop.time_unit == "days" and shop.shifts:
        rows.append(("1 day", "24 h"))
    if rows:
        out.table(out.sheet("Names"), 0, [column("Theirs", 30), column("Means", 30)], rows)
