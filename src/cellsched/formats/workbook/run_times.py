"""Run times, in the unit that each column or row states."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from cellsched.formats.workbook.cells import is_near, or_none
from cellsched.formats.workbook.table import Table, settled_unit, unit_asked
from cellsched.formats.workbook.units import (
    EXPECTED,
    Unit,
    basis_in,
    looks_like_unit,
    per_own_piece,
    split_heading,
    unit_among,
    unit_from,
)
from cellsched.formats.workbook.values import Habits, name_key, number_of, text_of, unit_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, says, term_key, words_in
from cellsched.model.checks import TIME, Range
from cellsched.model.errors import InputError

_CLEAR_NUMBER = re.compile(r"\d{1,9}(\.\d\d?)?", re.ASCII)  # whatever the sheet's habits
_GRAMS = {"g": 1.0, "kg": 1e3, "t": 1e6, "tonnes": 1e6, "lb": 453.59237, "lbs": 453.59237}
_ABOVE_ZERO = Range(0, TIME.high, low_excluded=True)


class RunTimes:
    """Reads some columns of a table, for the quantities on the table `orders`, which may be the same."""

    def __init__(self, table: Table, columns: Sequence[int], orders: Table, time_unit: str, is_by_part: bool) -> None:
        self._table = table
        self._orders = orders
        self._time_unit = time_unit
        self._is_by_part = is_by_part
        self._take_column_of_units(min(columns, default=0))
        self._conversions: dict[int, tuple[int, float, int]] = {}  # a column that scales a time: its factor and power
        self._units = {column: self._unit_of(column) for column in columns}
        self._has_own_rows = bool({"Time unit", "Per"} & table.columns.keys())
        # In these columns a number is the time as it stands. For each, whether it is for a piece.
        self._plain = {
            column: unit.pieces is not None
            for column, unit in self._units.items()
            if (unit.time or time_unit) == time_unit != "days" and unit.pieces in (1, None) and not unit.is_rate
            if not self._has_own_rows and column not in self._conversions
        }

    def _take_column_of_units(self, first_times: int) -> None:
        """An export may state each row's unit of time in a column, most often right after the times."""
        table = self._table
        for column in sorted(table.unused("Time unit"), key=lambda column: column < first_times):
            if (cells := table.filled(column)) and _are_units_of_time(cells):
                table.take(column, "Time unit")
                return

    def _unit_of(self, column: int) -> Unit:
        table = self._table
        heading = table.meant(column)
        is_only_a_unit = not table.named and (unit_from(heading) or per_own_piece(heading))
        said = heading if is_only_a_unit and looks_like_unit(heading) else table.units.get(column, "")
        unit = unit_from(said) or Unit(None if table.named else unit_among(table.heading(column)))
        if said and not unit_from(said):
            if own := per_own_piece(said):
                counted, unit = own
                self._settle_what_is_counted(column, counted)
            elif looks_like_unit(said):
                table.fault(table.header, column, f"the unit {said} is not known; {EXPECTED}")
            elif len(said) < 5 and said.isalpha():  # anything else describes the machine
                unit = unit_asked(table.context, (table.sheet, table.header, column), said, self._time_unit)
        elif unit.states_basis and unit.pieces is not None:
            self._convert_from_quantity(column)
        if (
            not unit.states_basis
            and not table.named
            and (basis := basis_in(heading) or basis_in(table.heading(column)))
        ):
            unit = replace(unit, pieces=basis.pieces, states_basis=True)
        if "Quantity" not in self._orders.columns:
            if unit.pieces not in (1, None) or unit.is_rate:
                text = f"{table.heading(column)} needs the pieces of each order, and there is no column Quantity"
                table.ask(table.header, column, text, table.topic("lots"), {"one piece": "every lot is one piece"})
        elif not (table.named or unit.states_basis or self._is_per_piece(column)):
            unit = replace(unit, pieces=None)
        usual = "each row's units" if "Time unit" in table.columns else self._time_unit
        table.read_as[column] = said if column in self._conversions else unit.describe(usual)
        return settled_unit(table.context, table.sheet, unit)

    def _quantity_words(self) -> list[str]:
        orders = self._orders
        column = orders.columns.get("Quantity")
        return [] if column is None else words_in(f"{orders.heading(column)} {orders.units.get(column, '')}")

    def _settle_what_is_counted(self, column: int, counted: str) -> None:
        """A rate in cases is one in pieces if the Quantity counts cases, or a column says how many a piece is."""
        words = self._quantity_words()
        if not words or any(is_near(word, counted) for word in words):
            return
        if conversion := self._conversion_to(counted.lower()):
            self._conversions[column] = conversion
            return
        readings = {"piece": f"the Quantity counts {counted} (or else add a column {counted} per unit)"}
        text = f"the Quantity may not count {counted}"
        self._table.ask(self._table.header, column, text, f"Unit {counted}", readings)

    def _convert_from_quantity(self, column: int) -> None:
        """A time for pieces, where the Quantity is in kg or cases, takes the same column the other way."""
        for word in self._quantity_words():
            if meaning("units", word) != "piece" and (conversion := self._conversion_to(word.lower())):
                self._conversions[column] = conversion[0], 1 / conversion[1], -conversion[2]

    def _conversion_to(self, counted: str) -> tuple[int, float, int] | None:
        """Find a column like "kg per unit", "Weight (g)" or "Units per case"."""
        table = self._table

        def is_counted(word: str) -> bool:
            return is_near(word, counted) or {word, counted} <= _GRAMS.keys()

        for column in [*table.others, *(column for column, name in table.further.items() if name == "Conversion")]:
            heading = table.meant(column).lower()
            found = re.search(r"([^\W\d]+)\s*(?:/|\bper\b|\bpro\b|\bje\b|\bpor\b)\s*([^\W\d]+)", heading)
            above, below = found.groups() if found else (term_key(split_heading(heading)[1]), "piece")
            if unit_of(below) or not (found or mentions(heading, "weight")):
                continue
            if is_counted(above):
                conversion = column, _GRAMS.get(above, 1.0) / _GRAMS.get(counted, 1.0), 1
            elif found and is_counted(below):
                conversion = column, _GRAMS.get(below, 1.0) / _GRAMS.get(counted, 1.0), -1
            else:
                continue
            table.others.pop(column, None)
            table.further[column] = "Conversion"
            return conversion
        return None

    def _is_per_piece(self, column: int) -> bool:
        """An export's time for an operation may be for a piece or for the lot. A part's routing knows no lot."""
        table = self._table
        orders = self._orders
        heading = table.heading(column)
        bare = split_heading(heading)[0]
        quantities = orders.columns["Quantity"]
        if "Per" in table.columns or says(bare, "piece time") or set(map(text_of, orders.filled(quantities))) <= {"1"}:
            return True
        if says(heading, "lot time") or says(bare, "lot time"):
            return False
        if self._is_by_part and (mentions(table.meant(column), "run") or "Setup time" in table.columns):
            return True
        if not self._is_by_part and says(split_heading(orders.heading(quantities))[0], "lot quantity"):
            return False
        readings = {"per piece": "the Quantity multiplies it", "per lot": "it is for the whole Quantity"}
        text = f"{heading} may be the time for one piece or for the lot"
        return table.ask(table.header, column, text, table.topic("run time"), readings) == "per piece"

    def plain(self, cell: Any, column: int) -> tuple[float, bool] | None:
        """Return the time in a cell that needs no reading, and whether it is for a piece. Most cells are such."""
        if column in self._plain:
            if type(cell) is float and 0 <= cell <= TIME.high:
                return cell, self._plain[column]
            if type(cell) is str and (time := _clear_number(cell)) is not None:
                return time, self._plain[column]
        return None

    def read(self, row: int, column: int, what: str, matters: bool) -> tuple[float, bool] | None:
        """Return a cell's time and whether it is for a piece, or None if it cannot be read."""
        table = self._table
        unit = self._units[column]
        if self._has_own_rows:
            unit = replace(unit, time=unit.time or unit_of(table.cell(row, "Time unit")))
            if (
                table.has(row, "Per")
                and not unit.states_basis
                and (basis := table.value(row, table.columns["Per"], "Per", _basis, None, matters))
            ):
                unit = replace(unit, pieces=basis.pieces)
        parse = partial(unit.duration, unit=self._time_unit, default=self._time_unit)
        time = table.value(row, column, what, parse, TIME, matters, variant=unit)
        if time and column in self._conversions:
            source, factor, power = self._conversions[column]
            amount = table.value(row, source, table.heading(source), or_none(number_of), _ABOVE_ZERO, matters)
            time = amount and time * factor * amount**power
        return None if time is None else (time, unit.pieces is not None)


@lru_cache(maxsize=2**14)
def _clear_number(text: str) -> float | None:
    return float(text) if _CLEAR_NUMBER.fullmatch(text) else None


def _basis(cell: Any, _: Habits) -> Unit:
    text = text_of(cell)
    if (unit := basis_in(text) or basis_in(f"per {text}")) is None:
        raise InputError("expected piece, lot or a number of pieces")
    return unit


def _are_units_of_time(cells: list[Any]) -> bool:
    """Nothing but "m" is more likely to be metres."""
    keys = set(map(name_key, set(cells)))
    return keys != {"m"} and all(map(unit_of, keys))
