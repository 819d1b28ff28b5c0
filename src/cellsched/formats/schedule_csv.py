"""The schedule as CSV: a row for each setup, service and step."""

import csv
import io
from collections.abc import Iterable, Sequence

from cellsched.formats.json_text import plain
from cellsched.formats.workbook.garbage import without_collection
from cellsched.model.schedule import Schedule
from cellsched.report.travels import Travels

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Return rows as CSV in which no text is taken for a formula."""
    out = io.StringIO()
    csv.writer(out).writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else plain(cell) for cell in row]
        for row in rows
    )
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # without the mark, Excel assumes a code page


@without_collection()
def schedule_csv(schedule: Schedule) -> bytes:
    """In a cell with routes, a setup names the step that it is for, and each row has its step and its resources."""
    calendar = schedule.instance.shop.calendar
    travels = Travels(schedule) if schedule.instance.has_routes else None
    header = ["machine", "worker", "kind", "group", "job", "start", "end", "nominal", "factor", "learning"]
    if calendar:
        header += ["clock_start", "clock_end"]
    if travels:
        header += ["step", "step_name", "resources"]
    rows: list[Sequence[object]] = [header]
    for row in schedule.activities:
        job = row.job if travels or row.is_step else None
        cells: list[object] = [row.machine, row.worker, row.kind.name.lower(), row.group, job, *row[4:9]]
        if calendar:
            cells += [time.isoformat(" ", "seconds") for time in calendar.span(row.start, row.end)]
        if travels:
            step = travels.step_of(row)
            cells += [row.step, step and step.name, "; ".join(row.resources)]
        rows.append(cells)
    return csv_bytes(rows)
