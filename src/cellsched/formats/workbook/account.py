"""Says how a workbook was read: which column became what, in which unit, and what was not used."""

from collections.abc import Iterable

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.units import split_heading
from cellsched.formats.workbook.values import is_blank
from cellsched.formats.workbook.vocabulary import says, term_key

_MOST_LISTED = 30
_MOST_IN_BRIEF = 4


def reading(book: Book) -> tuple[str, ...]:
    tables = {table.sheet.name: table for table in book.tables}
    lines = []
    for name in (tab.name for tab in book.tabs if tab.name in book.used):
        role, table = book.used[name], tables.get(name)
        title = f"Sheet {name}" if term_key(role) == term_key(name) else f"Sheet {name}, as {role}"
        if table is None:
            lines.append(f"{title}: {book.contents[name]}" if name in book.contents else title)
        else:
            n_rows = len(table.data_rows)
            lines.append(f"{title}: {n_rows:,} row{'s' * (n_rows != 1)} with {_listed(_columns(table))}")
            lines += [f"Sheet {name}, {line}" for line in _left_over(table)]
    lines += [remark[0].upper() + remark[1:] for remark in dict.fromkeys(book.remarks)]
    if unused := [tab.name for tab in book.tabs if tab.name not in book.used]:
        lines.append(f"Sheets not used: {_listed(unused)}")
    return tuple(lines)


def _columns(table: Table) -> Iterable[str]:
    further = [(name, column) for column, name in table.further.items()]
    for name, column in sorted([*table.columns.items(), *table.named.items(), *further], key=lambda entry: entry[1]):
        text = _renamed(table, name, column) or name
        yield f"{text} ({table.read_as[column]})" if column in table.read_as else text


def _renamed(table: Table, name: str, column: int) -> str:
    heading = table.heading(column)
    is_own = term_key(name) in (term_key(heading), term_key(split_heading(heading)[0]))
    return "" if is_own else f"{heading or 'the first column'} as {name}"


def _left_over(table: Table) -> Iterable[str]:
    if table.others:
        fate = "only carried to the lists" if table.is_orders else "not used"
        yield f"columns {fate}: {_listed(table.others.values())}"
    titles = {row: "above the headings" for row in range(table.header) if not all(map(is_blank, table.sheet.rows[row]))}
    if rows := sorted((titles | table.passed_over).items()):
        yield f"rows not used: {_listed(f'{row + 1} ({reason})' for row, reason in rows)}"


def reading_in_brief(book: Book) -> str:
    orders = next(table for table in book.tables if table.is_orders)
    work = next((table for table in book.tables if "Run time" in table.columns), None)
    work = work or next(table for table in book.tables if table.named)
    timed = [*work.named.values(), work.columns.get("Run time", -1)]
    units = dict.fromkeys(work.read_as[column] for column in timed if column in work.read_as)
    parts = [f"times in {_listed(units, _MOST_IN_BRIEF)}"]
    if not any("Machines" in role for role in book.used.values()) and work.named:
        parts.append(f"machines {_listed(work.named, 2 * _MOST_IN_BRIEF)}")
    if renamed := [text for name, column in orders.columns.items() if (text := _renamed(orders, name, column))]:
        parts.append(_listed(renamed, _MOST_IN_BRIEF))
    expected = ("Quantity", "Due") if "Part" in orders.columns else ("Family", "Quantity", "Due")
    if lacking := [name for name in expected if name not in orders.columns]:
        parts.append(f"no column {', '.join(lacking)}")
    if encoding := next(filter(None, (tab.load().encoding for tab in book.tabs if tab.name in book.used)), None):
        parts.append(f"text in {encoding}")
    if orders.others:
        parts.append(f"only carried to the lists: {_listed(orders.others.values(), _MOST_IN_BRIEF)}")
    unused = [f"sheet {tab.name}" for tab in book.tabs if tab.name not in book.used and not says(tab.name, "note")]
    unused += [heading for table in book.tables if table is not orders for heading in table.others.values()]
    n_rows = sum(len(table.passed_over) for table in book.tables)
    unused += [f"{n_rows:,} row{'s' * (n_rows > 1)}"] * bool(n_rows)
    return "; ".join([*parts, *[f"not used: {_listed(unused, _MOST_IN_BRIEF)}"] * bool(unused)])


def _listed(texts: Iterable[str], most: int = _MOST_LISTED) -> str:
    lines = [" ".join(text.split()) for text in texts]
    return ", ".join(lines[:most]) + f" and {len(lines) - most:,} more" * (len(lines) > most)
