"""Finds sheets, headings and rows in a workbook as people keep it, and locates each fault by sheet and cell."""

import difflib
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from cellsched.formats.workbook.extents import column_letters
from cellsched.formats.workbook.values import Habits, could_be_misread, is_blank, name_key, text_of, unit_of, word_key
from cellsched.model.checks import Range
from cellsched.model.errors import Faults, InputError, shown, suggestion

T = TypeVar("T")
Headings = Mapping[str, str]  # each column's own name, and its synonyms with commas between them

TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Any]]  # all of one length
    separator: str = ""  # if it is a CSV file

    @cached_property
    def _habits(self) -> Habits:
        return Habits.seen_in(itertools.chain.from_iterable(self.rows), self.separator)

    def place(self, row: int, column: int) -> str:
        return f"sheet {self.name}, cell {column_letters(column)}{row + 1}"

    def read(
        self,
        row: int,
        column: int,
        what: str,
        faults: Faults,
        parse: Callable[[Any, Habits], T],
        allowed: Range | None = None,
    ) -> T | None:
        """Return a cell's value, or report why it has none and return None."""
        cell = self.rows[row][column]
        try:
            value = parse(cell, self._habits if could_be_misread(cell) else _NO_HABITS)
            if allowed and value not in allowed:
                raise InputError(f"expected {allowed}")
        except InputError as error:
            found = "blank" if is_blank(cell) else shown(cell if isinstance(cell, str | float) else text_of(cell))
            faults.add(f"{self.place(row, column)}: {what} is {found}; {error}")
            return None
        return value


_NO_HABITS = Habits()


class Book:
    def __init__(self, loaders: Sequence[tuple[str, Callable[[], Sheet]]]) -> None:
        self.loaders = loaders
        self.faults = Faults()
        self.warnings: list[str] = []

    def sheet(self, name: str, synonyms: str = "", required: bool = False) -> Sheet | None:
        """Return the sheet of this name or else of a synonym. One that is optional and empty counts as absent."""
        for keys in ([word_key(name)], [word_key(synonym) for synonym in synonyms.split(",") if synonym]):
            found = [(actual, load) for actual, load in self.loaders if word_key(actual) in keys]
            if len(found) > 1:
                self.faults.add(f"sheets {found[0][0]} and {found[1][0]} could both be {name}; rename one")
            if found:
                sheet = found[0][1]()
                return sheet if required or not all(is_blank(cell) for row in sheet.rows for cell in row) else None
        names = [actual for actual, _ in self.loaders]
        if required:
            self.faults.add(
                f"there is no sheet {name}{suggestion(name, names) or '; the template shows what it holds'}"
            )
        elif near := [actual for actual in names if is_near(actual, name)]:
            self.warnings.append(f"sheet {near[0]} is ignored; did you mean {name}?")
        return None

    def table(
        self, sheet: Sheet | None, required: Headings, optional: Headings, named: Sequence[str] = ()
    ) -> "Table | None":
        if sheet is None:
            return None
        candidates = (
            Table(self, sheet, row, {**required, **optional}, named) for row in range(min(len(sheet.rows), 50))
        )
        best = None
        for table in candidates:
            if best is None or len(table.columns) + len(table.named) >= len(best.columns) + len(
                best.named
            ) + table.is_weaker_than(best):
                best = table
        missing = [name for name in required if best is None or name not in best.columns]
        for name in missing:
            hint = suggestion(name, best.others.values()) if best else ""
            self.faults.add(f"sheet {sheet.name}: there is no column {name}{hint}")
        if best is None or missing:
            return None
        best.report_doubts(optional)
        return best


def is_near(found: str, wanted: str) -> bool:
    return difflib.SequenceMatcher(None, word_key(found)[:80], word_key(wanted)).ratio() >= 0.8


class Table:
    """The rows under a row of headings. `named` are the user's own headings, the machines."""

    def __init__(self, book: Book, sheet: Sheet, header: int, headings: Headings, named: Sequence[str]) -> None:
        self.book, self.sheet, self.header = book, sheet, header
        self.others = {column: text_of(cell) for column, cell in enumerate(sheet.rows[header]) if not is_blank(cell)}
        self.units: dict[int, str] = {}  # of columns headed like "Lathe (min)"
        self._twice: list[tuple[int, str]] = []
        self._by_key: dict[tuple[object, str], list[int]] = {}
        for column, text in self.others.items():
            bare = re.fullmatch(r"(.+?)\s*[(\[]\s*(.*?)[)\]]", text[:200])
            for spelling, key in itertools.product({text, bare[1] if bare else text}, (name_key, word_key)):
                self._by_key.setdefault((key, key(spelling)), []).append(column)
            if bare and (unit := unit_of(re.split("/| per ", bare[2])[0])) and text not in named:
                self.units[column] = unit
        self.columns: dict[str, int] = {}
        self.named: dict[str, int] = {}
        for name in named:
            self._claim(self.named, name, name_key, name)
        for name in headings:
            self._claim(self.columns, name, word_key, name)
        for name, synonyms in headings.items():
            for synonym in filter(None, synonyms.split(",")):
                self._claim(self.columns, name, word_key, synonym)

    def _claim(self, claimed: dict[str, int], name: str, key: Callable[[Any], str], spelling: str) -> None:
        free = [column for column in dict.fromkeys(self._by_key.get((key, key(spelling)), ())) if column in self.others]
        exact = [column for column in free if key(self.others[column]) == key(spelling)] or free
        if exact and name not in claimed:
            claimed[name] = exact[0]
            del self.others[exact[0]]
            self._twice += [(column, name) for column in exact[1:]]

    def is_weaker_than(self, earlier: "Table") -> bool:
        """Between rows with equally many headings the first wins, unless it is a title such as "Machines"."""
        title = word_key(self.sheet.rows[earlier.header][min(earlier.columns.values(), default=0)])
        return not (self.columns and len(earlier.columns) == 1 and title.endswith("s"))

    def report_doubts(self, optional: Headings) -> None:
        for column, name in self._twice:
            self.fault(self.header, column, f"there are two columns {name}; rename or remove one")
        for (column, text), name in itertools.product(self.others.items(), optional):
            if name not in self.columns and is_near(text, name):
                self.book.warnings.append(
                    f"{self.sheet.place(self.header, column)}: {text} is not used; did you mean {name}?"
                )

    def rows(self, key: str, witness: str | None = None) -> Iterator[int]:
        """Yield the rows of data. A totals row says so in the column `key` or `witness`, and leaves the other blank."""
        cells, header = self.sheet.rows, self.sheet.rows[self.header]
        used = [*self.columns.values(), *self.named.values()]
        labels = [self.columns[name] for name in (key, witness) if name]
        width = max([*used, *self.others]) + 1
        for row in range(self.header + 1, len(cells)):
            if all(is_blank(cells[row][column]) for column in used) or cells[row] == header:
                continue
            filled = [cells[row][column] for column in labels if not is_blank(cells[row][column])]
            if len(filled) < 2 and any(word_key(cell) in TOTALS for cell in filled or cells[row]):
                continue
            if self.sheet.separator and not all(map(is_blank, cells[row][width:])):
                self.fault(
                    row, width, "this row is longer than the headings; put values with a comma in quotation marks"
                )
            else:
                yield row

    def cell(self, row: int, name: str) -> Any:
        return self.sheet.rows[row][self.columns[name]] if name in self.columns else ""

    def has(self, row: int, name: str) -> bool:
        return not is_blank(self.cell(row, name))

    def read(
        self, row: int, name: str, owner: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        return self.sheet.read(row, self.columns[name], f"{name}{owner}", self.book.faults, parse, allowed)

    def optional(
        self, row: int, name: str, owner: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        return self.read(row, name, owner, parse, allowed) if self.has(row, name) else None

    def fault(self, row: int, column: int, message: str) -> None:
        self.book.faults.add(f"{self.sheet.place(row, column)}: {message}")

    def names(
        self, key: str, witness: str | None = None, fold: Callable[[Any], str] = name_key
    ) -> Iterator[tuple[int, str]]:
        """Yield each row with its name, which must be there and differ from the others."""
        seen: dict[str, int] = {}
        for row in self.rows(key, witness):
            if (name := self.read(row, key, "", name_of)) is None:
                continue
            if seen.setdefault(fold(name), row) == row:
                yield row, name
            else:
                self.fault(
                    row, self.columns[key], f"{name} is in row {seen[fold(name)] + 1} too; each needs a name of its own"
                )


def name_of(cell: Any, _: Habits) -> str:
    if is_blank(cell) or re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|ERROR)", name := text_of(cell)):
        raise InputError("expected a name")
    return name


def one_of(names: Sequence[str], kind: str) -> Callable[[Any, Habits], str]:
    by_key = {name_key(name): name for name in names}

    def parse(cell: Any, _: Habits) -> str:
        if name_key(cell) not in by_key:
            raise InputError(f"expected {kind}{suggestion(text_of(cell), names)}")
        return by_key[name_key(cell)]

    return parse
