"""Finds the table of orders, and that of their times: the same one, Routings or Parts."""

from collections.abc import Sequence
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near
from cellsched.formats.workbook.content import is_free_text, is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.layout import Entry, Layout
from cellsched.formats.workbook.machine_columns import (
    is_about_the_order,
    plain_table,
    settle_stages,
    take_machines,
    take_staged_columns,
)
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.operation_rows import (
    columns_of_numbers,
    has_run_time,
    note_machines,
    operation_entries,
    repeats_orders,
    take_operation_columns,
)
from cellsched.formats.workbook.progress_rows import PROGRESS_HEADINGS
from cellsched.formats.workbook.table import ORDER_HEADINGS, Table, best_table
from cellsched.formats.workbook.totals import pass_over_sums
from cellsched.formats.workbook.units import looks_like_unit, per_own_piece, split_heading
from cellsched.formats.workbook.values import name_key, text_of
from cellsched.model.errors import Question, Reading
from cellsched.model.limits import check_size

_OPERATION = ("Machine", "Run time", "Step")


def find_orders(book: Book, machines: Machines) -> Layout | None:
    """Return the layout. Without a sheet Machines, `machines` gets those that the times name."""
    if (sheet := _orders_sheet(book, machines.machines)) is None:
        return None
    table = best_table(book, sheet, ORDER_HEADINGS, machines.names)
    if not (table and table.named):
        long = best_table(book, sheet, (*ORDER_HEADINGS, *_OPERATION))
        if long and "Order" in long.columns:
            take_operation_columns(book, long, machines)
        if (
            long
            and {"Order", "Machine"} <= long.columns.keys()
            and repeats_orders(long)
            and not has_run_time(book, long)
        ):
            return None
        if long and {"Machine", "Run time"} <= long.columns.keys():
            return _by_operation(book, long, machines) if _has_orders(book, long) else None
    staged = take_staged_columns(table, machines) if table else {}
    if table and not table.named and (routed := _sheet_of_times(book, table, machines)):
        return _with_routings(book, table, routed, machines) if _has_orders(book, table) else None
    if table:
        _take_counted(table, table)
    if not machines.machines:
        table = plain_table(book, sheet, table)
        if table and "Order" in table.columns:
            staged |= take_staged_columns(table, machines)
            take_machines(table)
        if table is None or not table.named:
            book.faults.add(
                f"sheet {sheet.name}: expected a row of headings, a first column with the names of the orders, and a "
                "column of times for each machine; or the columns Order, Machine and Time; or a sheet Machines or "
                "Routings too"
            )
            return None
    elif table is None:
        book.faults.add(f"sheet {sheet.name} is empty; expected a row for each order")
    if table is None or not _has_orders(book, table):
        return None
    entries = _order_entries(table)
    layout = Layout(table, entries, table, {entry.name: entry for entry in entries})
    settle_stages(layout, machines, staged)
    return layout


def _order_entries(table: Table) -> list[Entry]:
    pass_over_sums(table)
    entries = [Entry(name, (row,)) for row, name in table.names("Order", "Family", fold=str)]
    check_size(n_jobs=len(entries))
    return entries


def _by_operation(book: Book, table: Table, machines: Machines) -> Layout:
    entries = operation_entries(table, "Order")
    check_size(n_jobs=len(entries))
    note_machines(table, list(entries.values()), machines)
    book.remarks.append(f"{table.sheet.name}: each row is an operation")
    return Layout(table, list(entries.values()), table, entries)


def _sheet_of_times(book: Book, orders: Table, machines: Machines) -> str | None:
    """Return Routings or Parts, if there is such a sheet with figures. Orders with times of their own need none."""
    for role in ("Routings", "Parts"):
        for tab in book.find(role)[:1]:
            if is_free_text(tab.load()):
                continue
            may_have_times = any(not is_about_the_order(orders.meant(column)) for column in columns_of_numbers(orders))
            if role == "Routings" or machines.table or not may_have_times:
                return role
            texts = (text_of(cell) for row in tab.load().rows[:20] for cell in row[:200])
            if any("/" in split_heading(text)[1] and looks_like_unit(text) for text in texts):
                return role
    return None


def _with_routings(book: Book, orders: Table, role: str, machines: Machines) -> Layout | None:
    """Each order's operations stand on another sheet, under its part or under its own name."""
    sheet = book.sheet(role)
    assert sheet
    _take_counted(orders, best_table(book, sheet, ["Part"]))
    entries = _order_entries(orders)
    names = {entry.name for entry in entries}
    work = best_table(book, sheet, ("Order", *_OPERATION, *PROGRESS_HEADINGS))
    keys = work.below(work.columns["Order"]) if work and "Order" in work.columns else []
    counts_steps = work and work.unused("Part") and all(map(_is_position, keys))
    is_by_order = bool(names.intersection(map(text_of, keys))) and not counts_steps
    if not is_by_order:
        work = best_table(book, sheet, ("Part", "Family", *_OPERATION))
    assert work
    take_operation_columns(book, work, machines)
    parts = work.below(work.columns["Part"]) if "Part" in work.columns else []
    needs_rows = is_by_order or len(set(parts)) < len(parts) or "Step" in work.columns
    if "Machine" not in work.columns and needs_rows and role == "Routings":
        texts = [column for column in work.others if not is_mostly(work.below(column), is_number_like)]
        book.report_missing(work, "Machine", texts[:3])
        return None
    has_rows = "Machine" in work.columns and has_run_time(book, work, asks=role == "Routings")
    if not has_rows and "Machine" in work.columns and role == "Routings":
        return None
    if not has_rows:
        if machines.table:
            machines.take_centres_among([split_heading(text_of(cell))[0] for cell in sheet.rows[work.header]])
        work = best_table(book, sheet, ("Part", "Family"), machines.names)
        assert work
    layout = Layout(orders, entries, work, is_by_part=not is_by_order)
    if layout.is_by_part and not _link_parts(book, layout):
        return None
    book.adopt(work)
    if has_rows:
        listed = operation_entries(work, "Part" if layout.is_by_part else "Order")
        layout.routings = {name_key(name): entry for name, entry in listed.items()} if layout.is_by_part else listed
        ordered = names if layout.part_column is None else set(map(name_key, orders.filled(layout.part_column)))
        note_machines(work, [entry for key, entry in layout.routings.items() if key in ordered], machines)
        return layout
    layout.routings = {name_key(name): Entry(name, (row,)) for row, name in work.names("Part")}
    staged = take_staged_columns(work, machines)
    if machines.table is None:
        take_machines(work)
    if not work.named:
        expected = "the columns Part, Work centre and Run time, or a column of times for each machine"
        book.faults.add(f"sheet {sheet.name}: expected {expected}")
        return None
    settle_stages(layout, machines, staged)
    return layout


def _is_position(cell: Any) -> bool:
    """A routing's column Order may also count its steps."""
    return is_number_like(cell) and number_or_zero(cell) < 20


def _link_parts(book: Book, layout: Layout) -> bool:
    """Find the column of parts on both sheets: the two that agree best, and of those the ones headed so."""
    orders = layout.orders
    work = layout.work
    if "Part" not in work.columns:
        keys = [work.columns["Family"]] if "Family" in work.columns else []
        first = min([*keys, *work.others], default=None)
        if first is None:
            book.report_missing(work, "Part")
            return False
        work.others.pop(first, None)
        work.columns = {name: column for name, column in work.columns.items() if column != first} | {"Part": first}
    parts = set(map(name_key, work.below(work.columns["Part"])))
    headed = orders.unused("Part")
    columns = [
        *headed,
        *orders.others,
        *(orders.columns[name] for name in ("Family", "Order") if name in orders.columns),
    ]
    matches = {column: sum(name_key(cell) in parts for cell in orders.filled(column)[:500]) for column in columns}
    column = max(matches, key=matches.__getitem__)
    if not matches[column] and not headed:
        book.report_missing(orders, "Part")
        return False
    layout.part_column = column
    if column in orders.others:
        orders.take(column, "Part")
    orders.take_known("Machine")
    return True


def _take_counted(orders: Table, work: Table | None) -> None:
    """Beside a rate in cases/h, a column Cases is the Quantity."""
    headings = work.sheet.rows[work.header] if work else []
    for counted, _ in filter(None, (per_own_piece(split_heading(text_of(cell))[1]) for cell in headings)):
        for column in list(orders.others):
            if "Quantity" not in orders.columns and is_near(orders.meant(column), counted):
                orders.take(column, "Quantity")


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
