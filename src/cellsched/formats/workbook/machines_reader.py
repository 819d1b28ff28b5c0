"""The sheets Machines and Downtime."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of, several_of
from cellsched.formats.workbook.content import is_number_like, number_or_zero
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.dates import as_datetime
from cellsched.formats.workbook.moments import Moments
from cellsched.formats.workbook.settings_reader import EFFICIENCY
from cellsched.formats.workbook.setup_sheets import family_meant
from cellsched.formats.workbook.statuses import Statuses
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits, is_dash, name_key, number_of, ratio_of, text_of, word_key
from cellsched.formats.workbook.windows_reader import WINDOW_HEADINGS, WindowsReader, no_end
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_WINDOWS, check_count
from cellsched.model.shop import Shop, Stop

_ROOMS = ("Room before", "Room after")


@dataclass
class Machines:
    rows: dict[str, int] = field(default_factory=dict)  # by name, in the order of the line
    table: Table | None = None

    def current_families(self, book: Book) -> dict[str, tuple[str, Place]]:
        """Return what each machine is set up for, with its cell."""
        found = {}
        for machine, row in self.rows.items():
            assert self.table
            name = self.table.optional(row, "Current family", f" of {machine}", name_of)
            if name and name_key(name) not in ("-", "(start)"):
                found[machine] = family_meant(book, name), (self.table.sheet, row, self.table.columns["Current family"])
        return found

    def available_from(self, shop: Shop) -> list[float]:
        """Return the working time at which each machine becomes free."""
        if (table := self.table) is None:
            return []
        moments = Moments(table, shop, "Available from")
        times = []
        for machine, row in self.rows.items():
            parse = partial(moments.beginning, row, "Available from", as_datetime)
            times.append(
                max(0.0, shop.working_time(table.optional(row, "Available from", f" of {machine}", parse) or 0))
            )
        return times

    def efficiency(self, machine: str) -> float | None:
        """Return a machine's own efficiency, by which its run times are divided."""
        if self.table is None:
            return None
        return self.table.optional(self.rows[machine], "Efficiency", f" of {machine}", ratio_of, EFFICIENCY)

    def buffers(self) -> list[int | None]:
        rooms: list[int | None] = [None] * len(self.rows)
        if (table := self.table) is None:
            return rooms
        for index, (name, row) in enumerate(self.rows.items()):
            for heading, place in zip(_ROOMS, (index, index + 1), strict=True):
                if (room := table.optional(row, heading, f" of {name}", _room)) is None:
                    continue
                if not 0 < place < len(rooms):
                    table.context.remarks.append(f"{heading} of {name} is not used, as it lies outside the line")
                elif rooms[place] not in (None, room):
                    message = f"Room before {name} is {room}, but Room after the machine above is {rooms[place]}"
                    table.fault(row, table.columns[heading], f"{message}; keep one")
                else:
                    rooms[place] = room
        return rooms


def read_machines(book: Book) -> Machines:
    """The line is in the order of the rows, unless they are numbered otherwise."""
    optional = ("Current family", "Available from", "Efficiency", *_ROOMS, "Step")
    if (table := book.table(book.sheet("Machines"), ["Machine"], optional)) is None:
        return Machines()
    listed = list(table.names("Machine"))
    if all(is_number_like(table.cell(row, "Step")) for row, _ in listed):
        listed.sort(key=lambda entry: number_or_zero(table.cell(entry[0], "Step")))
    if not listed:
        book.faults.add(f"sheet {table.sheet.name}: there is no machine; list them in the order of the line")
    return Machines({name: row for row, name in listed}, table)


def _room(cell: Any, habits: Habits) -> int | None:
    if is_dash(cell) or word_key(cell) in ("any", "unlimited", "nolimit"):
        return None
    room = number_of(cell, habits)
    if not (room.is_integer() and 0 <= room <= 1e9):
        raise InputError("expected a whole number of lots from 0, or a blank for any number")
    return int(room)


def read_downtime(book: Book, machines: Sequence[str], shop: Shop, needed: Collection[str], until: float) -> list[Stop]:
    """Return the stops. The machines that are `needed` may have work up to the working time `until`."""
    table = book.table(book.sheet("Downtime"), ("Machine", "From", "To"), ("Reason", "Status", *WINDOW_HEADINGS))
    if table is None:
        return []
    stops: list[Stop] = []
    machines_of = several_of(machines, "a machine, or * for all")
    windows = WindowsReader(table, shop, ("From", "To"))
    statuses = Statuses(table)
    for row in filter(statuses.counts, table.rows("Machine")):
        stopped = table.read(row, "Machine", "", machines_of) or []
        for begins, ends in windows.of(row):
            stops += [Stop(machine, begins, ends, text_of(table.cell(row, "Reason"))) for machine in stopped]
            if ends == no_end(shop) and shop.working_time(begins) < until:
                for machine in (machine for machine in stopped if machine in needed):
                    message = f"{machine} is down without an end, and orders need it; enter when it is expected back"
                    table.fault(row, table.columns["To"], f"{message}, or set those orders on hold")
        check_count(len(stops), MAX_WINDOWS * len(machines), "stops")
    return stops
