"""The sheet Orders: makes each order a job of the line or of the shop."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, partial
from typing import Any

from cellsched.formats.workbook.assemblies import Assemblies, read_assemblies
from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of, or_none
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.families import Families
from cellsched.formats.workbook.layout import Entry, Layout
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.moments import Moments
from cellsched.formats.workbook.operations import ColumnOperations, Operation, RowOperations, steps_in
from cellsched.formats.workbook.progress_reader import Progress
from cellsched.formats.workbook.route_builder import RouteBuilder
from cellsched.formats.workbook.settings_reader import Settings, ask_for_start, duration_setting
from cellsched.formats.workbook.shape import line_of
from cellsched.formats.workbook.urgency import Priorities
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
from cellsched.model.checks import TIME, WEIGHT, Range
from cellsched.model.errors import InputError, suggestion
from cellsched.model.limits import MAX_OPERATIONS, check_size, check_steps
from cellsched.model.parts import Job, Moment
from cellsched.model.progress import Reported
from cellsched.model.shop import LeftOut, LongestWait, Shop

_MOST_HINTS = 20  # each compares a name with all others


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
    margin: float = 0.0
    true_dues: dict[str, Moment] = field(default_factory=dict)
    longest_waits: list[LongestWait] = field(default_factory=list)
    family_cells: dict[str, Place] = field(default_factory=dict)  # where each open family is first named


class OrdersReader:
    """Reads the operations at once, which tell whether there is a `line`. Then `read` makes the jobs."""

    def __init__(self, book: Book, layout: Layout, machines: Machines, shop: Shop, settings: Settings) -> None:
        self._table = layout.orders
        self._book = book
        self._layout = layout
        self._machines = machines
        self._shop = shop
        self._settings = settings
        self._dues = Moments(self._table, shop, "Due")
        self._releases = Moments(self._table, shop, "Earliest start")
        self._pieces_in_one = self._pieces_in_quantity()
        self._progress = Progress(book, layout, shop, self._pieces_in_one)
        self._statuses = {entry.name: self._progress.status(entry) for entry in layout.entries}
        reader = ColumnOperations if layout.has_columns else RowOperations
        self._reader = reader(layout, machines, settings)
        self._of_parts: dict[tuple[str, bool], list[Operation] | None] = {}
        self._n_without_routing = 0
        self.operations = self._all_operations()
        self.line = line_of(layout, machines, self.operations)
        if self.line is None:
            of_open = (own for name, own in self.operations.items() if self._statuses[name] == "open")
            check_steps(sum(not one.is_alternative for own in of_open for one in own))
        else:
            check_size(n_jobs=len(layout.entries), n_machines=len(self.line))
            # A line's steps have no place for these, and the lists still name them.
            columns = self._table.all_of("Tool") + self._table.all_of("Operation name")
            self._table.carried |= {column: self._table.heading(column) for column in columns}
        self.families = Families(book, layout, machines, is_line=self.line is not None)
        self._priorities = Priorities(self._table, settings)
        self._orders = Orders(margin=duration_setting(book, settings, "Margin"))

    def _all_operations(self) -> dict[str, list[Operation]]:
        """Orders share their parts' routings, so a few rows can stand for any amount of work."""
        by_order = {}
        n_choices = 0
        for entry in self._layout.entries:
            if (operations := self._operations(entry)) is not None:
                by_order[entry.name] = operations
                n_choices += sum(len(operation.machines) or 1 for operation in operations)
            if n_choices > MAX_OPERATIONS:
                raise InputError(
                    f"sheet {self._table.sheet.name}: the orders up to {entry.name} have {n_choices:,} choices of a "
                    f"machine, over all steps; the limit is {MAX_OPERATIONS:,}"
                )
        return by_order

    def _operations(self, entry: Entry) -> list[Operation] | None:
        layout = self._layout
        is_open = self._statuses[entry.name] == "open"
        if layout.part_column is None:
            routing = layout.routings.get(entry.name)
            operations = self._reader.of(self._progress.without_cancelled(routing), is_open) if routing else None
        else:
            part = self._table.value(
                entry.rows[0], layout.part_column, f"Part of order {entry.name}", name_of, None, is_open
            )
            if part is None:
                return None
            routing = layout.routings.get(name_key(part))
            operations = self.routing_of(part, is_open)
        if routing is None and is_open:
            self._report_no_routing(entry)
        if operations and layout.work is not self._table and self._table.has(entry.rows[0], "Machine"):
            return self._on_own_machines(entry, operations, is_open)
        return operations

    def routing_of(self, part: str, matters: bool = False) -> list[Operation] | None:
        """Return the operations of a part that has a routing."""
        key = name_key(part), matters
        if key not in self._of_parts:
            routing = self._layout.routings.get(key[0]) if self._layout.is_by_part else None
            self._of_parts[key] = self._reader.of(routing, matters) if routing else None
        return self._of_parts[key]

    def _report_no_routing(self, entry: Entry) -> None:
        layout = self._layout
        column = self._table.columns["Order"] if layout.part_column is None else layout.part_column
        name = text_of(self._table.sheet.rows[entry.rows[0]][column])
        self._n_without_routing += 1
        known = (routing.name for routing in layout.routings.values())
        hint = suggestion(name, known) if self._n_without_routing <= _MOST_HINTS else ""
        text = f"{layout.noun} {name} has no routing on the sheet {layout.work.sheet.name}"
        self._table.fault(entry.rows[0], column, f"{text}{hint or '; add one, or set the order on hold'}")

    def _on_own_machines(self, entry: Entry, operations: list[Operation], is_open: bool) -> list[Operation]:
        """An order that names a machine takes that one at each step that it can do."""
        chosen = set(self._value(entry, "Machine", or_none(self._machines.several), matters=is_open) or ())
        kept = []
        for choices in steps_in(operations):
            narrowed = [own._replace(machines=tuple(filter(chosen.__contains__, own.machines))) for own in choices]
            narrowed = [own for own in narrowed if own.machines] or choices
            kept += [own._replace(is_alternative=index > 0) for index, own in enumerate(narrowed)]
        if chosen and is_open and not any(chosen.intersection(own.machines) for own in operations):
            text = f"order {entry.name} is to run on {', '.join(sorted(chosen))}, which can do none of its steps"
            self._table.fault(entry.rows[0], self._table.columns["Machine"], f"{text}; name another, or leave it blank")
        return kept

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

    def _value(self, entry: Entry, heading: str, parse: Any, allowed: Range | None = None, matters: bool = True) -> Any:
        """Return an order's value, or None for a blank."""
        table = self._table
        if (column := table.columns.get(heading)) is None:
            return None
        rows = entry.rows
        if heading == "Quantity" and len(rows) > 1 and self._takes_first_quantity:
            rows = [min(entry.operations or rows, key=lambda row: text_of(table.cell(row, "Step")).zfill(9))]
        what = f"{heading} of order {entry.name}"
        return table.agreed_value(rows, column, what, parse, allowed, matters, is_required=heading == "Quantity")[0]

    @cached_property
    def _takes_first_quantity(self) -> bool:
        return bool(self._book.answer(self._table.topic("Quantity of an order")))

    def read(self, efficiencies: Mapping[str, float], routes: RouteBuilder | None) -> Orders:
        """Return the orders, with the times that they take on machines of these efficiencies."""
        table = self._table
        orders = self._orders
        entries = self._layout.entries
        orders.done_through = {} if "Done through" in table.columns else None
        orders.pieces_done = {} if self._progress.counts_by_order else None
        quantities = {entry.name: self._pieces(entry) for entry in entries}
        for entry in entries:
            self._add_progress(entry, quantities[entry.name])
        assemblies = read_assemblies(table, entries, {name for name, own in self._statuses.items() if own == "open"})
        self._hold_assemblies(assemblies)
        dues = {entry.name: self._due(entry) for entry in entries}
        dated = [name for name, due in dues.items() if due is not None]
        of_dated = assemblies.parts_of(dated)
        of_open_dated = assemblies.parts_of(name for name in dated if self._statuses[name] == "open")
        for entry in entries:
            is_open = self._statuses[entry.name] == "open"
            if (family := self.families.of(entry, is_open, self.operations.get(entry.name, ()))) is None:
                continue
            quantity = quantities[entry.name]
            notes = self._notes(entry, family[0])
            parts = (part for part in assemblies.after.get(entry.name, ()) if self._statuses[part] == "open")
            job = Job(
                entry.name,
                **self._work(entry, 1.0 if quantity is None else quantity, efficiencies, routes),
                quantity=quantity,
                due=self._aim(entry, dues[entry.name], entry.name in (of_open_dated if is_open else of_dated), notes),
                notes=notes,
                weight=self._weight(entry, notes),
                release=self._release(entry),
                after=tuple(parts),
            )
            self._add(entry, job, *family)
        if not orders.listed and not self._book.faults:
            self._book.faults.add(f"sheet {table.sheet.name}: there is no open order to plan")
        return orders

    def _pieces(self, entry: Entry) -> float | None:
        quantity = self._value(entry, "Quantity", self._quantity, TIME, self._statuses[entry.name] == "open")
        return None if quantity is None else float(quantity * self._pieces_in_one)

    def _steps(self, entry: Entry) -> list[list[Operation]]:
        """Return the alternatives for each step. An operation that takes no time is none, if machines are skipped."""
        steps = steps_in(self.operations.get(entry.name, ()))
        if not self._settings.skip_machines:
            return steps
        return [own for own in steps if own[0].time or any(one.takes_time for one in own)]

    def _add_progress(self, entry: Entry, quantity: float | None) -> None:
        """Read how far an order has got, which may show that it is done."""
        orders = self._orders
        status = self._statuses[entry.name]
        if quantity == 0 and status == "open":
            status = "no pieces"
        if self._progress.has_reports:
            if self.line is None:
                found = self._progress.on_route(entry, quantity, self._steps(entry), self._machines)
            else:
                operations = self.operations.get(entry.name, ())
                found = self._progress.on_line(entry, quantity, operations, self.line, self._settings.skip_machines)
            orders.reports += found.reports
            if found.through:
                orders.done_through = orders.done_through or {}
                orders.done_through[entry.name] = found.through
            if found.is_done and status in ("open", "no pieces"):
                status = "done"
        if orders.pieces_done is not None:
            pieces = self._value(entry, "Pieces done", or_none(pieces_of), TIME, status == "open")
            if pieces is not None:
                orders.pieces_done[entry.name] = min(
                    pieces * self._pieces_in_one, 1.0 if quantity is None else quantity
                )
        self._statuses[entry.name] = status

    def _hold_assemblies(self, assemblies: Assemblies) -> None:
        """An order cannot start while one of its parts is on hold."""
        held = [name for name, status in self._statuses.items() if status == "on hold"]
        waiting: dict[str, list[tuple[str, tuple[int, int]]]] = {}
        for order, parts in assemblies.after.items():
            for part, cell in parts.items():
                waiting.setdefault(part, []).append((order, cell))
        for part in held:
            for order, cell in (own for own in waiting.get(part, ()) if self._statuses[own[0]] == "open"):
                readings = {"on hold": "such an order is on hold too", "planned": "it is planned without that part"}
                text = f"order {order} waits for {part}, which is on hold"
                if self._table.ask(*cell, text, "Order with a part on hold", readings) == "on hold":
                    self._statuses[order] = "on hold"
                    held.append(order)

    def _work(
        self, entry: Entry, lot: float, efficiencies: Mapping[str, float], routes: RouteBuilder | None
    ) -> dict[str, Any]:
        """Return a job's times or its route. One that is left out may lack them."""
        is_open = self._statuses[entry.name] == "open"
        if entry.name not in self.operations:
            return {}
        if routes is None:
            times = dict.fromkeys(self.line or (), 0.0)
            for operation in self.operations[entry.name]:
                times[operation.machines[0]] += operation.time_for(lot)
            work: dict[str, Any] = {"times": tuple([time / efficiencies[machine] for machine, time in times.items()])}
            is_idle = self._settings.skip_machines and not any(times.values())
        else:
            steps = list(enumerate(self._steps(entry), 1))
            part = self.families.part_of(entry)
            work = {
                "route": tuple([routes.step(choices, number, part, lot or 1.0, is_open) for number, choices in steps])
            }
            is_idle = not steps
            for number, choices in steps[:-1] if is_open else ():
                if (longest := choices[0].details.longest_wait) is not None:
                    self._orders.longest_waits.append(LongestWait(entry.name, number, longest))
        if is_open and is_idle:
            message = f"order {entry.name} visits no machine, as it has no time on any; enter one"
            self._table.fault(entry.rows[0], self._table.columns["Order"], f"{message}, or set its Status to done")
        return work

    def _add(self, entry: Entry, job: Job, family: str, place: Place) -> None:
        orders = self._orders
        if (status := self._statuses[entry.name]) != "open":
            self._table.idle_rows.update(entry.rows)
            orders.left_out.append(LeftOut(job, family, status))
            return
        orders.by_family.setdefault(family, []).append(job)
        orders.family_cells.setdefault(family, place)
        orders.listed.append(entry.name)
        if self._value(entry, "Rush", _is_rush):
            orders.rush.append(entry.name)

    def _notes(self, entry: Entry, family: str) -> dict[str, str]:
        table = self._table
        notes: dict[str, str] = {}
        if (part := self.families.part_of(entry)) and part != family:
            notes["Part"] = part
        for column, heading in (*table.others.items(), *table.carried.items()):
            for row in entry.rows:
                if not (is_blank(cell := table.sheet.rows[row][column]) or is_error(cell)):
                    notes.setdefault(heading, text_of(cell))
                    break
        return notes

    def _due(self, entry: Entry) -> date | Moment | None:
        is_open = self._statuses[entry.name] == "open"
        due: date | Moment | None = self._value(entry, "Due", partial(self._dues.stated, "Due"), matters=is_open)
        return due

    def _aim(
        self, entry: Entry, due: date | Moment | None, has_dated_parent: bool, notes: dict[str, str]
    ) -> Moment | None:
        """Return the due date that the Goal aims at. One that cannot count goes into the notes."""
        calendar = self._shop.calendar
        is_open = self._statuses[entry.name] == "open"
        if due is None:
            return None
        if has_dated_parent:
            notes["Own due date"] = text_of(due)
            return None
        if isinstance(due, date) and calendar is None:
            if is_open and self._settings.goal != "makespan":
                ask_for_start(self._book, (self._table.sheet, entry.rows[0], self._table.columns["Due"]), "due dates")
            notes["Due"] = text_of(due)
            return None
        if type(due) is date and calendar:
            self._orders.due_days[entry.name] = due
            due = calendar.end_of_day(due)
        assert isinstance(due, datetime | float)
        if not self._orders.margin:
            return due
        self._orders.true_dues[entry.name] = due
        aim = self._shop.working_time(due) - self._orders.margin
        return calendar.clock(aim, ending=True) if calendar and isinstance(due, datetime) and aim > 0 else aim

    def _weight(self, entry: Entry, notes: dict[str, str]) -> float:
        table = self._table
        is_open = self._statuses[entry.name] == "open"
        if word := next(filter(None, (text_of(table.cell(row, "Priority")) for row in entry.rows)), None):
            notes["Priority"] = word
        weight = self._value(entry, "Weight", number_of, WEIGHT, is_open)
        if weight is None:
            weight = self._value(entry, "Priority", or_none(self._priorities.weight), matters=is_open)
            return float(weight or self._priorities.usual_weight)
        return float(weight)

    def _release(self, entry: Entry) -> Moment:
        beginning = partial(self._releases.beginning, entry.rows[0], "Earliest start", self._first_shift)
        return self._value(entry, "Earliest start", beginning, matters=self._statuses[entry.name] == "open") or 0.0

    def _first_shift(self, day: date) -> datetime:
        assert self._shop.calendar
        return self._shop.calendar.start_of_day(day)

    def last_operations(self, part: str) -> Sequence[Sequence[Operation]]:
        """Return the steps of a part that a machine ran last, from its routing or else from an order for it."""
        entries = (e for e in self._layout.entries if name_key(self.families.part_of(e) or "") == name_key(part))
        if entry := next(entries, None):
            return self._steps(entry)
        return steps_in(self.routing_of(part) or ())


def _is_rush(cell: Any, habits: Habits) -> bool:
    return not is_dash(cell) and (name_key(cell) == "rush" or yes_or_no(cell, habits))
