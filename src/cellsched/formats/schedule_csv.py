"""The schedule as CSV: a row for each setup and each job on each machine."""

import csv
import io
from collections.abc import Iterable, Sequence

from cellsched.formats.json_text import plain
from cellsched.model.operations import Kind
from cellsched.model.schedule import Schedule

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


def schedule_csv(schedule: Schedule) -> bytes:
    calendar = schedule.instance.shop.calendar
    header = ["machine", "worker", "kind", "group", "job", "start", "end", "nominal", "factor", "learning"]
    rows: list[Sequence[object]] = [header + ["clock_start", "clock_end"] * bool(calendar)]
    for row, kind in zip(schedule, schedule.kind.tolist(), strict=True):
        clock = [time.isoformat(" ", "seconds") for time in calendar.span(row.start, row.end)] if calendar else []
        rows.append([*row[:2], Kind(kind).name.lower(), *row[2:9], *clock])
    return csv_bytes(rows)
