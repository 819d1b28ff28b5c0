"""Warns of what was not read although it looks as if it matters, judged by its content."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from cellsched.formats.workbook.book import Book, names_row
from cellsched.formats.workbook.cells import UNSAVED, Sheet, is_near
from cellsched.formats.workbook.content import is_date_like, is_mostly, is_number_like, number_or_zero
from cellsched.formats.workbook.extents import column_letters
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.units import split_heading, unit_from
from cellsched.formats.workbook.values import is_blank, is_dash, name_key, text_of, unit_of
from cellsched.formats.workbook.vocabulary import meaning, says, terms
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance

_MAY_BE_EMPTY = ("Downtime", "Holidays", "Names", "Changeovers")
_LARGEST_QUANTITY = 100_000  # above it, whole numbers are taken for codes
_CELLS_LOOKED_AT = 2_000
_MOST_SHEETS = 100
_Names = Mapping[str, Collection[str]]  # the keys of the cell's names, by the heading that they stand under
_NOUNS = {"Machine": "machines", "Worker": "setters", "Shift": "shifts"}
_ABSENCES = "a setter's absence goes under Away from and Away to on the sheet Workers"
_OWN_HOURS = "a machine's own hours go on the sheet Shifts, with its name under Machine"
_OWN_SHIFTS = "a setter's shifts go under Shift on the sheet Workers"
# Where to say what a sheet's column of such names seems to say.
_RIGHT_PLACE = {
    ("Holidays", "Machine"): "each row closes the whole cell; one machine is stopped on the sheet Downtime",
    ("Holidays", "Worker"): f"each row closes the whole cell; {_ABSENCES}",
    ("Holidays", "Shift"): "each row closes the whole day; part of a day is a dated row on the sheet Shifts",
    ("Workers", "Machine"): "who may set up a machine is said in a column with that machine's name",
    ("Workers", "Shift"): _OWN_SHIFTS,
    ("Shifts", "Worker"): _OWN_SHIFTS,
    ("Shifts", "Machine"): _OWN_HOURS,
    ("Machines", "Shift"): _OWN_HOURS,
    ("Machines", "Worker"): "a setter is tied to a machine on the sheet Workers, or with --assign",
    ("Downtime", "Shift"): "each row stops its machine for all the time between From and To",
}


def warn_of_unused(book: Book, instance: Instance) -> None:
    tables = {table.sheet.name: table for table in book.tables}
    names = _names_by_kind(instance)
    for table in tables.values():
        if not table.data_rows and book.used.get(table.sheet.name) not in _MAY_BE_EMPTY:
            book.warn(
                f"sheet {table.sheet.name} has only headings, so the plan is made without it; fill it in, or remove it"
            )
        for column in range(len(table.sheet.rows[table.header])):
            _warn_of_column(table, column, names)
    for number, (name, load) in enumerate(book.loaders):
        if name in book.used:
            _warn_of_lost_cells(book, tables[name].sheet if name in tables else load(), tables.get(name))
        elif (name, None) not in book.explained and not says(book.translated(name), "note"):
            try:
                sheet = None if name in book.large or number > _MOST_SHEETS else load()
            except InputError:
                sheet = None
            _warn_of_sheet(book, name, sheet, instance)


def _names_by_kind(instance: Instance) -> _Names:
    shop = instance.shop
    return {
        "Machine": set(map(name_key, instance.machines)),
        "Worker": {name_key(worker.name) for worker in (*instance.workers, *shop.absent)},
        "Shift": {name_key(shift.name) for shift in shop.shifts if shift.name},
    }


def _warn_of_lost_cells(book: Book, sheet: Sheet, table: Table | None) -> None:
    def more(cells: Collection[Any]) -> str:
        return f" (and {len(cells) - 1:,} more)" * (len(cells) > 1)

    in_use = (
        table.data_rows if table else {row for row, cells in enumerate(sheet.rows) if not all(map(is_blank, cells))}
    )
    if hidden := sorted(sheet.hidden_rows & in_use):
        remedy = "delete it, or set its Status to on hold" if table and "Order" in table.columns else "delete it"
        book.warn(
            f"sheet {sheet.name}, row {hidden[0] + 1}{more(hidden)}: this row is hidden or filtered out, but counts "
            f"like the others; to leave it out, {remedy}"
        )
    read = {*table.columns.values(), *table.named.values()} if table else None

    def matter(cells: Collection[tuple[int, int]]) -> list[tuple[int, int]]:
        return sorted(cell for cell in cells if read is None or cell[1] in read or (table and cell[0] == table.header))

    totals = {row for row, reason in table.passed_over.items() if reason == "totals"} if table else set()
    if unsaved := [cell for cell in matter(sheet.unsaved) if cell[0] not in totals]:
        book.warn(f"{sheet.place(*unsaved[0])}{more(unsaved)}: this counts as a blank or 0, as it is {UNSAVED}")
    if errors := [cell for cell in matter(sheet.lost_errors) if cell[0] not in totals]:
        book.warn(
            f"{sheet.place(*errors[0])}{more(errors)}: the error value {sheet.lost_errors[errors[0]]} counts as a blank"
        )


def _warn_of_column(table: Table, column: int, names: _Names) -> None:
    book, heading = table.book, table.heading(column)
    is_read = column in table.columns.values() or column in table.named.values()
    if is_read or (table.sheet.name, column) in book.explained or says(book.translated(heading), "note"):
        return
    cells = [cell for cell in table.filled(column) if not is_dash(cell)]
    near = [name for name in table.wanted if name not in table.columns and heading and is_near(heading, name)]
    if meaning("headings", split_heading(heading)[0]) == "Weight" and says(split_heading(heading)[1], "measure"):
        return  # a mass
    if not heading:
        if is_mostly(cells, lambda cell: is_number_like(cell) or is_date_like(cell)) and column > min(
            table.columns.values()
        ):
            table.warn(
                table.header, column, f"column {column_letters(column)} has values but no heading, and is not used"
            )
    elif book.translated(heading) != heading:
        message = f"the sheet Names calls it {book.translated(heading)}, which is no column or machine here"
        table.warn(table.header, column, f"{heading} is not used: {message}")
    elif near:
        table.warn(
            table.header, column, f"{heading} is not used; did you mean {near[0]}? Then {names_row(heading, near[0])}"
        )
    elif cells and (doubt := _doubt_on_names(table, column, cells, names) or _doubt(table, column, cells)):
        why, means = doubt
        remedy = (
            f'if so, {names_row(heading, means)}; if not, "{heading} | note"'
            if means
            else (f"to say that it does not matter, {names_row(heading, 'note')}")
        )
        table.warn(table.header, column, f"{heading} is not used, but {why}; {remedy}")


def _doubt_on_names(table: Table, column: int, cells: Sequence[Any], names: _Names) -> tuple[str, str] | None:
    """A column of machines, setters or shifts seems to say that its row holds only for them."""
    role, heading = table.book.used.get(table.sheet.name), meaning("headings", table.heading(column))
    lists = [{name_key(part) for part in re.split("[,;/]", text_of(cell))} for cell in cells[:_CELLS_LOOKED_AT]]
    for kind, noun in _NOUNS.items():
        advice = _RIGHT_PLACE.get((role or "", kind))
        if advice and kind not in table.columns and (heading == kind or is_mostly(lists, set(names[kind]).issuperset)):
            return f"it names {noun}: {advice}", ""
    return None


def _doubt(table: Table, column: int, cells: Sequence[Any]) -> tuple[str, str] | None:
    """Return why a column may matter, and what it may mean if it is one that we could read."""
    heading = table.heading(column)
    for name in ("Quantity", "Due", "Status", "Earliest start", "Priority"):
        if name in table.columns and column in table.unused(name):
            return f"may be meant as the {name}, which is read from {table.heading(table.columns[name])}", name
    words = re.findall(r"[^\W_]+", split_heading(heading)[0])
    if "Order" in table.columns:
        return _doubt_on_orders(table, column, cells, words)
    if says(heading, "detail") or any(says(word, "measure") and not says(word, "deadline") for word in words):
        return None
    if is_mostly(cells, is_date_like) or is_mostly(cells, is_number_like):
        return f"holds {'dates' if is_mostly(cells, is_date_like) else 'numbers or times'}", ""
    if any(says(text_of(cell), word) for cell in cells[:_CELLS_LOOKED_AT] for word in ("yes", "no", "break", "closed")):
        return "its marks may say who or what counts", ""
    texts = set(map(text_of, cells[:_CELLS_LOOKED_AT]))
    if any(meaning("statuses", text) in ("cancelled", "on hold") or says(text, "down") for text in texts):
        return "its words may say that a row does not count, and all rows do", ""
    if "From" in table.columns and any(says(text, "recurring") or says(text, "Mon-Sun") for text in texts):
        return "its words may say that a row repeats, and a date counts only once", ""
    return None


def _doubt_on_orders(table: Table, column: int, cells: Sequence[Any], words: Sequence[str]) -> tuple[str, str] | None:
    def has_word(kind: str) -> bool:
        return any(says(word, kind) for word in words)

    def holds(kind: str) -> bool:
        return is_mostly(cells, lambda cell: meaning(kind, text_of(cell)))

    if is_mostly(cells, is_date_like):
        if has_word("readiness") and "Earliest start" not in table.columns:
            return "its dates may be the earliest starts, which a Goal keeps", "Earliest start"
        return None if "Due" in table.columns else ("its dates may be the due dates, and there are none", "Due")
    if is_mostly(cells, is_number_like):
        return _doubt_on_numbers(table, column, cells, words)
    statuses = {meaning("statuses", text) for text in set(map(text_of, cells[:_CELLS_LOOKED_AT]))} - {None}
    if holds("statuses") and ("Status" not in table.columns or statuses != {"open"}):
        return "its words may be the orders' status", "Status"
    if meaning("statuses", table.heading(column)) not in (None, "open"):
        return "it may mark orders that are not to be planned, which only a column Status does", ""
    if is_mostly(cells, lambda cell: len(text_of(cell)) > 1 and unit_of(cell)) or (holds("units") and has_word("time")):
        return "it holds units of time, and all times are read in the unit of their heading or of Settings", ""
    if _names_other_orders(table, column):
        return "it names other orders, and no order is made to wait for another", ""
    if table.book.has_goal and not {"Priority", "Weight"} & table.columns.keys() and holds("priorities"):
        return "its words may be the orders' priority", "Priority"
    return None


def _names_other_orders(table: Table, column: int) -> bool:
    rows = [table.sheet.rows[row] for row in sorted(table.data_rows)[:_CELLS_LOOKED_AT]]
    own = table.columns["Order"]
    orders = {name_key(row[own]) for row in rows}
    pairs = [(name_key(row[column]), name_key(row[own])) for row in rows if not is_blank(row[column])]
    # Orders called A, B and C would match a column of grades.
    return is_mostly(pairs, lambda pair: len(pair[0]) > 1 and pair[0] in orders and pair[0] != pair[1])


def _doubt_on_numbers(table: Table, column: int, cells: Sequence[Any], words: Sequence[str]) -> tuple[str, str] | None:
    heading = table.heading(column)
    numbers = [number_or_zero(cell) for cell in cells[:_CELLS_LOOKED_AT]]
    kinds = {kind for kind in ("count", "measure", "time", "deadline") if any(says(word, kind) for word in words)}
    if not any(numbers):
        return None
    if "deadline" in kinds and "Due" not in table.columns:
        return "its numbers may be the due dates, and there are none", "Due"
    if "count" in kinds:
        if "Quantity" in table.columns:
            return f"it counts pieces, and all of {table.heading(table.columns['Quantity'])} is planned", ""
        return "its numbers may be the quantities, without which every lot is one piece", "Quantity"
    if (
        meaning("headings", heading) in ("Priority", "Weight")
        or says(split_heading(heading)[0], "detail")
        or "measure" in kinds
    ):
        return None
    if any(meaning("sheets", text) in ("Setup", "Changeovers") for text in words):
        return "its numbers may be setup times, which are read only from a sheet Setup or Changeovers", ""
    places = table.named.values()
    is_among_machines = bool(places) and min(places) - 1 <= column <= max(places) + 1
    is_timed = "time" in kinds or unit_from(split_heading(heading)[1]) is not None
    are_counts = all(number.is_integer() and number < _LARGEST_QUANTITY for number in numbers)
    machine = "the times of a machine, which then needs a row on the sheet Machines" if places else "times that count"
    if "Quantity" not in table.columns and are_counts and not is_timed:
        either = f"{machine}, or " * is_among_machines
        return f"its numbers may be {either}the quantities, without which every lot is one piece", "Quantity"
    times = (cell for place in places for cell in table.filled(place)[:200])
    is_as_large_as_times = bool(places) and max(numbers) <= 20 * max(map(number_or_zero, times), default=0)
    if is_timed or is_as_large_as_times or (is_among_machines and max(numbers) < _LARGEST_QUANTITY):
        return f"its numbers may be {machine}", ""
    return None


def _warn_of_sheet(book: Book, name: str, sheet: Sheet | None, instance: Instance) -> None:
    near = [known for known in terms("sheets") if is_near(name, known) and known not in book.used.values()]
    if book.translated(name) != name:
        book.warn(f"sheet {name} is not used: the sheet Names calls it {book.translated(name)}, which is not read here")
    elif near:
        book.warn(f"sheet {name} is ignored; did you mean {near[0]}? Then {names_row(name, near[0])}")
    elif found := ("much", None) if sheet is None else _content_of(sheet, instance):
        content, means = found
        means = meaning("sheets", name) or means
        remedy = names_row(name, means or "note")
        remedy = (
            f'if it is the sheet {means}, {remedy}; if not, "{name} | note"' if means else f"if that is right, {remedy}"
        )
        book.warn(f"sheet {name} is not used, but holds {content}; {remedy}")


def _content_of(sheet: Sheet, instance: Instance) -> tuple[str, str | None] | None:
    """Return what a sheet holds, and which of ours it may be; or None for mere text."""
    cells = [cell for row in sheet.rows[:200] for cell in row[:30] if not is_blank(cell)][:_CELLS_LOOKED_AT]
    keys = set(map(name_key, cells))
    has_dates, n_numbers = any(map(is_date_like, cells)), sum(map(is_number_like, cells))
    has_machines = any(name_key(machine) in keys for machine in instance.machines)
    has_orders = any(name_key(job.name) in keys for job in instance.jobs if not job.name.isdigit())
    if has_orders or (has_machines and keys & {"order", "job"}):
        return "orders", None
    if n_numbers and any(name_key(group.name) in keys for group in instance.groups):
        return "families and numbers", "Setup"
    if has_dates and any(name_key(worker.name) in keys for worker in instance.workers):
        return f"setters and dates: {_ABSENCES}", None
    if has_dates:
        return ("machines and dates", "Downtime") if has_machines else ("dates", None if n_numbers else "Holidays")
    if n_numbers > 1 and any(re.fullmatch(r"\d\d?:\d\d(:00)?", text_of(cell)) for cell in cells):
        return "times of day", "Shifts"
    if has_machines and len(cells) > len(instance.machines):
        return "the names of machines", None
    return ("numbers", None) if n_numbers > 1 or (n_numbers and len(cells) < 5) else None
