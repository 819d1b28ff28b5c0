"""The sheet Orders."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from cellsched.formats.workbook.book import Book, names_row
from cellsched.formats.workbook.cells import name_of, one_of
from cellsched.formats.workbook.content import is_number_like
from cellsched.formats.workbook.machines_reader import warn_without_goal
from cellsched.formats.workbook.moments import moment_in, warn_if_undated
from cellsched.formats.workbook.order_layouts import GOAL_HEADINGS, Entry, Layout
from cellsched.formats.workbook.order_times import OrderTimes
from cellsched.formats.workbook.setup_sheets import setup_sheets
from cellsched.formats.workbook.values import (
    Habits,
    is_blank,
    is_dash,
    moment_of,
    name_key,
    number_of,
    pieces_of,
    text_of,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import meaning, terms
from cellsched.model.checks import TIME, WEIGHT, Range
from cellsched.model.errors import Faults, InputError, suggestion
from cellsched.model.parts import Job, Moment
from cellsched.model.shop import LeftOut, Shop

ORDER = FAMILY = ""  # words for these headings beside the vocabulary's
PRIORITY_WEIGHTS = {"A": 9.0, "B": 3.0, "C": 1.0}
ONE_FAMILY = "All"


@dataclass
class Orders:
    by_family: dict[str, list[Job]] = field(default_factory=dict)
    listed: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    done_through: dict[str, str] | None = None
    pieces_done: dict[str, float] | None = None
    rush: list[str] = field(default_factory=list)
    due_days: dict[str, date] = field(default_factory=dict)


def read_orders(layout: Layout, shop: Shop) -> Orders:
    table, reader = layout.table, _OrderReader(layout, shop)
    for entry in layout.entries:
        reader.add(entry)
    reader.times.report()
    if (column := table.columns.get("Quantity", -1)) in table.units and re.search(
        r"\d|^(k|t|tsd)$", table.units[column]
    ):
        table.warn(table.header, column, f"quantities are read as they stand, and not in {table.units[column]}")
    warn_without_goal(table, GOAL_HEADINGS)
    if not reader.orders.listed and not table.book.faults:
        table.book.faults.add(f"sheet {table.sheet.name}: there is no open order to plan")
    return reader.orders


class _OrderReader:
    def __init__(self, layout: Layout, shop: Shop) -> None:
        self._table = table = layout.table
        self._book, self._shop, self._machines = table.book, shop, layout.machines
        self._machine_of = one_of(layout.machines, "a machine, or a blank if not started")
        self._families: dict[str, str] = {}
        self.times = OrderTimes(layout, shop.time_unit or "minutes")
        self.orders = Orders(
            done_through={} if "Done through" in table.columns else None,
            pieces_done={} if "Pieces done" in table.columns else None,
        )
        self._are_own_families = "Family" not in table.columns and self._setups_name_orders(layout)
        # Among orders with priorities, one without is a normal one.
        has_priorities = "Priority" in table.columns and table.filled(table.columns["Priority"])
        self._usual_weight = PRIORITY_WEIGHTS["B"] if has_priorities else 1.0
        if has_priorities:
            table.read_as[table.columns["Priority"]] = "A or high weighs 9, B, normal or a blank 3, C or low 1"

    def _setups_name_orders(self, layout: Layout) -> bool:
        """Without a column Family, setups can only be between the orders themselves."""
        if not (sheets := setup_sheets(self._book)):
            return False
        labels = {name_key(cell) for sheet in sheets for row in sheet.rows[:2000] for cell in row[:4]}
        if not any(name_key(entry.name) in labels for entry in layout.entries):
            self._book.report_missing(self._table.sheet, self._table, "Family")
            raise InputError
        self._book.remarks.append("there is no column Family, so each order is a family of its own")
        return True

    def _value(self, entry: Entry, heading: str, faults: Faults, parse: Any, allowed: Range | None = None) -> Any:
        """Return an order's value, or None for a blank. All of its rows that have one must agree."""
        table = self._table
        if (column := table.columns.get(heading)) is None:
            return None
        what = f"{heading} of order {entry.name}"
        if len(entry.rows) == 1:
            is_empty = is_blank(table.sheet.rows[entry.rows[0]][column])
            return None if is_empty else table.sheet.read(entry.rows[0], column, what, faults, parse, allowed)
        rows = [row for row in entry.rows if not is_blank(table.sheet.rows[row][column])]
        values = [table.sheet.read(row, column, what, faults, parse, allowed) for row in rows]
        for row, value in zip(rows[1:], values[1:], strict=True):
            if value != values[0] and None not in (value, values[0]):
                faults.add(f"{table.sheet.place(row, column)}: {what} differs from that in row {rows[0] + 1}; keep one")
        return values[0] if values else None

    def _required(self, entry: Entry, heading: str, faults: Faults, parse: Any, allowed: Range | None = None) -> Any:
        table, value = self._table, self._value(entry, heading, faults, parse, allowed)
        if value is None and heading in table.columns and not any(table.has(row, heading) for row in entry.rows):
            table.sheet.read(entry.rows[0], table.columns[heading], f"{heading} of order {entry.name}", faults, parse)
        return value

    def add(self, entry: Entry) -> None:
        orders, name = self.orders, entry.name
        status, through = self._progress(entry)
        faults = self._book.faults if status == "open" else Faults()  # an order that is left out may lack any value
        family = self._family(entry, faults, status)
        quantity = self._required(entry, "Quantity", faults, pieces_of, TIME)
        if quantity == 0:
            status, faults = "no pieces" if status == "open" else status, Faults()
        job = self._job(entry, quantity, faults, status == "open")
        if through:
            visited = [m for m, time in zip(self._machines, job.times, strict=False) if time and self._book.has_goal]
            orders.done_through = orders.done_through or {}
            orders.done_through[name] = through
            last = visited[-1] if visited else self._machines[-1]
            if status in ("open", "no pieces") and self._machines.index(through) >= self._machines.index(last):
                status = "done"
        if status == "open" and self._book.has_goal and job.times and not any(job.times):
            message = f"order {name} visits no machine, as it has no time on any; enter one, or set its Status to done"
            self._table.fault(entry.rows[0], self._table.columns["Order"], message)
        if orders.pieces_done is not None and (pieces := self._pieces_done(entry, quantity, faults)) is not None:
            orders.pieces_done[name] = pieces
        if family is None:
            return
        family = self._families.setdefault(name_key(family), family)
        if status == "open":
            orders.by_family.setdefault(family, []).append(job)
            orders.listed.append(name)
            orders.rush += [name] * bool(self._value(entry, "Rush", faults, _is_rush))
        else:
            orders.left_out.append(LeftOut(job, family, status))

    def _pieces_done(self, entry: Entry, quantity: float | None, faults: Faults) -> float | None:
        pieces: float | None = self._value(entry, "Pieces done", faults, _or_none(pieces_of), TIME)
        whole = 1.0 if quantity is None else quantity
        if pieces is None or pieces <= whole:
            return pieces
        if faults is self._book.faults:
            message = f"order {entry.name} has {pieces:g} pieces done, but its Quantity is {whole:g}; all count as done"
            self._table.warn(entry.rows[0], self._table.columns["Pieces done"], message)
        return whole

    def _family(self, entry: Entry, faults: Faults, status: str) -> str | None:
        if "Family" not in self._table.columns:
            return entry.name if self._are_own_families else ONE_FAMILY
        family: str | None = self._required(entry, "Family", faults, name_of)
        return family if status == "open" else family or text_of(self._table.cell(entry.rows[0], "Family"))

    def _progress(self, entry: Entry) -> tuple[str, str | None]:
        """Return an order's status, and the last machine that it has left. Operations may each have a status."""
        table, owner = self._table, f" of order {entry.name}"
        through = self._value(entry, "Done through", self._book.faults, self._machine_of)
        stated = {row: status for row in entry.rows if (status := table.optional(row, "Status", owner, self._status))}
        if len(set(stated.values())) < 2:
            return next(iter(stated.values()), "open"), through
        done = [machine for machine, row in entry.operations or () if stated.get(row) == "done"]
        status = next(status for status in ("on hold", "cancelled", "open") if status in stated.values())
        return status, through or (self._machines[max(done)] if done else None)

    def _status(self, cell: Any, _: Habits) -> str:
        return status_of(self._book, cell)

    def _job(self, entry: Entry, quantity: float | None, faults: Faults, is_open: bool) -> Job:
        table, cells = self._table, self._table.sheet.rows
        times = self.times.of(entry, 1 if quantity is None else quantity, faults, is_open)
        notes = {
            heading: text_of(cells[row][column])
            for row in reversed(entry.rows)
            for column, heading in table.others.items()
            if not is_blank(cells[row][column])
        }
        due = self._value(entry, "Due", faults, _or_none(self._due))
        if isinstance(due, date) and self._shop.calendar is None:
            notes["Due"], due = text_of(due), None
            self._book.warn("due dates are only shown: there is no Start on the sheet Settings")
        elif type(due) is date and self._shop.calendar:
            self.orders.due_days[entry.name], due = due, self._shop.calendar.end_of_day(due)
        if not self._book.has_goal:
            return Job(entry.name, times, quantity=quantity, due=due, notes=notes)
        if word := self._value(entry, "Priority", faults, lambda cell, _: text_of(cell)):
            notes["Priority"] = word
        weight = self._value(entry, "Weight", faults, number_of, WEIGHT)
        weight = self._value(entry, "Priority", faults, _or_none(self._weight)) if weight is None else weight
        release = self._value(entry, "Earliest start", faults, _or_none(self._release)) or 0.0
        weight = self._usual_weight if weight is None else weight
        if release:
            warn_if_undated(self._table, entry.rows[0], self._shop, "Earliest start")
        return Job(entry.name, times, quantity=quantity, due=due, notes=notes, weight=weight, release=release)

    def _due(self, cell: Any, habits: Habits) -> Any:
        unit = self._shop.time_unit or "minutes"
        return moment_of(cell, habits, self._shop.start, unit, self._table.time_unit("Due"))

    def _release(self, cell: Any, habits: Habits) -> Moment:
        def first_shift(day: date) -> datetime:
            assert self._shop.calendar
            return self._shop.calendar.start_of_day(day)

        return moment_in(self._shop, first_shift, cell, habits, self._table.time_unit("Earliest start"))

    def _weight(self, cell: Any, _: Habits) -> float:
        word = self._book.translated(cell)
        if priority := meaning("priorities", word):
            return PRIORITY_WEIGHTS[priority]
        if is_number_like(cell):
            raise InputError(
                "a number is refused, as 1 may be first or least; enter A, B or C, or use a column Weight, "
                "in which more is more urgent"
            )
        raise InputError(f"expected A, B, C, high, normal or low; or {names_row(word, 'high')}, if it means that")


def _or_none(parse: Any) -> Any:
    """Let a dash stand for a blank."""
    return lambda cell, habits: None if is_dash(cell) else parse(cell, habits)


def _is_rush(cell: Any, habits: Habits) -> bool:
    return not is_dash(cell) and (name_key(cell) == "rush" or yes_or_no(cell, habits))


def status_of(book: Book, cell: Any) -> str:
    word = book.translated(cell)
    if status := meaning("statuses", word):
        return status
    # SAP lists several short codes, of which most say nothing about the progress.
    codes = word.split() if re.fullmatch(r"[A-ZÄÖÜ]{3,4}(\s+[A-ZÄÖÜ]{2,4})+", word) else []
    found = {meaning("statuses", book.translated(code)) for code in codes} if "NOT" not in codes else set()
    if status := next((status for status in ("cancelled", "done", "on hold", "open") if status in found), None):
        return status
    hint = suggestion(word, terms("statuses")) or f"; or {names_row(word, 'open')}, with what it means"
    raise InputError(f"expected open, done, cancelled or on hold{hint}")
