"""A sheet's cells, which are read with each fault located."""

import difflib
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from cellsched.formats.workbook.extents import column_letters
from cellsched.formats.workbook.values import Habits, could_be_misread, is_blank, name_key, text_of, word_key
from cellsched.model.checks import Range
from cellsched.model.errors import Faults, InputError, shown, suggestion

T = TypeVar("T")
UNSAVED = "a formula without a stored value; open the workbook in a spreadsheet program and save it"


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Any]]  # all of one length
    separator: str = ""  # if it is a CSV file
    encoding: str = ""  # of a CSV file, if it had to be guessed
    is_transposed: bool = False  # its rows are the file's columns
    hidden_rows: frozenset[int] = frozenset()
    unsaved: frozenset[tuple[int, int]] = frozenset()  # formulas without a stored value, by row and column
    lost_errors: Mapping[tuple[int, int], str] = field(default_factory=dict)  # error values that read as blanks

    @cached_property
    def is_empty(self) -> bool:
        return all(is_blank(cell) for row in self.rows for cell in row)

    @cached_property
    def _habits(self) -> Habits:
        return Habits.seen_in(itertools.chain.from_iterable(self.rows), self.separator)

    def address(self, row: int, column: int) -> str:
        return f"{column_letters(row)}{column + 1}" if self.is_transposed else f"{column_letters(column)}{row + 1}"

    def place(self, row: int, column: int) -> str:
        return f"sheet {self.name}, cell {self.address(row, column)}"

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
            if allowed and value is not None and value not in allowed:
                raise InputError(f"expected {allowed}")
        except InputError as error:
            found = "blank" if is_blank(cell) else shown(cell if isinstance(cell, str | float) else text_of(cell))
            fault = f"{self.lost_errors.get((row, column), found)}; {error}"
            fault = UNSAVED if (row, column) in self.unsaved else fault
            kind = self.name, re.split(" of | from ", what)[0], re.sub(r"\d+", "0", fault)
            faults.add(f"{self.place(row, column)}: {what} is {fault}", kind, self.address(row, column))
            return None
        return value


_NO_HABITS = Habits()


def is_near(found: str, wanted: str) -> bool:
    return difflib.SequenceMatcher(None, word_key(found)[:80], word_key(wanted)).ratio() >= 0.8


def name_of(cell: Any, _: Habits) -> str:
    if is_blank(cell) or re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|ERROR)", name := text_of(cell)):
        raise InputError("expected a name")
    return name


def any_name(cell: Any, _: Habits) -> str:
    if is_blank(cell):
        raise InputError("expected a name")
    return text_of(cell)


def one_of(names: Sequence[str], kind: str) -> Callable[[Any, Habits], str]:
    by_key = {name_key(name): name for name in names}

    def parse(cell: Any, _: Habits) -> str:
        if name_key(cell) not in by_key:
            raise InputError(f"expected {kind}{suggestion(text_of(cell), names)}")
        return by_key[name_key(cell)]

    return parse


def several_of(names: Sequence[str], kind: str) -> Callable[[Any, Habits], list[str]]:
    """Return a parser for a name, a list of names, or * for all."""
    one, keys = one_of(names, kind), set(map(name_key, names))

    def parse(cell: Any, habits: Habits) -> list[str]:
        if name_key(cell) in keys:
            return [one(cell, habits)]
        if name_key(cell) in ("*", "all", "any", "alle", "todas", "todos"):
            return list(names)
        parts = re.split(r"[,;\n]", text_of(cell))
        if not all(name_key(part) in keys for part in parts):
            parts = re.split(r"[,;\n/+&]|\s(?:and|und|y)\s", text_of(cell))
        return list(dict.fromkeys(one(part, habits) for part in parts))

    return parse
