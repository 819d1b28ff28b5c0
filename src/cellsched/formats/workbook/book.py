"""A workbook while it is read: its sheets by what they mean, and its tables."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from cellsched.formats.workbook.cells import Sheet, is_near
from cellsched.formats.workbook.content import TIME_OF_DAY, is_free_text, is_short
from cellsched.formats.workbook.context import Context, names_row
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.vocabulary import meaning, says, spellings, term_key
from cellsched.model.errors import InputError, Question, Reading, suggestion


class Tab(NamedTuple):
    """A sheet that may not have been opened yet."""

    name: str
    load: Callable[[], Sheet]
    file: str = ""
    is_large: bool = False  # too slow to open only to see whether it matters


class Book(Context):
    def __init__(self, tabs: Iterable[Tab]) -> None:
        super().__init__()
        self.tabs = [tab._replace(load=cache(tab.load)) for tab in tabs]
        names = {tab.name for tab in self.tabs}
        self.is_plan = bool({"Sequence", "Plan data"} & names) and "Orders" not in names
        self.explained: set[str] = set()  # sheets that are not used, and need no question
        self.contents: dict[str, str] = {}  # what was read from the sheets that are no tables
        self.tables: list[Table] = []

    def day_order(self) -> bool | None:
        orders = set()
        for tab in self.tabs:
            with suppress(InputError):
                orders.add(None if tab.is_large else tab.load().habits.day_first)
        orders.discard(None)
        return orders.pop() if len(orders) == 1 else None

    def is_unknown(self, sheet: str) -> bool:
        """Tell whether a sheet's name says nothing to us."""
        name = self.translated(sheet)
        is_grid = term_key(name).startswith(("changeover", *spellings("sheets", "Setup")))
        return not (
            meaning("sheets", name) or is_grid or says(name, "note") or sheet in self.used or sheet in self.roles
        )

    def _sheet_key(self, name: str) -> str:
        """A word on the sheet Names may be meant for a heading, and not for the sheet of the same name."""
        if name in self.roles:
            return term_key(self.roles[name])
        means = self.translated(name)
        is_for_heading = meaning("headings", means) and not meaning("sheets", means) and meaning("sheets", name)
        return term_key(name if is_for_heading and not says(means, "note") else means)

    def find(self, name: str) -> list[Tab]:
        """Return the sheets that have the best of the names for this one."""
        ranks = ([term_key(name)], spellings("sheets", name, only_usual=True), spellings("sheets", name))
        matches = ([tab for tab in self.tabs if self._sheet_key(tab.name) in keys] for keys in ranks)
        return next(filter(None, matches), [])

    def sheet(self, name: str, required: bool = False) -> Sheet | None:
        """Return the sheet of this name or else of a synonym. One that is optional and empty counts as absent."""
        if not (found := self.find(name)):
            if required:
                hint = suggestion(name, (tab.name for tab in self.tabs))
                self.faults.add(f"there is no sheet {name}{hint or '; the template shows what it holds'}")
            return None
        tab = found[0]
        if len(found) > 1:
            self.faults.add(f"sheets {tab.name} and {found[1].name} could both be {name}; rename one")
            self.explained.update(other.name for other in found)
        self.used[tab.name] = name
        if required or not tab.load().is_empty:
            return tab.load()
        self.warnings.append(f"sheet {tab.name} is empty")
        return None

    def take_for_note(self, sheet: Sheet) -> None:
        """Leave a sheet unused, although its name is one of ours."""
        self.used.pop(sheet.name, None)
        self.explained.add(sheet.name)
        self.remarks.append(f"sheet {sheet.name} is free text, and so only a note")

    def table(
        self, sheet: Sheet | None, required: Sequence[str], optional: Sequence[str], named: Sequence[str] = ()
    ) -> Table | None:
        """Return a sheet's table, if it has the required columns."""
        if sheet is None:
            return None
        table = best_table(self, sheet, (*required, *optional), named)
        missing = [name for name in required if table is None or name not in table.columns]
        if table and not missing:
            return self.adopt(table)
        # A list of machines or setters may lack its heading, and is free text only if it has sentences.
        has_sentences = not all(is_short(cell) for row in sheet.rows for cell in row)
        if self.is_plan:
            self.faults.add(f"sheet {sheet.name}: there is no column {missing[0]}")
        elif is_free_text(sheet) and (has_sentences or "To" in required):
            self.take_for_note(sheet)
        else:
            text = f"there is no column {' and no '.join(missing)}{_hint(missing[0], table)}"
            note = Reading("the sheet is only a note", (sheet.name, "note"))
            readings = _candidates(missing[0], table) or _offered(_clock_headings(table, missing[0]), missing[0])
            self.faults.ask(Question(text, (*readings, note), sheet.name))
        return None

    def adopt(self, table: Table) -> Table:
        """Take a table for that of its sheet."""
        self.tables.append(table)
        table.check_headings()
        return table

    def report_missing(self, table: Table, heading: str, likely: Iterable[int] = ()) -> None:
        """Report a column without which nothing can be planned. Ask if one is named much like it, or is `likely`."""
        if readings := _candidates(heading, table) or _offered(map(table.heading, likely), heading):
            self.faults.ask(Question(f"there is no column {heading}", readings, table.sheet.name))
        else:
            self.faults.add(f"sheet {table.sheet.name}: there is no column {heading}{_hint(heading, table)}")


def _candidates(name: str, table: Table | None) -> tuple[Reading, ...]:
    others = table.others.values() if table else ()
    near = [text for text in others if is_near(text, name) or term_key(name) in term_key(text)]
    return _offered(near[:3], name)


def _clock_headings(table: Table | None, name: str) -> list[str]:
    """Return the other columns that could be a From or a To."""
    if table is None or name not in ("From", "To"):
        return []
    timed = (column for column in table.others if any(TIME_OF_DAY.search(str(cell)) for cell in table.below(column)))
    return [table.heading(column) for column in timed]


def _offered(headings: Iterable[str], name: str) -> tuple[Reading, ...]:
    return tuple(Reading(f"{heading} is that column", (heading, name)) for heading in headings)


def _hint(name: str, table: Table | None) -> str:
    has_other = table and table.others and not _candidates(name, table)
    return f" (if it has another heading, {names_row('that heading', name)})" if has_other else ""
