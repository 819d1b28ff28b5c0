"""The sheets of a plan workbook for a cell with routes: the queues of machines, setters and resources."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.output import Column, Output, width_for
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, number_of
from cellsched.model.checks import Range
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_STEPS
from cellsched.model.operations import Activity, Kind
from cellsched.model.plan import JobStep
from cellsched.model.result import Result
from cellsched.report.lateness import delays_of
from cellsched.report.travels import Travels
from cellsched.report.wording import moment

_OWNERS = {"Queues": "Machine", "Rounds": "Worker", "Uses": "Resource"}  # a sheet in lower case is the plan's field
QUEUE_SHEETS = tuple(_OWNERS)
_STEP = Range(1, MAX_STEPS, whole=True)
_UNLESS_EDITED = "Once Queues is edited, this sheet is not used: the step that can be served first is."
_NOTES = {
    "Queues": "Each machine takes its rows in this order. Move whole rows or change a row's machine, save, and run: "
    "cellsched evaluate CELL PLAN",
    "Rounds": f"Each setter makes the setups for these steps in this order. {_UNLESS_EDITED}",
    "Uses": f"Each operator or tool serves these steps in this order. {_UNLESS_EDITED}",
}

NameReader = Callable[[Any, Habits], str]


def resource_headings(count: int) -> list[str]:
    """Return the headings under which the sheet Schedule has a row's resources."""
    return [f"Resource {number}" for number in range(1, count + 1)]


def write_queues(out: Output, result: Result) -> None:
    """Write a sheet for each kind of queue that the plan has. Only the first three columns are read back."""
    shop = result.instance.shop
    travels = Travels(result.schedule)
    row_of = {(job, row.step): row for job, own in travels.of_job.items() for row in own}
    late = delays_of(result.instance, result.job_ends)
    for sheet, owner in _OWNERS.items():
        queues: Mapping[str, Sequence[JobStep]] = getattr(result.plan, sheet.lower())
        if not queues:
            continue
        rows: list[list[Any]] = []
        for name, queue in queues.items():
            for key in queue:
                row = row_of[key]
                step = travels.step_of(row)
                rows.append([name, *key, step and step.name, row.group, moment(row.start, shop, ending=False)])
            if not queue:
                rows.append([name, *[None] * 5])
        columns = [
            Column(owner, width_for(queues), note=_NOTES[sheet]),
            Column("Order", width_for(result.instance.job_index)),
            Column("Step", 6, "0", "Its number in the order's route, from 1."),
            Column("Step name", width_for(cells[3] or "" for cells in rows)),
            Column("Family", width_for(result.instance.group_index)),
            Column("Planned start", 23),
        ]
        opens = [index == 0 or rows[index - 1][0] != cells[0] for index, cells in enumerate(rows)]
        out.table(out.sheet(sheet), 0, columns, rows, opens, alarming=[cells[1] in late for cells in rows])


def queues_from(book: Book, names: Mapping[str, NameReader], planned: Sequence[Activity]) -> dict[str, Any]:
    """Return the plan's queues and, unless those were edited, its rounds and uses. `names` reads each heading."""
    found = {}
    for sheet, owner in _OWNERS.items():
        if table := book.table(book.sheet(sheet), (owner, "Order", "Step"), ()):
            found[sheet.lower()] = _lists(table, owner, names)
    stored: dict[str, list[tuple[str | None, int]]] = {}
    for row in planned:
        if row.kind == Kind.JOB:
            stored.setdefault(row.machine, []).append((row.job, row.step))
    queues = found.get("queues", {})
    is_edited = stored != {machine: queue for machine, queue in queues.items() if queue}
    return {"queues": queues} if planned and is_edited else found


def _lists(table: Table, owner: str, names: Mapping[str, NameReader]) -> dict[str, list[JobStep]]:
    lists: dict[str, list[JobStep]] = {}
    for row in table.rows(owner, "Order"):
        own = lists.setdefault(table.read(row, owner, "", names[owner]) or "", [])
        if table.has(row, "Order") or table.has(row, "Step"):  # else the queue is empty
            job = table.read(row, "Order", "", names["Order"]) or ""
            own.append((job, table.read(row, "Step", f" of order {job}", whole_number, _STEP) or 1))
    return lists


def whole_number(cell: Any, habits: Habits) -> int:
    """Read a step's number."""
    number = number_of(cell, habits)
    if not float(number).is_integer():
        raise InputError("expected a step's number in its route, from 1")
    return int(number)
