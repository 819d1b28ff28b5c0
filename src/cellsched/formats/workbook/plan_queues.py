"""The sheets of a plan workbook for a cell with routes: the queues of machines, setters and resources."""

from collections.abc import Callable, Collection, Mapping, Sequence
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
from cellsched.planning.state import lists_in
from cellsched.report.lateness import delays_of
from cellsched.report.travels import Travels

_OWNERS = {"Queues": "Machine", "Rounds": "Worker", "Uses": "Resource"}  # a sheet in lower case is the plan's field
QUEUE_SHEETS = tuple(_OWNERS)
_STEP = Range(1, MAX_STEPS, whole=True)
_UNLESS_EDITED = "Once Queues is edited, edits of this sheet are not used."
_NOTES = {
    "Queues": "Each machine takes its rows in this order. Move whole rows, or type another machine, which takes the "
    "row at its planned start. Save, and run: cellsched evaluate CELL PLAN",
    "Rounds": f"Each setter makes the setups for these steps in this order. {_UNLESS_EDITED}",
    "Uses": f"Each operator or tool serves these steps in this order. {_UNLESS_EDITED}",
}

NameReader = Callable[[Any, Habits], str]
_Entry = tuple[str, JobStep | None]  # a row of a sheet; one without a step is an empty queue


def resource_headings(count: int) -> list[str]:
    """Return the headings under which the sheet Schedule has a row's resources."""
    return [f"Resource {number}" for number in range(1, count + 1)]


def write_queues(out: Output, result: Result, start_column: Column, start_of: Callable[[float], float]) -> None:
    """Write a sheet for each kind of queue that the plan has. Only the first three columns are read back."""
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
                rows.append([name, *key, step and step.name, row.group, start_of(row.start)])
            if not queue:
                rows.append([name, *[None] * 5])
        columns = [
            Column(owner, width_for(queues), note=_NOTES[sheet]),
            Column("Order", width_for(result.instance.job_index)),
            Column("Step", 6, "0", "Its number in the order's route, from 1."),
            Column("Step name", width_for(cells[3] or "" for cells in rows)),
            Column("Family", width_for(result.instance.group_index)),
            start_column,
        ]
        opens = [index == 0 or rows[index - 1][0] != cells[0] for index, cells in enumerate(rows)]
        out.table(
            out.sheet(sheet), 0, columns, rows, opens, alarming=[cells[1] in late for cells in rows], is_long=True
        )


def queues_from(book: Book, names: Mapping[str, NameReader], planned: Sequence[Activity]) -> dict[str, Any]:
    """Return the plan's queues and, unless those were edited, its rounds and uses. `names` reads each heading."""
    listed = {}
    for sheet, owner in _OWNERS.items():
        if table := book.table(book.sheet(sheet), (owner, "Order", "Step"), ()):
            listed[sheet.lower()] = _entries(table, owner, names)
    found = {key: _lists(entries) for key, entries in listed.items()}
    saved = lists_in(planned)[0]
    if not planned or saved == {machine: queue for machine, queue in found.get("queues", {}).items() if queue}:
        return found
    starts = {(row.job or "", row.step): row.start for row in planned if row.kind == Kind.JOB}
    return {"queues": _edited_queues(listed.get("queues", []), saved, starts)}


def _entries(table: Table, owner: str, names: Mapping[str, NameReader]) -> list[_Entry]:
    entries: list[_Entry] = []
    for row in table.rows(owner, "Order"):
        name = table.read(row, owner, "", names[owner]) or ""
        if table.has(row, "Order") or table.has(row, "Step"):
            job = table.read(row, "Order", "", names["Order"]) or ""
            entries.append((name, (job, table.read(row, "Step", f" of order {job}", whole_number, _STEP) or 1)))
        else:
            entries.append((name, None))
    return entries


def _lists(entries: Sequence[_Entry]) -> dict[str, list[JobStep]]:
    lists: dict[str, list[JobStep]] = {name: [] for name, _ in entries}
    for name, key in entries:
        if key:
            lists[name].append(key)
    return lists


def _edited_queues(
    entries: Sequence[_Entry], saved: Mapping[str, Sequence[JobStep]], starts: Mapping[JobStep, float]
) -> dict[str, list[JobStep]]:
    """A row whose machine was only retyped stands among another's rows. It goes in by its planned start."""
    home = {key: machine for machine, queue in saved.items() for key in queue}
    moved = {key: machine for machine, key in entries if key and home.get(key, machine) != machine}
    on_sheet = _neighbours([key for _, key in entries if key], moved)
    as_saved = {key: own for queue in saved.values() for key, own in _neighbours(queue, moved).items()}
    retyped = {key for key in moved if not as_saved[key] or as_saved[key] & on_sheet[key]}
    queues = _lists([(machine, None if key in retyped else key) for machine, key in entries])
    for machine, key in entries:
        if key in retyped:
            later = (place for place, other in enumerate(queues[machine]) if starts.get(other, 0.0) > starts[key])
            queues[machine].insert(next(later, len(queues[machine])), key)
    return queues


def _neighbours(keys: Sequence[JobStep], moved: Collection[JobStep]) -> dict[JobStep, set[tuple[str, JobStep]]]:
    """Return, for each step that has moved, the nearest ones on both sides that have not."""
    found: dict[JobStep, set[tuple[str, JobStep]]] = {key: set() for key in keys if key in moved}
    for side, in_turn in (("before", keys), ("after", keys[::-1])):
        nearest = None
        for key in in_turn:
            if key not in moved:
                nearest = key
            elif nearest:
                found[key].add((side, nearest))
    return found


def whole_number(cell: Any, habits: Habits) -> int:
    """Read a step's number."""
    number = number_of(cell, habits)
    if not float(number).is_integer():
        raise InputError("expected a step's number in its route, from 1")
    return int(number)
