"""The operations of an order or a part. Every layout gives the same rows, whether they make a line or a shop."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from cellsched.formats.workbook.cells import name_of, or_none
from cellsched.formats.workbook.content import number_or_zero
from cellsched.formats.workbook.layout import Entry, Layout, step_number
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.run_times import RunTimes
from cellsched.formats.workbook.settings_reader import Settings
from cellsched.formats.workbook.step_details import DETAILS, PLAIN, Details, DetailsReader
from cellsched.formats.workbook.values import Habits, is_blank, name_key, text_of, yes_or_no
from cellsched.formats.workbook.vocabulary import says
from cellsched.formats.workbook.work_centres import are_twins
from cellsched.model.errors import InputError, suggestion

ALTERNATIVES = re.compile(r"\s+(?:or|oder|o)\s+|\s*\|\s*")


class Operation(NamedTuple):
    machines: tuple[str, ...]  # of which one does it; none for work outside
    time: float
    is_per_piece: bool
    row: int
    centre: str  # as the row or the column names it
    details: Details = PLAIN
    is_alternative: bool = False  # to the operation before it
    step: str = ""  # as the row names it

    @property
    def takes_time(self) -> bool:
        return bool(self.time or self.details.setup) or self.details.wait is not None

    def time_for(self, quantity: float) -> float:
        return self.time * quantity if self.is_per_piece else self.time


def steps_in(operations: Sequence[Operation]) -> list[list[Operation]]:
    """Return the alternatives for each step."""
    steps: list[list[Operation]] = []
    for operation in operations:
        if operation.is_alternative:
            steps[-1].append(operation)
        else:
            steps.append([operation])
    return steps


def _is_outside(cell: Any, habits: Habits) -> bool:
    text = text_of(cell)
    return says(text, "outside") or (not says(text, "inside") and yes_or_no(cell, habits))


class ColumnOperations:
    """Reads a row with a time under each machine or work centre."""

    def __init__(self, layout: Layout, machines: Machines, settings: Settings) -> None:
        self._table = table = layout.work
        self._noun = layout.noun
        self._stages = layout.stages
        self._times = RunTimes(table, list(table.named.values()), layout.orders, settings.time_unit, layout.is_by_part)
        self._columns = [
            (
                number,
                name,
                table.named[name],
                machines.named(name) or (),
                DetailsReader(table, own, settings) if (own := layout.detail_columns.get(name)) else None,
            )
            for number, stage in enumerate(layout.stages)
            for name in stage
        ]
        self._is_whole = layout.has_every_machine
        self._unlimited = machines.unlimited

    def of(self, entry: Entry, is_open: bool) -> list[Operation] | None:
        """Return the operations, or None if they cannot be read."""
        row = entry.rows[0]
        cells = self._table.sheet.rows[row]
        if not self._is_whole or (not is_open and all(is_blank(cells[entry[2]]) for entry in self._columns)):
            return None
        operations = []
        is_read = True
        last_stage = -1
        for stage, name, column, machines, reader in self._columns:
            time = self._times.plain(cells[column], column)
            if time is None and not is_blank(cells[column]):
                time = self._times.read(row, column, f"the time of {self._noun} {entry.name} on {name}", is_open)
                is_read = is_read and time is not None
            if time is None or not time[0]:
                continue
            details = reader.of(row, f" of {self._noun} {entry.name}", is_open) if reader else PLAIN
            if not machines and is_open:
                self._table.fault(row, column, self._lack_of(name))
            operations.append(Operation(machines, time[0], time[1], row, name, details, stage == last_stage))
            last_stage = stage
        return operations if is_read else None

    def _lack_of(self, centre: str) -> str:
        """Columns are passed in the order of the machines, in which a work centre without any has no place."""
        if name_key(centre) in self._unlimited:
            return f"work centre {centre} is unlimited, which needs a sheet Routings with a row for each step"
        return f"work centre {centre} has no machine; add one to the sheet Machines"


class RowOperations:
    """Reads a row for each operation."""

    def __init__(self, layout: Layout, machines: Machines, settings: Settings) -> None:
        self._table = table = layout.work
        self._noun = layout.noun
        self._machines = machines
        self._timed = table.all_of("Run time")
        self._times = RunTimes(table, self._timed, layout.orders, settings.time_unit, layout.is_by_part)
        columns = {name: table.columns[name] for name in DETAILS if name in table.columns}
        self._details = DetailsReader(table, columns, settings)
        self._by_further_wait = {
            column: DetailsReader(table, columns | {"Wait": column}, settings) for column in table.all_of("Wait")[1:]
        }
        self._keeps_empty = not settings.skip_machines  # operations that take no time
        self._entries = layout.routings
        self._places = [table.columns[name] for name in ("Machine", "Work centre") if name in table.columns]
        self._known: dict[tuple[int, Any], tuple[str, tuple[str, ...] | None]] = {}  # by a cell that names machines
        self._labels: dict[Any, tuple[str, float | None]] = {}  # by a cell under Step

    def of(self, entry: Entry, is_open: bool) -> list[Operation] | None:
        """Return the operations in the order of their steps, or None if they cannot be read."""
        cells = self._table.sheet.rows
        if not is_open and all(is_blank(cells[row][column]) for row in entry.operations for column in self._timed):
            return None
        owner = f" of {self._noun} {entry.name}"
        read = [self._operation(row, step, owner, is_open) for row, step in self._in_order(entry, owner)]
        operations = [operation for operation in read if operation]
        if len(operations) < len(read):
            return None
        first = 0  # of the step
        for index, operation in enumerate(operations[1:], 1):
            is_same = operation.step == operations[first].step != ""
            if is_same and self._are_alternatives(operations[first : index + 1], owner):
                operations[index] = operation._replace(is_alternative=True)
            else:
                first = index
        return operations

    def _in_order(self, entry: Entry, owner: str) -> list[tuple[int, str]]:
        """Return each row with its Step. One without a number stays behind the row above."""
        table = self._table
        if (column := table.columns.get("Step")) is None:
            return [(row, "") for row in entry.operations]
        ranked = []
        rank = 0.0
        for row in entry.operations:
            cell = table.sheet.rows[row][column]
            if cell not in self._labels:
                label = table.optional(row, "Step", owner, or_none(name_of)) or ""
                label = label.removesuffix(".0")
                self._labels[cell] = label, step_number(label)
            label, number = self._labels[cell]
            rank = rank if number is None else number
            ranked.append((rank, row, label))
        return [(row, label) for _, row, label in sorted(ranked)]

    def _operation(self, row: int, step: str, owner: str, is_open: bool) -> Operation | None:
        table = self._table
        cells = table.sheet.rows[row]
        reader = self._details
        for waits, own in self._by_further_wait.items():
            if not is_blank(cells[waits]) and text_of(cells[waits]).strip("0.,:-"):
                reader = own
        details = reader.of(row, owner, is_open)
        column = self._places[-1] if is_blank(cells[self._places[0]]) else self._places[0]
        centre, machines = self._known.get((column, cells[column])) or (text_of(cells[column]), None)
        timed = self._timed[0]
        for other in self._timed[1:]:
            timed = other if number_or_zero(cells[other]) else timed
        cell = cells[timed]
        time = self._times.plain(cell, timed)
        if time is None and not is_blank(cell):
            time = self._times.read(row, timed, f"the time{owner} on {centre}", is_open)
            if time is None:
                return None
        has_work = bool(time and (time[0] or self._keeps_empty)) or details.setup > 0
        if details.wait is not None and not has_work and (details.wait or not centre):
            return Operation((), 0.0, False, row, centre, details, False, step)
        if self._takes_any_number(row, centre, owner):
            if time is None and is_open and not has_work and details.wait is None:
                self._ask_about_no_time(row, table.columns.get("Wait", timed))
            return Operation((), *(time or (0.0, False)), row, centre, details, False, step)
        if time is None and is_open:
            if has_work:
                readings = {"setup only": "such an operation takes only its setup"}
                text = "this operation has a setup, but no run time"
                table.ask(row, timed, text, table.topic("blank run times"), readings)
            else:
                self._ask_about_no_time(row, timed)
        if machines is None:
            parse = self._centre if self._table.is_headed(column, "Work centre") else self._machine
            machines = table.value(row, column, f"{table.heading(column)}{owner}", parse, None, is_open)
            self._known[column, cells[column]] = centre, machines
        if machines and table.has(row, "Alternative") and not says(text_of(table.cell(row, "Alternative")), "no need"):
            others = table.value(
                row, table.columns["Alternative"], f"the alternative{owner}", or_none(self._machine), None, is_open
            )
            machines = tuple(dict.fromkeys([*machines, *(others or ())]))
        return Operation(machines, *(time or (0.0, False)), row, centre, details, False, step) if machines else None

    def _ask_about_no_time(self, row: int, column: int) -> None:
        readings = {"skipped": "an operation without a time is skipped"}
        self._table.ask(row, column, "this operation has no time", self._table.topic("blank times"), readings)

    def _takes_any_number(self, row: int, centre: str, owner: str) -> bool:
        if self._machines.unlimited and name_key(centre) in self._machines.unlimited:
            return True
        return "Outside" in self._table.columns and bool(self._table.optional(row, "Outside", owner, _is_outside))

    def _centre(self, cell: Any, habits: Habits) -> tuple[str, ...]:
        return self._machines.named(cell, prefers_centre=True) or self._machine(cell, habits)

    def _machine(self, cell: Any, habits: Habits) -> tuple[str, ...]:
        """Parse a machine, a work centre, or a list of those of which one does it."""
        known = self._machines
        text = name_of(cell, habits)
        names = [text] if known.named(text) is not None else re.split(rf"{ALTERNATIVES.pattern}|\s*[,;/]\s*", text)
        machines = [known.named(name) or () for name in names]
        if all(machines):
            return tuple(dict.fromkeys(machine for own in machines for machine in own))
        hint = suggestion(text, known.names) if known.named(text) is None else ""
        if known.members:
            lack = "it is no machine, and no machine is in such a work centre"
            raise InputError(f"{lack}{hint or '; add one to the sheet Machines, or give work outside only a Wait'}")
        raise InputError(f"expected a machine from the sheet Machines{hint}")

    def _are_alternatives(self, operations: Sequence[Operation], owner: str) -> bool:
        """Tell whether the last row is an alternative to the others of its Step. It may also be a part of that step."""
        table = self._table
        *earlier, last = operations
        if not all(own.machines for own in operations) or any(own.machines == last.machines for own in earlier):
            return False
        topic = table.topic("same Step")
        machines = [machine for own in operations for machine in own.machines]
        centres = {self._machines.centre_of.get(machine) for machine in machines}
        names = {name_key(table.cell(own.row, "Operation name")) for own in operations} - {""}
        is_one_step = step_number(last.step) is not None and len(names) < 2 and self._steps_count_up
        is_plain = is_one_step or are_twins(machines) or (len(centres) == 1 and None not in centres)
        if is_plain and not table.context.answer(topic):
            return True
        readings = {"alternatives": "one of the machines does it", "in turn": "each of the rows is done"}
        text = f"step {last.step}{owner} is in row {earlier[0].row + 1} too"
        return table.ask(last.row, table.columns["Step"], text, topic, readings) == "alternatives"

    @cached_property
    def _steps_count_up(self) -> bool:
        """A column like Position may also number the orders, and not their steps."""
        table = self._table
        return any(len({table.cell(row, "Step") for row in entry.operations}) > 1 for entry in self._entries.values())
