"""What the rows of one table say of progress: of whole orders or, where they have rows of their own, of operations."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any

from cellsched.formats.workbook.cells import or_none
from cellsched.formats.workbook.layout import Entry
from cellsched.formats.workbook.moments import Moments
from cellsched.formats.workbook.statuses import Statuses, strictest
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import is_blank, pieces_of
from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.model.checks import TIME
from cellsched.model.parts import Moment
from cellsched.model.progress import Reported, Status
from cellsched.model.shop import Shop

PROGRESS_HEADINGS = ("Status", "Pieces done", "Actual start", "Actual end")


class ProgressRows:
    """`is_by_operation` says that the table has nothing but operations, so that no status is the order's."""

    def __init__(
        self, table: Table, entries: Sequence[Entry], shop: Shop, pieces_in_one: float, is_by_operation: bool = False
    ) -> None:
        self.table = table
        self._entries = {entry.name: entry for entry in entries}
        self._shop = shop
        self._pieces_in_one = pieces_in_one
        self._is_by_operation = is_by_operation
        self._moments = Moments(table, shop, "Actual start", "Actual end")
        self._words: dict[tuple[Any, ...], str | None] = {}  # by a row's cells
        self._reports: dict[tuple[Any, ...], Reported] = {}
        statuses = Statuses(table)
        columns = table.all_of("Status")
        # Beside the operations' status, another column may have the order's.
        has_operations = any(entry.operations for entry in entries)
        self._of_orders = [c for c in columns if has_operations and says(table.meant(c), "order status")]
        self._of_rows = [column for column in columns if column not in self._of_orders]
        self._stated = self._statuses(statuses, self._of_rows)
        self._stated_of_orders = self._statuses(statuses, self._of_orders)
        self._telling = [
            *self._of_rows,
            *(table.columns[name] for name in PROGRESS_HEADINGS[1:] if name in table.columns),
        ]

    def _statuses(self, statuses: Statuses, columns: Sequence[int]) -> dict[int, str]:
        owners = ((entry, f" of order {entry.name}") for entry in self._entries.values() if columns)
        rows = ((row, owner) for entry, owner in owners for row in entry.rows)
        return {row: status for row, owner in rows if (status := statuses.of(row, owner, columns))}

    @cached_property
    def counts_by_operation(self) -> bool:
        """Beside Done through, one count for an order is that of its next machine."""
        table = self.table
        entries = [entry for entry in self._entries.values() if entry.operations]
        if "Done through" not in table.columns or "Pieces done" not in table.columns:
            return bool(entries)
        counts = ({table.cell(row, "Pieces done") for row in e.rows if table.has(row, "Pieces done")} for e in entries)
        return any(len(own) > 1 for own in counts)

    @cached_property
    def _has_operation_statuses(self) -> bool:
        """A status may also be the order's, and stand in its first row or in all of them."""
        table = self.table
        if self._is_by_operation or (self._of_orders and self._of_rows):
            return True
        doubtful = None
        for entry in (entry for entry in self._entries.values() if entry.operations and len(entry.rows) > 1):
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
        return any(self._order_word(row) == "started" for row in self._stated_of_orders or self._stated)

    def _order_word(self, row: int) -> str | None:
        return self._word(row, self._of_orders)

    def _word(self, row: int, columns: Sequence[int] = ()) -> str | None:
        """Return what an open status says of the progress. SAP lists several codes."""
        table = self.table
        cells = tuple([table.sheet.rows[row][column] for column in columns or self._of_rows])
        if cells not in self._words:
            texts = [table.context.translated(cell, table.sheet.name) for cell in cells]
            codes = [code for text in texts if re.fullmatch(r"[A-ZÄÖÜ ]+", text) for code in text.split()]
            found = {meaning("progress", text) for text in texts} - {None}
            found = found or {meaning("progress", code) for code in codes if len(code) < 5}
            words = (word for word in ("started", "not started", "prepared", "waiting") if word in found)
            self._words[cells] = next(words, None)
        return self._words[cells]

    def cancelled_operations(self, entry: Entry) -> list[int]:
        """Return the rows of operations that are cancelled, where others of the order say that they are not."""
        stated = [self._stated.get(row) for row in entry.operations]
        if "cancelled" not in stated or not set(stated) - {"cancelled", None}:
            return []
        return [row for row in entry.operations if self._stated.get(row) == "cancelled"]

    def status(self, order: str) -> str | None:
        """Return the strictest status that holds for a whole order."""
        if (entry := self._entries.get(order)) is None:
            return None
        stated = set(map(self._stated.get, entry.rows))
        if self._is_by_operation or (self._has_operation_statuses and len(entry.rows) > 1):
            stated.discard("done")
        if self.cancelled_operations(entry):
            stated.discard("cancelled")
        status = strictest(stated.union(map(self._stated_of_orders.get, entry.rows)))
        if status in (None, "open") and not entry.operations and "Actual end" in self.table.columns:
            return status if self._times(entry.rows[0], order)["ended"] is None else "done"
        return status

    def of_order(self, entry: Entry) -> list[Reported]:
        """Return what is reported of an order as a whole, if anything."""
        status = None if self._has_operation_statuses else self._order_status(entry)
        times = {} if entry.operations else self._times(entry.rows[0], entry.name)
        if status is None and all(moment is None for moment in times.values()):
            return []
        return [Reported(entry.name, status=status, **times)]

    def _order_status(self, entry: Entry) -> Status | None:
        """A word like "released" means that work has not started only where others say that it has."""
        stated = self._stated_of_orders or self._stated
        words = {self._order_word(row) for row in entry.rows if stated.get(row) == "open"}
        if "started" in words:
            return "started"
        if "not started" in words or ("prepared" in words and self._names_started_work):
            return "not started"
        return None

    def of(self, order: str, rows: Sequence[int], quantity: float) -> Reported:
        """Return the report on a step. Several operations in a row make one, which has the mean of their pieces."""
        if len(rows) == 1:
            return self._row(order, rows[0], quantity)
        parts = [self._row(order, row, quantity) for row in rows]
        if not any(part.shows_work for part in parts):
            return parts[0]
        if all(part.status == "done" for part in parts):
            return replace(parts[-1], began=parts[0].began)
        pieces = sum(quantity if part.status == "done" else part.pieces or 0.0 for part in parts) / len(parts)
        return Reported(order, status="started", pieces=pieces or None, began=parts[0].began)

    def _row(self, order: str, row: int, quantity: float) -> Reported:
        """Most rows of an order say the same."""
        cells = self.table.sheet.rows[row]
        key = (order, *[cells[column] for column in self._telling])
        if key not in self._reports:
            self._reports[key] = self._read_row(order, row, quantity)
        return self._reports[key]

    def _read_row(self, order: str, row: int, quantity: float) -> Reported:
        table = self.table
        pieces = None
        if self.counts_by_operation and not is_blank(table.cell(row, "Pieces done")):
            what = f"Pieces done of order {order}"
            count = table.value(row, table.columns["Pieces done"], what, or_none(pieces_of), TIME)
            pieces = None if count is None else min(count * self._pieces_in_one, quantity)
        times = self._times(row, order)
        stated = self._stated.get(row) if self._has_operation_statuses else None
        if stated == "done" or times["ended"] is not None or (pieces and pieces == quantity):
            return Reported(order, status="done", **times)
        if stated and self._word(row) == "started":
            return Reported(order, status="started", pieces=pieces or None, **times)
        is_waiting = stated and self._word(row) and not pieces and times["began"] is None
        return Reported(order, status="not started" if is_waiting else None, pieces=pieces, **times)

    def _times(self, row: int, order: str) -> dict[str, Any]:
        """A date alone is the beginning of its first shift, or the end of its last."""

        def read(heading: str) -> Moment | None:
            if heading not in self.table.columns:
                return None
            parse = partial(self._moments.moment, heading, partial(self._edge_of_day, heading))
            moment: Moment | None = self.table.optional(row, heading, f" of order {order}", parse)
            return moment

        return {"began": read("Actual start"), "ended": read("Actual end")}

    def _edge_of_day(self, heading: str, day: date) -> datetime:
        calendar = self._shop.calendar
        assert calendar
        return calendar.start_of_day(day) if heading == "Actual start" else calendar.end_of_day(day)
