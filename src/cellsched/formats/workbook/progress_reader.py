"""How far each order has got, from all sheets that say so: Orders, its operations, and Progress."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of, one_of, or_none
from cellsched.formats.workbook.layout import Entry, Layout, step_number
from cellsched.formats.workbook.operations import Operation
from cellsched.formats.workbook.progress_rows import PROGRESS_HEADINGS, ProgressRows
from cellsched.formats.workbook.statuses import strictest
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.values import Habits, name_key, text_of
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.errors import InputError
from cellsched.model.progress import Reported
from cellsched.model.shop import Shop

Steps = Sequence[Sequence[Operation]]  # each with its alternatives


@dataclass
class OrderProgress:
    reports: list[Reported] = field(default_factory=list)
    through: str | None = None  # on a line, the last machine on which its operation is done
    is_done: bool = False


class Progress:
    def __init__(self, book: Book, layout: Layout, shop: Shop, pieces_in_one: float) -> None:
        self._table = layout.orders
        self._of_orders = ProgressRows(layout.orders, layout.entries, shop, pieces_in_one)
        self._of_work = None  # if the rows of the operations are each order's own
        if layout.work is layout.orders and not layout.has_columns:
            self._of_work = self._of_orders
        elif layout.work is not layout.orders and not layout.is_by_part:
            routings = list(layout.routings.values())
            self._of_work = ProgressRows(layout.work, routings, shop, pieces_in_one, is_by_operation=True)
        self._listed: dict[str, list[int]] = {}  # each order's rows on the sheet Progress
        self._of_list = self._read_list(book, layout, shop, pieces_in_one)
        tables = [rows.table for rows in (self._of_orders, self._of_work, self._of_list) if rows]
        self.has_reports = any({*PROGRESS_HEADINGS, "Done through"} & table.columns.keys() for table in tables)
        self.counts_by_order = "Pieces done" in self._table.columns and not self._of_orders.counts_by_operation

    def _read_list(self, book: Book, layout: Layout, shop: Shop, pieces_in_one: float) -> ProgressRows | None:
        headings = ("Order", "Step", "Machine", *PROGRESS_HEADINGS)
        for tab in book.find("Progress")[:1]:
            table = best_table(book, tab.load(), headings)
            if table is None or "Order" not in table.columns or not {"Step", "Machine"} & table.columns.keys():
                return None  # it is asked about like any sheet that is not used
            book.used[tab.name] = "Progress"
            book.adopt(table)
            if "Pieces done" not in table.columns and (columns := table.unused("Quantity")):
                table.take(columns[0], "Pieces done")
            order_of = one_of([entry.name for entry in layout.entries], "an order")
            for row in table.rows("Order"):
                if order := table.read(row, "Order", "", order_of):
                    self._listed.setdefault(order, []).append(row)
            entries = [Entry(order, rows, rows) for order, rows in self._listed.items()]
            return ProgressRows(table, entries, shop, pieces_in_one, is_by_operation=True)
        return None

    def status(self, entry: Entry) -> str:
        """Return whether an order is open, done, cancelled or on hold."""
        stated = {rows.status(entry.name) for rows in (self._of_orders, self._of_work, self._of_list) if rows}
        return strictest(stated) or "open"

    def without_cancelled(self, routing: Entry) -> Entry:
        """Leave out the operations that are cancelled, while their order goes on."""
        if self._of_work and (cancelled := self._of_work.cancelled_operations(routing)):
            return replace(routing, operations=[row for row in routing.operations if row not in cancelled])
        return routing

    def on_line(
        self, entry: Entry, quantity: float | None, operations: Sequence[Operation], line: Sequence[str], skips: bool
    ) -> OrderProgress:
        """Return the progress of an order on a line, where a machine names its step. `quantity` is in pieces."""
        lot = 1.0 if quantity is None else quantity
        visited = {own.machines[0] for own in operations if own.time or not skips}
        found: list[Reported] = []
        if self._of_work:
            rows_on: dict[str, list[int]] = {}
            for operation in sorted(operations, key=lambda own: line.index(own.machines[0])):
                rows_on.setdefault(operation.machines[0], []).append(operation.row)
            found += [replace(self._of_work.of(entry.name, rows, lot), machine=on) for on, rows in rows_on.items()]
        for number, report in self._listed_reports(entry, [[own] for own in operations], lot, None):
            found.append(replace(report, machine=operations[number - 1].machines[0]))
        progress = OrderProgress()
        done = [report.machine for report in found if report.machine and report.status == "done"]
        through = self._done_through(entry, one_of(line, "a machine, or a blank if not started")) if line else None
        progress.through = through or max(done, key=line.index, default=None)
        for report in found:
            has_times = report.began is not None or report.ended is not None
            is_news = has_times or (report.status != "done" and (report.status or report.pieces is not None))
            if is_news and (report.machine in visited or not skips):
                progress.reports.append(report)
        progress.reports += self._of_orders.of_order(entry)
        if progress.through:
            last = max(map(line.index, visited)) if visited and skips else len(line) - 1
            progress.is_done = line.index(progress.through) >= last
        return progress

    def on_route(self, entry: Entry, quantity: float | None, steps: Steps, centres: WorkCentres) -> OrderProgress:
        """Return the progress of an order in a shop."""
        lot = 1.0 if quantity is None else quantity
        found: dict[int, Reported] = {}
        for number, choices in enumerate(steps, 1) if self._of_work else ():
            assert self._of_work
            report = self._of_work.of(entry.name, [choices[0].row], lot)
            if len(choices) > 1:
                reports = [(self._of_work.of(entry.name, [own.row], lot), own.machines) for own in choices]
                report, machines = next((pair for pair in reports if pair[0].shows_work), reports[0])
                # Alternatives that all repeat a status do not tell the machine.
                if len(machines) == 1 == sum(other.shows_work for other, _ in reports):
                    report = replace(report, machine=machines[0])
            if report.status or report.shows_work or report.pieces is not None:
                found[number] = report
        found |= self._listed_reports(entry, steps, lot, centres)
        if steps and (through := self._done_through(entry, partial(_step_named, steps))):
            found[through] = replace(found.get(through, Reported(entry.name)), status="done", pieces=None)
        n_done = max((number for number, report in found.items() if report.status == "done"), default=0)
        # That a step has not begun is news only of the next one.
        news = [
            replace(own, step=number) for number, own in sorted(found.items()) if own.shows_work or number == n_done + 1
        ]
        return OrderProgress([*news, *self._of_orders.of_order(entry)], is_done=0 < len(steps) == n_done)

    def _done_through(self, entry: Entry, parse: Any) -> Any:
        table = self._table
        if (column := table.columns.get("Done through")) is None:
            return None
        what = f"Done through of order {entry.name}"
        return table.agreed_value(entry.rows, column, what, or_none(parse), variant=entry.name)[0]

    def _listed_reports(
        self, entry: Entry, steps: Steps, lot: float, centres: WorkCentres | None
    ) -> list[tuple[int, Reported]]:
        """Return the reports on the sheet Progress, each with the number of its step."""
        if self._of_list is None or not steps:
            return []
        table = self._of_list.table
        rows: dict[int, int] = {}
        reports = []
        for row in self._listed.get(entry.name, ()):
            heading = "Step" if table.has(row, "Step") or "Machine" not in table.columns else "Machine"
            if (number := table.read(row, heading, f" of order {entry.name}", partial(_step_named, steps))) is None:
                continue
            if rows.setdefault(number, row) != row:
                text = f"this step of order {entry.name} is in row {rows[number] + 1} too; keep one row for each step"
                table.fault(row, table.columns[heading], text)
            report = self._of_list.of(entry.name, [row], lot)
            if centres:
                report = replace(report, machine=_machine(table, row, steps[number - 1], centres))
            reports.append((number, report))
        return reports


def _machine(table: Table, row: int, choices: Sequence[Operation], centres: WorkCentres) -> str | None:
    """Return the machine that a row names for its step."""
    able = [machine for choice in choices for machine in choice.machines]
    if not (able and table.has(row, "Machine")):
        return None
    named = [machine for machine in centres.named(table.cell(row, "Machine")) or () if machine in able]
    if not named:
        text = f"{text_of(table.cell(row, 'Machine'))} cannot do this step; expected {', '.join(able)}"
        table.fault(row, table.columns["Machine"], text)
    return named[0] if len(named) == 1 else None


def _step_named(steps: Steps, cell: Any, habits: Habits) -> int:
    """Parse a step's number in the routing, its work centre or its machine, and return its place from 1."""
    text = name_of(cell, habits)
    number = step_number(text)
    labels = [choices[0].step or str(place) for place, choices in enumerate(steps, 1)]
    found = [
        place for place, label in enumerate(labels, 1) if label == text or step_number(label) == number is not None
    ]
    if found:
        return found[-1]
    for place, choices in enumerate(steps, 1):
        names = {name for own in choices for name in (own.centre, *own.machines, f"{own.step} {own.centre}")}
        if name_key(text) in map(name_key, names):
            found.append(place)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"the order is there more than once; enter the step, {' or '.join(labels[n - 1] for n in found)}"
        )
    listed = ", ".join(
        f"{label} {choices[0].centre}".strip() for label, choices in zip(labels[:20], steps, strict=False)
    )
    raise InputError(f"expected one of its steps: {listed}")
