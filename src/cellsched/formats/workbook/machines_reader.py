"""The sheets Machines and Work centres."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, TypeVar

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import is_slip, name_of, or_none
from cellsched.formats.workbook.content import is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.dates import as_datetime
from cellsched.formats.workbook.moments import Moments
from cellsched.formats.workbook.settings_reader import EFFICIENCY
from cellsched.formats.workbook.setup_sheets import family_meant
from cellsched.formats.workbook.step_details import Transfer, transfer_of
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.units import Unit, setup_unit
from cellsched.formats.workbook.values import (
    Habits,
    is_blank,
    is_dash,
    name_key,
    number_of,
    ratio_of,
    text_of,
    word_key,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import says, spellings, term_key
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.checks import TIME, Range
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_ROUTED_MACHINES
from cellsched.model.shop import Shop
from cellsched.model.wear import Wear

T = TypeVar("T")
_ROOMS = ("Room before", "Room after")
_SERVICE = ("Service every", "Service takes", "Run since service")
_OPTIONAL = (
    "Current family", "Available from", "Efficiency", *_ROOMS, "Step", "Setup needs order", "Transfer", "Changeover by",
    "Setup key", *_SERVICE, "Slower at service",
)  # fmt: skip
_LIKELY_COUNT = 6  # a Capacity above it may well be hours or pieces


class Machines(WorkCentres):
    """The machines with their rows. What a machine's own row leaves blank, that of its work centre may say."""

    def __init__(self, book: Book) -> None:
        """The line is in the order of the rows, unless they are numbered otherwise."""
        super().__init__()
        self._book = book
        self._rows: dict[str, list[tuple[Table, int]]] = {}
        self.unlimited: set[str] = set()  # the keys of the work centres that take any number of lots at once
        self.table = book.table(book.sheet("Machines"), ["Machine"], _OPTIONAL)
        if self.table is None:
            return
        self._read_machines(self.table)
        for tab in book.find("Work centres")[:1]:
            if self.members and tab.name not in book.used:
                self._read_centres(book.table(book.sheet("Work centres"), ["Machine"], _OPTIONAL))
        if not self.machines:
            book.faults.add(f"sheet {self.table.sheet.name}: there is no machine; list them in the order of the line")

    def _read_machines(self, table: Table) -> None:
        def has_own_machines(column: int) -> bool:
            centres = table.below(table.columns["Machine"])
            return len(set(centres)) < len(centres) or any("," in str(cell) for cell in table.below(column))

        _take_count(table)
        tell_centres_from_machines(table, has_own_machines)
        if "Work centre" not in table.columns and "Step" in table.columns and not _is_numbered(table, "Step"):
            table.columns["Work centre"] = table.columns.pop("Step")
        if "Work centre" in table.columns:
            for row in table.rows("Machine", "Work centre"):
                if not table.has(row, "Machine") and table.has(row, "Work centre"):
                    self._add_row(table, row, None, table.read(row, "Work centre", "", name_of))
                    table.passed_over[row] = "only a work centre"
        listed = list(table.names("Machine"))
        for heading in ("Work centre", "Step"):
            if _is_numbered(table, heading) and not says(table.heading(table.columns[heading]), "coded"):
                listed.sort(key=lambda entry: number_or_zero(table.cell(entry[0], heading)))
        for row, name in listed:
            self._add_row(table, row, name, table.optional(row, "Work centre", f" of {name}", or_none(name_of)))

    def _read_centres(self, table: Table | None) -> None:
        if table is None:
            return
        _take_count(table)
        for row, centre in table.names("Machine"):
            if members := self.named(centre, prefers_centre=True):
                for machine in members:
                    self._rows[machine].append((table, row))
            else:
                self._add_row(table, row, None, centre)

    def _add_row(self, table: Table, row: int, name: str | None, centre: str | None) -> None:
        """A row may stand for several machines, by their count or as a list. With neither, a work centre has none."""
        centre = centre and (self._book.answer(f"Work centre {centre}") or centre.rstrip("."))
        label = name or centre or ""
        count = table.optional(row, "Count", f" of {label}", _count)
        names = [part.strip() for part in re.split("[,;\n]", name)] if name and centre else [label]
        if count is None and name is None:
            names = []
        elif count is not None and count != 1 and (len(names) == 1 or not count):
            names = [f"{label} {number + 1}" for number in range(max(count, 0))]
            centre = centre or label
        if count == -1:
            self.unlimited.add(name_key(centre))
        self.add(None, centre)
        for machine in filter(None, names):
            if self.named(machine) == (machine,) and machine in self._rows:
                first = self._rows[machine][0][1] + 1
                table.fault(row, table.columns["Machine"], f"{machine} is in row {first} too; each needs its own name")
            self.add(machine, centre)
            self._rows.setdefault(self.machines[-1], []).append((table, row))

    def take_centres_among(self, wanted: Collection[str]) -> None:
        """Without a column Work centre, another one serves if it has the names that the operations use."""
        keys = {name_key(name) for name in wanted if self.named(name) is None}
        if (table := self.table) is None or self.members or not keys:
            return
        matches = {column: len(keys & set(map(name_key, table.filled(column)))) for column in table.others}
        if any(matches.values()):
            self.take_centres(max(matches, key=matches.__getitem__))

    def ask_about_slips(self, used: Collection[str]) -> None:
        """A slip in a machine's work centre would leave the machine idle."""
        busy = {machine for name in used for machine in self.named(name, prefers_centre=True) or ()}
        in_use = [centre for centre, own in self.members.items() if busy.intersection(own)]
        for centre, own in self.members.items():
            place = self.place(own[0], "Work centre") if own and centre not in in_use else None
            likely = [other for other in in_use[:50] if place and is_slip(centre, other)]
            if place and likely:
                readings = {centre: "it is a work centre of its own", likely[0]: f"it is a slip for {likely[0]}"}
                self._book.ask(
                    place, f"no operation is at {centre}; did you mean {likely[0]}?", f"Work centre {centre}", readings
                )

    def take_centres(self, column: int) -> None:
        """Read one of the other columns as the work centres."""
        assert self.table
        self.table.take(column, "Work centre")
        for machine, [(table, row), *_] in self._rows.items():
            self.add(machine, table.optional(row, "Work centre", f" of {machine}", or_none(name_of)))

    def place(self, machine: str, heading: str) -> Place | None:
        """Return the cell that says this of a machine, if any does."""
        for table, row in self._rows.get(machine, ()):
            if table.has(row, heading):
                return table.sheet, row, table.columns[heading]
        return None

    def has_column(self, heading: str) -> bool:
        """Tell whether either sheet has this column."""
        return any(heading in table.columns for rows in self._rows.values() for table, _ in rows)

    def _value(
        self, machine: str, heading: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        place = self.place(machine, heading)
        return self._book.read(place, f"{heading} of {machine}", parse, allowed) if place else None

    def _unit(self, machine: str, heading: str) -> str:
        """Return what the heading says in brackets."""
        tables = (table for table, row in self._rows.get(machine, ()) if table.has(row, heading))
        return next((table.units.get(table.columns[heading], "") for table in tables), "")

    def texts(self, heading: str) -> dict[str, tuple[str, Place]]:
        """Return what a column says of each machine, with its cell."""
        found = {}
        for machine in self._rows:
            text = self._value(machine, heading, or_none(name_of))
            if text and (place := self.place(machine, heading)):
                found[machine] = text, place
        return found

    def current_families(self) -> dict[str, tuple[str, Place]]:
        """Return what each machine is set up for, with its cell."""
        return {
            machine: (family_meant(self._book, name), place)
            for machine, (name, place) in self.texts("Current family").items()
            if name_key(name) != "(start)"
        }

    def available_from(self, shop: Shop) -> dict[str, float]:
        """Return the working time at which each machine becomes free."""
        times = dict.fromkeys(self.machines, 0.0)
        moments: dict[Table, Moments] = {}
        for machine, rows in self._rows.items():
            for table, row in [(table, row) for table, row in rows if table.has(row, "Available from")][:1]:
                own = moments.setdefault(table, Moments(table, shop, "Available from"))
                parse = partial(own.beginning, row, "Available from", as_datetime)
                times[machine] = max(0.0, shop.working_time(self._value(machine, "Available from", parse) or 0))
        return times

    def efficiency(self, machine: str) -> float | None:
        """Return a machine's own efficiency, by which its run times are divided."""
        return self._value(machine, "Efficiency", ratio_of, EFFICIENCY)

    def setup_needs_order(self, machine: str, usually: bool) -> bool:
        """Return whether a machine's setups wait for their orders."""
        said = self._value(machine, "Setup needs order", or_none(yes_or_no))
        return usually if said is None else said

    def transfers(self) -> dict[str, Transfer]:
        """Return how much of a lot may go ahead, for the machines that say so."""
        found = {m: self._value(m, "Transfer", partial(transfer_of, self._unit(m, "Transfer"))) for m in self._rows}
        return {machine: transfer for machine, transfer in found.items() if transfer}

    def wear(self, machine: str, time_unit: str) -> Wear | None:
        """Return when a machine is serviced, and how it slows down until then."""

        def time(heading: str) -> float:
            unit = setup_unit(self._unit(machine, heading)) or Unit()
            return self._value(machine, heading, partial(unit.duration, unit=time_unit, default=time_unit), TIME) or 0.0

        every, service, age = map(time, _SERVICE)
        slower = self._value(machine, "Slower at service", or_none(_per_cent), Range(0, 1e6)) or 0.0
        if every:
            return Wear(rate=slower / 100 / every, every=every, service=service, age=age)
        if place := (slower and self.place(machine, "Slower at service")) or None:
            self._book.fault(place, f"{machine} is slower at its service, but has no Service every; enter that too")
        return None

    def buffers(self, line: Sequence[str] | None) -> list[int | None]:
        """Return the room before each machine of a line in one sequence. Any other cell may not limit it."""
        rooms: list[int | None] = [None] * len(line or ())
        for index, name in enumerate(line or self.machines):
            for heading, before in zip(_ROOMS, (index, index + 1), strict=True):
                place = self.place(name, heading)
                if place is None or (room := self._value(name, heading, _room)) is None:
                    continue
                if line is None:
                    text = "in a shop, room cannot be limited, as the queues could block each other; leave it blank"
                    self._book.fault(place, f"{heading} of {name} is {room}; {text}")
                elif not 0 < before < len(rooms):
                    self._book.remarks.append(f"{heading} of {name} is not used, as it lies outside the line")
                elif rooms[before] not in (None, room):
                    message = f"Room before {name} is {room}, but Room after the machine above is {rooms[before]}"
                    self._book.fault(place, f"{message}; keep one")
                else:
                    rooms[before] = room
        return rooms


def tell_centres_from_machines(table: Table, holds_machines: Callable[[int], bool]) -> None:
    """A column of work centres is read as Machine, unless another column has the machines."""
    column = table.columns.get("Machine")
    centres = table.unused("Work centre")
    if column is not None and term_key(table.meant(column)) in spellings("headings", "Work centre"):
        names = [other for other in table.others if term_key(table.meant(other)) == "name"]
        others = [other for other in table.unused("Machine") + names if other not in centres]
        if other := next(([other] for other in others if holds_machines(other)), None):
            table.columns["Work centre"] = table.columns.pop("Machine")
            table.take(other[0], "Machine")
    elif centres:
        table.take(centres[0], "Machine" if column is None else "Work centre")


def _is_numbered(table: Table, heading: str) -> bool:
    return heading in table.columns and all(map(is_number_like, table.below(table.columns[heading])))


def _take_count(table: Table) -> None:
    """A Capacity may also be in hours, pieces or per cent."""
    for column in table.unused("Count"):
        cells = [table.sheet.rows[row][column] for row in table.rows("Machine")]
        cells = [cell for cell in cells if not (is_blank(cell) or says(text_of(cell), "unlimited"))]
        if "Count" in table.columns or not is_mostly(cells, is_number_like):
            continue
        heading = table.meant(column)
        numbers = [number_or_zero(cell) for cell in cells]
        if term_key(heading) in spellings("words", "capacity"):
            if not all(map(float.is_integer, numbers)):
                continue
            if max(numbers) > _LIKELY_COUNT:
                readings = {"Count": "it is the number of equal machines", "note": "it does not matter"}
                text = f"{heading} may be a number of machines, of hours or of pieces"
                table.ask(table.header, column, text, table.topic(heading), readings)
                table.take(column, "Capacity")
                continue
        elif term_key(heading) not in spellings("headings", "Count"):
            continue  # it has a unit
        table.take(column, "Count")


def _count(cell: Any, habits: Habits) -> int:
    """Return -1 for any number."""
    if says(text_of(cell), "unlimited") or text_of(cell) == "\u221e":
        return -1
    count = 0.0 if is_dash(cell) else number_of(cell, habits)
    if not (count.is_integer() and 0 <= count <= MAX_ROUTED_MACHINES):
        raise InputError(f"expected a whole number of machines up to {MAX_ROUTED_MACHINES}, or unlimited")
    return int(count)


def _per_cent(cell: Any, habits: Habits) -> float:
    return number_of(text_of(cell).rstrip("% ") if isinstance(cell, str) else cell, habits)


def _room(cell: Any, habits: Habits) -> int | None:
    if is_dash(cell) or word_key(cell) in ("any", "unlimited", "nolimit"):
        return None
    room = number_of(cell, habits)
    if not (room.is_integer() and 0 <= room <= 1e9):
        raise InputError("expected a whole number of lots from 0, or a blank for any number")
    return int(room)
