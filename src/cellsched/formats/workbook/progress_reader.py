"""The progress on the sheet Orders: of whole orders or, where they have rows of their own, of operations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any

from cellsched.formats.workbook.cells import or_none
from cellsched.formats.workbook.moments import Moments
from cellsched.formats.workbook.order_layouts import Entry, Layout
from cellsched.formats.workbook.statuses import Statuses, strictest
from cellsched.formats.workbook.values import pieces_of
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.model.checks import TIME
from cellsched.model.parts import Moment
from cellsched.model.progress import Reported, Status
from cellsched.model.shop import Shop


@dataclass
class OrderProgress:
    """What an order's rows say of it."""

    status: str = "open"
    through: str | None = None  # the last machine on which its operation is done
    reports: list[Reported] = field(default_factory=list)


class ProgressReader:
    """Reads the columns Status, Actual start and Actual end, and the Pieces done of operations."""

    def __init__(self, layout: Layout, shop: Shop, statuses: Statuses, pieces_in_one: float) -> None:
        self._layout = layout
        self._table = layout.table
        self._shop = shop
        self._pieces_in_one = pieces_in_one
        self._moments = Moments(layout.table, shop, "Actual start", "Actual end")
        rows = ((row, entry.name) for entry in layout.entries for row in entry.rows)
        self._stated = {row: status for row, name in rows if (status := statuses.of(row, f" of order {name}"))}

    @cached_property
    def counts_by_operation(self) -> bool:
        """Beside Done through, one count for an order is that of its next machine."""
        table = self._table
        entries = [entry for entry in self._layout.entries if entry.operations]
        if "Done through" not in table.columns or "Pieces done" not in table.columns:
            return bool(entries)
        counts = ({table.cell(row, "Pieces done") for row in e.rows if table.has(row, "Pieces done")} for e in entries)
        return any(len(own) > 1 for own in counts)

    @cached_property
    def _has_operation_statuses(self) -> bool:
        """A status may also be the order's, and stand in its first row or in all of them."""
        table = self._table
        doubtful = None
        for entry in (entry for entry in self._layout.entries if entry.operations and len(entry.rows) > 1):
            first, *others = ((self._stated.get(row), self._word(row)) for row in entry.rows)
            if any(other[0] for other in others) and any(other != first for other in others):
                return True
            if first[0] == "done" and not others[0][0] and table.has(entry.rows[1], "Order"):
                doubtful = doubtful or entry
        if doubtful is None:
            return False
        text = f"only the first row of order {doubtful.name} says that it is done"
        readings = {"order": "a status is the whole order's", "operation": "it is that of the row's operation"}
        answer = table.ask(doubtful.rows[0], table.columns["Status"], text, table.topic("Status is of"), readings)
        return answer == "operation"

    @cached_property
    def _names_started_work(self) -> bool:
        return any(self._word(row) == "started" for row in self._stated)

    def _word(self, row: int) -> str | None:
        """Return what an open status says of the progress. SAP lists several codes."""
        table = self._table
        texts = [table.context.translated(table.sheet.rows[row][column]) for column in table.all_of("Status")]
        codes = [code for text in texts if re.fullmatch(r"[A-ZÄÖÜ ]+", text) for code in text.split() if len(code) < 5]
        found = {meaning("progress", text) for text in texts} - {None} or {meaning("progress", code) for code in codes}
        return next((word for word in ("started", "not started", "prepared", "waiting") if word in found), None)

    def of(self, entry: Entry, quantity: float | None) -> OrderProgress:
        """Return an order's progress. `quantity` is in pieces."""
        stated = {self._stated[row] for row in entry.rows if row in self._stated}
        if self._has_operation_statuses and len(entry.rows) > 1:
            stated.discard("done")
        progress = OrderProgress(strictest(stated) or "open")
        whole = Reported(entry.name, status=None if self._has_operation_statuses else self._order_status(entry))
        if not entry.operations:
            whole = replace(whole, **self._times(entry.rows[0], entry.name))
            progress.status = "done" if progress.status == "open" and whole.ended is not None else progress.status

        rows_on: dict[str, list[int]] = {}
        for number, row in entry.operations or ():
            rows_on.setdefault(self._layout.machines[number], []).append(row)
        for machine, rows in rows_on.items():
            report = self._operation(entry.name, machine, rows, 1.0 if quantity is None else quantity)
            if report.status == "done":
                progress.through = machine
            has_times = report.began is not None or report.ended is not None
            if has_times or (report.status != "done" and (report.status or report.pieces is not None)):
                progress.reports.append(report)
        if whole != Reported(entry.name):
            progress.reports.append(whole)
        return progress

    def _order_status(self, entry: Entry) -> Status | None:
        """A word like "released" means that work has not started only where others say that it has."""
        words = {self._word(row) for row in entry.rows if self._stated.get(row) == "open"}
        if "started" in words:
            return "started"
        if "not started" in words or ("prepared" in words and self._names_started_work):
            return "not started"
        return None

    def _operation(self, order: str, machine: str, rows: Sequence[int], quantity: float) -> Reported:
        """Operations in a row on one machine are one step, which has the mean of their pieces."""
        parts = [self._row(order, machine, row, quantity) for row in rows]
        if len(parts) == 1 or not any(part.shows_work for part in parts):
            return parts[0]
        if all(part.status == "done" for part in parts):
            return replace(parts[-1], began=parts[0].began)
        pieces = sum(quantity if part.status == "done" else part.pieces or 0.0 for part in parts) / len(parts)
        return Reported(order, machine=machine, status="started", pieces=pieces or None, began=parts[0].began)

    def _row(self, order: str, machine: str, row: int, quantity: float) -> Reported:
        pieces = None
        if self.counts_by_operation:
            count = self._table.optional(row, "Pieces done", f" of order {order}", or_none(pieces_of), TIME)
            pieces = None if count is None else min(count * self._pieces_in_one, quantity)
        report = Reported(order, machine=machine, pieces=pieces, **self._times(row, order))
        stated = self._stated.get(row) if self._has_operation_statuses else None
        if stated == "done" or report.ended is not None or (pieces and pieces == quantity):
            return replace(report, status="done", pieces=None)
        if stated and self._word(row) == "started":
            return replace(report, status="started", pieces=pieces or None)
        if stated and self._word(row) and not report.shows_work:
            return replace(report, status="not started")
        return report

    def _times(self, row: int, order: str) -> dict[str, Any]:
        """A date alone is the beginning of its first shift, or the end of its last."""

        def read(heading: str) -> Moment | None:
            parse = partial(self._moments.moment, heading, partial(self._edge_of_day, heading))
            moment: Moment | None = self._table.optional(row, heading, f" of order {order}", parse)
            return moment

        return {"began": read("Actual start"), "ended": read("Actual end")}

    def _edge_of_day(self, heading: str, day: date) -> datetime:
        calendar = self._shop.calendar
        assert calendar
        return calendar.start_of_day(day) if heading == "Actual start" else calendar.end_of_day(day)
