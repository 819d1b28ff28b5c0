"""What a reader of sheets needs, in one place."""

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near, name_of, one_of
from cellsched.formats.workbook.table import Table

__all__ = ["Book", "Sheet", "Table", "is_near", "name_of", "one_of"]
