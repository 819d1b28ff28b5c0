"""The setup times, from grids or from a list of changeovers."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near, name_of, one_of
from cellsched.formats.workbook.setup_sheets import grid_name, grid_owner, setup_sheets
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.units import OPEN_MINUTES, Unit, looks_like_unit, settled, setup_unit, split_heading
from cellsched.formats.workbook.values import Habits, is_blank, name_key, text_of, word_key
from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.model.checks import TIME, Floats
from cellsched.model.errors import Faults, InputError, suggestion
from cellsched.model.limits import check_size

START = "(start)"
_LIST = ("From", "To", "Time")


@dataclass(frozen=True)
class Setups:
    families: list[str]  # those with open orders come first
    times: Floats  # [from, to, machine]; the last row is the start; NaN where none is given


class SetupsReader:
    def __init__(self, book: Book, machines: Sequence[str], families: Sequence[str], unit: str, typed_in: str) -> None:
        self._book, self._machines, self._n_open = book, machines, len(families)
        self._unit, self._typed_in = unit, typed_in
        self._families = list(families)
        self._misnamed_list: Sheet | None = None  # a sheet Setup that holds a list
        self._units: dict[str, Unit] = {}  # of the grids
        self._index = {name_key(family): number for number, family in enumerate(families)}

    def read(self, current: Mapping[str, str], closed: Collection[str]) -> Setups:
        """Report each changeover that today's orders can need but that is not given."""
        first_rows = [self._number(current[machine]) if machine in current else -1 for machine in self._machines]
        for family in filter(None, closed):
            self._number(family)
        grids = [(grid, served, self._axes(grid)) for grid, served in self._grids()]
        table = self._book.table(self._list_sheet(), _LIST, ("Machine",))
        entries = self._entries(table) if table else []
        n = len(self._families)
        check_size(n, n_machines=len(self._machines), n_tables=1)
        times = np.full((n + 1, n, len(self._machines)), np.nan)
        covered: dict[int, str] = {}
        for grid, served, axes in grids:
            covered |= dict.fromkeys(served, grid.name)
            if axes:
                sources = {*range(self._n_open), *(first_rows[machine] for machine in served)}
                times[:, :, served] = self._grid_times(grid, *axes, sources)[:, :, None]
        if table:
            self._fill_from_list(table, entries, times, covered, first_rows)
        if not setup_sheets(self._book):
            times[:] = 0
        # A list with faults of its own may well be meant for these machines.
        is_explained = not setup_sheets(self._book) or (
            table is None and self._book.faults and self._book.find("Changeovers")
        )
        for machine in () if is_explained else sorted(set(range(len(self._machines))) - covered.keys()):
            name = self._machines[machine]
            self._book.faults.add(
                f"machine {name} has no setup times; add a sheet Setup, {grid_name(name)} or Changeovers"
            )
        times[range(n), range(n)] = 0
        return Setups(self._families, times)

    def _list_sheet(self) -> Sheet | None:
        if self._misnamed_list:
            self._book.used[self._misnamed_list.name] = "Changeovers"
            return self._misnamed_list
        found = self._book.find("Changeovers")
        return None if found and found[0][0] in self._book.used else self._book.sheet("Changeovers")

    def _is_list(self, sheet: Sheet) -> bool:
        table = (
            best_table(self._book, sheet, dict.fromkeys(_LIST, "")) if sheet.rows and len(sheet.rows[0]) < 20 else None
        )
        return table is not None and len(table.columns) == len(_LIST)

    def _is_grid(self, sheet: Sheet) -> bool:
        has_families = any(
            set(map(name_key, self._families[: self._n_open])) <= set(map(name_key, row)) for row in sheet.rows[:5]
        )
        return self._n_open > 1 and has_families and not self._is_list(sheet)

    def _number(self, cell: Any) -> int:
        if name_key(cell) == START or (says(text_of(cell), START) and name_key(cell) not in self._index):
            return -1
        if name_key(cell) not in self._index:
            self._index[name_key(cell)] = len(self._families)
            self._families.append(text_of(cell))
        return self._index[name_key(cell)]

    def _name(self, number: int) -> str:
        return START if number < 0 else self._families[number]

    def _time(self, cell: Any, habits: Habits, unit: Unit) -> float:
        if word_key(cell) in ("no", "x", "forbidden", "nein", "verboten", "prohibido"):
            return math.inf
        if is_blank(cell):
            raise InputError("enter a time, 0 for none, or no to forbid it")
        if (time := unit.duration(cell, habits, self._unit, self._typed_in)) not in TIME:
            raise InputError(f"expected {TIME}")
        return time

    def _grids(self) -> list[tuple[Sheet, list[int]]]:
        owners: dict[int | None, tuple[str, Any]] = {}
        for name, load in self._book.loaders:
            if (label := grid_owner(self._book, name)) is None:
                continue
            self._book.explained.add((name, None))
            label = self._without_unit(name, label)
            if not (label or self._book.find("Changeovers") or self._misnamed_list) and self._is_list(load()):
                self._misnamed_list = load()
                continue
            matches: list[int | None] = []
            for key in (name_key, word_key):
                forms = [(key(machine), key(grid_name(machine)[6:])) for machine in self._machines]
                matches = matches or [n for n, own in enumerate(forms) if key(label) and key(label) in own]
            if word_key(label) and len(matches) != 1:
                hint = suggestion(label, self._machines)
                message = f"sheet {name} is for no one machine of the line{hint}"
                (self._book.faults.add if hint else self._book.warnings.append)(message)
            elif (owner := matches[0] if matches else None) in owners:
                self._book.faults.add(f"sheets {owners[owner][0]} and {name} are for the same machine; remove one")
            else:
                owners[owner] = name, load
        for name, load in self._book.find("Changeovers")[:1]:
            if None not in owners and len(owners) < len(self._machines) and self._is_grid(load()):
                owners[None] = name, load
        others = [machine for machine in range(len(self._machines)) if machine not in owners]
        served = {owner: others if owner is None else [owner] for owner in owners}
        for owner, (name, _) in owners.items():
            if served[owner]:
                self._book.used[name] = f"setups of {', '.join(self._machines[n] for n in served[owner])}"
            else:
                self._book.warn(f"sheet {name} is not used, as every machine has a sheet of its own")
        return [(load(), served[owner]) for owner, (_, load) in owners.items() if served[owner]]

    def _without_unit(self, sheet: str, label: str) -> str:
        bare, text = split_heading(f"_ {label}")
        if word_key(label) not in map(word_key, self._machines) and (unit := setup_unit(text)):
            self._units[sheet] = unit
            return bare[1:].strip()
        return label

    def _grid_unit(self, grid: Sheet, top: int, left: int) -> Unit:
        """Return the unit that the corner, a title above it or the sheet's name states."""
        texts = [grid.rows[top][left], *(cell for row in reversed(grid.rows[:top]) for cell in row)]
        for text in (text_of(cell) for cell in texts if isinstance(cell, str) and not is_blank(cell)):
            said = [split_heading(text)[1], *re.findall(r"[(\[]([^()\[\]]*)[)\]]", text), *[text] * (len(text) > 1)]
            said += re.findall(r"\b(?:in|en|unit:?)\s+(\w+)", text, re.I)
            if unit := next(filter(None, (setup_unit(part) for part in said if part)), None):
                return self._settled(grid, unit)
            if "(" in text and looks_like_unit(said[0]) and not re.search("from|von", said[0], re.I):
                self._book.warn(f"sheet {grid.name}: the unit {said[0]} is not known, so times are in {self._typed_in}")
        return self._settled(grid, self._units.get(grid.name, Unit()))

    def _settled(self, sheet: Sheet, unit: Unit) -> Unit:
        if (known := settled(unit, (cell for row in sheet.rows for cell in row))) is None:
            self._book.warn(f"sheet {sheet.name}: {OPEN_MINUTES}")
        self._book.contents[sheet.name] = f"in {unit.describe(self._typed_in).split(' per ')[0]}"
        return known or unit

    def _axes(self, grid: Sheet) -> tuple[dict[int, int], dict[int, int]] | None:
        """Return the row of each from-family and the column of each to-family."""

        def is_label(cell: Any) -> bool:
            return name_key(cell) in self._index or says(text_of(cell), START)

        width = len(grid.rows[0]) if grid.rows else 0
        left = next((column for column in range(width) if any(is_label(row[column]) for row in grid.rows)), width)
        top = next((number for number, row in enumerate(grid.rows) if any(map(is_label, row[left + 1 :]))), None)
        if top is None:
            if self._n_open:
                self._book.faults.add(f"sheet {grid.name}: expected a grid, with the orders' families down and across")
            return None
        self._units[grid.name] = self._grid_unit(grid, top, left)
        corner = [meaning("headings", word) for word in re.findall(r"[^\W\d_]+", text_of(grid.rows[top][left]))]
        if [word for word in corner if word in ("From", "To")] == ["To", "From"]:
            self._book.warn(
                f"{grid.place(top, left)}: the corner names To first, but the grid is read with from-families down and "
                'to-families across; turn it if it is the other way round, and write "From \\ To"'
            )
        rows: dict[int, int] = {}
        columns: dict[int, int] = {}
        labels = [(rows, row, (row, left)) for row in range(top + 1, len(grid.rows))]
        for axis, index, (row, column) in labels + [(columns, c, (top, c)) for c in range(left + 1, width)]:
            cell = grid.rows[row][column]
            if is_blank(cell) or (says(text_of(cell), "total") and not is_label(cell)):
                if axis is columns and grid.separator and not any(map(text_of, grid.rows[top][column:])):
                    self._require_blank_below(grid, top, column)
            elif axis is columns and self._number(cell) < 0:
                self._book.faults.add(
                    f"{grid.place(row, column)}: {START} is a row; from-families go down, to-families across"
                )
            elif axis.setdefault(self._number(cell), index) != index:
                self._book.faults.add(f"{grid.place(row, column)}: {text_of(cell)} stands there twice; keep one")
        return rows, columns

    def _require_blank_below(self, grid: Sheet, top: int, column: int) -> None:
        for row in range(top + 1, len(grid.rows)):
            if not is_blank(grid.rows[row][column]):
                self._book.faults.add(
                    f"{grid.place(row, column)}: this row is longer than the headings; check its commas"
                )

    def _grid_times(self, grid: Sheet, rows: dict[int, int], columns: dict[int, int], sources: set[int]) -> Floats:
        faults, n = self._book.faults, len(self._families)
        for needed, axis, kind in ((sorted(sources), rows, "row"), (range(self._n_open), columns, "column")):
            for missing in (family for family in needed if family not in axis):
                hint = suggestion(self._name(missing), (self._name(other) for other in axis if other >= self._n_open))
                faults.add(
                    f"sheet {grid.name}: there is no {kind} for {self._name(missing)}{hint}",
                    (grid.name, kind, hint),
                    self._name(missing),
                )
        times = np.full((n + 1, n), np.nan)
        unit = self._units[grid.name]
        parse, is_plain = partial(self._time, unit=unit), (unit.time or self._typed_in) == self._unit
        own = [
            (rows[family], columns[family]) for family in range(self._n_open) if family in rows and family in columns
        ]
        self._warn_of_own_changeovers(grid, own, parse)
        for source, row in rows.items():
            for target, column in columns.items():
                cell = grid.rows[row][column]
                if type(cell) is float and is_plain and 0 <= cell <= TIME.high:
                    times[source, target] = cell
                elif source != target:
                    what = f"the setup from {self._name(source)} to {self._name(target)}"
                    time = grid.read(
                        row,
                        column,
                        what,
                        faults if source in sources and target < self._n_open else Faults(),
                        parse,
                    )
                    times[source, target] = np.nan if time is None else time
        return times

    def _warn_of_own_changeovers(
        self, sheet: Sheet, cells: Sequence[tuple[int, int]], parse: Callable[[Any, Habits], float]
    ) -> None:
        timed = [cell for cell in cells if 0 < (sheet.read(*cell, "", Faults(), parse) or 0) < math.inf]
        if timed:
            more = f" (and {len(timed) - 1:,} more)" * (len(timed) > 1)
            self._book.warn(
                f"{sheet.place(*timed[0])}{more}: a changeover within one family is not used, as its orders run "
                "without a setup between them; add it to their times, or make them families of their own"
            )

    def _entries(self, table: Table) -> list[tuple[int, tuple[Any, ...], float]]:
        """Return each row with its index into the times, in which a star is a slice."""
        machine_of, entries = one_of([*self._machines, "*"], "a machine, or * for any"), []
        n_known = len(self._families)
        said, own = table.units.get(table.columns["Time"], ""), []
        if (unit := setup_unit(said)) is None and said:
            table.warn(
                table.header, table.columns["Time"], f"the unit {said} is not known, so times are in {self._typed_in}"
            )
        parse = partial(self._time, unit=self._settled(table.sheet, unit or Unit()))
        table.read_as[table.columns["Time"]] = self._book.contents[table.sheet.name]
        for row in table.rows("From", "To"):
            source, target = (table.read(row, heading, "", name_of) for heading in ("From", "To"))
            machine = table.read(row, "Machine", "", machine_of) if "Machine" in table.columns else "*"
            if source and source != "*" and name_key(source) == name_key(target):
                own.append((row, table.columns["Time"]))
                continue
            time = table.read(row, "Time", "", parse)
            if source is None or target is None or machine is None or time is None:
                continue
            index = [slice(None) if name == "*" else self._number(name) for name in (source, target)]
            if index[1] == -1:
                table.fault(row, table.columns["To"], f"{START} can only stand under From")
            else:
                entries.append((row, (*index, slice(None) if machine == "*" else self._machines.index(machine)), time))
        self._warn_of_own_changeovers(table.sheet, own, parse)
        # Beside a star, a misspelt family would silently get the general time.
        for family in self._families[n_known : n_known + 20] if any(slice(None) in e[1][:2] for e in entries) else ():
            if near := [known for known in self._families[: self._n_open] if is_near(family, known)]:
                self._book.warnings.append(f"sheet {table.sheet.name}: {family} has no order; did you mean {near[0]}?")
        return entries

    def _fill_from_list(
        self,
        table: Table,
        entries: list[tuple[int, tuple[Any, ...], float]],
        times: Floats,
        covered: dict[int, str],
        first_rows: list[int],
    ) -> None:
        faults, place, n = self._book.faults, f"sheet {table.sheet.name}", len(self._families)
        listed = np.zeros(len(self._machines), dtype=np.bool_)
        stars, given_in = np.full(times.shape, 9, dtype=np.int8), np.zeros(times.shape, dtype=np.int32)
        stars[range(n), range(n)] = -1
        for row, index, time in sorted(entries, key=lambda entry: entry[1].count(slice(None))):
            listed[index[2]], count, block = True, index.count(slice(None)), (*index, ...)
            if (clashes := (stars[block] == count) & (times[block] != time)).any():
                other = int(given_in[block][clashes].min()) + 1
                table.fault(
                    row,
                    table.columns["Time"],
                    f"this row and row {other} disagree, and have equally many *; add a row with fewer",
                )
            free = stars[block] > count
            stars[block][free], times[block][free], given_in[block][free] = count, time, row
        for machine in np.flatnonzero(listed).tolist():
            name = self._machines[machine]
            if machine in covered:
                faults.add(
                    f"{place}: machine {name} has both this list and the grid on sheet {covered[machine]}; keep one"
                )
                continue
            covered[machine], sources = table.sheet.name, [*range(self._n_open), first_rows[machine]]
            for source, target in np.argwhere(stars[sources, : self._n_open, machine] == 9):
                faults.add(
                    f"{place}: there is no row from {self._name(sources[source])} to {self._name(target)} on {name}",
                    (place, "no row"),
                )
