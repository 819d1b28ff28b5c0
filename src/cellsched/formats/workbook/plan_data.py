"""The hidden sheet of a plan workbook, whose rows are a key and up to two texts."""

from datetime import datetime
from typing import Any

from cellsched.formats.workbook.sheet import Book
from cellsched.formats.workbook.values import text_of
from cellsched.model.plan import Plan

DATA_SHEET = "Plan data"
FORMAT = "cellsched-plan-workbook/1"


def detail_rows(plan: Plan) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("format", FORMAT), ("now", repr(plan.now))]
    rows += [("start", plan._start.isoformat())] if plan._start else []
    return [*rows, *(("first", name) for name in plan.first), *(("assign", *pair) for pair in plan.assign.items())]


def details_from(book: Book) -> dict[str, Any]:
    """Return the keywords of Plan that the sheet holds."""
    details: dict[str, Any] = {"first": [], "assign": {}}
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
            elif key == "now":
                details["now"] = float(value)
            elif key == "start":
                details["_start"] = datetime.fromisoformat(value).replace(tzinfo=None)
        except ValueError:
            book.faults.add(f"sheet {DATA_SHEET}, cell B{row + 1}: {key} is damaged, or from a newer cellsched")
    return details
