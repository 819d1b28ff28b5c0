"""The times of an order, in the unit that each column states."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from cellsched.formats.workbook.cells import is_near
from cellsched.formats.workbook.order_layouts import Entry, Layout
from cellsched.formats.workbook.table import settled_unit, unit_asked
from cellsched.formats.workbook.units import EXPECTED, Unit, looks_like_unit, per_own_piece, split_heading, unit_from
from cellsched.formats.workbook.values import is_blank, name_key, text_of, unit_of
from cellsched.formats.workbook.vocabulary import says, words_in
from cellsched.model.checks import TIME

_CLEAR_NUMBER = re.compile(r"\d{1,9}(\.\d\d?)?", re.ASCII)  # whatever the sheet's habits


class OrderTimes:
    def __init__(self, layout: Layout, time_unit: str) -> None:
        self._table = table = layout.table
        self._machines, self._time_unit = layout.machines, time_unit
        columns = list(table.named.values()) or [table.columns[name] for name in ("Run time",) if name in table.columns]
        self._unit_column = self._claim_column_of_units(min(columns, default=0))
        self._units = {column: self._unit_of(column) for column in columns}
        is_simple = self._unit_column is None and time_unit != "days"
        self._are_plain = is_simple and all(
            (u.time or time_unit, u.pieces, u.is_rate) == (time_unit, 1, False) for u in self._units.values()
        )

    def _claim_column_of_units(self, first_times: int) -> int | None:
        """An export may state each row's unit of time in a column, most often right after the times."""
        table = self._table
        for column in sorted(table.unused("Time unit"), key=lambda column: column < first_times):
            if (cells := table.filled(column)) and _are_units_of_time(cells):
                table.take(column, "Time unit")
                return column
        return None

    def _unit_in(self, row: int, column: int) -> Unit:
        unit = self._units[column]
        if self._unit_column is None or unit.time:
            return unit
        return replace(unit, time=unit_of(self._table.sheet.rows[row][self._unit_column]))

    def _unit_of(self, column: int) -> Unit:
        table = self._table
        said = table.units.get(column, "")
        unit = unit_from(said) or Unit()
        if said and not unit_from(said):
            if own := per_own_piece(said):
                counted, unit = own
                self._ask_what_is_counted(column, counted)
            elif looks_like_unit(said):
                table.fault(table.header, column, f"the unit {said} is not known; {EXPECTED}")
            elif len(said) < 5 and said.isalpha():  # anything else describes the machine
                unit = unit_asked(table.context, (table.sheet, table.header, column), said, self._time_unit)
        if "Quantity" not in table.columns:
            if unit.pieces not in (1, None) or unit.is_rate:
                text = f"{table.heading(column)} needs the pieces of each order, and there is no column Quantity"
                table.ask(table.header, column, text, table.topic("lots"), {"one piece": "every lot is one piece"})
        elif not (table.named or unit.states_basis or self._is_per_piece(column)):
            unit = replace(unit, pieces=None)
        table.read_as[column] = unit.describe(self._time_unit if self._unit_column is None else "each row's units")
        return settled_unit(table.context, table.sheet, unit)

    def _ask_what_is_counted(self, column: int, counted: str) -> None:
        """A rate in cases is one in pieces if the Quantity counts cases."""
        table = self._table
        if (quantities := table.columns.get("Quantity")) is None:
            return
        said = words_in(f"{table.heading(quantities)} {table.units.get(quantities, '')}")
        if not any(is_near(word, counted) for word in said):
            readings = {"piece": f"the Quantity counts {counted} (or else convert one of the two)"}
            table.ask(table.header, column, f"the Quantity may not count {counted}", f"Unit {counted}", readings)

    def _is_per_piece(self, column: int) -> bool:
        """An export's time for an operation may be for a piece or for the lot."""
        table = self._table
        heading = table.heading(column)
        quantities = table.columns["Quantity"]
        if says(split_heading(heading)[0], "piece time") or set(map(text_of, table.filled(quantities))) <= {"1"}:
            return True
        is_export = says(split_heading(table.heading(quantities))[0], "lot quantity")
        if is_export or says(heading, "lot time") or says(split_heading(heading)[0], "lot time"):
            return False
        readings = {"per piece": "the Quantity multiplies it", "per lot": "it is for the whole Quantity"}
        text = f"{heading} may be the time for one piece or for the lot"
        return table.ask(table.header, column, text, table.topic("run time"), readings) == "per piece"

    def of(self, entry: Entry, quantity: float, is_open: bool) -> tuple[float, ...]:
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
        if not is_open and all(is_blank(sheet.rows[row][column]) for _, row, column in places):
            return ()
        times, is_whole = [0.0] * len(self._machines), True
        for machine, row, column in places:
            if is_blank(sheet.rows[row][column]):
                if is_open and entry.operations:
                    readings = {"skipped": "an operation without a time is skipped"}
                    table.ask(row, column, "this operation has no time", table.topic("blank times"), readings)
                continue
            what = f"the time of order {entry.name} on {self._machines[machine]}"
            parse = partial(self._unit_in(row, column).duration, unit=self._time_unit, default=self._time_unit)
            if (time := table.context.read((sheet, row, column), what, parse, TIME, is_open)) is None:
                is_whole = False
            else:
                times[machine] += time * (1 if self._units[column].pieces is None else quantity)
        return tuple(times) if is_whole else ()


def _are_units_of_time(cells: list[Any]) -> bool:
    """Nothing but "m" is more likely to be metres."""
    keys = set(map(name_key, cells))
    return keys != {"m"} and all(map(unit_of, keys))
