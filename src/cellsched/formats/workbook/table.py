"""Finds the headings and the rows of a table as people keep it."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from cellsched.formats.workbook.cells import Sheet, name_of
from cellsched.formats.workbook.context import Context, Place
from cellsched.formats.workbook.units import Unit, split_heading, unit_from
from cellsched.formats.workbook.values import (
    Habits,
    is_blank,
    is_dash,
    name_key,
    seconds_of,
    text_of,
    unit_of,
    word_key,
)
from cellsched.formats.workbook.vocabulary import meaning, says, spellings, term_key, words_in
from cellsched.model.checks import Range

T = TypeVar("T")
ORDER_HEADINGS = (
    "Order", "Family", "Quantity", "Due", "Status", "Done through", "Pieces done", "Priority", "Weight",
    "Earliest start", "Rush", "Actual start", "Actual end",
)  # fmt: skip
_ROWS_ABOVE_HEADINGS = 50
_TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal", "summe")
_MASSES = ("kg", "g", "t", "lb", "lbs", "oz")


def best_table(context: Context, sheet: Sheet, headings: Sequence[str], named: Sequence[str] = ()) -> "Table | None":
    """Return the table under the row that has the most of these headings."""
    best = None
    for row in range(min(len(sheet.rows), _ROWS_ABOVE_HEADINGS)):
        table = Table(context, sheet, row, headings, named)
        if best is None or table.n_known >= best.n_known + table.is_weaker_than(best):
            best = table
        if best.n_known == len(sheet.rows[row]) > 1:
            break
    if best:
        best.take_row_of_units()
    return best


def is_total(cell: Any) -> bool:
    """Tell a label such as "Total", "Gears total" or "Subtotal: Gears"."""
    if not (isinstance(cell, str) and _total_words().search(cell)):
        return False
    words = words_in(cell)
    return any(says(word, "total") for word in (cell, words[0], words[-1]))


@cache
def _total_words() -> re.Pattern[str]:
    return re.compile("|".join(spellings("words", "total")), re.I)


class Table:
    """The rows under a row of headings. `named` are the user's own headings, the machines."""

    def __init__(
        self, context: Context, sheet: Sheet, header: int, headings: Sequence[str], named: Sequence[str]
    ) -> None:
        self.context = context
        self.sheet = sheet
        self.header = header
        self.others = {column: text_of(cell) for column, cell in enumerate(sheet.rows[header]) if not is_blank(cell)}
        self.wanted = tuple(headings)
        self.columns: dict[str, int] = {}
        self.named: dict[str, int] = {}
        self.further: dict[int, str] = {}  # columns that are read beside the one of that name, as Lunch beside Break
        self.carried: dict[int, str] = {}  # columns that are read, and go to the lists as the others do
        self.units: dict[int, str] = {}  # what a heading like "Lathe (min)" says after the name
        self.read_as: dict[int, str] = {}  # the unit in which a column was read, for the account of the reading
        self.passed_over: dict[int, str] = {}  # rows, with the reason
        self.data_rows: set[int] = set()
        self.idle_rows: set[int] = set()  # those of the data that are not planned
        self._values: dict[tuple[Any, ...], Any] = {}
        self._twice: list[tuple[int, str]] = []
        self._by_key: dict[tuple[object, str], list[tuple[int, str]]] = {}
        for column in self.others:
            meant = self._meant(self.others[column], named)
            if meant == self.others[column] or not says(meant, "note"):  # which is also a word for Reason
                self._index(column, meant)
        for name in named:
            self._claim(self.named, name, name_key, name_key(name))
        ranks: list[Mapping[str, Sequence[str]]] = [
            {name: (term_key(name),) for name in headings},
            {name: spellings("headings", name, only_usual=True) for name in headings},
            {name: spellings("own headings", name) for name in headings[:1]},
            {name: spellings("headings", name) for name in headings},
        ]
        for rank in ranks:
            for name, keys in rank.items():
                for key in keys:
                    self._claim(self.columns, name, term_key, key)
        for name in {"Order", "Machine"}.intersection(headings):
            self._claim(self.columns, name, what_is_numbered, name)
        for key in spellings("last headings", headings[0]):
            self._claim(self.columns, headings[0], term_key, key)

    def _meant(self, heading: str, named: Sequence[str]) -> str:
        """A word on the sheet Names may be meant for another sheet, where the same heading means something else."""
        means = self.context.translated(heading, self.sheet.name)
        if means == heading or says(means, "note") or {"Order", "Part"}.intersection(self.wanted):
            return means
        bare = split_heading(means)[0]
        is_for_here = any(term_key(bare) in spellings("headings", name) for name in self.wanted)
        return means if is_for_here or name_key(bare) in map(name_key, named) else heading

    def _index(self, column: int, text: str) -> None:
        bare, unit = split_heading(text)
        forms = [(text, "")]
        is_mass = term_key(bare) == "weight" and term_key(unit) in _MASSES
        if unit and not is_mass:
            forms.append((bare, unit))
        if "/" in bare and "Machine" in self.wanted and "Order" in self.wanted:  # as in "Work Orders/Work Center"
            forms.append((bare.rpartition("/")[2], unit))
        if "Time" in self.wanted and (found := re.match(r"(from|to)[\s_]+\w+$", text, re.I)):
            forms.append((f"{found[1]} item", ""))
        if "Time" in self.wanted and unit_of(text) and len(text) > 1:  # a heading "Minutes"
            forms.append(("Time", text))
        for spelling, said in forms:
            for key in (name_key, term_key, what_is_numbered):
                self._by_key.setdefault((key, key(spelling)), []).append((column, said))

    def _claim(self, claimed: dict[str, int], name: str, key: Callable[[Any], str], spelling: str) -> None:
        if name in claimed or (key, spelling) not in self._by_key:
            return
        free = [(column, unit) for column, unit in self._by_key[key, spelling] if column in self.others]
        declared = [entry for entry in free if self.meant(entry[0]) != self.others[entry[0]]]
        if best := declared or [entry for entry in free if not entry[1]] or free:
            column, unit = best[0]
            claimed[name] = column
            if unit := unit or (split_heading(self.others[column])[1] if declared else ""):
                self.units[column] = unit
            del self.others[column]
            self._twice += [(other, name) for other, _ in best[1:] if other != column]

    @property
    def is_orders(self) -> bool:
        return self.context.used.get(self.sheet.name) == "Orders"

    @property
    def n_known(self) -> int:
        return len(self.columns) + len(self.named)

    def is_weaker_than(self, earlier: "Table") -> bool:
        """Between rows with equally many headings the first wins, unless it is a title such as "Machines"."""
        title = word_key(self.sheet.rows[earlier.header][min(earlier.columns.values(), default=0)])
        is_title = title.endswith("s") or title == word_key(self.sheet.name)
        return not (self.columns and len(earlier.columns) == 1 and is_title)

    def take_row_of_units(self) -> None:
        """Units may stand in a row of their own, under the headings."""
        row = self.header + 1
        cells = self.sheet.rows[row] if row < len(self.sheet.rows) else []
        texts = {column: text_of(cell) for column, cell in enumerate(cells) if not is_blank(cell)}
        keys = [self.columns[name] for name in ("Order", "Machine", "Worker", "Day") if name in self.columns][:1]
        has_name = any(texts.get(column, "")[:1].isalpha() and texts[column] != "text" for column in keys)
        if texts and all(map(_is_unit, texts.values())) and not (has_name or self.context.is_plan):
            bare = {column: text.strip("()[]") for column, text in texts.items()}
            self.units |= {column: text for column, text in bare.items() if unit_from(text)}
            self.passed_over[row] = "units, which are applied"

    def check_headings(self) -> None:
        """Report headings that stand twice, or that are error values."""
        for column, name in self._twice:
            self.fault(self.header, column, f"there are two columns {name}; rename or remove one")
        for column in self.others:
            self.context.read(
                (self.sheet, self.header, column), "the heading", name_of, matters=not self.context.is_plan
            )

    def take(self, column: int, name: str) -> None:
        """Read one of the other columns too."""
        self.take_further(column, name)
        if self.columns.setdefault(name, column) == column:
            del self.further[column]

    def take_further(self, column: int, name: str) -> None:
        """Read one of the other columns, as something that has no heading of ours to itself."""
        self.further[column] = name
        heading = self.others.pop(column)
        if unit := split_heading(self.meant(column))[1] or unit_of(heading) or split_heading(heading)[1]:
            self.units[column] = unit

    def take_named(self, column: int, name: str) -> None:
        """Read one of the other columns as a machine's."""
        self.take_further(column, name)
        self.named[self.further.pop(column)] = column

    def take_known(self, name: str) -> int | None:
        """Read the column that has the best word for this heading, if there is one, and return it."""
        if name not in self.columns:
            columns = [column for column in self.unused(name) if self.below(column)]
            # Numbers under a word like Labour are hours or heads.
            if name == "Labour":
                columns = [c for c in columns if any(text_of(cell).strip("0123456789.,:-") for cell in self.below(c))]
            keys = spellings("headings", name)
            for column in sorted(columns, key=lambda column: min(map(keys.index, self._forms(column) & {*keys})))[:1]:
                self.take(column, name)
        return self.columns.get(name)

    def is_headed(self, column: int, name: str) -> bool:
        """Tell whether a column's heading is a word for this one."""
        return not self._forms(column).isdisjoint(spellings("headings", name))

    def _forms(self, column: int) -> set[str]:
        meant = self.meant(column)
        bare = _without_unit(meant)
        return set(
            map(term_key, (meant, bare, re.sub(r"\s*(/|\bper\b)\s*(lot|batch|order|job)$", "", bare, flags=re.I)))
        )

    def all_of(self, name: str) -> list[int]:
        """Return every column that is read as this one."""
        first = [self.columns[name]] if name in self.columns else []
        return first + [column for column, other in self.further.items() if other == name]

    def meant(self, column: int) -> str:
        """Return a column's heading, or what Names says that it means."""
        return self.context.translated(self.heading(column), self.sheet.name)

    def topic(self, matter: str) -> str:
        """Return the word under Theirs for a matter of this sheet."""
        return self.context.topic(self.sheet.name, matter)

    def heading(self, column: int) -> str:
        return text_of(self.sheet.rows[self.header][column])

    def time_unit(self, name: str) -> str | None:
        """Return the unit of time that a column's heading states, as "Due (h)" does."""
        if (column := self.columns.get(name)) not in self.units or not (unit := unit_of(self.units[column])):
            return None
        self.read_as[column] = f"numbers are {unit}"
        return unit

    def unused(self, name: str) -> list[int]:
        """Return the columns that are not read, although their heading is a word for this one."""
        return [column for column in self.others if self.is_headed(column, name)]

    def below(self, column: int) -> list[Any]:
        """Return what a column holds, before its rows are read."""
        cells = self.sheet.columns[column]
        kept: Sequence[Any] = cells[self.header + 1 :]
        if self.passed_over:
            kept = [cell for row, cell in enumerate(kept, self.header + 1) if row not in self.passed_over]
        return _without_blanks(kept, cells[self.header])

    def filled(self, column: int) -> list[Any]:
        """Return what a column holds in the rows that were read."""
        return _without_blanks(list(map(self.sheet.columns[column].__getitem__, sorted(self.data_rows))))

    def rows(self, key: str, witness: str | None = None) -> Iterator[int]:
        """Yield the rows of data. A totals row says so in the column `key` or `witness`, and leaves the other blank."""
        cells, header = self.sheet.rows, self.sheet.rows[self.header]
        used = [*self.columns.values(), *self.named.values()]
        width = max([*used, *self.further, *self.others]) + 1
        self.pass_over_hidden_rows()
        # Most rows are filled in both of these columns, and so are data.
        pair = [self.columns[name] for name in (key, witness) if name in self.columns]
        is_checked = len(pair) < 2 or bool(self.sheet.separator and width < len(header))
        for row in range(self.header + 1, len(cells)):
            if row in self.passed_over or cells[row] == header:
                continue
            if not (is_checked or is_blank(cells[row][pair[0]]) or is_blank(cells[row][pair[1]])):
                self.data_rows.add(row)
                yield row
            elif all(is_blank(cells[row][column]) for column in used):
                if not all(map(is_blank, cells[row])):
                    self.passed_over[row] = "nothing in the columns that are read"
            elif self.says_totals(row, key, witness):
                self.passed_over[row] = "totals"
            elif self.sheet.separator and not all(map(is_blank, cells[row][width:])):
                self.fault(
                    row, width, "this row is longer than the headings; put values with a comma in quotation marks"
                )
            else:
                self.data_rows.add(row)
                yield row

    def pass_over_hidden_rows(self) -> None:
        """Leave out the hidden rows, if the planner has answered so."""
        if term_key(self.context.answer(self.topic("hidden rows")) or "") == "leftout":
            self.passed_over |= dict.fromkeys(self.sheet.hidden_rows, "hidden")

    def says_totals(self, row: int, key: str, witness: str | None) -> bool:
        cells, labels = self.sheet.rows[row], [self.columns[name] for name in (key, witness) if name in self.columns]
        filled = [cells[column] for column in labels if not is_blank(cells[column])]
        if len(filled) < len(labels):
            return any(map(is_total, filled or cells))
        return len(labels) == 1 and not self.context.is_plan and word_key(filled[0]) in _TOTALS

    def cell(self, row: int, name: str) -> Any:
        return self.sheet.rows[row][self.columns[name]] if name in self.columns else ""

    def has(self, row: int, name: str) -> bool:
        return not is_blank(self.cell(row, name))

    def read(
        self, row: int, name: str, owner: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        return self.context.read((self.sheet, row, self.columns[name]), f"{name}{owner}", parse, allowed)

    def optional(
        self, row: int, name: str, owner: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        return self.read(row, name, owner, parse, allowed) if self.has(row, name) else None

    def value(
        self, row: int, column: int, what: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None,
        matters: bool = True, variant: Hashable = None,
    ) -> T | None:  # fmt: skip
        """Return a cell's value. Equal cells of a column are read once, for each `variant` of `parse`."""
        cell = self.sheet.rows[row][column]
        key = column, type(cell), cell, variant
        if (known := self._values.get(key)) is None:
            known = self._values[key] = self.context.read((self.sheet, row, column), what, parse, allowed, matters)
        return known

    def agreed_value(
        self, rows: Sequence[int], column: int, what: str, parse: Callable[[Any, Habits], Any],
        allowed: Range | None = None, matters: bool = True, is_required: bool = False, variant: Hashable = None,
    ) -> tuple[Any, int]:  # fmt: skip
        """Return the value on which those of the rows agree that have one, and the first such row."""
        cells = self.sheet.rows
        distinct = {cells[row][column]: row for row in reversed(rows)}
        filled = sorted(row for cell, row in distinct.items() if not is_blank(cell))
        if not filled and not is_required:
            return None, rows[0]
        first, *others = filled or rows[:1]
        value = self.value(first, column, what, parse, allowed, matters, variant)
        for row in others:
            other = self.value(row, column, what, parse, allowed, matters, variant)
            if matters and other != value and None not in (other, value):
                self.fault(row, column, f"{what} differs from that in row {first + 1}; keep one")
        return value, first

    def fault(self, row: int, column: int, message: str) -> None:
        self.context.fault((self.sheet, row, column), message)

    def ask(self, row: int, column: int, text: str, topic: str, readings: Mapping[str, str]) -> str:
        """Return the answer to a question about a cell, as `Context.ask` does."""
        return self.context.ask((self.sheet, row, column), text, topic, readings)

    def names(
        self, key: str, witness: str | None = None, fold: Callable[[Any], str] = name_key, parse: Any = name_of
    ) -> Iterator[tuple[int, str]]:
        """Yield each row with its name, which must be there and differ from the others."""
        seen: dict[str, int] = {}
        for row in list(self.rows(key, witness)):
            if (name := self.read(row, key, "", parse)) is None:
                continue
            if (first := seen.setdefault(fold(name), row)) == row:
                yield row, name
            else:
                self.fault(row, self.columns[key], f"{name} is in row {first + 1} too; each needs a name of its own")


def settled_unit(context: Context, sheet: Sheet, unit: Unit) -> Unit:
    """Find out how a sheet stores minutes and seconds: a spreadsheet takes a typed 2:30 for hours and minutes."""
    if not unit.is_minutes_seconds:
        return unit
    cells = (((row, column), cell) for row, cells in enumerate(sheet.rows) for column, cell in enumerate(cells))
    stored = {place: seconds for place, cell in cells if not isinstance(cell, str) and (seconds := seconds_of(cell))}
    if not stored or any(round(seconds) % 60 for seconds in stored.values()):
        return unit
    if max(stored.values()) < 3600:
        text = "under mm:ss, a time like 0:45 is stored as 45 minutes"
        readings = {"minutes": "it is 45 minutes", "seconds": "it is 45 seconds"}
        if context.ask((sheet, *min(stored)), text, context.topic(sheet.name, "0:45"), readings) == "minutes":
            return unit
    return replace(unit, is_stored_as_hours=True)


def unit_asked(context: Context, place: Place, said: str, usual: str) -> Unit:
    """Ask what a unit of time is that we do not know."""
    readings = {unit: f"the times are in {unit}" for unit in (usual, "seconds", "minutes", "hours")}
    return Unit(context.ask(place, f"{said} is not known as a unit", f"Unit {said}", readings))


def _without_blanks(cells: Sequence[Any], heading: Any = "") -> list[Any]:
    unwanted = {cell for cell in set(cells) if is_blank(cell) or cell == heading}
    return [cell for cell in cells if cell not in unwanted] if unwanted else list(cells)


def what_is_numbered(heading: str) -> str:
    """Return what a heading like "Job ref" or "Nº de pedido" numbers."""
    words = words_in(heading)
    rest = [word for word in words if not says(word, "numbering")]
    return (rest != words and meaning("headings", " ".join(rest))) or ""


def _is_unit(text: str) -> bool:
    is_mark = is_dash(text) or re.fullmatch(
        r"%|\(\D*\)|\[\D*\]|[dmyjt]+[./-][dmyjt./ h:-]+|date|text|kg|mm", text, re.I
    )
    return bool(is_mark or meaning("units", text) or unit_from(text.strip("()[]")))


def _without_unit(heading: str) -> str:
    bare, unit = split_heading(heading)
    return heading if term_key(unit) in _MASSES else bare
