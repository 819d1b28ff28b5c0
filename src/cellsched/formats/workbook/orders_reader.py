"""The sheet Orders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from cellsched.formats.workbook.sheet import Book, Table, name_of, one_of
from cellsched.formats.workbook.values import (
    Habits,
    duration_of,
    is_blank,
    moment_of,
    name_key,
    number_of,
    text_of,
    word_key,
)
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults, InputError, suggestion
from cellsched.model.limits import check_size
from cellsched.model.parts import Job
from cellsched.model.shop import LeftOut, Shop

ORDER = "job,order no,order number,order id,order nr,job no,job number,job id,work order,production order,orders,jobs"
FAMILY = "part family,product family,group,job family,order family,family name,families"
_OPTIONAL = {
    "Quantity": "qty,pieces,pcs,lot size,order quantity,order qty",
    "Due": "due date,due time,due by,deadline",
    "Status": "state,order status",
    "Done through": "done thru",
}
_STATUSES = {
    "open": "open,new,released,planned,firm,active,ready,waiting,scheduled,started,running,inprogress,wip,rush,urgent",
    "done": "done,finished,complete,completed,closed,shipped",
    "cancelled": "cancelled,canceled,cancel",
    "on hold": "onhold,hold,held,blocked",
}


@dataclass
class Orders:
    by_family: dict[str, list[Job]] = field(default_factory=dict)
    listed: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    done_through: dict[str, str] | None = None


def read_orders(book: Book, machines: Sequence[str], shop: Shop) -> Orders:
    orders = Orders()
    sheet = book.sheet("Orders", "order,jobs,order list,job list,work orders", required=True)
    if (table := book.table(sheet, {"Order": ORDER, "Family": FAMILY}, _OPTIONAL, machines)) is None:
        return orders
    for machine in machines:
        if machine not in table.named:
            hint = suggestion(machine, table.others.values())
            book.faults.add(f"sheet {table.sheet.name}: there is no column for machine {machine}{hint}")
    _drop_bare_totals(table)
    named_rows = list(table.names("Order", "Family", fold=str))
    check_size(n_jobs=len(named_rows), n_machines=len(machines))
    orders.done_through = {} if "Done through" in table.columns else None
    families: dict[str, str] = {}
    reader, machine_of = _OrderReader(table, shop), one_of(machines, "a machine, or a blank if not started")
    for row, name in named_rows:
        owner = f" of order {name}"
        status = table.optional(row, "Status", owner, _status) or "open"
        family = table.read(row, "Family", owner, name_of) if status == "open" else text_of(table.cell(row, "Family"))
        job = reader.job(row, name, is_open=status == "open")
        if orders.done_through is not None and (through := table.optional(row, "Done through", owner, machine_of)):
            orders.done_through[name] = through
            status = "done" if status == "open" and through == machines[-1] else status
        if family is None:
            continue
        family = families.setdefault(name_key(family), family)
        if status == "open" and job.quantity != 0:
            orders.by_family.setdefault(family, []).append(job)
            orders.listed.append(name)
        else:
            orders.left_out.append(LeftOut(job, family, "no pieces" if status == "open" else status))
    if not orders.listed and not book.faults:
        book.faults.add(f"sheet {table.sheet.name}: there is no open order to plan")
    return orders


class _OrderReader:
    def __init__(self, table: Table, shop: Shop) -> None:
        self._table, self._shop, self._unit = table, shop, shop.time_unit or "minutes"
        self._columns = [
            (machine, column, partial(duration_of, unit=self._unit, typed_in=table.units.get(column, self._unit)))
            for machine, column in table.named.items()
        ]
        self._are_plain = not any(column in table.units for column in table.named.values())

    def job(self, row: int, name: str, is_open: bool) -> Job:
        """An order that is left out may lack any value."""
        table, cells = self._table, self._table.sheet.rows[row]
        faults = table.book.faults if is_open else Faults()
        quantity = None
        if "Quantity" in table.columns:
            quantity = table.sheet.read(
                row, table.columns["Quantity"], f"Quantity of order {name}", faults, number_of, TIME
            )
        faults = faults if quantity != 0 else Faults()
        times = [cells[column] for _, column, _ in self._columns]
        if not (self._are_plain and all(type(time) is float and 0 <= time <= TIME.high for time in times)):
            times = [
                table.sheet.read(row, column, f"the time of order {name} on {machine}", faults, parse, TIME)
                for machine, column, parse in self._columns
            ]
        notes = {
            heading: text_of(cells[column]) for column, heading in table.others.items() if not is_blank(cells[column])
        }
        due = None
        if table.has(row, "Due"):
            due = table.sheet.read(row, table.columns["Due"], f"Due of order {name}", faults, self._due)
        if due is not None and not isinstance(due, float) and self._shop.calendar is None:
            notes["Due"], due = text_of(due), None
            if (
                warning := "due dates are only shown: there is no Start on the sheet Settings"
            ) not in table.book.warnings:
                table.book.warnings.append(warning)
        lot = () if None in times else tuple(time * (1 if quantity is None else quantity) for time in times)
        return Job(name, lot, quantity=quantity, due=due, notes=notes)

    def _due(self, cell: Any, habits: Habits) -> Any:
        moment = moment_of(cell, habits, self._shop.start, self._unit)
        if isinstance(moment, datetime | float) or self._shop.calendar is None:
            return moment
        return self._shop.calendar.end_of_day(moment)


def _status(cell: Any, _: Habits) -> str:
    for status, words in _STATUSES.items():
        if word_key(cell) in words.split(","):
            return status
    raise InputError(f"expected open, done, cancelled or on hold{suggestion(text_of(cell), _STATUSES)}")


def _drop_bare_totals(table: Table) -> None:
    """A last row without a label is a totals row if it holds the sums."""

    def number(cell: Any) -> float:
        with Faults().collecting():
            return number_of(cell, Habits(","))
        return 0.0

    cells = table.sheet.rows
    last = next((row for row in range(len(cells) - 1, table.header, -1) if not all(map(is_blank, cells[row]))), None)
    if last is None or table.has(last, "Order") or table.has(last, "Family"):
        return
    filled = [
        column for column in (*table.named.values(), *table.columns.values()) if not is_blank(cells[last][column])
    ]
    sums = (sum(number(row[column]) for row in cells[table.header + 1 : last]) for column in filled)
    if all(
        math.isclose(number(cells[last][column]), total, rel_tol=1e-3)
        for column, total in zip(filled, sums, strict=True)
    ):
        del cells[last]
