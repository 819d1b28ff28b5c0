"""A sheet's cells, and the parsers for names in them."""

import difflib
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cellsched.formats.workbook.values import Habits, is_blank, is_dash, is_error, name_key, text_of, word_key
from cellsched.model.errors import InputError, suggestion

UNSAVED = "#UNSAVED!"  # stands in the cell of a formula without a stored value, as an error value does


def column_letters(column: int) -> str:
    """Return a column's name in a spreadsheet: A for 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Any]]  # all of one length
    separator: str = ""  # if it is a CSV file
    encoding: str = ""  # of a CSV file that is not in Unicode
    is_transposed: bool = False  # its rows are the file's columns
    hidden_rows: frozenset[int] = frozenset()

    @cached_property
    def is_empty(self) -> bool:
        return all(is_blank(cell) for row in self.rows for cell in row)

    @cached_property
    def columns(self) -> list[tuple[Any, ...]]:
        return list(zip(*self.rows, strict=True))

    @cached_property
    def habits(self) -> Habits:
        return Habits.seen_in(itertools.chain.from_iterable(self.rows), self.separator)

    def address(self, row: int, column: int) -> str:
        return f"{column_letters(row)}{column + 1}" if self.is_transposed else f"{column_letters(column)}{row + 1}"

    def place(self, row: int, column: int) -> str:
        return f"sheet {self.name}, cell {self.address(row, column)}"

    def transposed(self) -> "Sheet":
        """Return the sheet with its columns as rows. Each cell keeps its address."""
        rows = [list(cells) for cells in zip(*self.rows, strict=True)]
        return replace(self, rows=rows, is_transposed=not self.is_transposed, hidden_rows=frozenset())


def is_near(found: str, wanted: str) -> bool:
    return difflib.SequenceMatcher(None, word_key(found)[:80], word_key(wanted)).ratio() >= 0.8


def is_slip(one: str, other: str) -> bool:
    """Tell whether two names differ as by a slip of the pen, and not as "Type A" and "Type B" or F10 and F11 do."""
    stems = {re.sub(r"\d+|(\b[^\W\d]|[A-Z])$", "", name) for name in (one, other)}
    return len(stems) > 1 and re.findall(r"\d+", one) == re.findall(r"\d+", other) and is_near(one, other)


def name_of(cell: Any, _: Habits) -> str:
    if is_blank(cell) or is_error(cell):
        raise InputError("expected a name")
    return text_of(cell)


def or_none(parse: Callable[[Any, Habits], Any]) -> Callable[[Any, Habits], Any]:
    """Let a dash stand for a blank."""
    return lambda cell, habits: None if is_dash(cell) else parse(cell, habits)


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
