"""Tables with a column for each machine: which columns those are, and which of them are alternatives."""

import itertools
import re
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near
from cellsched.formats.workbook.content import is_history, is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.layout import Layout
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.statuses import status_marked_by
from cellsched.formats.workbook.step_details import DETAILS, REPORT_ONLY, take_longest_wait
from cellsched.formats.workbook.table import ORDER_HEADINGS, Table, is_total
from cellsched.formats.workbook.units import looks_like_unit, split_heading, unit_from
from cellsched.formats.workbook.values import is_blank, is_dash, is_error, name_key, text_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, says, speaks_of, spellings, term_key, words_in
from cellsched.formats.workbook.work_centres import are_twins, stem_of
from cellsched.model.errors import suggestion

_SAMPLE = 500  # rows
_FOR_EVERY_STAGE = ("Transfer", "Labour", "Tool", "Setup for every lot")
_AMOUNT_PER_PIECE = re.compile(r"\b(kg|g|lbs?|units|pcs)\s*(/|per)\s*(unit|piece|pc|case|box|pallet)", re.I)
Staged = dict[tuple[str, str], int]  # columns like "Saw setup", by the key of the machine and by our heading


def take_staged_columns(table: Table, machines: Machines) -> Staged:
    """Take columns like "Saw run" for machines, and return those like "Saw setup" and "Wait after Mix"."""
    known = {name_key(name): name for name in machines.names}
    readings = {column: list(_staged_readings(_heading(table, column), bool(known))) for column in table.others}
    if not known:
        # The machines are what has both a time and a detail.
        timed = {name_key(split_heading(table.meant(column))[0]) for column in table.others}
        timed |= {name_key(place) for own in readings.values() for place, kind in own if kind == "Run time"}
        detailed = (place for own in readings.values() for place, kind in own if kind != "Run time")
        known = {name_key(place): place for place in detailed if name_key(place) in timed}
    staged: Staged = {}
    for column, own in readings.items():
        for place, kind in [(known[name_key(place)], kind) for place, kind in own if name_key(place) in known][:1]:
            if kind == "Run time" and place not in table.named:
                table.take_named(column, place)
            elif kind != "Run time" and (kind != "Longest wait" or take_longest_wait(table, column)):
                staged[name_key(place), kind] = column
                table.take_further(column, f"{place}: {kind}")
    return staged


def _heading(table: Table, column: int) -> str:
    return table.heading(column) if table.meant(column) == REPORT_ONLY else table.meant(column)


def _staged_readings(heading: str, are_machines_listed: bool) -> Iterator[tuple[str, str]]:
    """Yield each way to cut a heading into a name and one of our headings. "Weld prep" may also be a machine."""
    bare, said = split_heading(heading)
    if meaning("headings", bare):  # as in "Setup time"
        return
    text = bare if looks_like_unit(said) or unit_from(said) or said == "%" else heading.rstrip(")]")
    for gap in itertools.islice(re.finditer(r"[\s_:/(\[-]+(?:(?:after|nach|tras|at|on|for)\s+)?", text), 8):
        halves = text[: gap.start()], text[gap.end() :]
        for place, words in (halves, halves[::-1]):
            kinds = (kind for kind in (*DETAILS, "Run time") if term_key(words) in spellings("headings", kind))
            if place and (are_machines_listed or says(words, "beside a machine")):
                yield from ((place, kind) for kind in itertools.islice(kinds, 1))


def settle_stages(layout: Layout, machines: Machines, staged: Staged) -> None:
    """Put the columns in the order of the machines, with those of one work centre together, and give them details."""
    table = layout.work
    if machines.table is None:
        table.named = dict(sorted(table.named.items(), key=lambda entry: entry[1]))
        for name in table.named:
            machines.add(name)
    are_alternatives = layout.is_by_part and bool(machines.members)
    if layout.is_by_part and not machines.members:
        _guess_centres(machines)
        staged |= take_staged_columns(table, machines)  # those that name such a work centre
    stages: dict[str, list[str]] = {}
    for machine in machines.machines:
        centre = machines.centre_of.get(machine, machine)
        name = machine if machine in table.named else centre
        if name not in table.named:
            hint = suggestion(machine, table.others.values())
            table.context.faults.add(f"sheet {table.sheet.name}: there is no column for machine {machine}{hint}")
            layout.has_every_machine = False
        elif name not in stages.setdefault(centre, []):
            stages[centre].append(name)
    stages |= {name: [name] for name in table.named if machines.named(name) == ()}
    for centre, names in list(stages.items()):
        is_stated = machines.has_column("Work centre") and are_twins(names)
        if len(names) > 1 and not (are_alternatives or is_stated or _are_alternatives(table, centre, names)):
            stages[centre] = []
            stages |= {f"{centre} {name}": [name] for name in names}
    rank = {name: machines.machines.index(able[0]) for name in table.named if (able := machines.named(name))}
    layout.stages = sorted(filter(None, stages.values()), key=lambda names: rank.get(names[0], 0))
    shared = _take_unstaged_columns(layout, machines, staged)
    for name in itertools.chain.from_iterable(layout.stages):
        keys = name_key(machines.centre_of.get(name, name)), name_key(name)
        own = {kind: column for key in keys for (place, kind), column in staged.items() if place == key}
        layout.detail_columns[name] = shared | own


def _guess_centres(machines: Machines) -> None:
    """Where parts have their times and no work centres are given, a column like Type or the names suggest some."""
    table = machines.table
    kinds = [column for column in table.others if says(table.meant(column), "kind")] if table else []
    if kinds:
        machines.take_centres(kinds[0])
        return
    for stem, own in itertools.groupby(list(machines.machines), key=stem_of):
        if len(twins := list(own)) > 1 and are_twins(twins):
            for machine in twins:
                machines.add(machine, stem)


def _are_alternatives(table: Table, centre: str, names: Sequence[str]) -> bool:
    columns = [table.named[name] for name in names]
    rows = (table.sheet.rows[row] for row in table.data_rows)
    if not any(sum(number_or_zero(cells[column]) > 0 for column in columns) > 1 for cells in rows):
        return False  # no order has a choice
    readings = {"in turn": "an order visits each of them", "alternatives": "one of them does the work"}
    text = f"{' and '.join(names[:2])} may be alternatives"
    return table.ask(table.header, columns[1], text, f"Machines of {centre}", readings) == "alternatives"


def _holds_setups(table: Table, column: int) -> bool:
    return speaks_of(table.meant(column), "setup") and is_mostly(table.below(column), is_number_like)


def _take_unstaged_columns(layout: Layout, machines: Machines, staged: Staged) -> dict[str, int]:
    """Return the details that hold for every stage. Of a setup or a wait, ask for which stage it is."""
    table = layout.work
    places = [machines.centre_of.get(stage[0], stage[0]) for stage in layout.stages]
    shared = {}
    kinds = list(_FOR_EVERY_STAGE)
    setups = [column for column in table.others if layout.is_by_part and _holds_setups(table, column)]
    if len(places) == 1:
        kinds.append("Setup time")
        table.take_known("Per")
        if len(setups) == 1:
            table.take(setups[0], "Setup time")
    for kind in kinds:
        if (column := table.take_known(kind)) is not None:
            shared[kind] = column
    waiting = [place for place, kind in staged if kind == "Wait"]
    for column in list(table.others):
        heading = table.heading(column)
        bare, said = split_heading(_heading(table, column))
        kind = meaning("headings", bare) or ""
        if kind == "Longest wait" and (len(waiting) == 1 or len(places) == 2):
            if take_longest_wait(table, column):
                staged[waiting[0] if len(waiting) == 1 else name_key(places[0]), kind] = column
                table.take_further(column, kind)
        elif layout.is_by_part and (kind in ("Wait", "Longest wait") or column in setups):
            lead = f"{kind} after" if kind in ("Wait", "Longest wait") else "Setup time on"
            unit = f" ({said})" if said else ""
            readings = {f"{lead} {place}{unit}": f"it is that of {place}" for place in places}
            text = f"{heading} does not say which machine or work centre it is for"
            table.ask(table.header, column, text, heading, readings | {"note": "it does not matter"})
            table.take_further(column, heading)
    return shared


def plain_table(book: Book, sheet: Sheet, table: Table | None) -> Table | None:
    """Return a table whose first column names the orders, whatever its heading."""
    if table is None or "Order" not in table.columns:
        top = table.header if table and table.columns else _first_wide_row(sheet)
        left = next(
            (c for c, cells in enumerate(zip(*sheet.rows[top:], strict=True)) if not all(map(is_blank, cells))), 0
        )
        if sheet.rows and not sheet.is_transposed and meaning("headings", text_of(sheet.rows[top][left])) == "Machine":
            sheet = sheet.transposed()
            sheet.rows[left][top] = "Order"
            book.remarks.append(f"{sheet.name}: the machines go down, and the orders across")
            return plain_table(book, sheet, Table(book, sheet, left, ORDER_HEADINGS, ()))
        table = Table(book, sheet, top, ORDER_HEADINGS, ()) if sheet.rows else None
        if table:
            table.take_row_of_units()
        if table and left not in table.columns.values() and _names_orders(table, left):
            table.columns["Order"] = left
            table.others.pop(left, None)
    return table


def take_machines(table: Table) -> None:
    """Without a sheet Machines, take each column of times for a machine."""
    for column in list(table.others):
        _take_for_machine(table, column)
    if "Order" in table.columns:
        _ask_about_counts(table)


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
    if meaning("headings", name) in (*ORDER_HEADINGS, "Longest wait") or (not is_declared and is_about_the_order(name)):
        return
    if (
        heading == REPORT_ONLY
        or says(name, "no machine")
        or says(name, "names orders")
        or _AMOUNT_PER_PIECE.search(heading)
    ):
        return
    if "Part" in table.columns and (speaks_of(name, "setup") or meaning("headings", name) in ("Per", "Wait")):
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
    medians = {name: median(own) for name, own in numbers.items()}
    lacks_quantity = "Quantity" not in table.columns
    for place, (name, own) in enumerate(numbers.items()):
        column = table.named[name]
        if column in table.units or table.meant(column) != table.heading(column):
            continue
        others = [theirs for other, theirs in medians.items() if other != name]
        leads = lacks_quantity and place == 0 and len(others) > 1 and median(own) >= max(10, 5 * max(others))
        lacks_unit = len(units) > 1 or any("/" in unit for unit in units)
        is_named_so = is_near(name, "Quantity") or mentions(name, "count") or mentions(name, "tally")
        if min(own) >= 10_000 or (all(map(float.is_integer, own)) and (leads or lacks_unit or is_named_so)):
            readings = {f"{name} (min)": "it is a machine, with times in minutes", "note": "it does not matter"}
            readings["Quantity"] = "it is the Quantity"
            table.ask(table.header, column, f"the numbers under {name} may be no machine's times", name, readings)


def is_about_the_order(heading: str) -> bool:
    words = words_in(heading)
    if not words or says(heading, "detail") or term_key(heading).startswith(("setup", "changeover", "rustzeit")):
        return True
    return says(words[0], "measure") or says(words[-1], "measure")
