"""Writes the plan workbook: what a planner reads, edits and pins up."""

import io
import itertools
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from rich.cells import cell_len

from cellsched.formats.workbook.garbage import without_collection
from cellsched.formats.workbook.output import CLOCK, Column, Output, width_for
from cellsched.formats.workbook.plan_data import DATA_SHEET, detail_rows
from cellsched.formats.workbook.plan_queues import QUEUE_SHEETS, resource_headings, write_queues
from cellsched.formats.workbook.plan_reader import SCHEDULE
from cellsched.model.operations import Activity, Kind
from cellsched.model.result import Result
from cellsched.planning.edits import Digest
from cellsched.planning.remarks import of_work
from cellsched.report.changes import changes_of
from cellsched.report.dispatch import Dispatch, Line, WorkList
from cellsched.report.goal import has_due_dates
from cellsched.report.lateness import due_of_change, due_text, late_table
from cellsched.report.load import FULL
from cellsched.report.summary import Summary, size_text
from cellsched.report.travellers import HEADINGS, travellers
from cellsched.report.wording import unit

_SHEETS = ("Summary", "Sequence", "Assignment", "Rounds", "Schedule", "Gantt", "Changes", DATA_SHEET)
_KINDS = {Kind.JOB: "order", Kind.SETUP: "setup", Kind.SERVICE: "service", Kind.OUTSIDE: "outside"}
_WIDEST_IN_LIST = 20  # letters; longer texts wrap, as a wide list is printed small
_MOST_LISTED = 25_000  # rows of the schedule; nobody prints the lists of months
_MOST_TRAVELLERS = 500
_TRAVELLER_ROWS = 32  # on a page
_LIST_TOP = 3  # the row of a list's headings
_Table = tuple[list[Column], Sequence[Sequence[Any]]]
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MINUTE = timedelta(minutes=1)
_MINUTES_A_DAY = 1440


@without_collection()
def plan_workbook(result: Result, with_chart: bool = True) -> bytes:
    writer = _Writer(result)
    writer.summary()
    if result.instance.has_routes:
        writer.queues()
    else:
        writer.sequence()
    if result.instance.staffing == "fixed":
        writer.assignment()
    elif not result.instance.has_routes:
        writer.rounds()
    if result.instance.has_routes:
        writer.load()
        writer.travellers()
    writer.dispatch_lists()
    writer.schedule()
    if with_chart:
        writer.chart()
    writer.changes()
    writer.hidden_details()
    return writer.out.finished()


class _Writer:
    def __init__(self, result: Result) -> None:
        self.out = Output((*_SHEETS, *QUEUE_SHEETS, "Load", "Travellers") if result.instance.has_routes else _SHEETS)
        self._result = result
        self._instance = result.instance
        self._summary, self._dispatch = Summary(result), Dispatch(result, _MOST_LISTED)
        self._calendar, self._clock = result.instance.shop.calendar, cache(self._serial)
        self._width_of = cache(cell_len)
        self._in_unit = f" ({unit(result.instance.shop)})".replace(" ()", "")
        self._in_working_unit = (
            self._in_unit.replace("(", "(working ") if of_work(result.instance.shop) else self._in_unit
        )
        self._number = "#,##0" if result.makespan > 5000 else "#,##0.0" if result.makespan > 50 else "0.000"
        self._families = width_for([group.name for group in result.instance.groups], 12)
        self._orders = width_for([job.name for job in result.instance.jobs], 12)

    def _serial(self, time: float, ending: bool) -> float:
        """Return a clock time as Excel counts it, or else the working time."""
        if not self._calendar:
            return time
        return _serial_of(self._calendar.clock(time, ending))

    def _span(self, row: Activity | Line) -> tuple[float, float]:
        return self._clock(row.start, row.start == row.end), self._clock(row.end, True)

    def _time_column(self, heading: str, short: bool = False) -> Column:
        if self._calendar:
            return Column(heading, 16, "ddd d mmm hh:mm") if short else Column(heading, 22, CLOCK)
        return Column(heading + self._in_unit, 12, self._number)

    def _titled(self, name: str, title: str, subtitle: str, landscape: bool = False) -> Any:
        sheet = self.out.sheet(name, landscape)
        sheet.hide_gridlines(2)
        self.out.put(sheet, 0, 0, title[:250], self.out.style(bold=True, font_size=16, font_color="#1F3A5F"))
        self.out.put(sheet, 1, 0, subtitle[:250], self.out.style(font_color="#555555"))
        return sheet

    def summary(self) -> None:
        out, summary = self.out, self._summary
        headings, late = late_table(summary.late, self._instance.shop)
        sheet, row = self._titled("Summary", self._instance.name or "Plan", size_text(self._instance), bool(late)), 3
        widths = [width_for([*self._instance.machines, *(label for label, _ in summary.facts)], 16), 21, 21, *[16] * 5]
        for index, texts in enumerate(zip(headings, *late, strict=True)):
            widths[index : index + 1] = [min(30, width_for(texts, widths[index] if index < len(widths) else 10))]
        for index, width in enumerate(widths):
            sheet.set_column(index, index, width)
        for label, text in summary.facts:
            out.put(sheet, row, 0, label, out.style(bold=True, valign="top"))
            sheet.merge_range(row, 1, row, 6, "", wrapped := out.style(text_wrap=True, valign="top"))
            out.put(sheet, row, 1, text[:2000], wrapped)
            sheet.set_row(row, 16 * math.ceil(min(len(text), 2000) / sum(widths[1:7])))
            row += 1
        for columns, rows in (([*map(Column, headings)], late), self._loads(), self._setters()):
            if rows:
                out.table(sheet, row + 1, columns, rows, ruled=True, is_main=False)
                row += len(rows) + 2

    def _loads(self) -> _Table:
        loads = self._summary.loads
        cells: dict[Column, Sequence[Any]] = {Column("Machine"): [load.machine for load in loads]}
        if self._instance.staffing == "fixed":
            cells[Column("Worker")] = [load.worker for load in loads]
        cells |= {Column(heading, number_format="0.0%"): shares for heading, shares in self._summary.shares.items()}
        cells[Column("Closing family")] = [load.closing_group for load in loads]
        return list(cells), list(zip(*cells.values(), strict=True))

    def _setters(self) -> _Table:
        counts = [Column(name, number_format="General") for name in ("Setups in this plan", "Setups done after it")]
        time = Column("Setup time" + self._in_unit, number_format=self._number)
        return [Column("Worker"), *counts, time], self._summary.setups_by_worker

    def queues(self) -> None:
        write_queues(self.out, self._result, self._time_column("Planned start"), lambda time: self._clock(time, False))

    def sequence(self) -> None:
        plan, ends, shop = self._result.plan, self._result.job_ends, self._instance.shop
        note = "The order of these rows is the plan. Move whole rows, save, and run: cellsched evaluate CELL PLAN"
        columns = [Column("Family", self._families, note=note), Column("Order", self._orders)]
        columns.append(self._time_column("Planned end"))
        rows = [[group, job, self._clock(ends[job], True)] for group, jobs in plan.sequence for job in jobs]
        late_by = {late.job: late.by_text for late in self._summary.late}
        if has_due_dates(self._instance):
            columns += [Column("Due", 23), Column("Late by", 14, note="Working time.")]
            dues = {job.name: due_text(job, shop) for job in self._instance.jobs}
            for cells, job in zip(rows, plan.jobs, strict=True):
                cells += [dues[job], late_by.get(job, "")]
        opens = [job == jobs[0] for _, jobs in plan.sequence for job in jobs]
        self.out.table(self.out.sheet("Sequence"), 0, columns, rows, opens, alarming=[j in late_by for j in plan.jobs])

    def assignment(self) -> None:
        instance, crew = self._instance, self._result.plan.workers
        columns = [
            Column("Machine", width_for(instance.machines)),
            Column("Worker", width_for(w.name for w in instance.workers), note="Swap names to change the crew."),
        ]
        self.out.table(self.out.sheet("Assignment"), 0, columns, [[m, crew.get(m)] for m in instance.machines])

    def rounds(self) -> None:
        plan = self._result.plan
        note = (
            "Each setter makes their setups in the order of these rows. Once rows on Sequence are moved, this sheet "
            "is not used: the setup that is asked for first goes to the setter who would end it first."
        )
        columns = [
            Column("Worker", width_for(plan.rounds), note=note),
            Column("Batch", 8, "0", "A run of one family on Sequence, counted from 1."),
            Column("Machine", width_for(self._instance.machines)),
            Column("Family", self._families),
        ]
        rows: list[Sequence[Any]] = []
        for worker, own in plan.rounds.items():
            rows += [(worker, batch, machine, plan.sequence[batch - 1].group) for batch, machine in own]
            if not own:
                rows.append([worker])
        self.out.table(self.out.sheet("Rounds"), 0, columns, rows, is_long=True)

    def load(self) -> None:
        if (load := self._summary.load) is None:
            return
        subtitle = f"Work and setups, as a share of the hours that each has. The bottleneck is {load.text}."
        sheet = self._titled("Load", f"Load by {load.period_name}", subtitle, landscape=True)
        columns = [Column("", width_for(row.name for row in load.rows)), Column("Count", 7, "0")]
        columns += [Column(period, 11, "0%") for period in ("All", *load.periods)]
        rows = [[row.name, row.size, row.share, *row.shares] for row in load.rows]
        is_bottleneck = [row is load.bottleneck for row in load.rows]
        self.out.table(sheet, _LIST_TOP, columns, rows, ruled=True, alarming=is_bottleneck)
        scale = {"type": "3_color_scale", "min_type": "num", "mid_type": "num", "max_type": "num"}
        stops = {"min_value": 0, "mid_value": 0.8, "max_value": FULL}
        colours = {"min_color": "#FFFFFF", "mid_color": "#B5CDEA", "max_color": "#F7B267"}
        sheet.conditional_format(_LIST_TOP + 1, 2, _LIST_TOP + len(rows), len(columns) - 1, scale | stops | colours)

    def travellers(self) -> None:
        """Each has a shaded row with its facts, and then its steps. No page breaks within one."""
        rows: list[Sequence[str | None]] = []
        opens = []
        breaks = [0]
        for own in travellers(self._result, _MOST_TRAVELLERS):
            if len(rows) > breaks[-1] and len(rows) - breaks[-1] + len(own.stages) >= _TRAVELLER_ROWS:
                breaks.append(len(rows))
            facts = [f"{heading}: {text}" for heading, text in own.facts.items()]
            rows.append([own.job, "   ".join(filter(None, [own.warning, *facts])), *[None] * (len(HEADINGS) + 1)])
            rows += [[own.job, *stage, None, None] for stage in own.stages]
            opens += [True, *[False] * len(own.stages)]
        widths = (18, width_for(self._instance.machines), 26, 19, 19, 20, 20)
        columns = [Column("Order", self._orders), *map(Column, HEADINGS, widths), Column("Pieces", 9), Column("Signed")]
        subtitle = self._instance.name
        if len(self._instance.jobs) > _MOST_TRAVELLERS:
            subtitle += f": the {_MOST_TRAVELLERS:,} orders that start first. The plan as .html has all"
        sheet = self._titled("Travellers", "Travellers", subtitle, landscape=True)
        self.out.table(sheet, _LIST_TOP, columns, rows, opens, ruled=True, is_long=True)
        self.out.break_pages(sheet, [_LIST_TOP + 1 + row for row in breaks[1:]])

    def dispatch_lists(self) -> None:
        for work in self._dispatch.lists:
            lines = [line for section in work.sections for line in section.lines]
            cells = self._list_columns(work, lines)
            columns = [*(column for column, _ in cells), Column("Done", 7)]
            rows = [(*row, None) for row in zip(*(values for _, values in cells), strict=True)]
            is_wide = sum(column.width for column in columns) > 100
            sheet = self._titled(self.out.free_name(work.name), work.title, self._dispatch.subtitle, is_wide)
            shaded = [line.kind != "order" and not work.is_setter for line in lines]
            late = [bool(line.late_by) for line in lines]
            self.out.table(sheet, _LIST_TOP, columns, rows, shaded, ruled=True, alarming=late, wraps=True, is_long=True)
            ends = itertools.accumulate(len(section.lines) for section in work.sections[:-1])
            self.out.break_pages(sheet, [_LIST_TOP + 1 + end for end in ends])

    def _list_columns(self, work: WorkList, lines: list[Line]) -> list[tuple[Column, list[Any]]]:
        def texts(heading: str, values: list[str]) -> tuple[Column, list[Any]]:
            longest = max(map(self._width_of, {heading, *values}))
            return Column(heading, min(longest, _WIDEST_IN_LIST) + 3), values

        dispatch, spans = self._dispatch, [self._span(line) for line in lines]
        cells: list[tuple[Column, list[Any]]] = [
            (self._time_column("Start", short=True), [start for start, _ in spans]),
            (self._time_column("End", short=True), [end for _, end in spans]),
        ]
        times = Column("Time" + self._in_unit, 11, self._number), [line.time for line in lines]
        if work.is_setter:
            cells.append(texts("Machine", [line.machine for line in lines]))
            if dispatch.has_steps:
                cells.append(texts("For", [line.purpose for line in lines]))
            cells.append(texts("From family", [line.source for line in lines]))
            cells += [texts("To family", [line.group for line in lines]), times]
        else:
            cells.append(texts("Family", [line.group for line in lines]))
            cells.append(texts("Order", [line.task for line in lines]))
            if dispatch.has_quantities:
                cells.append((Column("Quantity", 10, "General"), [line.quantity for line in lines]))
            cells.append(times)
            for index in dispatch.filled(lines):
                details = [line.details[index] if line.details else "" for line in lines]
                cells.append(texts(dispatch.headings[index], details))
        if any(line.remark for line in lines):
            cells.append(texts("Remark", [line.remark for line in lines]))
        if len(dispatch.shifts) > 1 and any(section.shift_name for section in work.sections):
            cells.append(texts("Shift", [section.shift_name for section in work.sections for _ in section.lines]))
        return cells

    def schedule(self) -> None:
        schedule, n_committed = self._result.schedule, len(self._result.plan.committed)
        working = "Working time since the start. replan reads this sheet, so leave it as it is."
        columns = [Column(SCHEDULE[0], 14), Column(SCHEDULE[1], 14), Column(SCHEDULE[2], self._families)]
        columns += [Column(SCHEDULE[3], self._orders), Column("Kind", 8)]
        columns += [self._time_column("Start"), self._time_column("End")] if self._calendar else []
        columns += [Column(heading, 11, "#,##0.00", working) for heading in SCHEDULE[4:6]]
        columns += [Column(heading, 10, "0.000" if heading == "Learning" else "0.00") for heading in SCHEDULE[6:9]]
        columns += [Column("Time", 10, "#,##0.00", "For a setup: Nominal x Factor x Learning = Time.")]
        has_pauses = bool(n_committed or schedule.paused.any())
        if has_pauses:
            columns += [Column("Committed"), *(Column(heading, 10, "#,##0.00") for heading in SCHEDULE[9:])]
        has_routes = self._instance.has_routes
        if has_routes:
            columns += [Column("Step", 6, "0"), *map(Column, resource_headings(schedule.resources.shape[1]))]
        rows = []
        for index, row in enumerate(schedule.activities):
            cells: list[Any] = [*row[:3], row.job if has_routes or row.is_step else None, _KINDS[row.kind]]
            if self._calendar:
                cells += self._span(row)
            cells += [*row[4:9], row.duration]
            if has_pauses:
                cells += ["yes" if index < n_committed else None, row.paused or None, row.resumed or None]
            if has_routes:
                cells += [row.step, *row.resources]
            rows.append(cells + [None] * (len(columns) - len(cells)))
        sheet = self.out.sheet("Schedule", landscape=True)
        self.out.table(sheet, 0, columns, rows, is_long=True)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)

    def chart(self) -> None:
        from cellsched.report.gantt import chart_bytes

        sheet = self.out.sheet("Gantt", landscape=True)
        sheet.hide_gridlines(2)
        sheet.fit_to_pages(1, 1)
        image = io.BytesIO(chart_bytes(self._result, "png"))
        sheet.insert_image(0, 0, "gantt.png", {"image_data": image, "description": "The plan as a Gantt chart"})

    def changes(self) -> None:
        if (changes := changes_of(self._result)) is None:
            return
        sheet = self._titled(
            "Changes", "Changes", "Against the plan that was running" if changes else "Nothing has changed", True
        )
        columns = [Column("What", max(self._orders, 14)), Column("Family", self._families), Column("Change", 34)]
        columns += [
            self._time_column("Old end"),
            self._time_column("New end"),
            Column("By" + self._in_working_unit, 18, self._number),
        ]
        rows: list[list[Any]] = []
        for change in changes:
            old, new = (None if end is None else self._clock(end, True) for end in (change.old_end, change.new_end))
            rows.append([*change[:3], _serial_of(change.old_clock) if change.old_clock else old, new, change.shift])
        if any(change.due is not None or change.promise for change in changes):
            columns += [Column("Due", 23), Column("Promise", 16)]
            for cells, change in zip(rows, changes, strict=True):
                cells += [due_of_change(change, self._instance), change.promise]
        self.out.table(sheet, 3, columns, rows, ruled=True, alarming=["late" in change.promise for change in changes])

    def hidden_details(self) -> None:
        rows, sheet = detail_rows(self._result.plan, str(Digest.of(self._instance))), self.out.sheet(DATA_SHEET)
        rows.append(("objective", self._result.objective))
        for row, cells in enumerate(rows):
            for column, text in enumerate(cells):
                self.out.put(sheet, row, column, text)
        sheet.hide()


def _serial_of(moment: datetime) -> float:
    """Excel would cut the seconds, not round them."""
    return (moment - _EXCEL_EPOCH + _MINUTE / 2) // _MINUTE / _MINUTES_A_DAY + 1e-9
