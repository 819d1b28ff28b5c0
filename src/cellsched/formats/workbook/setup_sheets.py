"""Tells by their names which sheets hold setups, and for which machine."""

import re

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet
from cellsched.formats.workbook.content import is_free_text
from cellsched.formats.workbook.vocabulary import spellings, term_key

_GRID = re.compile(
    r"\s*(?:set[\s_-]?ups?|changeovers?(?=\W*matrix|\W+\w))(?:[\s_-]*(?:times?|matrix|grid)\b)?[\s_:-]*(.*)", re.I
)


def grid_name(machine: str) -> str:
    """Return the name of a machine's own sheet, as far as Excel allows it."""
    return re.sub(r"[\[\]:*?/\\]", "_", f"Setup {machine}")[:31].rstrip("' ")


def grid_owner(book: Book, sheet: str) -> str | None:
    """Return what follows "Setup" in the name of a grid, or None if the sheet is no grid."""
    name = book.translated(sheet)
    if term_key(name) in spellings("sheets", "Changeovers"):
        return None
    if found := _GRID.fullmatch(name):
        return found[1]
    cuts = [len(name), *(gap.start() for gap in reversed(list(re.finditer(r"[\s_:-]+", name))))]
    for cut in cuts:
        if term_key(name[:cut]) in spellings("sheets", "Setup"):
            return name[cut:].strip(" _:-")
    return None


def family_meant(book: Book, name: str) -> str:
    """Return a family's name, or the one that Names says it is a slip for."""
    return book.answer(f"Family {name}") or name


def setup_sheets(book: Book) -> list[Sheet]:
    """Return the grids and lists. One of free text, such as "Setup notes", is none, and nor is one by an attribute."""
    tabs = [tab for tab in book.tabs if grid_owner(book, tab.name) is not None] + book.find("Changeovers")
    tabs = [tab for tab in tabs if not book.used.get(tab.name, "").startswith(("setups by", "Settings"))]
    return [tab.load() for tab in tabs if not is_free_text(tab.load())]
