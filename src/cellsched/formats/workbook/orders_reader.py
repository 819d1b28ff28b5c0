"""The sheet Orders."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of, one_of, or_none
from cellsched.formats.workbook.content import is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.context import Place, names_row
from cellsched.formats.workbook.moments import Moments
from cellsched.formats.workbook.order_layouts import Entry, Layout
from cellsched.formats.workbook.order_times import OrderTimes
from cellsched.formats.workbook.progress_reader import ProgressReader
from cellsched.formats.workbook.settings_reader import Settings, ask_for_start
from cellsched.formats.workbook.setup_sheets import family_meant, setup_sheets
from cellsched.formats.workbook.statuses import Statuses
from cellsched.formats.workbook.values import (
    Habits,
    UnclearError,
    is_blank,
    is_dash,
    is_error,
    name_key,
    number_of,
    pieces_of,
    text_of,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.model.checks import TIME, WEIGHT, Range
from cellsched.model.errors import InputError
from cellsched.model.parts import Job
from cellsched.model.progress import Reported
from cellsched.model.shop import LeftOut, Shop

PRIORITY_WEIGHTS = {"A": 9.0, "B": 3.0, "C": 1.0}
ONE_FAMILY = "All"


@dataclass
class Orders:
    by_family: dict[str, list[Job]] = field(default_factory=dict)
    listed: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    done_through: dict[str, str] | None = None
    pieces_done: dict[str, float] | None = None
    reports: list[Reported] = field(default_factory=list)
    rush: list[str] = field(default_factory=list)
    due_days: dict[str, date] = field(default_factory=dict)
    family_cells: dict[str, Place] = field(default_factory=dict)  # where each open family is first named


def read_orders(book: Book, layout: Layout, shop: Shop, settings: Settings, efficiencies: Sequence[float]) -> Orders:
    """Return the orders, with the times that they take on machines of these efficiencies."""
    reader = _OrderReader(book, layout, shop, settings, efficiencies)
    for entry in layout.entries:
        reader.add(entry)
    if not reader.orders.listed and not book.faults:
        book.faults.add(f"sheet {layout.table.sheet.name}: there is no open order to plan")
    return reader.orders


class _OrderReader:
    def __init__(
        self, book: Book, layout: Layout, shop: Shop, settings: Settings, efficiencies: Sequence[float]
    ) -> None:
        self._table = table = layout.table
        self._book = book
        self._shop = shop
        self._settings = settings
        self._machines = layout.machines
        self._efficiencies = efficiencies
        statuses = Statuses(table)
        self._dues = Moments(table, shop, "Due")
        self._releases = Moments(table, shop, "Earliest start")
        self._pieces_in_one = self._pieces_in_quantity()
        self._progress = ProgressReader(layout, shop, statuses, self._pieces_in_one)
        self._machine_of = one_of(layout.machines, "a machine, or a blank if not started")
        self._families: dict[str, str] = {}
        self._known: dict[tuple[str, type, Any], Any] = {}  # most columns have few different cells, each read once
        self._times = OrderTimes(layout, shop.time_unit or "minutes")
        self.orders = Orders(
            done_through={} if "Done through" in table.columns else None,
            pieces_done={} if "Pieces done" in table.columns and not self._progress.counts_by_operation else None,
        )
        self._are_own_families = "Family" not in table.columns and self._setups_name_orders(layout)
        # Among orders with priorities, one without is a normal one.
        has_priorities = "Priority" in table.columns and table.filled(table.columns["Priority"])
        self._usual_weight = PRIORITY_WEIGHTS["B"] if has_priorities else 1.0
        if has_priorities:
            table.read_as[table.columns["Priority"]] = "A or high weighs 9, B, normal or a blank 3, C or low 1"

    def _pieces_in_quantity(self) -> float:
        """A heading like "Quantity (1000 pcs)" leaves open whether the times are for a piece or for that many."""
        table = self._table
        column = table.columns.get("Quantity", -1)
        found = re.search(r"10[0.,' ]*0|^(k|tsd)\b", table.units.get(column, ""), re.I)
        if found is None:
            return 1
        count = 1000 if found[1] else int(re.sub(r"\D", "", found[0]))
        readings = {"1": f"the times are for {count:,} pieces", str(count): "the times are for one piece"}
        text = f"the quantities count {count:,} pieces each"
        return int(table.ask(table.header, column, text, table.topic("Quantity multiplies by"), readings))

    def _quantity(self, cell: Any, habits: Habits) -> float:
        """Among numbers without decimals, 1,200 is twelve hundred: as a decimal it would be written 1,2."""
        try:
            return pieces_of(cell, habits)
        except UnclearError:
            if not (text_of(cell).endswith("0") and self._has_whole_quantities):
                raise
            return float(re.sub(r"\D", "", cell))

    @cached_property
    def _has_whole_quantities(self) -> bool:
        return any(text_of(cell).isdecimal() for cell in self._table.filled(self._table.columns["Quantity"]))

    def _setups_name_orders(self, layout: Layout) -> bool:
        """Without a column Family, the setups are between the values of another column, or between the orders."""
        if not (sheets := setup_sheets(self._book)):
            return False
        labels = {name_key(cell) for sheet in sheets for row in sheet.rows[:2000] for cell in (*row[:4], *row[-4:])}
        table = self._table
        for column in table.others:
            if is_mostly(table.filled(column), lambda cell: name_key(cell) in labels and not is_number_like(cell)):
                table.take(column, "Family")
                return False
        if not any(name_key(entry.name) in labels for entry in layout.entries):
            self._book.report_missing(table, "Family")
            raise InputError
        self._book.remarks.append("there is no column Family, so each order is a family of its own")
        return True

    def _value(self, entry: Entry, heading: str, parse: Any, allowed: Range | None = None, matters: bool = True) -> Any:
        """Return an order's value, or None for a blank. All of its rows that have one must agree."""
        sheet = self._table.sheet
        if (column := self._table.columns.get(heading)) is None:
            return None
        what = f"{heading} of order {entry.name}"
        rows = [row for row in entry.rows if not is_blank(sheet.rows[row][column])]
        if heading in ("Family", "Quantity"):  # for which a blank is a fault
            rows = rows or [entry.rows[0]]
        values = []
        for row in rows:
            cell = sheet.rows[row][column]
            key = heading, type(cell), cell
            if self._known.get(key) is None:
                self._known[key] = self._book.read((sheet, row, column), what, parse, allowed, matters)
            values.append(self._known[key])
        for row, value in zip(rows[1:], values[1:], strict=True):
            if matters and value != values[0] and None not in (value, values[0]):
                self._table.fault(row, column, f"{what} differs from that in row {rows[0] + 1}; keep one")
        return values[0] if values else None

    def add(self, entry: Entry) -> None:
        """Read one order. One that is left out may lack any value."""
        orders = self.orders
        table = self._table
        lot = self._value(entry, "Quantity", self._quantity, TIME, matters=False)
        progress = self._progress.of(entry, lot and lot * self._pieces_in_one)
        status = progress.status
        through = self._value(entry, "Done through", or_none(self._machine_of)) or progress.through
        family = self._family(entry, status == "open")
        quantity = self._value(entry, "Quantity", self._quantity, TIME, status == "open")
        if quantity == 0 and status == "open":
            status = "no pieces"
        job = self._job(entry, quantity and quantity * self._pieces_in_one, status == "open")
        skips = self._settings.skip_machines
        if through:
            visited = [machine for machine, time in enumerate(job.times) if time and skips]
            orders.done_through = orders.done_through or {}
            orders.done_through[entry.name] = through
            if status in ("open", "no pieces") and self._machines.index(through) >= max(
                visited or [len(self._machines) - 1]
            ):
                status = "done"
        if status == "open" and skips and job.times and not any(job.times):
            message = f"order {entry.name} visits no machine, as it has no time on any; enter one"
            table.fault(entry.rows[0], table.columns["Order"], f"{message}, or set its Status to done")
        if (
            orders.pieces_done is not None
            and (pieces := self._value(entry, "Pieces done", or_none(pieces_of), TIME, status == "open")) is not None
        ):
            whole = 1.0 if job.quantity is None else job.quantity
            orders.pieces_done[entry.name] = min(pieces * self._pieces_in_one, whole)
        if family is None:
            return
        family = self._families.setdefault(name_key(family), family)
        has_time = {machine for machine, time in zip(self._machines, job.times, strict=False) if time or not skips}
        orders.reports += [report for report in progress.reports if report.is_of_job or report.machine in has_time]
        if status != "open":
            table.idle_rows.update(entry.rows)
            orders.left_out.append(LeftOut(job, family, status))
            return
        orders.by_family.setdefault(family, []).append(job)
        column = table.columns.get("Family", table.columns["Order"])
        orders.family_cells.setdefault(family, (table.sheet, entry.rows[0], column))
        orders.listed.append(entry.name)
        if self._value(entry, "Rush", _is_rush):
            orders.rush.append(entry.name)

    def _family(self, entry: Entry, is_open: bool) -> str | None:
        if "Family" not in self._table.columns:
            return entry.name if self._are_own_families else ONE_FAMILY
        if family := self._value(entry, "Family", name_of, matters=is_open):
            return family_meant(self._book, family)
        return None if is_open else text_of(self._table.cell(entry.rows[0], "Family"))

    def _job(self, entry: Entry, quantity: float | None, is_open: bool) -> Job:
        table = self._table
        nominal = self._times.of(entry, 1 if quantity is None else quantity, is_open)
        times = tuple(time / efficiency for time, efficiency in zip(nominal, self._efficiencies, strict=False))
        notes: dict[str, str] = {}
        for row in entry.rows:
            for column, heading in table.others.items():
                if not (is_blank(cell := table.sheet.rows[row][column]) or is_error(cell)):
                    notes.setdefault(heading, text_of(cell))
        due = self._value(entry, "Due", partial(self._dues.stated, "Due"), matters=is_open)
        if isinstance(due, date) and self._shop.calendar is None:
            if is_open and self._settings.goal != "makespan":
                ask_for_start(self._book, (table.sheet, entry.rows[0], table.columns["Due"]), "due dates")
            notes["Due"] = text_of(due)
            due = None
        elif type(due) is date and self._shop.calendar:
            self.orders.due_days[entry.name] = due
            due = self._shop.calendar.end_of_day(due)
        if word := next(filter(None, (text_of(table.cell(row, "Priority")) for row in entry.rows)), None):
            notes["Priority"] = word
        weight = self._value(entry, "Weight", number_of, WEIGHT, is_open)
        if weight is None:
            weight = self._value(entry, "Priority", or_none(self._weight), matters=is_open) or self._usual_weight
        beginning = partial(self._releases.beginning, entry.rows[0], "Earliest start", self._first_shift)
        release = self._value(entry, "Earliest start", beginning, matters=is_open) or 0.0
        return Job(entry.name, times, quantity=quantity, due=due, notes=notes, weight=weight, release=release)

    def _first_shift(self, day: date) -> datetime:
        assert self._shop.calendar
        return self._shop.calendar.start_of_day(day)

    def _weight(self, cell: Any, _: Habits) -> float:
        word = self._book.translated(cell)
        if priority := meaning("priorities", word):
            return PRIORITY_WEIGHTS[priority]
        if is_number_like(cell):
            return self._ranked(number_or_zero(cell))
        raise InputError(f"expected A, B, C, high, normal or low; or {names_row(word, 'high')}, if it means that")

    @cached_property
    def _ranks(self) -> list[float]:
        """The numbers under Priority, the most urgent first."""
        table = self._table
        column = table.columns["Priority"]
        ranks = sorted({number_or_zero(cell) for cell in table.filled(column) if is_number_like(cell)})
        readings = {"lowest": f"{ranks[0]:g} is the most urgent", "highest": f"{ranks[-1]:g} is"}
        text = "a low number may be the first or the least"
        if len(ranks) > 1 and table.ask(table.header, column, text, "Most urgent priority", readings) == "highest":
            ranks.reverse()
        table.read_as[column] = f"{ranks[0]:g} weighs 9, and {ranks[-1]:g} weighs 1"
        return ranks

    def _ranked(self, number: float) -> float:
        """Spread the weights from 9 to 1 evenly over the ranks, so that three are as A, B and C."""
        if len(self._ranks) == 1:
            return self._usual_weight
        return float(9 ** (1 - self._ranks.index(number) / (len(self._ranks) - 1)))


def _is_rush(cell: Any, habits: Habits) -> bool:
    return not is_dash(cell) and (name_key(cell) == "rush" or yes_or_no(cell, habits))
