"""Keeps a workbook opening when a word that it uses becomes known to us.

A column "Delivery date" that holds "asap" is a fault once it is read as Due. If the workbook opens with the basic
vocabulary alone, such a column or sheet is set aside with a warning. A Goal or a sheet Names asks for strictness.
"""

import re
from collections.abc import Callable
from typing import TypeVar

from cellsched.formats.workbook.book import Book, Place
from cellsched.formats.workbook.extents import column_letters
from cellsched.formats.workbook.setup_sheets import setup_sheets
from cellsched.model.errors import InputError

T = TypeVar("T")


def read_leniently(book: Book, read: Callable[[Book], T]) -> T:
    try:
        return read(book)
    except InputError as error:
        if book.has_goal or book.names:
            raise
        refusal = error
    blamed = {place: fault for fault in reversed(refusal.faults) for place in book.beyond_basic if _is_at(fault, place)}
    basic = book.again(only_basic=True, set_aside=blamed)
    if not _is_whole_cell(basic):
        raise refusal
    basic.warnings += map(_not_used, blamed.items())
    basic.warnings += [f"only the usual English words are read, because of {refusal.faults[0]}"] * (not blamed)
    try:
        fallback = read(basic)
    except InputError:
        raise refusal from None
    if not any("Family" in table.columns for table in basic.tables):
        raise refusal
    spared = book.again(set_aside=blamed)
    spared.warnings += map(_not_used, blamed.items())
    try:
        return read(spared) if blamed else fallback
    except InputError:
        return fallback


def _is_whole_cell(book: Book) -> bool:
    try:
        return bool(book.find("Machines") and book.find("Orders") and setup_sheets(book))
    except InputError:
        return False


def _is_at(fault: str, place: Place) -> bool:
    sheet, column = place
    within = "[:,]" if column is None else rf", cell {column_letters(column)}\d"
    return bool(re.match(f"sheet {re.escape(sheet)}{within}|sheets .* and {re.escape(sheet)} ", fault))


def _not_used(entry: tuple[Place, str]) -> str:
    (_, column), fault = entry
    return f"{fault}. Until that is mended, the whole {'sheet' if column is None else 'column'} is not used"
