"""The times of an order, in the unit that each column states."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from cellsched.formats.workbook.book import ADD_GOAL, names_row, needs_goal
from cellsched.formats.workbook.order_layouts import Entry, Layout
from cellsched.formats.workbook.units import (
    EXPECTED,
    OPEN_MINUTES,
    Unit,
    looks_like_unit,
    settled,
    split_heading,
    unit_from,
)
from cellsched.formats.workbook.values import Habits, is_blank, is_dash, name_key, unit_of
from cellsched.formats.workbook.vocabulary import says
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults, InputError

_CLEAR_NUMBER = re.compile(r"\d{1,9}(\.\d\d?)?", re.ASCII)  # whatever the sheet's habits


class OrderTimes:
    def __init__(self, layout: Layout, time_unit: str) -> None:
        self._table = table = layout.table
        self._machines, self._time_unit = layout.machines, time_unit
        columns = list(table.named.values()) or [table.columns[name] for name in ("Run time",) if name in table.columns]
        self._unit_column = self._claim_column_of_units(min(columns, default=0))
        self._units = {column: self._unit_of(column) for column in columns}
        self._are_plain = self._unit_column is None and all(
            (u.time or time_unit, u.pieces, u.is_rate) == (time_unit, 1, False) for u in self._units.values()
        )
        self._blanks: list[tuple[int, int]] = []
        self._skips: list[tuple[int, int]] = []

    def _claim_column_of_units(self, first_times: int) -> int | None:
        """An export may state each row's unit of time in a column, most often right after the times."""
        table = self._table
        for column in sorted(table.unused("Time unit"), key=lambda column: column < first_times):
            if (cells := table.filled(column)) and _are_units_of_time(cells):
                table.columns["Time unit"] = column
                del table.others[column]
                return column
        return None

    def _unit_in(self, row: int, column: int) -> Unit:
        unit = self._units[column]
        if self._unit_column is None or unit.time:
            return unit
        return replace(unit, time=unit_of(self._table.sheet.rows[row][self._unit_column]))

    def _unit_of(self, column: int) -> Unit:
        table, said = self._table, self._table.units.get(column, "")
        heading, unit = table.heading(column), unit_from(said) or Unit()
        if said and not unit_from(said):
            if looks_like_unit(said) and (table.book.has_goal or not table.named):
                table.fault(table.header, column, f"the unit {said} is not known; {EXPECTED}")
            elif table.named or looks_like_unit(said) or len(said) < 5:
                read_as = f"the times are read as {unit.describe(self._time_unit)}"
                table.warn(table.header, column, f"{said} is not known as a unit, so {read_as}; {EXPECTED}")
        if not table.named and "Quantity" in table.columns and not unit.states_basis:
            unit = self._with_basis(column, unit)
        if (unit.pieces != 1 or unit.is_rate) and unit.pieces is not None and "Quantity" not in table.columns:
            table.warn(table.header, column, f"{heading} is read for one piece, as there is no column Quantity")
        known = settled(unit, (cell for row in table.sheet.rows for cell in row))
        if known is None:
            table.book.warn(f"sheet {table.sheet.name}: {OPEN_MINUTES}")
        table.read_as[column] = unit.describe(self._time_unit if self._unit_column is None else "each row's units")
        return known or unit

    def _with_basis(self, column: int, unit: Unit) -> Unit:
        """An export's time for an operation may be for a piece or for the lot."""
        table, heading = self._table, self._table.heading(column)
        name = split_heading(heading)[0]
        if says(name, "piece time"):
            return unit
        is_for_lot = says(name, "lot time")
        read, other = ("lot", "piece") if is_for_lot else ("piece", "lot")
        stated = "mm:ss " if unit.is_minutes_seconds else f"{unit.time} " if unit.time else ""
        row = names_row(heading, f"Run time ({stated}per {other})")
        table.warn(table.header, column, f"{heading} is read as the time per {read}; if it is per {other}, {row}")
        return Unit(unit.time, None if is_for_lot else 1, is_minutes_seconds=unit.is_minutes_seconds)

    def _time(self, unit: Unit, cell: Any, habits: Habits) -> float:
        if is_blank(cell):
            hint = f"; to let a blank skip the machine, {ADD_GOAL}" * (not self._table.book.has_goal)
            raise InputError(f"expected a number, or - for none{hint}")
        return unit.duration(cell, habits, self._time_unit, self._time_unit)

    def of(self, entry: Entry, quantity: float, faults: Faults, is_open: bool) -> tuple[float, ...]:
        """Return the lot's time on each machine, or nothing if one cannot be read."""
        table, sheet = self._table, self._table.sheet
        if entry.operations is None:
            if len(table.named) < len(self._machines):
                return ()
            cells = [sheet.rows[entry.rows[0]][column] for column in self._units]
            if self._are_plain and all(type(time) is float and 0 <= time <= TIME.high for time in cells):
                return tuple(time * quantity for time in cells)
            if self._are_plain and all(type(time) is str and _CLEAR_NUMBER.fullmatch(time) for time in cells):
                return tuple(float(time) * quantity for time in cells)
            places = [(machine, entry.rows[0], column) for machine, column in enumerate(self._units)]
        else:
            places = [(machine, row, table.columns["Run time"]) for machine, row in entry.operations]
            if is_open and len({machine for machine, _ in entry.operations}) < len(self._machines):
                self._skips.append((entry.rows[0], table.columns["Order"]))
        if not is_open and all(is_blank(sheet.rows[row][column]) for _, row, column in places):
            return ()
        times, is_whole = [0.0] * len(self._machines), True
        for machine, row, column in places:
            cell = sheet.rows[row][column]
            is_lost = (row, column) in sheet.unsaved or (row, column) in sheet.lost_errors
            if table.book.has_goal and is_blank(cell) and not is_lost:
                self._blanks += [(row, column)] * is_open
                continue
            self._skips += [(row, column)] * (is_open and is_dash(cell))
            what = f"the time of order {entry.name} on {self._machines[machine]}"
            parse = partial(self._time, self._unit_in(row, column))
            if (time := sheet.read(row, column, what, faults, parse, TIME)) is None:
                is_whole = False
            else:
                times[machine] += time * (1 if self._units[column].pieces is None else quantity)
        return tuple(times) if is_whole else ()

    def report(self) -> None:
        table = self._table
        if blanks := self._blanks:
            count = (
                "1 blank time skips its"
                if len(blanks) == 1
                else f"{len(blanks):,} blank times, from here on, skip their"
            )
            table.warn(*blanks[0], f"{count} machine; enter - where that is meant")
        if self._skips and not table.book.has_goal:
            more = f" (as do {len(self._skips) - 1:,} more)" * (len(self._skips) > 1)
            waits = f"this order has no work on a machine, but waits its turn there{more}"
            table.warn(*self._skips[0], f"{waits}: {needs_goal('skipping')}")


def _are_units_of_time(cells: list[Any]) -> bool:
    """Nothing but "m" is more likely to be metres."""
    keys = set(map(name_key, cells))
    return keys != {"m"} and all(map(unit_of, keys))
