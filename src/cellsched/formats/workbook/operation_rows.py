"""Tables with a row for each operation: what their columns are, and whose each row is."""

import itertools
from collections.abc import Collection, Sequence

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of
from cellsched.formats.workbook.content import is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.layout import Entry, step_number
from cellsched.formats.workbook.machine_columns import is_about_the_order
from cellsched.formats.workbook.machines_reader import Machines, tell_centres_from_machines
from cellsched.formats.workbook.operations import ALTERNATIVES
from cellsched.formats.workbook.step_details import DETAILS, REPORT_ONLY, take_longest_wait
from cellsched.formats.workbook.table import Table, best_table
from cellsched.formats.workbook.totals import holds_sums
from cellsched.formats.workbook.units import basis_in, is_timed, split_heading, unit_among
from cellsched.formats.workbook.values import is_blank, is_dash, name_key, text_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, says, speaks_of


def take_operation_columns(book: Book, table: Table, machines: Machines) -> None:
    """Take what a row for each operation may have besides its machine and its time."""

    def holds_machines(column: int) -> bool:
        return is_mostly(table.below(column), machines.named)

    tell_centres_from_machines(table, holds_machines)
    if "Machine" not in table.columns and not _take_machines_by_content(table, machines):
        return
    _tell_steps_from_names(table)
    for column in list(table.others):
        heading = table.heading(column) if table.meant(column) == REPORT_ONLY else table.meant(column)
        if meaning("headings", split_heading(heading)[0]) == "Longest wait" and take_longest_wait(table, column):
            table.take(column, "Longest wait")
    for name in (*DETAILS, "Per", "Alternative"):
        table.take_known(name)
    _take_times_by_a_word(table)
    if table.take_known("Outside") is None:
        _take_outside_by_content(table)
    _take_needs_by_content(book, table)
    _doubt_lead_times(table)
    for column in [column for column in table.others if says(table.meant(column), "pieces made")][:1]:
        if "Pieces done" in table.wanted and "Pieces done" not in table.columns:
            table.take(column, "Pieces done")


def _take_machines_by_content(table: Table, machines: Machines) -> bool:
    """Whatever its heading, a column serves that has names from the sheet Machines."""
    if table.is_orders and not {"Run time", "Step"} & table.columns.keys():
        return False
    listed = machines.table
    cells = (cell for column in listed.others for cell in listed.filled(column)) if listed else ()
    keys = {*map(name_key, machines.names), *(name_key(cell) for cell in cells if not is_number_like(cell))}
    for column in [*table.others, *table.all_of("Step")]:
        is_headed_so = not table.is_orders and (
            says(table.meant(column), "kind") or mentions(table.meant(column), "place")
        )
        if is_mostly(table.below(column), lambda cell: name_key(cell) in keys) or (is_headed_so and not listed):
            if column in table.others:
                table.take(column, "Machine")
            else:
                table.columns["Machine"] = table.columns.pop("Step")
            return True
    return False


def _take_times_by_a_word(table: Table) -> None:
    """Take the one column of numbers whose heading speaks of a setup, and those that speak of a wait."""
    setups = [column for column in columns_of_numbers(table) if speaks_of(table.meant(column), "setup")]
    if "Setup time" not in table.columns and len(setups) == 1:
        table.take(setups[0], "Setup time")
    # Some steps may have hours of drying, and others days outside.
    headings = {column: table.meant(column) for column in columns_of_numbers(table)}
    waits = [column for column, text in headings.items() if speaks_of(text, "waiting") and unit_among(text)]
    waits = list(dict.fromkeys([*waits, *(column for column in headings if table.is_headed(column, "Wait"))]))
    if _exclude_each_other(table, [*table.all_of("Wait"), *waits]):
        for column in waits:
            table.take(column, "Wait")


def _take_outside_by_content(table: Table) -> None:
    """A column like Op type may say Internal or Subcontract."""
    for column in table.others:
        texts = set(map(text_of, set(table.below(column))))
        is_of_kinds = all(says(text, "outside") or says(text, "inside") for text in texts)
        if is_of_kinds and any(says(text, "outside") for text in texts) and not says(table.meant(column), "note"):
            table.take(column, "Outside")
            return


def _take_needs_by_content(book: Book, table: Table) -> None:
    """Whatever its heading, a column that names the people's skills or the listed tools says what a step needs."""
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


def columns_of_numbers(table: Table) -> list[int]:
    """Return the other columns that may hold planned times."""
    columns = [column for column in table.others if is_mostly(table.below(column), is_number_like)]
    headings = {column: table.meant(column) for column in columns}
    return [c for c, text in headings.items() if not (says(text, "note") or mentions(text, "not planned time"))]


def repeats_orders(table: Table) -> bool:
    orders, machines = (table.below(table.columns[name]) for name in ("Order", "Machine"))
    return len(set(orders)) < len(machines)


def has_run_time(book: Book, table: Table, asks: bool = True) -> bool:
    """Look for the times of rows that are operations. Return False if that is asked."""
    numbers = [column for column in columns_of_numbers(table) if not is_about_the_order(table.meant(column))]
    timed = [column for column in numbers if _states_time(table.meant(column))]
    if "Run time" not in table.columns:
        timed = [column for column in timed if mentions(table.meant(column), "run")] or timed
        if not (timed and _exclude_each_other(table, timed)):
            if asks:
                book.report_missing(table, "Run time", timed or numbers)
            return False
        table.take(timed.pop(0), "Run time")
    # Some steps may have a rate, and others a time for the lot.
    for column in timed:
        is_for_work = basis_in(table.meant(column)) or "/" in table.meant(column)
        if is_for_work and _exclude_each_other(table, [*table.all_of("Run time"), column]):
            table.take(column, "Run time")
    return True


def _states_time(heading: str) -> bool:
    return bool(is_timed(heading) or unit_among(heading) not in (None, "days"))


def _exclude_each_other(table: Table, columns: Sequence[int]) -> bool:
    rows = table.sheet.rows[table.header + 1 :] if len(columns) > 1 else []
    return all(sum(number_or_zero(cells[column]) > 0 for column in columns) < 2 for cells in rows)


def operation_entries(table: Table, key: str) -> dict[str, Entry]:
    """Return the rows of each order or part. A row without a name belongs to the one above."""
    entries: dict[str, tuple[list[int], list[int]]] = {}
    cells = table.sheet.rows
    telling = [table.columns[name] for name in ("Machine", "Work centre") if name in table.columns]
    timed = [*table.all_of("Run time")[:1], *table.all_of("Wait")]
    spelled: dict[str, str] = {}
    name = above = None
    for row in table.rows(key, "Machine"):
        cell = cells[row][table.columns[key]]
        if name is None or (cell != above and not is_blank(cell)):
            above = cell
            name = table.value(row, table.columns[key], key, name_of)
            name = spelled.setdefault(name_key(name), name) if name and key == "Part" else name
        if name is None:
            continue
        rows, operations = entries.setdefault(name, ([], []))
        has_machine = not (is_blank(cells[row][telling[0]]) and is_blank(cells[row][telling[-1]]))
        if (
            not has_machine
            and operations
            and table.has(row, "Run time")
            and holds_sums(cells, operations, row, timed[:1])
        ):
            table.passed_over[row] = "totals"
            continue
        rows.append(row)
        if has_machine or not all(is_blank(cells[row][column]) for column in timed):
            operations.append(row)
    return {name: Entry(name, *own) for name, own in entries.items()}


def note_machines(table: Table, entries: Collection[Entry], machines: Machines) -> None:
    """Without a sheet Machines, operations tell the machines. With one, they may tell its column of work centres."""
    cells = table.sheet.rows
    columns = [table.columns.get(name, table.columns["Machine"]) for name in ("Machine", "Work centre")]
    rows = itertools.chain.from_iterable(entry.operations for entry in entries)
    pairs = dict.fromkeys((cells[row][columns[0]], cells[row][columns[1]]) for row in sorted(rows))
    alternatives = table.below(table.columns["Alternative"]) if "Alternative" in table.columns else []
    pairs |= dict.fromkeys(("", cell) for cell in alternatives if not (is_dash(cell) or says(text_of(cell), "no need")))
    if machines.table:
        names = {text_of(cell) for pair in pairs for cell in pair}
        machines.take_centres_among(names)
        machines.ask_about_slips(names)
        return
    for own, centre in ((text_of(own), text_of(centre)) for own, centre in pairs):
        for machine in filter(None, ALTERNATIVES.split(own)):
            machines.add(machine, centre if columns[0] != columns[1] else None)
    for centre in (text_of(centre) for _, centre in pairs if not is_blank(centre)):
        if not machines.named(centre) and not ALTERNATIVES.search(centre):
            machines.add(centre)
