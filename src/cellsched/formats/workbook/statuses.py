"""A row's status, whichever columns tell it: Status, a mark under Cancelled, or such words under another heading."""

import re
from collections.abc import Container, Sequence
from functools import partial
from typing import Any

from cellsched.formats.workbook.cells import name_of
from cellsched.formats.workbook.content import is_date_like
from cellsched.formats.workbook.moments import is_no_date
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, is_blank, is_dash, is_error, text_of, yes_or_no
from cellsched.formats.workbook.vocabulary import meaning, mentions, says, terms

_STRICTEST_FIRST = ("cancelled", "done", "on hold", "open")


class Statuses:
    def __init__(self, table: Table) -> None:
        """Take the table's further columns that tell a status."""
        self._table = table
        self._marks: dict[int, str] = {}
        self._known: dict[tuple[Any, ...], str | None] = {}  # by a row's cells
        for column in list(table.others):
            if marked := status_marked_by(table, column):
                self._marks[column] = marked
            if marked or self._holds_statuses(column):
                table.take(column, "Status")

    def _holds_statuses(self, column: int) -> bool:
        """Words like "delivered" may also be about the material or the invoice, and are then asked about."""
        table = self._table
        heading = table.meant(column)
        if column in table.unused("Status"):
            return True
        if "Status" in table.columns or mentions(heading, "other matter") or says(heading, "note"):
            return False
        texts = set(map(text_of, table.below(column)))
        return bool(texts) and not meaning("headings", heading) and all(meaning("statuses", text) for text in texts)

    def of(self, row: int, owner: str = "", columns: Sequence[int] = ()) -> str | None:
        """Return the strictest status that the row states, in these columns or else in all."""
        table = self._table
        columns = columns or table.all_of("Status")
        cells = (*columns, *[table.sheet.rows[row][column] for column in columns])
        if cells in self._known:
            return self._known[cells]
        stated = set()
        for column in columns:
            if is_blank(cell := table.sheet.rows[row][column]) or is_dash(cell):
                continue
            parse = (
                partial(_marked, self._marks[column]) if column in self._marks else partial(_worded, table, row, column)
            )
            stated.add(table.context.read((table.sheet, row, column), table.heading(column) + owner, parse))
        if None not in stated:  # a fault is reported in each of its rows
            self._known[cells] = strictest(stated)
        return strictest(stated)

    def counts(self, row: int) -> bool:
        """Tell whether a row of a calendar holds."""
        return self.of(row) not in ("cancelled", "on hold")


def strictest(stated: Container[str | None]) -> str | None:
    """Return the status that wins among these."""
    return next((status for status in _STRICTEST_FIRST if status in stated), None)


def status_marked_by(table: Table, column: int) -> str | None:
    """Return the status that a column like Cancelled or Active gives by yes and no, or by a date."""
    heading = re.sub(r"^is[\s_]|\s(on|at|date|am)$", "", table.meant(column), flags=re.I)
    status = "active" if says(heading, "active") else meaning("statuses", heading)
    if status in (None, "open") or mentions(heading, "other matter"):
        return None
    texts = set(map(text_of, table.below(column)))
    if status == "done" and "1" in texts:
        return None  # it may count pieces
    marks = (says(text, "yes") or says(text, "no") or meaning("statuses", text) == status for text in texts)
    others = (is_dash(text) or is_date_like(text) or is_error(text) for text in texts)
    return status if all(map(any, zip(marks, others, strict=True))) else None


def _marked(status: str, cell: Any, habits: Habits) -> str | None:
    if is_no_date(cell, None):
        return None
    is_marked = is_date_like(cell) or meaning("statuses", text_of(cell)) == status or yes_or_no(cell, habits)
    if status == "active":
        return None if is_marked else "on hold"
    return status if is_marked else None


def _worded(table: Table, row: int, column: int, cell: Any, habits: Habits) -> str:
    context = table.context
    word = context.translated(name_of(cell, habits), table.sheet.name)
    if status := meaning("statuses", word):
        return status
    # SAP lists several short codes, of which most say nothing about the progress.
    codes = word.split() if re.fullmatch(r"[A-ZÄÖÜ]{3,4}(\s+[A-ZÄÖÜ]{2,4})+", word) else []
    found = {meaning("statuses", context.translated(code)) for code in codes} if "NOT" not in codes else set()
    if status := strictest(found):
        return status
    readings = {status: f"such a row is {status}" for status in terms("statuses")}
    return table.ask(row, column, f"the status {word} is not known", text_of(cell), readings)
