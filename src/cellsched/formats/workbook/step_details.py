"""What an operation has besides its run time: a setup, a wait, a transfer lot, labour and tools."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from cellsched.formats.workbook.cells import name_of, or_none
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.settings_reader import Settings
from cellsched.formats.workbook.table import Table, settled_unit, unit_asked
from cellsched.formats.workbook.units import Unit, setup_unit, unit_among
from cellsched.formats.workbook.values import (
    Habits,
    duration_of,
    is_blank,
    is_dash,
    pieces_of,
    text_of,
    unit_of,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import meaning, mentions, says
from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.checks import TIME
from cellsched.model.errors import InputError

DETAILS = (
    "Setup time", "Wait", "Wait in", "Longest wait", "Transfer", "Labour", "Tool", "Setup for every lot", "Setup key",
)  # fmt: skip
REPORT_ONLY = "report only"


class Transfer(NamedTuple):
    """How much of a lot may go ahead."""

    amount: float
    is_in_pieces: bool

    def share_of(self, quantity: float) -> float:
        return min(1.0, self.amount / quantity if self.is_in_pieces else self.amount)


class Need(NamedTuple):
    """What a cell under Labour or Tool says, and the first cell that says so."""

    text: str
    place: Place


class Details(NamedTuple):
    setup: float = 0.0
    wait: float | None = None
    wait_in: str = "working"
    longest_wait: float | None = None
    transfer: Transfer | None = None
    labour: Need | None = None
    tool: Need | None = None
    is_set_up_for_every_lot: bool | None = None
    setup_key: str | None = None


PLAIN = Details()


def transfer_of(unit: str, cell: Any, habits: Habits) -> Transfer | None:
    """Read 10 % or 50 pieces. A bare number below 1 is a share, unless the heading has the unit."""
    text = text_of(cell)
    if is_dash(cell) or says(text, "no"):
        return None
    is_per_cent = text.endswith("%") or "%" in unit or "cent" in unit.lower()
    amount = pieces_of(text.rstrip("% ") if isinstance(cell, str) else cell, habits)
    if amount < 0 or (is_per_cent and amount > 100):
        raise InputError("expected a number of pieces, or up to 100 %")
    if is_per_cent:
        return Transfer(amount / 100, False) if amount < 100 else None
    return Transfer(amount, amount >= 1) if amount else None


class DetailsReader:
    """Reads the columns of one kind of step. `columns` has them by the headings of DETAILS."""

    def __init__(self, table: Table, columns: Mapping[str, int], settings: Settings) -> None:
        self._table = table
        self._columns = columns
        self._settings = settings
        self._cells = [*columns.values(), *table.all_of("Time unit")]
        self._known: dict[tuple[Any, ...], Details] = {}  # by a row's cells
        self._needs: dict[tuple[str, str], Need] = {}
        self._setup_unit = self._unit_of_setups() if "Setup time" in columns else Unit()

    def _unit_of_setups(self) -> Unit:
        table = self._table
        column = self._columns["Setup time"]
        said = table.units.get(column, "")
        usual = self._settings.setup_time_unit or self._settings.time_unit
        unit = setup_unit(said) if said else Unit(unit_among(table.heading(column)))
        unit = unit or unit_asked(table.context, (table.sheet, table.header, column), said, usual)
        table.read_as[column] = unit.time or ("each row's unit" if "Time unit" in table.columns else usual)
        return settled_unit(table.context, table.sheet, unit)

    def of(self, row: int, owner: str, matters: bool) -> Details:
        """Return a row's details. `owner` is like " of order A"."""
        if not self._columns:
            return PLAIN
        cells = self._table.sheet.rows[row]
        key = (matters, *[cells[column] for column in self._cells])
        if key not in self._known:
            self._known[key] = self._read(row, owner, matters)
        return self._known[key]

    def _read(self, row: int, owner: str, matters: bool) -> Details:
        table = self._table
        settings = self._settings

        def value(heading: str, parse: Callable[[Any, Habits], Any], allowed: Any = None) -> Any:
            column = self._columns.get(heading)
            if column is None or is_blank(table.sheet.rows[row][column]):
                return None
            return table.value(row, column, heading + owner, parse, allowed, matters)

        def need(heading: str) -> Need | None:
            text = value(heading, or_none(name_of))
            if text is None or says(text, "no need"):
                return None
            return self._needs.setdefault((heading, text), Need(text, (table.sheet, row, self._columns[heading])))

        typed_in = unit_of(table.cell(row, "Time unit")) or settings.setup_time_unit or settings.time_unit
        setup = value("Setup time", partial(self._setup_unit.duration, unit=settings.time_unit, default=typed_in), TIME)
        wait, wait_in = value("Wait", partial(self._wait, row, "Wait")) or (None, "working")
        longest_wait, _ = value("Longest wait", partial(self._wait, row, "Longest wait")) or (None, "")
        details = Details(
            setup or 0.0,
            wait,
            value("Wait in", _wait_in) or (wait_in if wait else "working"),
            longest_wait,
            value("Transfer", partial(transfer_of, table.units.get(self._columns.get("Transfer", -1), ""))),
            need("Labour"),
            need("Tool"),
            value("Setup for every lot", or_none(yes_or_no)),
            value("Setup key", name_of),
        )
        return PLAIN if details == PLAIN else details

    def _wait(self, row: int, heading: str, cell: Any, habits: Habits) -> tuple[float, str] | None:
        """Hours pass by the clock. Days are weekdays, of which each passes whole."""
        if is_dash(cell):
            return None
        table = self._table
        column = self._columns[heading]
        text = text_of(cell)
        # The cell's own words win over the heading's.
        said = re.sub(r"[\d.,:]+", " ", text).strip()
        said = f"({said})" if said else f"({table.units.get(column, '')}) {table.meant(column)} {table.heading(column)}"
        is_in_weeks = mentions(said, "weeks")
        unit = (
            "days"
            if is_in_weeks or mentions(said, "workdays")
            else unit_among(re.sub(r"(?i)\b(min|std)\W+(?=wait|lead)", "", said))
        )
        unit = unit or unit_of(table.cell(row, "Time unit")) or self._unit_of_bare_waits(column)
        if mentions(said, "kind of day") or is_in_weeks or mentions(text, "workdays"):
            cell = re.sub(r"[^\d.,]+$", "", cell) if isinstance(cell, str) else cell
        by_the_clock = Habits(habits.decimal_marks)
        time = duration_of(cell, by_the_clock, self._settings.time_unit, unit)
        if time not in TIME:
            raise InputError(f"expected {TIME}")
        if mentions(said, "calendar"):
            return time * (7 if is_in_weeks else 1), "clock"
        if unit == "days" and ":" not in text:
            return time * (5 if is_in_weeks else 1), "days"
        return time, "working" if mentions(said, "working") else "clock"

    def _unit_of_bare_waits(self, column: int) -> str:
        """A lead time is most often in days, whatever the other times are in."""
        table = self._table
        usual = self._settings.time_unit
        if not mentions(table.meant(column), "lead"):
            return usual
        readings = {unit: f"it is in {unit}" for unit in (usual, *reversed(SECONDS_PER_UNIT)) if unit != "seconds"}
        heading = table.heading(column)
        return table.ask(table.header, column, f"{heading} has no unit", table.topic(f"unit of {heading}"), readings)


def _wait_in(cell: Any, _: Habits) -> str:
    if (kind := meaning("waits", text_of(cell))) is None:
        raise InputError("expected clock, weekdays or working time")
    return kind


def take_longest_wait(table: Table, column: int) -> bool:
    """Ask about a longest wait, which is not planned. Return whether it is to be reported."""
    heading = table.heading(column)
    if table.meant(column) == heading:
        readings = {REPORT_ONLY: "orders that pass it are to be named", "note": "it does not matter"}
        table.ask(table.header, column, f"{heading} is a longest wait, which is not planned", heading, readings)
    return not says(table.meant(column), "note")
