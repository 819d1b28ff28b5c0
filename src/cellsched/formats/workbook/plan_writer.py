"""Writes the plan workbook: what a planner reads, edits and pins up."""

import io
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from cellsched.formats.workbook.output import CLOCK, Column, Output, width_for
from cellsched.formats.workbook.plan_data import DATA_SHEET, detail_rows
from cellsched.formats.workbook.plan_reader import SCHEDULE
from cellsched.model.result import Result
from cellsched.model.schedule import Operation
from cellsched.report.changes import changes_of
from cellsched.report.dispatch import Dispatch
from cellsched.report.summary import Summary, size_text
from cellsched.report.wording import to_minute, unit

_SHEETS = ("Summary", "Sequence", "Assignment", "Schedule", "Gantt", "Changes", DATA_SHEET)
_EXCEL_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(days=1)


def plan_workbook(result: Result, with_chart: bool = True) -> bytes:
    writer = _Writer(result)
    writer.summary()
    writer.decisions()
    writer.dispatch_lists()
    writer.schedule()
    if with_chart:
        writer.chart()
    writer.changes()
    writer.hidden_details()
    return writer.out.finished()


class _Writer:
    def __init__(self, result: Result) -> None:
        self.out, self._result, self._instance = Output(_SHEETS), result, result.instance
        self._summary, self._dispatch = Summary(result), Dispatch(result)
        self._calendar, self._clock = result.instance.shop.calendar, cache(self._serial)
        self._in_unit = f" ({unit(result.instance.shop)})".replace(" ()", "")
        self._number = "#,##0" if result.makespan > 5000 else "#,##0.0" if result.makespan > 50 else "0.000"
        self._families = width_for([group.name for group in result.instance.groups], 12)
        self._orders = width_for([job.name for job in result.instance.jobs], 12)

    def _serial(self, time: float, ending: bool) -> float:
        """Return a clock time as Excel counts it, or else the working time. Excel would cut the seconds, not round."""
        if not self._calendar:
            return time
        return (to_minute(self._calendar.clock(time, ending)) - _EXCEL_EPOCH) / _DAY + 1e-9

    def _span(self, row: Operation) -> tuple[float, float]:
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
        sheet, row = self._titled("Summary", self._instance.name or "Plan", size_text(self._instance)), 3
        sheet.set_column(0, 0, width_for(self._instance.machines, 16))
        sheet.set_column(1, 5, 21 if summary.late else 16)
        for label, text in [*summary.facts, *(("Warning", text) for text in self._instance.shop.warnings)]:
            out.put(sheet, row, 0, label, out.style(bold=True, valign="top"))
            sheet.merge_range(row, 1, row, 5, "", wrapped := out.style(text_wrap=True, valign="top"))
            out.put(sheet, row, 1, text[:2000], wrapped)
            sheet.set_row(row, 16 * (1 + min(len(text), 2000) // 80))
            row += 1
        shares = [Column(heading, number_format="0.0%") for heading in ("Work", "Setup", "Idle")]
        counts = [
            Column(heading, number_format="General") for heading in ("Setups in this plan", "Setups done after it")
        ]
        lateness = [
            *map(Column, ("Late order", "Family", "Due", "Ends")),
            Column("Late by" + self._in_unit, 9, self._number),
        ]
        for columns, rows in (
            ([Column("Machine"), Column("Worker"), *shares, Column("Closing family")], summary.loads),
            ([Column("Worker"), *counts], summary.setups_by_worker),
            (lateness, summary.late),
        ):
            if rows:
                out.table(sheet, row + 1, columns, rows, ruled=True, is_main=False)
                row += len(rows) + 2

    def decisions(self) -> None:
        plan, ends, instance = self._result.plan, self._summary.job_ends, self._instance
        note = "The order of these rows is the plan. Move whole rows, save, and run: cellsched evaluate CELL PLAN"
        columns = [
            Column("Family", self._families, note=note),
            Column("Order", self._orders),
            self._time_column("Planned end"),
        ]
        rows = [[group, job, self._clock(ends[job], True)] for group, jobs in plan.sequence for job in jobs]
        opens = [job == jobs[0] for _, jobs in plan.sequence for job in jobs]
        self.out.table(self.out.sheet("Sequence"), 0, columns, rows, shaded=opens)
        names = width_for(worker.name for worker in instance.workers)
        columns = [
            Column("Machine", width_for(instance.machines)),
            Column("Worker", names, note="Swap names to change the crew."),
        ]
        self.out.table(self.out.sheet("Assignment"), 0, columns, [[m, plan.workers.get(m)] for m in instance.machines])

    def dispatch_lists(self) -> None:
        dispatch = self._dispatch
        columns = [self._time_column("Start", short=True), self._time_column("End", short=True)]
        columns += [Column("Family", self._families), Column("Order", self._orders)]
        columns += [Column("Quantity", 10, "General")] * dispatch.has_quantities
        columns += [Column("Time" + self._in_unit, 11, self._number)]
        details = list(zip(*map(dispatch.details, self._instance._job_index), strict=True))
        columns += [Column(h, width_for([h, *texts], 8)) for h, texts in zip(dispatch.headings, details, strict=True)]
        is_wide = sum(column.width for column in columns) > 95
        for machine, rows in dispatch.by_machine.items():
            sheet = self._titled(self.out.free_name(machine), dispatch.title(machine), dispatch.subtitle, is_wide)
            cells = [
                [
                    *self._span(row), row.group, dispatch.task(row),
                    *[dispatch.quantity(row)] * dispatch.has_quantities,
                    row.end - row.start - row.paused, *dispatch.details(row.job), None,
                ]
                for row in rows
            ]  # fmt: skip
            self.out.table(
                sheet, 3, [*columns, Column("Done", 8)], cells, [row.job is None for row in rows], ruled=True
            )

    def schedule(self) -> None:
        schedule, n_committed = self._result.schedule, len(self._result.plan.committed)
        working = "Working time since the start. replan reads this sheet, so leave it as it is."
        columns = [Column(SCHEDULE[0], 14), Column(SCHEDULE[1], 14), Column(SCHEDULE[2], self._families)]
        columns += [Column(SCHEDULE[3], self._orders), Column("Kind", 8)]
        columns += [self._time_column("Start"), self._time_column("End")] if self._calendar else []
        columns += [Column(heading, 11, "#,##0.00", working) for heading in SCHEDULE[4:6]]
        columns += [Column(heading, 10, "0.000" if heading == "Learning" else "0.00") for heading in SCHEDULE[6:9]]
        columns += [Column("Time", 10, "#,##0.00", "For a setup: Nominal x Factor x Learning = Time.")]
        columns += [Column("Committed"), *(Column(h, 10, "#,##0.00") for h in SCHEDULE[9:])] if n_committed else []
        rows = [
            (
                *row[:4], "setup" if row.job is None else "order",
                *(self._span(row) if self._calendar else ()), *row[4:9],
                row.end - row.start - row.paused,
                *(("yes", row.paused or None, row.resumed or None) if index < n_committed else ()),
            )
            for index, row in enumerate(schedule)
        ]  # fmt: skip
        sheet = self.out.sheet("Schedule", landscape=True)
        self.out.table(sheet, 0, columns, rows)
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
            "Changes", "Changes", "Against the plan that was running" if changes else "Nothing has changed"
        )
        columns = [Column("What", max(self._orders, 14)), Column("Family", self._families), Column("Change", 34)]
        columns += [
            self._time_column("Old end"),
            self._time_column("New end"),
            Column("By" + self._in_unit, 10, self._number),
        ]
        rows = [
            [*change[:3], *(None if end is None else self._clock(end, True) for end in change[3:5]), change.shift]
            for change in changes
        ]
        self.out.table(sheet, 3, columns, rows, ruled=True)

    def hidden_details(self) -> None:
        plan, sheet = self._result.plan, self.out.sheet(DATA_SHEET)
        for row, cells in enumerate(detail_rows(plan)):
            for column, text in enumerate(cells):
                self.out.put(sheet, row, column, text)
        sheet.hide()
