"""Finds the table of orders, and tells its layout: a column for each machine, or a row for each operation."""

import graphlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near, name_of, one_of
from cellsched.formats.workbook.content import is_free_text, is_history, is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.statuses import status_marked_by
from cellsched.formats.workbook.table import Table, best_table, is_total
from cellsched.formats.workbook.units import is_timed, looks_like_unit, per_own_piece, split_heading, unit_from
from cellsched.formats.workbook.values import is_blank, is_dash, is_error, name_key, text_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, says, term_key, words_in
from cellsched.model.errors import Question, Reading, suggestion
from cellsched.model.limits import check_size

HEADINGS = (
    "Order", "Family", "Quantity", "Due", "Status", "Done through", "Pieces done", "Priority", "Weight",
    "Earliest start", "Rush", "Actual start", "Actual end",
)  # fmt: skip
_MOST_GRAND_TOTALS = 20  # each costs a pass over all rows
_SAMPLE = 500  # rows
_OPERATION = ("Machine", "Run time", "Step")


@dataclass(frozen=True, slots=True)
class Entry:
    """Where an order stands on the sheet."""

    name: str
    rows: Sequence[int]
    operations: Sequence[tuple[int, int]] | None = None  # each one's machine and row, if they have rows of their own


@dataclass(frozen=True)
class Layout:
    table: Table
    machines: list[str]
    entries: list[Entry]


def find_orders(book: Book, machines: Sequence[str]) -> Layout | None:
    """Without `machines`, the table tells them."""
    if (sheet := _orders_sheet(book, machines)) is None:
        return None
    table = best_table(book, sheet, HEADINGS, machines)
    if not (table and table.named):
        long = best_table(book, sheet, (*HEADINGS, *_OPERATION))
        if long and {"Order", "Machine"} <= long.columns.keys() and not _has_run_time(book, long):
            return None
        if long and {"Machine", "Run time"} <= long.columns.keys():
            _prefer_manufacturing_order(long)
            return _by_operation(long, machines) if _has_orders(book, long) else None
    if table:
        _take_counted(table)
    if not machines:
        table = _plain_table(book, sheet, table)
        machines = list(table.named) if table else []
    elif table is None:
        book.faults.add(f"sheet {sheet.name} is empty; expected a row for each order")
    if table is None or not _has_orders(book, table):
        return None
    for machine in (machine for machine in machines if machine not in table.named):
        hint = suggestion(machine, table.others.values())
        book.faults.add(f"sheet {sheet.name}: there is no column for machine {machine}{hint}")
    _pass_over_sums(table)
    entries = [Entry(name, (row,)) for row, name in table.names("Order", "Family", fold=str)]
    check_size(n_jobs=len(entries), n_machines=len(machines))
    return Layout(table, list(machines), entries)


def _has_run_time(book: Book, table: Table) -> bool:
    """Where an order has several rows, each with a machine, look for their times. Return False if that is asked."""
    orders, machines = (table.below(table.columns[name]) for name in ("Order", "Machine"))
    if "Run time" in table.columns or len(set(orders)) >= len(machines):
        return True
    numbers = [column for column in table.others if is_mostly(table.below(column), is_number_like)]
    numbers = [column for column in numbers if not _is_about_the_order(table.meant(column))]
    timed = [column for column in numbers if is_timed(table.meant(column))]
    if len(timed) == 1:
        table.take(timed[0], "Run time")
    else:
        book.report_missing(table, "Run time", timed or numbers)
    return len(timed) == 1


def _take_counted(table: Table) -> None:
    """Beside a rate in cases/h, a column Cases is the Quantity."""
    units = (per_own_piece(split_heading(text_of(cell))[1]) for cell in table.sheet.rows[table.header])
    for counted, _ in filter(None, units):
        for column in list(table.others):
            if "Quantity" not in table.columns and is_near(table.meant(column), counted):
                table.take(column, "Quantity")


def _prefer_manufacturing_order(table: Table) -> None:
    """In Odoo a work order is one operation of a manufacturing order."""
    column = next((c for c in table.unused("Order") if term_key(table.heading(c)) == "manufacturingorder"), None)
    if column is not None and term_key(table.heading(table.columns["Order"])) == "workorder":
        table.others[table.columns["Order"]] = table.heading(table.columns["Order"])
        table.columns["Order"] = column
        del table.others[column]


def _orders_sheet(book: Book, machines: Sequence[str]) -> Sheet | None:
    """A sheet of any name serves if it is the only one left, or the only one that lists orders."""
    if not book.find("Orders"):
        unknown = [tab.load() for tab in book.tabs if book.is_unknown(tab.name)]
        sheets = [sheet for sheet in unknown if not is_free_text(sheet)]
        if len(sheets) > 1 or machines:
            sheets = [sheet for sheet in sheets if (t := best_table(book, sheet, ["Order"])) and t.columns]
        if len(sheets) == 1:
            book.used[sheets[0].name] = "Orders"
            return sheets[0]
        if unknown:
            readings = (Reading(f"{sheet.name} lists them", (sheet.name, "Orders")) for sheet in sheets or unknown)
            book.faults.ask(Question("there is no sheet Orders", tuple(readings)))
            return None
    return book.sheet("Orders", required=True)


def _has_orders(book: Book, table: Table) -> bool:
    if "Order" not in table.columns:
        book.report_missing(table, "Order", list(table.others)[:1])
        return False
    book.adopt(table)
    return True


def _plain_table(book: Book, sheet: Sheet, table: Table | None) -> Table | None:
    """Take each column of times for a machine. The first column names the orders, whatever its heading."""
    if table is None or "Order" not in table.columns:
        top = table.header if table and table.columns else _first_wide_row(sheet)
        left = next(
            (c for c, cells in enumerate(zip(*sheet.rows[top:], strict=True)) if not all(map(is_blank, cells))), 0
        )
        if sheet.rows and not sheet.is_transposed and meaning("headings", text_of(sheet.rows[top][left])) == "Machine":
            sheet = sheet.transposed()
            sheet.rows[left][top] = "Order"
            book.remarks.append(f"{sheet.name}: the machines go down, and the orders across")
            return _plain_table(book, sheet, Table(book, sheet, left, HEADINGS, ()))
        table = Table(book, sheet, top, HEADINGS, ()) if sheet.rows else None
        if table:
            table.take_row_of_units()
        if table and left not in table.columns.values() and _names_orders(table, left):
            table.columns["Order"] = left
            table.others.pop(left, None)
    if table and "Order" in table.columns:
        for column in list(table.others):
            _take_for_machine(table, column)
        _ask_about_counts(table)
    if table is None or not table.named:
        book.faults.add(
            f"sheet {sheet.name}: expected a row of headings, a first column with the names of the orders, and a "
            "column of times for each machine; or the columns Order, Machine and Time; or a sheet Machines too"
        )
        return None
    return table


def _first_wide_row(sheet: Sheet) -> int:
    widths = [sum(not is_blank(cell) for cell in row) for row in sheet.rows[:50]]
    return next((row for row, width in enumerate(widths) if width and width >= min(2, max(widths) - 1)), 0)


def _names_orders(table: Table, column: int) -> bool:
    """Numbers name orders if they count from 0 or 1. A heading "J1" over "J2" is a first order, not a heading."""
    cells, heading = table.below(column), table.heading(column)
    across = [cell for cell in table.sheet.rows[table.header][column + 1 :] if not is_blank(cell)]
    if heading and all(map(is_number_like, across)) and not _counts_up(across):
        return False
    return not heading or not is_mostly(cells, is_number_like) or _counts_up(cells)


def _counts_up(cells: Sequence[Any]) -> bool:
    return any(list(map(text_of, cells)) == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def _take_for_machine(table: Table, column: int) -> None:
    heading = table.meant(column)
    name, said = split_heading(heading)
    is_declared = heading != table.others[column]
    cells = [cell for cell in table.below(column) if not is_dash(cell)]
    # A slip of the pen must not make a machine vanish, so half of the cells are enough.
    has_times = cells and (
        unit_from(said) or not is_mostly(cells, lambda cell: not (is_number_like(cell) or is_error(cell)))
    )
    if says(heading, "note") or is_total(name) or not has_times or status_marked_by(table, column):
        return
    if meaning("headings", name) in HEADINGS or (not is_declared and _is_about_the_order(name)):
        return
    if is_history(name, cells) and not is_declared:
        return
    if not (unit_from(said) or looks_like_unit(said)):
        name, said = heading, ""
    if name_key(name) in map(name_key, table.named):
        table.fault(table.header, column, f"there are two columns {name}; rename or remove one")
    table.named[name] = column
    table.units |= {column: said} if said else {}
    del table.others[column]


def _ask_about_counts(table: Table) -> None:
    """Without a sheet Machines, a column of quantities or codes would be planned as a machine."""
    numbers = {
        name: [number_or_zero(cell) for cell in table.below(column)[:_SAMPLE] if not is_dash(cell)] or [0.0]
        for name, column in table.named.items()
    }
    units = [table.units[column] for column in table.named.values() if column in table.units]
    lacks_quantity = "Quantity" not in table.columns
    for place, (name, own) in enumerate(numbers.items()):
        column = table.named[name]
        if column in table.units or table.meant(column) != table.heading(column):
            continue
        others = [median(theirs) for other, theirs in numbers.items() if other != name]
        leads = lacks_quantity and place == 0 and len(others) > 1 and median(own) >= max(10, 5 * max(others))
        lacks_unit = len(units) > 1 or any("/" in unit for unit in units)
        is_named_so = is_near(name, "Quantity") or mentions(name, "count") or mentions(name, "tally")
        if min(own) >= 10_000 or (all(map(float.is_integer, own)) and (leads or lacks_unit or is_named_so)):
            readings = {f"{name} (min)": "it is a machine, with times in minutes", "note": "it does not matter"}
            readings["Quantity"] = "it is the Quantity"
            table.ask(table.header, column, f"the numbers under {name} may be no machine's times", name, readings)


def _is_about_the_order(heading: str) -> bool:
    words = words_in(heading)
    if not words or says(heading, "detail") or term_key(heading).startswith(("setup", "changeover", "rustzeit")):
        return True
    return says(words[0], "measure") or says(words[-1], "measure")


def _pass_over_sums(table: Table) -> None:
    """A row without an order's name, or with one like "Total", is a totals row if it holds the sums of those above."""
    cells, names = table.sheet.rows, table.columns["Order"]
    columns = [
        *table.named.values(),
        *(table.columns[name] for name in ("Quantity", "Run time") if name in table.columns),
    ]
    table.pass_over_hidden_rows()
    orders: list[int] = []
    last = next((row for row in reversed(range(len(cells))) if not all(map(is_blank, cells[row]))), 0)
    tries = itertools.count()
    since = 0  # the last totals row, in `orders`
    for row in range(table.header + 1, len(cells)):
        if not (is_blank(cells[row][names]) or is_total(cells[row][names])):
            orders.append(row)
        elif filled := [column for column in columns if not is_blank(cells[row][column])]:
            is_labelled = any(map(is_total, cells[row]))
            parts = [orders[since:], *([orders] if next(tries) < _MOST_GRAND_TOTALS or row == last else [])]
            if any((is_labelled or len(part) > 1 or row == last) and _sums(cells, part, row, filled) for part in parts):
                table.passed_over[row] = "totals"
            elif not (is_blank(cells[row][names]) or table.says_totals(row, "Order", "Family")):
                name = text_of(cells[row][names])
                text = f"{name} sounds like a row of totals, but does not hold the sums of the rows above"
                readings = {"order": "it is an order", "totals": "it is none"}
                if table.ask(row, names, text, f"Row {name}", readings) == "totals":
                    table.passed_over[row] = "totals"
            since = len(orders)


def _sums(cells: list[list[Any]], rows: Sequence[int], total: int, columns: Sequence[int]) -> bool:
    return all(
        math.isclose(number_or_zero(cells[total][c]), sum(number_or_zero(cells[row][c]) for row in rows), rel_tol=1e-3)
        for c in columns
    )


def _by_operation(table: Table, listed: Sequence[str]) -> Layout | None:
    """A row without an order's name belongs to the order above."""
    machine_of = one_of(listed, "a machine from the sheet Machines") if listed else name_of
    machines = {name_key(name): name for name in listed}
    routes: dict[str, list[tuple[float, int, str]]] = {}
    rows: dict[str, list[int]] = {}
    name = None
    for row in table.rows("Order", "Machine"):
        if table.has(row, "Order") or name is None:
            name = table.read(row, "Order", "", name_of)
        if name is None:
            continue
        above = [entry[1] for entry in routes.get(name, ())] if not table.has(row, "Machine") else []
        if above and table.has(row, "Run time") and _sums(table.sheet.rows, above, row, [table.columns["Run time"]]):
            table.passed_over[row] = "totals"
            continue
        rows.setdefault(name, []).append(row)
        route = routes.setdefault(name, [])
        is_operation = table.has(row, "Machine") or table.has(row, "Run time")
        if is_operation and (machine := table.read(row, "Machine", f" of order {name}", machine_of)):
            step = number_or_zero(table.optional(row, "Step", f" of order {name}", name_of) or "")
            route.append((step, row, machines.setdefault(name_key(machine), machine)))
    check_size(n_jobs=len(routes), n_machines=len(machines))
    visits = {
        name: [m for m, _ in itertools.groupby(entry[2] for entry in sorted(route))] for name, route in routes.items()
    }
    line = list(listed) or _line(table, list(machines.values()), list(visits.values()))
    place = {machine: number for number, machine in enumerate(line)}
    for name, visited in visits.items() if line else ():
        if len(set(visited)) < len(visited) or (visited != sorted(visited, key=line.index) and "Step" in table.columns):
            message = f"order {name} goes {', '.join(visited)}; every order must follow the line {', '.join(line)}"
            table.fault(rows[name][0], table.columns["Machine"], message)
        elif len(visited) < len(routes[name]):
            table.context.remarks.append(f"{table.sheet.name}: operations in a row on one machine are added up")
        elif visited != sorted(visited, key=line.index):
            text = f"the rows of order {name} go {', '.join(visited)}, against the line {', '.join(line)}"
            readings = {"any": "every order follows the line, whatever the order of its rows"}
            table.ask(rows[name][0], table.columns["Machine"], text, table.topic("order of rows"), readings)
    table.context.remarks.append(f"{table.sheet.name}: each row is an operation, and the line is {', '.join(line)}")
    entries = [
        Entry(name, rows[name], sorted((place[m], row) for _, row, m in routes[name])) for name in routes if line
    ]
    return Layout(table, line, entries) if line else None


def _line(table: Table, machines: Sequence[str], visits: Sequence[Sequence[str]]) -> list[str]:
    """Return the order of the machines that all routes agree on."""
    sorter = graphlib.TopologicalSorter[str](dict.fromkeys(machines, ()))
    for earlier, later in dict.fromkeys(pair for visited in visits for pair in itertools.pairwise(visited)):
        sorter.add(later, earlier)
    try:
        line = list(sorter.static_order())
    except graphlib.CycleError as error:
        circle = " before ".join(error.args[1])
        table.context.faults.add(f"sheet {table.sheet.name}: the orders follow no one line, as they have {circle}")
        return []
    if not line:
        table.context.faults.add(f"sheet {table.sheet.name}: there is no open order to plan")
    return line
