"""Reads a plan workbook back, with the planner's edits."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cellsched.formats.workbook.instance_reader import MACHINE
from cellsched.formats.workbook.orders_reader import FAMILY, ORDER
from cellsched.formats.workbook.plan_data import details_from
from cellsched.formats.workbook.sheet import Book, name_of
from cellsched.formats.workbook.values import number_of, text_of, word_key
from cellsched.formats.workbook.workers_reader import WORKER
from cellsched.model.checks import TIME
from cellsched.model.plan import Batch, Plan
from cellsched.model.schedule import Operation

# The sheet Schedule has a column for each field of an Operation, in this order.
SCHEDULE = ("Machine", "Worker", "Family", "Order", "From", "To", "Nominal", "Factor", "Learning", "Paused", "Resumed")


def plan_from_sheets(book: Book) -> Plan:
    sequence, workers = [], {}
    if table := book.table(book.sheet("Sequence", required=True), {"Order": ORDER, "Family": FAMILY}, {}):
        for row, order in table.names("Order", "Family", fold=str):
            sequence.append(Batch(table.read(row, "Family", f" of order {order}", name_of) or "", [order]))
    if table := book.table(book.sheet("Assignment"), {"Machine": MACHINE, "Worker": WORKER}, {}):
        named = (
            (machine, table.optional(row, "Worker", "", name_of)) for row, machine in table.names("Machine", "Worker")
        )
        workers = {machine: worker for machine, worker in named if worker}
    details = details_from(book)
    committed, planned = _schedule(book)
    book.faults.raise_if_any()
    return Plan(sequence, workers, committed=committed, _recorded=partial(tuple, planned), **details)


def _schedule(book: Book) -> tuple[Sequence[Operation], Sequence[Operation]]:
    committed: list[Operation] = []
    planned: list[Operation] = []
    optional = dict.fromkeys((*SCHEDULE[6:], "Committed"), "")
    if table := book.table(book.sheet("Schedule"), dict.fromkeys(SCHEDULE[:6], ""), optional):
        for row in table.rows("Machine", "Family"):
            values: list[Any] = [text_of(table.cell(row, heading)) or None for heading in SCHEDULE[:4]]
            values[0], values[2] = values[0] or "", values[2] or ""
            for heading in SCHEDULE[4:]:
                cell, read = table.cell(row, heading), table.read if heading in ("From", "To") else table.optional
                values.append(
                    cell if type(cell) is float and 0 <= cell <= TIME.high else read(row, heading, "", number_of, TIME)
                )
            values[-2:] = [time or 0.0 for time in values[-2:]]
            (committed if word_key(table.cell(row, "Committed")) == "yes" else planned).append(Operation(*values))
    return committed, planned
