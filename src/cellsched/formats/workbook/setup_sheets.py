"""Tells by their names which sheets hold setups, and for which machine."""

import re

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet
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
    if (sheet, None) in book.set_aside or term_key(name) in spellings("sheets", "Changeovers", book.only_basic):
        return None
    if found := _GRID.fullmatch(name):
        return found[1]
    cuts = [len(name), *(gap.start() for gap in reversed(list(re.finditer(r"[\s_:-]+", name))))]
    for cut in () if book.only_basic else cuts:
        if term_key(name[:cut]) in spellings("sheets", "Setup"):
            book.beyond_basic.add((sheet, None))
            return name[cut:].strip(" _:-")
    return None


def setup_sheets(book: Book) -> list[Sheet]:
    grids = [entry for entry in book.loaders if grid_owner(book, entry[0]) is not None]
    return [load() for _, load in grids + book.find("Changeovers")]
