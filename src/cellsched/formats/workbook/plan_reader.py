"""Reads a plan workbook back, with the planner's edits."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.garbage import without_collection
from cellsched.formats.workbook.plan_data import DATA_SHEET, details_from
from cellsched.formats.workbook.plan_queues import queues_from, resource_headings, whole_number
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, is_blank, name_key, number_of, text_of, word_key
from cellsched.model.checks import TIME, Range
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_NEEDS, MAX_STEPS
from cellsched.model.operations import Activity, Kind, Operation, Operations
from cellsched.model.plan import AsPlanned, Batch, Plan, order_of_rows

# The sheet Schedule has a column for each field of an Operation, in this order.
SCHEDULE = ("Machine", "Worker", "Family", "Order", "From", "To", "Nominal", "Factor", "Learning", "Paused", "Resumed")
_KINDS_WITHOUT_WORK = {"setup": Kind.SETUP, "service": Kind.SERVICE}
_STEP = Range(0, MAX_STEPS, whole=True)


class _Names:
    """Reads names exactly as the sheet Schedule has them, and a retyped one in any case and spacing."""

    def __init__(self, known: Iterable[str | None]) -> None:
        self._known = set(filter(None, known))
        self._by_key: dict[str, list[str]] = defaultdict(list)
        for name in self._known:
            self._by_key[name_key(name)].append(name)

    def __call__(self, cell: Any, _: Habits) -> str:
        if cell in self._known:
            return str(cell)
        if is_blank(cell):
            raise InputError("expected a name")
        alike = self._by_key.get(name_key(cell), [])
        return alike[0] if len(alike) == 1 else text_of(cell)


@without_collection()
def plan_from_sheets(book: Book) -> Plan:
    committed, planned = _schedule(book)
    rows = [*committed, *planned]
    machines, workers = _Names(row.machine for row in rows), _Names(row.worker for row in rows)
    if book.sheet("Queues") and not book.sheet("Sequence"):
        return _plan_with_queues(book, committed, planned)
    sequence = _sequence(book, _Names(row.group for row in rows), _Names(row.job for row in rows))
    crew: dict[str, str] = {}
    rounds: dict[str, list[tuple[int, str]]] = {}
    # Beside an Assignment, a sheet Rounds can only be the dispatch list of a machine of that name.
    if sheet := book.sheet("Assignment"):
        crew = _crew(book.table(sheet, ("Machine", "Worker"), ()), machines, workers)
    elif table := book.table(book.sheet("Rounds"), ("Worker", "Batch", "Machine"), ()):
        rounds = _rounds(table, machines, workers)
    details = details_from(book)
    book.faults.raise_if_any()
    stored = AsPlanned(Operations.of(planned), details.pop("made_for", ""))
    plan = Plan(sequence, crew, committed=committed, rounds=rounds, as_planned=stored, **details)
    return replace(plan, rounds_for=order_of_rows(plan, stored.rows)) if rounds else plan


def objective_from_sheets(book: Book) -> str | None:
    """Return the objective that the hidden sheet names."""
    sheet = book.sheet(DATA_SHEET)
    pairs = (tuple(map(text_of, cells[:2])) for cells in (sheet.rows if sheet else ()))
    return dict(pair for pair in pairs if len(pair) == 2).get("objective")


def _plan_with_queues(book: Book, committed: Sequence[Activity], planned: Sequence[Activity]) -> Plan:
    rows = [*committed, *planned]
    names = {
        "Order": _Names(row.job for row in rows),
        "Machine": _Names(row.machine for row in rows),
        "Worker": _Names(row.worker for row in rows),
        "Resource": _Names(name for row in rows for name in row.resources),
    }
    crew = _crew(book.table(book.sheet("Assignment"), ("Machine", "Worker"), ()), names["Machine"], names["Worker"])
    decisions = queues_from(book, names, planned)
    details = details_from(book)
    book.faults.raise_if_any()
    stored = AsPlanned(Operations.of(planned), details.pop("made_for", ""))
    return Plan(workers=crew, committed=committed, as_planned=stored, **decisions, **details)


def _sequence(book: Book, groups: _Names, jobs: _Names) -> list[Batch]:
    table = book.table(book.sheet("Sequence", required=True), ("Order", "Family"), ())
    if table is None:
        return []
    return [
        Batch(table.read(row, "Family", f" of order {order}", groups) or "", [order])
        for row, order in table.names("Order", "Family", fold=str, parse=jobs)
    ]


def _crew(table: Table | None, machines: _Names, workers: _Names) -> dict[str, str]:
    if table is None:
        return {}
    rows = table.names("Machine", "Worker", fold=str, parse=machines)
    return {machine: worker for row, machine in rows if (worker := table.optional(row, "Worker", "", workers))}


def _rounds(table: Table, machines: _Names, workers: _Names) -> dict[str, list[tuple[int, str]]]:
    rounds: dict[str, list[tuple[int, str]]] = {}
    for row in table.rows("Worker", "Machine"):
        own = rounds.setdefault(table.read(row, "Worker", "", workers) or "", [])
        if table.has(row, "Batch") or table.has(row, "Machine"):  # else the worker makes no setup
            batch, machine = table.read(row, "Batch", "", _batch_number), table.read(row, "Machine", "", machines)
            own.append((batch or 1, machine or ""))
    return rounds


def _batch_number(cell: Any, habits: Habits) -> int:
    if (number := number_of(cell, habits)) < 1 or not float(number).is_integer():
        raise InputError("expected a batch's number, from 1")
    return int(number)


def _exact(cell: Any) -> str:
    return cell if isinstance(cell, str) else text_of(cell)


def _schedule(book: Book) -> tuple[Sequence[Activity], Sequence[Activity]]:
    committed: list[Activity] = []
    planned: list[Activity] = []
    optional = (*SCHEDULE[6:], "Kind", "Committed", "Step", *resource_headings(MAX_NEEDS))
    if table := book.table(book.sheet("Schedule"), SCHEDULE[:6], optional):
        held = [heading for heading in resource_headings(MAX_NEEDS) if heading in table.columns]
        for row in table.rows("Machine", "Family"):
            cells = (table.cell(row, heading) for heading in SCHEDULE[:4])
            values: list[Any] = [_exact(cell) or None for cell in cells]
            values[0], values[2] = values[0] or "", values[2] or ""
            for heading in SCHEDULE[4:]:
                cell, read = table.cell(row, heading), table.read if heading in ("From", "To") else table.optional
                values.append(
                    cell if type(cell) is float and 0 <= cell <= TIME.high else read(row, heading, "", number_of, TIME)
                )
            values[-2:] = [time or 0.0 for time in values[-2:]]
            activity = Activity.of(Operation(*values))
            if kind := _KINDS_WITHOUT_WORK.get(word_key(table.cell(row, "Kind"))):
                activity = activity._replace(kind=kind)
            if "Step" in table.columns:
                resources = tuple(filter(None, (_exact(table.cell(row, heading)) for heading in held)))
                step = table.optional(row, "Step", "", whole_number, _STEP)
                activity = activity._replace(step=int(step or 0), resources=resources)
            (committed if word_key(table.cell(row, "Committed")) == "yes" else planned).append(activity)
    return committed, planned
