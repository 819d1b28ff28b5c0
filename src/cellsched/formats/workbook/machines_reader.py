"""The sheets Machines and Downtime."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cellsched.formats.workbook.book import Book, needs_goal
from cellsched.formats.workbook.cells import name_of, several_of
from cellsched.formats.workbook.moments import midnight, moment_in, read_window, warn_if_undated
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, is_blank, is_dash, name_key, number_of, text_of, word_key
from cellsched.model.errors import InputError
from cellsched.model.shop import Shop, Stop

_ROOMS = ("Room before", "Room after")


@dataclass
class Machines:
    rows: dict[str, int] = field(default_factory=dict)  # by name, in the order of the line
    table: Table | None = None

    def current_families(self) -> dict[str, str]:
        if (table := self.table) is None:
            return {}
        found = {m: table.optional(row, "Current family", f" of {m}", name_of) for m, row in self.rows.items()}
        return {m: name for m, name in found.items() if name and name_key(name) not in ("-", "(start)")}

    def available_from(self, shop: Shop) -> list[float]:
        if (table := self.table) is None:
            return []
        typed_in = table.time_unit("Available from")

        def working_time(cell: Any, habits: Habits) -> float:
            return max(0.0, shop.working_time(moment_in(shop, midnight, cell, habits, typed_in)))

        for row in self.rows.values():
            warn_if_undated(table, row, shop, "Available from")
        return [table.optional(row, "Available from", f" of {m}", working_time) or 0.0 for m, row in self.rows.items()]

    def buffers(self) -> list[int | None]:
        rooms: list[int | None] = [None] * len(self.rows)
        if (table := self.table) is None:
            return rooms
        for index, (name, row) in enumerate(self.rows.items()):
            for heading, place in zip(_ROOMS, (index, index + 1), strict=True):
                if (room := table.optional(row, heading, f" of {name}", _room)) is None:
                    continue
                if not 0 < place < len(rooms):
                    table.book.remarks.append(f"{heading} of {name} is not used, as it lies outside the line")
                elif rooms[place] not in (None, room):
                    message = f"Room before {name} is {room}, but Room after the machine above is {rooms[place]}"
                    table.fault(row, table.columns[heading], f"{message}; keep one")
                else:
                    rooms[place] = room
        return rooms


def read_machines(book: Book) -> Machines:
    optional = ("Current family", "Available from", *(_ROOMS if book.has_goal else ()))
    if (table := book.table(book.sheet("Machines"), {"Machine": "name"}, optional)) is None:
        return Machines()
    machines = Machines({name: row for row, name in table.names("Machine")}, table)
    if not machines.rows:
        book.faults.add(f"sheet {table.sheet.name}: there is no machine; list them in the order of the line")
    warn_without_goal(table, _ROOMS)
    return machines


def warn_without_goal(table: Table, headings: Sequence[str]) -> None:
    """Name the columns that hold something which only a Goal would use."""
    for name in () if table.book.has_goal else headings:
        for column in table.unused(name):
            table.book.explained.add((table.sheet.name, column))
            if table.filled(column):
                table.warn(table.header, column, needs_goal(f"the column {table.heading(column)}"))


def _room(cell: Any, habits: Habits) -> int | None:
    if is_dash(cell) or word_key(cell) in ("any", "unlimited", "nolimit"):
        return None
    room = number_of(cell, habits)
    if not (room.is_integer() and 0 <= room <= 1e9):
        raise InputError("expected a whole number of lots from 0, or a blank for any number")
    return int(room)


def read_downtime(book: Book, machines: Sequence[str], shop: Shop) -> list[Stop]:
    if not book.has_goal:
        for name, load in book.find("Downtime"):
            book.explained.add((name, None))
            if name in book.large or sum(not all(map(is_blank, row)) for row in load().rows) > 1:
                book.warn(needs_goal(f"sheet {name}"))
        return []
    if (table := book.table(book.sheet("Downtime"), ("Machine", "From", "To"), ("Reason", "Day"))) is None:
        return []
    stops, machines_of = [], several_of(machines, "a machine, or * for all")
    for row in table.rows("Machine"):
        stopped = table.read(row, "Machine", "", machines_of)
        window = read_window(table, row, ("From", "To"), "", shop)
        reason = "" if is_blank(cell := table.cell(row, "Reason")) else text_of(cell)
        stops += [Stop(machine, *window, reason) for machine in stopped] if stopped and window else []
    return stops
