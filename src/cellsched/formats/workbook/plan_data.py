"""The hidden sheet of a plan workbook, whose rows are a key and up to two texts."""

import json
from datetime import datetime
from typing import Any

from cellsched.formats.json_text import parse
from cellsched.formats.timebase_json import timebase_entry, timebase_from
from cellsched.formats.traces_json import traces_entry, traces_from
from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.values import text_of
from cellsched.model.errors import located
from cellsched.model.plan import Plan

DATA_SHEET = "Plan data"
FORMAT = "cellsched-plan-workbook/1"
_TEXT_PER_ROW = 4_000


def detail_rows(plan: Plan, made_for: str) -> list[tuple[str, ...]]:
    """Return the rows for all that a plan holds beyond the other sheets."""
    rows: list[tuple[str, ...]] = [("format", FORMAT), ("now", repr(plan.now))]
    rows += [("start", plan.start.isoformat())] if plan.start else []
    rows += [("frozen", repr(plan.frozen))] if plan.frozen is not None else []
    rows.append(("made_for", made_for))
    rows += [("report", plan.report)] if plan.report else []
    rows += [("entered", job, repr(time)) for job, time in plan.entered.items()]
    if plan.timebase:
        entry = timebase_entry(plan.timebase)
        rows += [(key, entry[key]) for key in ("time_unit", "time_zone") if key in entry]
        rows += [("shift", day, " ".join(hours)) for day, *hours in entry.get("shifts", ())]
        rows += [(key, text) for key in ("closed", "worked") for text in entry.get(key, ())]
        rows += [("day_end", *pair) for pair in entry.get("day_ends", {}).items()]
        if "worked_days" in entry:
            rows += _json_rows("worked_days", entry["worked_days"])
    if traces := traces_entry(plan.traces):
        rows += _json_rows("traces", traces)
    rows += [("machine_of", f"{job}:{step}", machine) for (job, step), machine in plan.machine_of.items()]
    return [*rows, *(("first", name) for name in plan.first), *(("assign", *pair) for pair in plan.assign.items())]


def _json_rows(key: str, value: Any) -> list[tuple[str, str]]:
    text = json.dumps(value, separators=(",", ":")).replace(" ", r"\u0020")  # a cell's edges are trimmed
    return [(key, text[start : start + _TEXT_PER_ROW]) for start in range(0, len(text), _TEXT_PER_ROW)]


def details_from(book: Book) -> dict[str, Any]:
    """Return the keywords of Plan that the sheet holds, and `made_for`."""
    details: dict[str, Any] = {"first": [], "assign": {}, "machine_of": {}, "entered": {}}
    timebase: dict[str, Any] = {}
    traces = []
    worked_days = []
    sheet = book.sheet(DATA_SHEET)
    for row, cells in enumerate(sheet.rows if sheet else ()):
        key, value, other = [*map(text_of, cells), "", ""][:3]
        try:
            if key == "format" and value != FORMAT:
                raise ValueError
            if key == "first":
                details["first"].append(value)
            elif key == "assign":
                details["assign"][value] = other
            elif key == "machine_of":
                job, _, step = value.rpartition(":")
                details["machine_of"][job, int(step)] = other
            elif key == "entered":
                details["entered"][value] = float(other)
            elif key == "traces":
                traces.append(value)
            elif key == "worked_days":
                worked_days.append(value)
            elif key == "now":
                details["now"] = float(value)
            elif key == "start":
                details["start"] = datetime.fromisoformat(value).replace(tzinfo=None)
            elif key == "frozen":
                details["frozen"] = float(value)
            elif key in ("made_for", "report"):
                details[key] = value
            elif key in ("time_unit", "time_zone"):
                timebase[key] = value
            elif key == "shift":
                timebase.setdefault("shifts", []).append([value, *other.split()])
            elif key == "day_end":
                timebase.setdefault("day_ends", {})[value] = other
            elif key in ("closed", "worked"):
                timebase.setdefault(key, []).append(value)
        except ValueError:
            book.faults.add(f"sheet {DATA_SHEET}, cell B{row + 1}: {key} is damaged, or from a newer cellsched")
    with book.faults.collecting(), located(f"sheet {DATA_SHEET} is damaged"):
        if worked_days:
            timebase["worked_days"] = parse("".join(worked_days))
        details["timebase"] = timebase_from(timebase)
        details["traces"] = traces_from(parse("".join(traces) or "{}"))
    return details
