"""The setup times, from grids or from a list of changeovers."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cellsched.formats.workbook.book import Book, Tab
from cellsched.formats.workbook.cells import Sheet, is_near, is_slip, name_of, one_of
from cellsched.formats.workbook.content import is_free_text, is_number_like
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.settings_reader import Settings
from cellsched.formats.workbook.setup_sheets import family_meant, grid_name, grid_owner, setup_sheets
from cellsched.formats.workbook.table import Table, best_table, settled_unit, unit_asked
from cellsched.formats.workbook.units import Unit, looks_like_unit, setup_unit, split_heading
from cellsched.formats.workbook.values import Habits, is_blank, name_key, text_of, word_key
from cellsched.formats.workbook.vocabulary import meaning, says
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.checks import TIME, Floats
from cellsched.model.errors import InputError, suggestion
from cellsched.model.limits import check_routed_size

START = "(start)"
_FORBIDDING = ("no", "x", "forbidden", "nein", "verboten", "prohibido")
_MOST_COMPARED = 50  # families, each with all others
_LIST = ("From", "To", "Time")


@dataclass(frozen=True)
class Listed:
    """The families between which setups are wanted, or the values of an attribute."""

    sizes: Mapping[str, int]  # those with open orders, with their number
    cells: Mapping[str, Place]  # where each of those is first named
    others: Sequence[str]
    visitors: Mapping[str, Collection[str]] | None  # in a shop, those that may come to each machine


class SetupsReader:
    """Reads all sheets of setups between families, or else the one `sheet` that has those by an attribute."""

    def __init__(
        self, book: Book, machines: Sequence[str], centres: WorkCentres, listed: Listed, settings: Settings,
        sheet: Sheet | None = None,
    ) -> None:  # fmt: skip
        self._book = book
        self._machines = machines
        self._centres = centres
        self._wanted = listed
        self._own_sheet = sheet
        self._unit = settings.time_unit
        self._typed_in = settings.setup_time_unit or settings.time_unit
        self._families = list(listed.sizes)
        self._n_open = len(self._families)
        self._misnamed_list: Sheet | None = None  # a sheet Setup that holds a list
        self._units: dict[str, Unit] = {}  # of the grids
        self._index = {name_key(family): number for number, family in enumerate(self._families)}
        self._listed: dict[int, Place] = {}  # the families that the setups name, each with its first cell
        self._reported: set[int] = set()  # the families that they lack, which draw no further fault

    def read(self, current: Mapping[str, tuple[str, Place]], needs_every_machine: bool) -> tuple[list[str], Floats]:
        """Return the families, and [from, to, machine] with the start as the last row and NaN where none is given.

        Report each changeover that today's orders can need but that is not given.
        """
        first_rows = [self._number(current[machine][0]) if machine in current else -1 for machine in self._machines]
        for family in filter(None, self._wanted.others):
            self._number(family)
        turned = [(self._upright(grid), served) for grid, served in self._grids()]
        grids = [(grid, served, self._axes(grid)) for grid, served in turned]
        table = self._book.table(self._list_sheet(), _LIST, ("Machine",))
        entries = self._entries(table) if table else []
        if self._listed:
            served = {machine for _, own, _ in grids for machine in own}
            served |= {machine for _, index, _ in entries for machine in np.arange(len(self._machines))[index[2]].flat}
            needed = self._needed(current, range(len(self._machines)) if needs_every_machine else served)
            self._check_families(needed, has_stars=any(slice(None) in entry[1][:2] for entry in entries))
        if -1 not in self._listed:
            self._reported.add(-1)
        n = len(self._families)
        check_routed_size(n, 0, len(self._machines), n_tables=1)
        times = np.full((n + 1, n, len(self._machines)), np.nan)
        covered: dict[int, str] = {}
        for grid, own, axes in grids:
            covered |= dict.fromkeys(own, grid.name)
            if axes:
                targets = self._visitors(own)
                sources = {*targets, *(first_rows[machine] for machine in own)}
                times[:, :, own] = self._grid_times(grid, *axes, sources, targets)[:, :, None]
        if table:
            self._fill_from_list(table, entries, times, covered, first_rows)
        uncovered = sorted(set(range(len(self._machines))) - covered.keys())
        times[:, :, uncovered] = 0
        # A list with faults of its own may well be meant for these machines.
        is_explained = table is None and self._book.faults and self._book.find("Changeovers")
        for machine in uncovered if needs_every_machine and setup_sheets(self._book) and not is_explained else ():
            name = self._machines[machine]
            self._book.faults.add(
                f"machine {name} has no setup times; add a sheet Setup, {grid_name(name)} or Changeovers"
            )
        # Two parts that agree in an attribute may still need a changeover.
        same = times[range(n), range(n)]
        times[range(n), range(n)] = np.where(np.isfinite(same), same, 0) if self._own_sheet else 0
        self._fill_first_setups(times, [machine for machine in covered if first_rows[machine] < 0])
        return self._families, times

    def _visitors(self, machines: Iterable[int]) -> list[int]:
        """Return the open families that may come to any of these machines."""
        if (visitors := self._wanted.visitors) is None:
            return list(range(self._n_open))
        return sorted({self._number(name) for machine in machines for name in visitors[self._machines[machine]]})

    def _needed(self, current: Mapping[str, tuple[str, Place]], machines: Collection[int]) -> dict[int, Place]:
        """Return the families that these machines' setups must name, each with its cell."""
        last = (current[name] for name in map(self._machines.__getitem__, sorted(machines)) if name in current)
        needed = {self._number(family): place for family, place in last}
        return needed | {number: self._wanted.cells[self._name(number)] for number in self._visitors(machines)}

    def _check_families(self, needed: Mapping[int, Place], has_stars: bool) -> None:
        """Report a family that no setup names once, at its own cell. Beside a star, a slip would get its time."""
        strays = {number: place for number, place in needed.items() if number not in self._listed}
        known = [self._name(number) for number in self._listed]
        is_like = is_slip if has_stars else is_near
        for count, (number, place) in enumerate(strays.items()):
            name = self._name(number)
            text = f"no setup names the family {name}"
            likely = [other for other in known if count < _MOST_COMPARED and is_like(name, other)]
            if likely:
                self._ask_for_family(place, text, name, likely, may_be_own=has_stars)
            elif not has_stars:
                sheet, row, column = place
                fault = f"{sheet.place(row, column)}: {text}{suggestion(name, known)}"
                self._book.faults.add(fault, "unknown family", sheet.address(row, column))
        self._reported.update(() if has_stars else strays)
        ordered = [self._name(number) for number in needed if number not in strays]
        for number in [number for number in self._listed if has_stars and number not in needed][:_MOST_COMPARED]:
            name = self._name(number)
            if likely := [other for other in ordered if is_slip(name, other)]:
                self._ask_for_family(self._listed[number], f"{name} has no order", name, likely, may_be_own=True)

    def _ask_for_family(self, place: Place, text: str, name: str, likely: Sequence[str], may_be_own: bool) -> None:
        readings = {name: "it is a family of its own"} if may_be_own else {}
        readings |= {other: f"it is a slip for {other}" for other in likely[:3]}
        self._book.ask(place, f"{text}; did you mean {likely[0]}?", f"Family {name}", readings)

    def _fill_first_setups(self, times: Floats, empty: Sequence[int]) -> None:
        """Ask what the first setup takes, if the setups never say so and a machine is not set up for any family."""
        if -1 in self._listed or not (self._listed and np.isnan(times[-1, : self._n_open][:, empty]).any()):
            return
        text = f"there is no row {START}, and no Current family on the sheet Machines"
        readings = {
            "none": "the first family needs no setup",
            "longest": "it takes the longest changeover to that family",
        }
        is_longest = self._book.ask(next(iter(self._listed.values())), text, "First setup", readings) == "longest"
        longest = np.where(np.isfinite(times[:-1]), times[:-1], 0).max(axis=0)
        times[-1] = np.where(np.isnan(times[-1]), longest if is_longest else 0, times[-1])

    def _list_sheet(self) -> Sheet | None:
        if self._own_sheet:
            return self._own_sheet if self._is_list(self._own_sheet) else None
        if self._misnamed_list:
            self._book.used[self._misnamed_list.name] = "Changeovers"
            return self._misnamed_list
        found = self._book.find("Changeovers")
        if found and (found[0].name in self._book.used or is_free_text(found[0].load())):
            return None
        return self._book.sheet("Changeovers")

    def _is_list(self, sheet: Sheet) -> bool:
        table = best_table(self._book, sheet, _LIST) if len(sheet.rows[0]) < 20 else None
        return table is not None and len(table.columns) == len(_LIST)

    def _is_grid(self, sheet: Sheet) -> bool:
        keys = set(map(name_key, self._families[: self._n_open]))
        least = len(keys) if self._wanted.visitors is None else 2  # in a shop, not all families come to each machine
        has_families = any(len(keys.intersection(map(name_key, row))) >= least for row in sheet.rows[:5])
        return self._n_open > 1 and has_families and not self._is_list(sheet)

    def _number(self, cell: Any) -> int:
        if name_key(cell) == START or (says(text_of(cell), START) and name_key(cell) not in self._index):
            return -1
        if name_key(cell) not in self._index:
            self._index[name_key(cell)] = len(self._families)
            self._families.append(text_of(cell))
        return self._index[name_key(cell)]

    def _label(self, sheet: Sheet, row: int, column: int) -> int:
        """Return the number of a family that the setups name."""
        number = self._number(family_meant(self._book, text_of(sheet.rows[row][column])))
        self._listed.setdefault(number, (sheet, row, column))
        return number

    def _name(self, number: int) -> str:
        return START if number < 0 else self._families[number]

    def _time(self, cell: Any, habits: Habits, unit: Unit) -> float:
        if word_key(cell) in _FORBIDDING:
            return math.inf
        if is_blank(cell):
            raise InputError("enter a time, 0 for none, or no to forbid it")
        if (time := unit.duration(cell, habits, self._unit, self._typed_in)) not in TIME:
            raise InputError(f"expected {TIME}")
        return time

    def _grids(self) -> list[tuple[Sheet, list[int]]]:
        if sheet := self._own_sheet:
            self._without_unit(sheet.name, sheet.name)
            return [] if self._is_list(sheet) else [(sheet, list(range(len(self._machines))))]
        owners: dict[int | None, Tab] = {}
        of_centres: list[tuple[Tab, Sequence[str]]] = []
        for tab in (tab for tab in self._book.tabs if tab.name not in self._book.used):
            name = tab.name
            if (label := grid_owner(self._book, name)) is None or is_free_text(tab.load()):
                continue
            label = self._without_unit(name, label)
            if not (label or self._book.find("Changeovers") or self._misnamed_list) and self._is_list(tab.load()):
                self._misnamed_list = tab.load()
                continue
            matches: list[int | None] = []
            for key in (name_key, word_key):
                forms = [(key(machine), key(grid_name(machine)[6:])) for machine in self._machines]
                matches = matches or [n for n, own in enumerate(forms) if key(label) and key(label) in own]
            if not matches and (members := self._centres.named(label)):
                of_centres.append((tab, members))
            elif word_key(label) and len(matches) != 1:
                if hint := suggestion(label, self._machines):
                    self._book.faults.add(f"sheet {name} is for no one machine of the line{hint}")
                    self._book.explained.add(name)
            elif (owner := matches[0] if matches else None) in owners:
                self._book.faults.add(f"sheets {owners[owner].name} and {name} are for the same machine; remove one")
                self._book.explained.add(name)
            else:
                owners[owner] = tab
        for tab, own_machines in of_centres:
            owners = {number: tab for number, name in enumerate(self._machines) if name in own_machines} | owners
        for tab in self._book.find("Changeovers")[:1]:
            is_free = tab.name not in self._book.used and None not in owners and len(owners) < len(self._machines)
            if is_free and self._is_grid(tab.load()):
                owners[None] = tab
        others = [machine for machine in range(len(self._machines)) if machine not in owners]
        served: dict[Tab, list[int]] = {}
        for owner, tab in owners.items():
            served.setdefault(tab, []).extend(others if owner is None else [owner])
        for tab, own in served.items():
            if own:
                self._book.used[tab.name] = f"setups of {', '.join(self._machines[n] for n in own)}"
            else:
                self._book.explained.add(tab.name)
                self._book.warnings.append(f"sheet {tab.name} is not used, as every machine has a sheet of its own")
        return [(tab.load(), own) for tab, own in served.items() if own]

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
            if "(" in text and looks_like_unit(said[0]) and not re.search("from|von|row|col", said[0], re.I):
                return self._settled(grid, unit_asked(self._book, (grid, top, left), said[0], self._typed_in))
        return self._settled(grid, self._units.get(grid.name, Unit()))

    def _settled(self, sheet: Sheet, unit: Unit) -> Unit:
        self._book.contents[sheet.name] = f"in {unit.describe(self._typed_in).split(' per ')[0]}"
        return settled_unit(self._book, sheet, unit)

    def _corner(self, grid: Sheet) -> tuple[int, int] | None:
        """Return the row and the column that hold the families. Those that no order has stand there twice."""
        keys: Collection[str] = self._index
        if not any(name_key(cell) in keys for row in grid.rows[:50] for cell in row):
            texts = Counter(cell for row in grid.rows for cell in row if word_key(cell) not in ("", *_FORBIDDING))
            keys = {name_key(text) for text, count in texts.items() if count == 2 and not is_number_like(text)}

        def count(cells: Iterable[Any]) -> int:
            return len({key for cell in cells if (key := name_key(cell)) in keys})

        top = max(range(min(len(grid.rows), 50)), key=lambda row: count(grid.rows[row]))
        columns = [column for column, cell in enumerate(grid.rows[top]) if not count([cell])]
        left = max(columns, key=lambda column: count(row[column] for row in grid.rows[top + 1 :]), default=None)
        return None if left is None or not count(grid.rows[top]) else (top, left)

    def _upright(self, grid: Sheet) -> Sheet:
        """Return the grid with its from-families down. A corner "To \\ From" says that they go across."""
        if (corner := self._corner(grid)) is None:
            return grid
        self._units[grid.name] = self._grid_unit(grid, *corner)
        text = text_of(grid.rows[corner[0]][corner[1]]).lower()
        words = [meaning("headings", word) for word in re.findall(r"[^\W\d_]+", text)]
        # In a corner that is split by a line, the upper word heads the columns. Arrows may say so too.
        is_to_across = re.match(r"\w+\W*(\n|\u2192|>|across|col)", text) and "\\" not in text
        is_to_first = [word for word in words if word in ("From", "To")] == ["To", "From"]
        if len(words) == 2 and "\\" in text:  # one of the two words may be unknown
            is_to_first = words[0] == "To" or words[1] == "From"
        return grid.transposed() if is_to_first and not is_to_across else grid

    def _axes(self, grid: Sheet) -> tuple[dict[int, int], dict[int, int]] | None:
        """Return the row of each from-family and the column of each to-family."""
        if (corner := self._corner(grid)) is None:
            if self._n_open:
                self._book.faults.add(f"sheet {grid.name}: expected a grid, with the orders' families down and across")
            return None
        top, left = corner
        rows: dict[int, int] = {}
        columns: dict[int, int] = {}
        labels = [(rows, row, (row, left)) for row in range(top + 1, len(grid.rows))]
        labels += [(columns, column, (top, column)) for column in range(len(grid.rows[top])) if column != left]
        for axis, index, (row, column) in labels:
            cell = grid.rows[row][column]
            if is_blank(cell) or (says(text_of(cell), "total") and name_key(cell) not in self._index):
                is_beyond = axis is columns and column > left and not any(map(text_of, grid.rows[top][column:]))
                if is_beyond and grid.separator:
                    self._require_blank_below(grid, top, column)
            elif axis is columns and self._number(cell) < 0:
                self._book.faults.add(
                    f"{grid.place(row, column)}: {START} is a row; from-families go down, to-families across"
                )
            elif axis.setdefault(self._label(grid, row, column), index) != index:
                self._book.faults.add(f"{grid.place(row, column)}: {text_of(cell)} stands there twice; keep one")
        return rows, columns

    def _require_blank_below(self, grid: Sheet, top: int, column: int) -> None:
        for row in range(top + 1, len(grid.rows)):
            if not is_blank(grid.rows[row][column]):
                self._book.faults.add(
                    f"{grid.place(row, column)}: this row is longer than the headings; check its commas"
                )

    def _grid_times(
        self, grid: Sheet, rows: dict[int, int], columns: dict[int, int], sources: set[int], targets: Sequence[int]
    ) -> Floats:
        faults, n = self._book.faults, len(self._families)
        for needed, axis, kind in ((sorted(sources), rows, "row"), (targets, columns, "column")):
            for missing in (family for family in needed if family not in axis and family not in self._reported):
                hint = suggestion(self._name(missing), (self._name(other) for other in axis if other >= self._n_open))
                faults.add(
                    f"sheet {grid.name}: there is no {kind} for {self._name(missing)}{hint}",
                    (grid.name, kind, hint),
                    self._name(missing),
                )
        times = np.full((n + 1, n), np.nan)
        wanted = set(targets)
        unit = self._units[grid.name]
        parse, is_plain = partial(self._time, unit=unit), (unit.time or self._typed_in) == self._unit != "days"
        own = {family: (rows[family], columns[family]) for family in rows.keys() & columns.keys()}
        self._ask_about_own_changeovers(grid, own, unit)
        for source, row in rows.items():
            for target, column in columns.items():
                cell = grid.rows[row][column]
                if type(cell) is float and is_plain and 0 <= cell <= TIME.high:
                    times[source, target] = cell
                elif source != target or self._own_sheet:
                    what = f"the setup from {self._name(source)} to {self._name(target)}"
                    matters = source in sources and target in wanted and source != target
                    time = self._book.read((grid, row, column), what, parse, matters=matters)
                    times[source, target] = np.nan if time is None else time
        return times

    def _ask_about_own_changeovers(self, sheet: Sheet, cells: Mapping[int, tuple[int, int]], unit: Unit) -> None:
        """A changeover within a family could only count if that has several orders."""
        for family, cell in () if self._own_sheet else cells.items():
            time = self._book.read((sheet, *cell), "", partial(self._time, unit=unit), matters=False)
            if 0 < (time or 0) < math.inf and self._wanted.sizes.get(self._name(family), 0) > 1:
                text = "the orders of one family run without a changeover between them, but here is one"
                readings = {"none": "they need none (or else add it to their times, or give each its own family)"}
                self._book.ask((sheet, *cell), text, "Changeover within a family", readings)

    def _entries(self, table: Table) -> list[tuple[int, tuple[Any, ...], float]]:
        """Return each row with its index into the times, in which a star is a slice."""
        machine_of = one_of([*self._centres.names, "*"], "a machine, or * for any")
        column = table.columns["Time"]
        said = table.units.get(column, "")
        unit = setup_unit(said) if said else Unit()
        unit = unit or unit_asked(self._book, (table.sheet, table.header, column), said, self._typed_in)
        unit = self._settled(table.sheet, unit)
        table.read_as[column] = self._book.contents[table.sheet.name]
        entries = []
        own = {}
        for row in table.rows("From", "To"):
            names = {heading: table.read(row, heading, "", name_of) for heading in ("From", "To")}
            machine = table.read(row, "Machine", "", machine_of) if "Machine" in table.columns else "*"
            if None in names.values() or machine is None:
                continue
            index = [
                slice(None) if name == "*" else self._label(table.sheet, row, table.columns[heading])
                for heading, name in names.items()
            ]
            if index[1] == -1:
                table.fault(row, table.columns["To"], f"{START} can only stand under From")
            elif isinstance(index[0], int) and index[0] == index[1]:
                own[index[0]] = row, column
            elif (time := table.read(row, "Time", "", partial(self._time, unit=unit))) is not None:
                members = self._centres.named(machine) or ()
                places = (
                    [slice(None)]
                    if machine == "*"
                    else [self._machines.index(m) for m in members if m in self._machines]
                )
                entries += [(row, (*index, place), time) for place in places]
        self._ask_about_own_changeovers(table.sheet, own, unit)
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
                message = f"this row and row {other} disagree, and have equally many *; add a row with fewer"
                table.fault(row, table.columns["Time"], message)
            free = stars[block] > count
            stars[block][free], times[block][free], given_in[block][free] = count, time, row
        for machine in np.flatnonzero(listed).tolist():
            name = self._machines[machine]
            if machine in covered:
                faults.add(
                    f"{place}: machine {name} has both this list and the grid on sheet {covered[machine]}; keep one"
                )
                continue
            covered[machine] = table.sheet.name
            targets = self._visitors([machine])
            sources = [*targets, first_rows[machine]]
            for row, column in np.argwhere(stars[sources][:, targets, machine] == 9):
                if not self._reported & {sources[row], targets[column]}:
                    pair = f"from {self._name(sources[row])} to {self._name(targets[column])}"
                    faults.add(f"{place}: there is no row {pair} on {name}", (place, "no row"))
