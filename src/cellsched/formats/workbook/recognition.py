"""Tells by its headings what a sheet is: the export of a known ERP, or a table of a shop under a name of its own."""

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any

from cellsched.formats.workbook.book import Book, Tab
from cellsched.formats.workbook.cells import Sheet
from cellsched.formats.workbook.table import unit_asked, what_is_numbered
from cellsched.formats.workbook.units import is_timed, per_own_piece, split_heading
from cellsched.formats.workbook.values import text_of, unit_of
from cellsched.formats.workbook.vocabulary import meaning, own_key, spellings, term_key
from cellsched.model.errors import InputError

_TOP_ROWS = 20
_MOST_SHEETS = 100
_MOST_COLUMNS = 200
_TIMED = "a time"
# For each sheet, in the order in which they are tried: the headings that it has, and those that it has not.
_TELLING: tuple[tuple[str, set[str], set[str]], ...] = (
    ("Routings", {"Machine", _TIMED, "Step"}, set()),
    ("Routings", {"Machine", _TIMED, "Part"}, set()),
    ("Routings", {"Machine", _TIMED, "Order"}, {"From"}),
    ("Routings", {"Part", _TIMED, "Step"}, {"Order", "Quantity"}),
    ("Tools", {"Tool", "Count"}, {"Part"}),
    ("Workers", {"Worker", "Skill"}, set()),
    ("Workers", {"Worker", "Work centres"}, {"Order", "From"}),
    ("Machines", {"Machine", "Count"}, {"Order", "Part"}),
    ("Machines", {"Machine", "Work centre", "two columns"}, {"Order", "Part", "From"}),
    ("Parts", {"Part", _TIMED}, {"Order", "Machine", "Quantity", "From"}),
    ("Orders", {"Order", "Quantity"}, {_TIMED}),
    ("Orders", {"Order", "Due"}, {_TIMED}),
)
_LOOKED_FOR = {name for _, needed, barred in _TELLING for name in needed | barred}


def recognise_sheets(book: Book) -> None:
    """Give sheets their roles, and add what a known export means to the planner's answers."""
    has_orders = bool(book.find("Orders"))
    candidates: dict[str, list[Tab]] = {}
    for tab in book.tabs[:_MOST_SHEETS]:
        if book.is_unknown(tab.name) and not (tab.is_large and has_orders and book.find("Routings")):
            with suppress(InputError):
                candidates.setdefault(_role_of(book, tab.load()), []).append(tab)
    for role, tabs in sorted(candidates.items(), key=lambda entry: entry[0] == "Orders"):
        # Orders without times are the list of orders only if another sheet has those.
        is_whole = role != "Orders" or book.find("Routings") or book.find("Parts") or any(_exports_in(tabs[0].load()))
        if role and len(tabs) == 1 and is_whole and not book.find(role):
            book.roles[tabs[0].name] = role
    if not book.find("Orders"):
        _take_operations_for_orders(book)
    for role in dict.fromkeys(export["sheet"] for export in _exports()):
        for tab in book.find(role)[:1]:
            for export, row in _exports_in(tab.load()):
                if export["sheet"] == role:
                    _adopt(book, tab.load(), export, row)


def _take_operations_for_orders(book: Book) -> None:
    """Operations that name their orders are the list of orders, if there is no other."""
    if any(book.is_unknown(tab.name) and _has_headings(book, tab, "Order", "Quantity") for tab in book.tabs):
        return
    for tab in book.find("Routings")[:1]:
        if _has_headings(book, tab, "Order"):
            book.roles[tab.name] = "Orders"


def _has_headings(book: Book, tab: Tab, *names: str) -> bool:
    return any(found.issuperset(names) for found in _meanings(book, tab.load()))


def _role_of(book: Book, sheet: Sheet) -> str:
    for export, _ in _exports_in(sheet):
        return str(export["sheet"])
    for found in _meanings(book, sheet):
        for role, needed, barred in _TELLING:
            if needed <= found and not barred & found:
                return role
    return ""


def _meanings(book: Book, sheet: Sheet) -> Iterator[set[str]]:
    """Yield what the headings of each top row may mean."""
    for cells in sheet.rows[:_TOP_ROWS]:
        texts = [book.translated(cell) for cell in cells[:_MOST_COLUMNS] if isinstance(cell, str) and cell]
        keys = [term_key(split_heading(text)[0]) for text in texts]
        keys += [term_key(numbered) for text in texts if (numbered := what_is_numbered(text)) == "Order"]
        found = {name for name in _LOOKED_FOR if not set(keys).isdisjoint(spellings("headings", name))}
        found.discard("Machine")  # the word "machines" may also be the Count
        if set(keys) & {*spellings("headings", "Machine"), *spellings("headings", "Work centre")} - {"machines"}:
            found.add("Machine")
        if "name" in keys:
            found.add("Worker")
        if not set(keys) & set(spellings("headings", "Order")) - {"name", "id"}:
            found.discard("Order")
        has_units = any(is_timed(text) or per_own_piece(split_heading(text)[1]) for text in texts)
        if has_units or not set(keys).isdisjoint(spellings("headings", "Run time")):
            found.add(_TIMED)
        if sum(key in (*spellings("headings", "Machine"), *spellings("headings", "Work centre")) for key in keys) > 1:
            found.add("two columns")
        yield found


@cache
def _exports() -> list[dict[str, Any]]:
    text = files(__package__).joinpath("exports.toml").read_text(encoding="utf-8")
    return list(tomllib.loads(text)["export"])


def _exports_in(sheet: Sheet) -> Iterator[tuple[dict[str, Any], int]]:
    """Yield each export whose signs the sheet has, with the row of its headings."""
    for row, cells in enumerate(sheet.rows[:_TOP_ROWS]):
        keys = {term_key(cell) for cell in cells[:_MOST_COLUMNS] if isinstance(cell, str)}
        for export in _exports():
            if any(keys.issuperset(map(term_key, signs)) for signs in export["signs"]):
                yield export, row


def _adopt(book: Book, sheet: Sheet, export: dict[str, Any], header: int) -> None:
    words = dict.fromkeys(export.get("notes", ()), "note") | export["words"]
    # A column that the planner has named for one of ours takes the place of the export's.
    own = {split_heading(book.answer(text_of(cell)) or "")[0] for cell in sheet.rows[header] if cell}
    for theirs, means in words.items():
        if book.answer(theirs) or (means != "note" and split_heading(means)[0] in own):
            continue
        if "{unit}" in means:
            means = means.format(unit=_unit_of_times(book, sheet, header))
        book.names.setdefault(own_key(f"{export['sheet']}: {theirs}"), means)
    for topic, answer in export.get("answers", {}).items():
        book.names.setdefault(own_key(topic), answer)
    book.remarks.append(f"sheet {sheet.name} is read as {export['name']}")


def _unit_of_times(book: Book, sheet: Sheet, header: int) -> str:
    """Return nothing if the rows state their units, and else ask."""
    for column, heading in enumerate(sheet.rows[header]):
        cells = (row[column] for row in sheet.rows[header + 1 : header + _TOP_ROWS])
        if meaning("headings", text_of(heading)) == "Time unit" and any(map(unit_of, cells)):
            return ""
    column = next(column for column, cell in enumerate(sheet.rows[header]) if "BEAZE" in text_of(cell).upper())
    return unit_asked(book, (sheet, header, column), "BEAZE", "minutes").time or ""
