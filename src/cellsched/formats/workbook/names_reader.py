"""The sheet Names, on which a planner says once what their own words mean."""

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of
from cellsched.formats.workbook.table import best_table
from cellsched.formats.workbook.vocabulary import own_key


def read_names(book: Book) -> None:
    for name, load in book.find("Names"):
        table = best_table(book, load(), {"Theirs": "", "Means": ""})
        if table is None or len(table.columns) < 2:
            if not load().is_empty:
                book.explained.add((name, None))
                book.warn(f'sheet {name} is not used, as it lacks the headings "Theirs" and "Means"')
            continue
        table.adopt()
        book.used[name] = "Names"
        names: dict[str, str] = {}
        for row in table.rows("Theirs", "Means"):
            theirs, means = (table.read(row, heading, "", name_of) for heading in ("Theirs", "Means"))
            if theirs and means and names.setdefault(own_key(theirs), means) != means:
                table.fault(row, table.columns["Means"], f"{theirs} already means {names[own_key(theirs)]}; keep one")
        book.names |= names
