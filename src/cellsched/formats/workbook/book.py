"""A workbook while it is read: its sheets by what they mean, and all that is to be said about the reading."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

from cellsched.formats.workbook.cells import Sheet, is_near
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.values import text_of
from cellsched.formats.workbook.vocabulary import meaning, own_key, says, spellings, term_key
from cellsched.model.errors import Faults, suggestion

Place = tuple[str, int | None]  # a sheet's name, and a column or None for all of it


class Book:
    def __init__(
        self,
        loaders: Sequence[tuple[str, Callable[[], Sheet]]],
        only_basic: bool = False,
        set_aside: Collection[Place] = (),
    ) -> None:
        """With `only_basic`, further words of the vocabulary are unknown. What is `set_aside` is not read."""
        self.loaders: list[tuple[str, Callable[[], Sheet]]] = [(name, cache(load)) for name, load in loaders]
        self.only_basic, self.set_aside = only_basic, set_aside
        self.has_goal = False
        self.faults = Faults()
        self.warnings: list[str] = []
        self.remarks: list[str] = []  # on choices that need no warning
        self.names: dict[str, str] = {}  # the planner's own words, by their key, and what they mean
        self.used: dict[str, str] = {}  # what each sheet became
        self.explained: set[Place] = set(set_aside)  # what is not used, and has had its warning
        self.beyond_basic: set[Place] = set()  # what only a further word of the vocabulary made known
        self.contents: dict[str, str] = {}  # what was read from the sheets that are no tables
        self.large: Collection[str] = ()  # sheets that are slow to open
        self.encoding = ""  # of CSV files, if it was guessed
        self.tables: list[Table] = []

    def again(self, only_basic: bool = False, set_aside: Collection[Place] = ()) -> "Book":
        """Return the same sheets, for another reading."""
        book = Book(self.loaders, only_basic, set_aside)
        book.large = self.large
        return book

    @cached_property
    def is_plan(self) -> bool:
        names = {name for name, _ in self.loaders}
        return "Sequence" in names and "Orders" not in names

    def warn(self, message: str) -> None:
        if message not in self.warnings[-20:]:
            self.warnings.append(message)

    def translated(self, cell: Any) -> str:
        """Return a cell's text, or what the sheet Names says that it means."""
        text = text_of(cell)
        return self.names.get(own_key(text), text) if self.names else text

    def is_unknown(self, sheet: str) -> bool:
        """Tell whether a sheet's name says nothing to us."""
        name = self.translated(sheet)
        is_grid = term_key(name).startswith(("changeover", *spellings("sheets", "Setup")))
        return not (meaning("sheets", name) or is_grid or says(name, "note") or sheet in self.used)

    def _sheet_key(self, name: str) -> str:
        """A word on the sheet Names may be meant for a heading, and not for the sheet of the same name."""
        means = self.translated(name)
        is_for_heading = meaning("headings", means) and not meaning("sheets", means) and meaning("sheets", name)
        return term_key(name if is_for_heading else means)

    def find(self, name: str, synonyms: str = "") -> list[tuple[str, Callable[[], Sheet]]]:
        """Return the sheets that have the best of the names for this one."""
        basic = spellings("sheets", name, only_basic=True)
        extra = [term_key(word) for word in synonyms.split(",") if word]
        ranks = (
            [basic[:1], basic] if self.only_basic else [[term_key(name)], [*basic, *extra], spellings("sheets", name)]
        )
        usable = [(actual, load) for actual, load in self.loaders if (actual, None) not in self.set_aside]
        matches = ([entry for entry in usable if self._sheet_key(entry[0]) in keys] for keys in ranks)
        return next(filter(None, matches), [])

    def sheet(self, name: str, synonyms: str = "", required: bool = False) -> Sheet | None:
        """Return the sheet of this name or else of a synonym. One that is optional and empty counts as absent."""
        if not (found := self.find(name, synonyms)):
            if required:
                hint = suggestion(name, (actual for actual, _ in self.loaders))
                self.faults.add(f"there is no sheet {name}{hint or '; the template shows what it holds'}")
            return None
        actual, load = found[0]
        if term_key(actual) not in spellings("sheets", name, only_basic=True):
            self.beyond_basic.add((actual, None))
        if len(found) > 1:
            self.faults.add(f"sheets {actual} and {found[1][0]} could both be {name}; rename one")
        self.used[actual] = name
        if required or not load().is_empty:
            return load()
        self.warn(f"sheet {actual} is empty, so the plan is made without it; fill it in, or remove it")
        return None

    def table(
        self, sheet: Sheet | None, required: Iterable[str], optional: Iterable[str], named: Sequence[str] = ()
    ) -> Table | None:
        """Return a sheet's table, if it has the required columns. Headings in a mapping bring further synonyms."""
        if sheet is None:
            return None
        table = best_table(self, sheet, _with_synonyms(required) | _with_synonyms(optional), named)
        missing = [name for name in required if table is None or name not in table.columns]
        for name in missing:
            self.report_missing(sheet, table, name)
        if table is None or missing:
            return None
        table.adopt()
        return table

    def report_missing(self, sheet: Sheet, table: Table | None, heading: str) -> None:
        self.faults.add(f"sheet {sheet.name}: there is no column {heading}{_hint(heading, table)}")


def _with_synonyms(headings: Iterable[str]) -> dict[str, str]:
    return dict(headings) if isinstance(headings, Mapping) else dict.fromkeys(headings, "")


def _hint(name: str, table: Table | None) -> str:
    others = list(table.others.values()) if table else []
    if near := [text for text in others if is_near(text, name) or term_key(name) in term_key(text)]:
        return f"; if {near[0]} is that, {names_row(near[0], name)}"
    return f"; if it has another heading, {names_row('that heading', name)}" if others else ""


def names_row(theirs: str, means: str) -> str:
    return f'add the row "{theirs} | {means}" to a sheet Names with the headings "Theirs | Means"'


ADD_GOAL = 'add the row "Goal | on time" (or "Goal | earliest end") to the sheet Settings, or give --objective'


def needs_goal(what: str) -> str:
    return f"{what} is used only with a Goal; {ADD_GOAL}"
