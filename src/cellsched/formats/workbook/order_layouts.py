"""Finds the table of orders, and that of their times: the same one, Routings or Parts."""

import itertools
import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near, name_of
from cellsched.formats.workbook.content import is_free_text, is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.layout import Entry, Layout, step_number
from cellsched.formats.workbook.machine_columns import (
    is_about_the_order,
    plain_table,
    settle_stages,
    take_machines,
    take_staged_columns,
)
from cellsched.formats.workbook.machines_reader import Machines, tell_centres_from_machines
from cellsched.formats.workbook.operations import ALTERNATIVES
from cellsched.formats.workbook.progress_rows import PROGRESS_HEADINGS
from cellsched.formats.workbook.step_details import DETAILS, REPORT_ONLY, take_longest_wait
from cellsched.formats.workbook.table import ORDER_HEADINGS, Table, best_table, is_total
from cellsched.formats.workbook.units import is_timed, per_own_piece, split_heading, unit_from
from cellsched.formats.workbook.values import is_blank, name_key, text_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, says
from cellsched.model.errors import Question, Reading
from cellsched.model.limits import check_size

_MOST_GRAND_TOTALS = 20  # each costs a pass over all rows
_OPERATION = ("Machine", "Run time", "Step")


def find_orders(book: Book, machines: Machines) -> Layout | None:
    """Return the layout. Without a sheet Machines, `machines` gets those that the times name."""
    if (sheet := _orders_sheet(book, machines.machines)) is None:
        return None
    table = best_table(book, sheet, ORDER_HEADINGS, machines.names)
    staged = take_staged_columns(table, machines) if table else {}
    if not (table and table.named):
        long = best_table(book, sheet, (*ORDER_HEADINGS, *_OPERATION))
        if long and "Order" in long.columns:
            _take_operation_columns(long, machines)
        if long and {"Order", "Machine"} <= long.columns.keys() and _repeats_orders(long) and not _has_run_time(long):
            return None
        if long and {"Machine", "Run time"} <= long.columns.keys():
            return _by_operation(book, long, machines) if _has_orders(book, long) else None
        if table and (routed := _sheet_of_times(book, machines)):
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
    _pass_over_sums(table)
    entries = [Entry(name, (row,)) for row, name in table.names("Order", "Family", fold=str)]
    check_size(n_jobs=len(entries))
    return entries


def _by_operation(book: Book, table: Table, machines: Machines) -> Layout:
    entries = operation_entries(table, "Order")
    check_size(n_jobs=len(entries))
    _note_machines(table, list(entries.values()), machines)
    book.remarks.append(f"{table.sheet.name}: each row is an operation")
    return Layout(table, list(entries.values()), table, entries)


def _sheet_of_times(book: Book, machines: Machines) -> str | None:
    """Return Routings or Parts, if there is such a sheet with figures. Orders with times of their own need none."""
    for role in ("Routings", "Parts"):
        for tab in book.find(role)[:1]:
            sheet = tab.load()
            texts = [book.translated(cell, sheet.name) for row in sheet.rows[:20] for cell in row[:200] if cell]
            names_machine = any(machines.named(split_heading(text)[0]) for text in texts)
            if not is_free_text(sheet) and (role == "Routings" or names_machine or any(map(is_timed, texts))):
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
    is_by_order = bool(names.intersection(map(text_of, keys))) and not all(map(_is_position, keys))
    if not is_by_order:
        work = best_table(book, sheet, ("Part", "Family", *_OPERATION))
    assert work
    _take_operation_columns(work, machines)
    has_rows = "Machine" in work.columns and bool(_has_run_time(work, asks=role == "Routings"))
    if not has_rows and (is_by_order or (role == "Routings" and "Machine" in work.columns)):
        if "Machine" not in work.columns:
            book.report_missing(work, "Machine")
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
        _note_machines(work, [entry for key, entry in layout.routings.items() if key in ordered], machines)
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


def _take_operation_columns(table: Table, machines: Machines) -> None:
    """Take what a row for each operation may have besides its machine and its time."""

    def holds_machines(column: int) -> bool:
        return is_mostly(table.below(column), machines.named)

    tell_centres_from_machines(table, holds_machines)
    if "Machine" not in table.columns:
        is_routing = not table.is_orders or "Run time" in table.columns or "Step" in table.columns
        columns = [column for column in table.others if is_routing and holds_machines(column)]
        columns += [column for column in table.others if not table.is_orders and says(table.meant(column), "kind")]
        if columns:
            table.take(columns[0], "Machine")
        elif "Step" in table.columns and holds_machines(table.columns["Step"]):
            table.columns["Machine"] = table.columns.pop("Step")
        else:
            return
    _tell_steps_from_names(table)
    for column in list(table.others):
        heading = table.heading(column) if table.meant(column) == REPORT_ONLY else table.meant(column)
        if meaning("headings", split_heading(heading)[0]) == "Longest wait" and take_longest_wait(table, column):
            table.take(column, "Longest wait")
    for name in (*DETAILS, "Per", "Outside"):
        table.take_known(name)
    _take_needs_by_content(table)
    _doubt_lead_times(table)
    for column in [column for column in table.others if says(table.meant(column), "pieces made")][:1]:
        if "Pieces done" in table.wanted and "Pieces done" not in table.columns:
            table.take(column, "Pieces done")
    if "Setup time" not in table.columns:
        setups = [
            column
            for column in _numbers(table)
            if mentions(re.sub(r"(?<=set)[ -]", "", table.meant(column).lower()), "setup")
        ]
        if len(setups) == 1:
            table.take(setups[0], "Setup time")


def _take_needs_by_content(table: Table) -> None:
    """Whatever its heading, a column that names the people's skills or the listed tools says what a step needs."""
    book = table.context
    assert isinstance(book, Book)
    for heading, role, source in (("Labour", "Workers", "Skill"), ("Tool", "Tools", "Tool")):
        tabs = book.find(role) if heading not in table.columns else []
        listing = best_table(book, tabs[0].load(), [source]) if tabs else None
        if listing is None or source not in listing.columns:
            continue
        cells = listing.below(listing.columns[source])
        keys = {name_key(name) for cell in cells for name in text_of(cell).split(",") if not is_number_like(name)}
        for column in table.others:
            if is_mostly(table.below(column), lambda cell, keys=keys: name_key(cell) in keys):  # type: ignore[misc]
                table.take(column, heading)
                break


def _doubt_lead_times(table: Table) -> None:
    """A lead time in every row may be that of the whole order, or an ERP's allowance for the queue."""
    column = table.columns.get("Wait")
    if column is None or not mentions(table.meant(column), "lead") or "Run time" not in table.columns:
        return
    rows = [cells for cells in table.sheet.rows[table.header + 1 :] if number_or_zero(cells[table.columns["Run time"]])]
    if rows and all(number_or_zero(cells[column]) for cells in rows):
        heading = table.heading(column)
        readings = {"Wait": "the lot waits that long after each operation", "note": "it does not matter"}
        table.ask(table.header, column, f"every operation has a {heading}", table.topic(heading), readings)


def _tell_steps_from_names(table: Table) -> None:
    """Of Op and Operation, the one with the numbers is the Step."""

    def has_numbers(column: int) -> bool:
        return is_mostly(table.below(column), lambda cell: step_number(text_of(cell)) is not None)

    column = table.columns.get("Step")
    numbered = [other for other in table.unused("Step") if has_numbers(other)]
    if column is not None and numbered and not has_numbers(column):
        table.others[table.columns.pop("Step")] = table.heading(column)
        table.take(numbered[0], "Step")
    for column in table.unused("Operation name") + table.unused("Step"):
        if "Operation name" not in table.columns and not has_numbers(column):
            table.take(column, "Operation name")


def _numbers(table: Table) -> list[int]:
    """Return the other columns that may hold planned times."""
    columns = [column for column in table.others if is_mostly(table.below(column), is_number_like)]
    headings = {column: table.meant(column) for column in columns}
    return [c for c, text in headings.items() if not (says(text, "note") or mentions(text, "not planned time"))]


def _repeats_orders(table: Table) -> bool:
    orders, machines = (table.below(table.columns[name]) for name in ("Order", "Machine"))
    return len(set(orders)) < len(machines)


def _has_run_time(table: Table, asks: bool = True) -> bool:
    """Look for the times of rows that are operations. Return False if that is asked."""
    if "Run time" in table.columns:
        return True
    numbers = [column for column in _numbers(table) if not is_about_the_order(table.meant(column))]
    timed = [column for column in numbers if is_timed(table.meant(column)) or unit_from(table.meant(column))]
    timed = [column for column in timed if mentions(table.meant(column), "run")] or timed
    if len(timed) == 1:
        table.take(timed[0], "Run time")
    elif asks:
        assert isinstance(table.context, Book)
        table.context.report_missing(table, "Run time", timed or numbers)
    return len(timed) == 1


def operation_entries(table: Table, key: str) -> dict[str, Entry]:
    """Return the rows of each order or part. A row without a name belongs to the one above."""
    entries: dict[str, tuple[list[int], list[int]]] = {}
    cells = table.sheet.rows
    telling = [table.columns[name] for name in ("Machine", "Work centre") if name in table.columns]
    timed = [table.columns[name] for name in ("Run time", "Wait") if name in table.columns]
    spelled: dict[str, str] = {}
    name = None
    for row in table.rows(key, "Machine"):
        if table.has(row, key) or name is None:
            name = table.value(row, table.columns[key], key, name_of)
            name = spelled.setdefault(name_key(name), name) if name and key == "Part" else name
        if name is None:
            continue
        rows, operations = entries.setdefault(name, ([], []))
        has_machine = not all(is_blank(cells[row][column]) for column in telling)
        if not has_machine and operations and table.has(row, "Run time") and _sums(cells, operations, row, timed[:1]):
            table.passed_over[row] = "totals"
            continue
        rows.append(row)
        if has_machine or not all(is_blank(cells[row][column]) for column in timed):
            operations.append(row)
    return {name: Entry(name, *own) for name, own in entries.items()}


def _note_machines(table: Table, entries: Collection[Entry], machines: Machines) -> None:
    """Without a sheet Machines, operations tell the machines. With one, they may tell its column of work centres."""
    cells = table.sheet.rows
    columns = [table.columns.get(name, table.columns["Machine"]) for name in ("Machine", "Work centre")]
    rows = itertools.chain.from_iterable(entry.operations for entry in entries)
    pairs = dict.fromkeys((cells[row][columns[0]], cells[row][columns[1]]) for row in sorted(rows))
    if machines.table:
        machines.take_centres_among({text_of(cell) for pair in pairs for cell in pair})
        return
    for own, centre in ((text_of(own), text_of(centre)) for own, centre in pairs):
        for machine in filter(None, ALTERNATIVES.split(own)):
            machines.add(machine, centre if columns[0] != columns[1] else None)
    for centre in (text_of(centre) for _, centre in pairs if not is_blank(centre)):
        if not machines.named(centre) and not ALTERNATIVES.search(centre):
            machines.add(centre)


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
