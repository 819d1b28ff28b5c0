"""Finds the headings and the rows of a table as people keep it."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, cast

from cellsched.formats.workbook.cells import Sheet, any_name, name_of
from cellsched.formats.workbook.units import split_heading
from cellsched.formats.workbook.values import Habits, is_blank, name_key, text_of, unit_of, word_key
from cellsched.formats.workbook.vocabulary import own_key, says, spellings, term_key
from cellsched.model.checks import Range

if TYPE_CHECKING:
    from cellsched.formats.workbook.book import Book

T = TypeVar("T")
_ROWS_ABOVE_HEADINGS = 50
_TOTALS = ("total", "totals", "sum", "grandtotal", "subtotal", "summe")
_MASSES = ("kg", "g", "t", "lb", "lbs", "oz")


def best_table(book: "Book", sheet: Sheet, headings: Mapping[str, str], named: Sequence[str] = ()) -> "Table | None":
    """Return the table under the row that has the most of these headings."""
    best = None
    for row in range(min(len(sheet.rows), _ROWS_ABOVE_HEADINGS)):
        table = Table(book, sheet, row, headings, named)
        if best is None or table.n_known >= best.n_known + table.is_weaker_than(best):
            best = table
        if best.n_known == len(sheet.rows[row]) > 1:
            break
    return best


def is_total(cell: Any) -> bool:
    """Tell a label such as "Total", "Gears total" or "Subtotal: Gears"."""
    if not (isinstance(cell, str) and _total_words().search(cell)):
        return False
    words = re.findall(r"[^\W_]+", cell)
    return any(says(word, "total") for word in (cell, words[0], words[-1]))


@cache
def _total_words() -> re.Pattern[str]:
    return re.compile("|".join(spellings("words", "total")), re.I)


class Table:
    """The rows under a row of headings. `named` are the user's own headings, the machines."""

    def __init__(
        self, book: "Book", sheet: Sheet, header: int, headings: Mapping[str, str], named: Sequence[str]
    ) -> None:
        self.book, self.sheet, self.header = book, sheet, header
        self.others = {column: text_of(cell) for column, cell in enumerate(sheet.rows[header]) if not is_blank(cell)}
        self.wanted = tuple(headings)
        self.columns: dict[str, int] = {}
        self.named: dict[str, int] = {}
        self.units: dict[int, str] = {}  # what a heading like "Lathe (min)" says after the name
        self.read_as: dict[int, str] = {}  # the unit in which a column was read, for the account of the reading
        self.passed_over: dict[int, str] = {}  # rows, with the reason
        self.data_rows: set[int] = set()
        self._twice: list[tuple[int, str]] = []
        self._by_key: dict[tuple[object, str], list[tuple[int, str]]] = {}
        for column, text in self.others.items():
            if (sheet.name, column) not in book.set_aside:
                self._index(column, self._meant(text, named))
        for name in named:
            self._claim(self.named, name, name_key, name_key(name))
        basic = {name: spellings("headings", name, only_basic=True) for name in headings}
        extra = {name: [term_key(word) for word in words.split(",") if word] for name, words in headings.items()}
        ranks: list[Mapping[str, Sequence[str]]] = [{name: keys[:1] for name, keys in basic.items()}, basic]
        if not book.only_basic:
            ranks = [{name: [term_key(name)] for name in headings}, basic]
        ranks += [extra] if book.only_basic else [extra, {name: spellings("headings", name) for name in headings}]
        for rank in ranks:
            for name, keys in rank.items():
                for key in keys:
                    self._claim(self.columns, name, term_key, key)
        self._basic = {name: (*basic[name], *extra[name]) for name in headings}

    def _meant(self, heading: str, named: Sequence[str]) -> str:
        """A word on the sheet Names may be meant for another sheet, where the same heading means something else."""
        means = self.book.translated(heading)
        if means == heading or says(means, "note") or "Order" in self.wanted:
            return means
        bare = split_heading(means)[0]
        is_for_here = any(term_key(bare) in spellings("headings", name) for name in self.wanted)
        return means if is_for_here or name_key(bare) in map(name_key, named) else heading

    def _index(self, column: int, text: str) -> None:
        bare, unit = split_heading(text)
        forms = [(text, "")]
        is_mass = term_key(bare) == "weight" and term_key(unit) in _MASSES
        if unit and not is_mass and (text.endswith((")", "]")) or not self.book.only_basic):
            forms.append((bare, unit))
        if "/" in bare and "Machine" in self.wanted and "Order" in self.wanted:  # as in "Work Orders/Work Center"
            forms.append((bare.rpartition("/")[2], unit))
        if (
            "Time" in self.wanted
            and not self.book.only_basic
            and (found := re.match(r"(from|to)[\s_]+\w+$", text, re.I))
        ):
            forms.append((f"{found[1]} item", ""))
        for spelling, said in forms:
            for key in (name_key, term_key):
                self._by_key.setdefault((key, key(spelling)), []).append((column, said))

    def _claim(self, claimed: dict[str, int], name: str, key: Callable[[Any], str], spelling: str) -> None:
        if name in claimed or (key, spelling) not in self._by_key:
            return
        free = [(column, unit) for column, unit in self._by_key[key, spelling] if column in self.others]
        declared = [entry for entry in free if own_key(self.others[entry[0]]) in self.book.names]
        if best := declared or [entry for entry in free if not entry[1]] or free:
            column, unit = best[0]
            claimed[name] = column
            if unit := unit or (split_heading(self.others[column])[1] if declared else ""):
                self.units[column] = unit
            del self.others[column]
            self._twice += [(other, name) for other, _ in best[1:] if other != column]

    @property
    def n_known(self) -> int:
        return len(self.columns) + len(self.named)

    def is_weaker_than(self, earlier: "Table") -> bool:
        """Between rows with equally many headings the first wins, unless it is a title such as "Machines"."""
        title = word_key(self.sheet.rows[earlier.header][min(earlier.columns.values(), default=0)])
        is_title = title.endswith("s") or title == word_key(self.sheet.name)
        return not (self.columns and len(earlier.columns) == 1 and is_title)

    def adopt(self) -> None:
        """Take this for the sheet's table."""
        self.book.tables.append(self)
        for column, name in self._twice:
            self.fault(self.header, column, f"there are two columns {name}; rename or remove one")
        for name, column in self.columns.items():
            if not {term_key(self.heading(column)), term_key(split_heading(self.heading(column))[0])} & {
                *self._basic[name]
            }:
                self.book.beyond_basic.add((self.sheet.name, column))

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
        keys = spellings("headings", name)
        return [
            column
            for column, text in self.others.items()
            if any(term_key(form) in keys for form in (self.book.translated(text), _without_unit(text)))
            and not says(self.book.translated(text), "note")
        ]

    def filled(self, column: int) -> list[Any]:
        """Return what a column holds in the rows that were read."""
        cells = (self.sheet.rows[row][column] for row in sorted(self.data_rows))
        return [cell for cell in cells if not is_blank(cell)]

    def rows(self, key: str, witness: str | None = None) -> Iterator[int]:
        """Yield the rows of data. A totals row says so in the column `key` or `witness`, and leaves the other blank."""
        cells, header = self.sheet.rows, self.sheet.rows[self.header]
        used = [*self.columns.values(), *self.named.values()]
        width = max([*used, *self.others]) + 1
        for row in range(self.header + 1, len(cells)):
            if row in self.passed_over or cells[row] == header:
                continue
            if all(is_blank(cells[row][column]) for column in used):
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

    def says_totals(self, row: int, key: str, witness: str | None) -> bool:
        cells, labels = self.sheet.rows[row], [self.columns[name] for name in (key, witness) if name in self.columns]
        filled = [cells[column] for column in labels if not is_blank(cells[column])]
        if len(filled) < len(labels):
            return any(map(is_total, filled or cells))
        return len(labels) == 1 and not self.book.is_plan and word_key(filled[0]) in _TOTALS

    def cell(self, row: int, name: str) -> Any:
        return self.sheet.rows[row][self.columns[name]] if name in self.columns else ""

    def has(self, row: int, name: str) -> bool:
        return not is_blank(self.cell(row, name))

    def read(
        self, row: int, name: str, owner: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        # We wrote a plan's names ourselves, so one like #N/A is no spreadsheet's error.
        reader: Any = any_name if self.book.is_plan and cast(object, parse) is name_of else parse
        return self.sheet.read(row, self.columns[name], f"{name}{owner}", self.book.faults, reader, allowed)

    def optional(
        self, row: int, name: str, owner: str, parse: Callable[[Any, Habits], T], allowed: Range | None = None
    ) -> T | None:
        return self.read(row, name, owner, parse, allowed) if self.has(row, name) else None

    def fault(self, row: int, column: int, message: str) -> None:
        kind = self.sheet.name, column, message.rsplit("; ", 1)[-1]
        self.book.faults.add(f"{self.sheet.place(row, column)}: {message}", kind, self.sheet.address(row, column))

    def warn(self, row: int, column: int, message: str) -> None:
        self.book.warn(f"{self.sheet.place(row, column)}: {message}")

    def names(
        self, key: str, witness: str | None = None, fold: Callable[[Any], str] = name_key
    ) -> Iterator[tuple[int, str]]:
        """Yield each row with its name, which must be there and differ from the others."""
        seen: dict[str, int] = {}
        rows, is_plan = list(self.rows(key, witness)), self.book.is_plan
        spellings_of = Counter(map(text_of, {self.cell(row, key) for row in rows})) if is_plan else Counter()
        for row in rows:
            if (name := self.read(row, key, "", name_of)) is None:
                continue
            if key == "Machine" and spellings_of[name] > 1:  # a plan's machines may differ only in spacing
                name = str(self.cell(row, key))
            if (first := seen.setdefault(name if is_plan else fold(name), row)) == row:
                yield row, name
            else:
                self.fault(row, self.columns[key], f"{name} is in row {first + 1} too; each needs a name of its own")


def _without_unit(heading: str) -> str:
    bare, unit = split_heading(heading)
    return heading if term_key(unit) in _MASSES else bare
