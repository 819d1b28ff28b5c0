"""Asks about what was not read although it looks as if it can change the plan, judged by its content."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

from cellsched.formats.workbook.book import Book, Tab
from cellsched.formats.workbook.cells import Sheet, column_letters, is_near
from cellsched.formats.workbook.content import (
    TIME_OF_DAY,
    is_date_like,
    is_free_text,
    is_history,
    is_mostly,
    is_number_like,
    is_short,
    number_or_zero,
)
from cellsched.formats.workbook.layout import step_number
from cellsched.formats.workbook.table import Table, is_total
from cellsched.formats.workbook.units import is_timed, looks_like_unit, split_heading, unit_among
from cellsched.formats.workbook.values import is_blank, is_dash, is_error, name_key, text_of, unit_of
from cellsched.formats.workbook.vocabulary import meaning, mentions, says, speaks_of, terms, words_in
from cellsched.model.errors import InputError, Question, Reading, shown

Known = Mapping[str, Collection[str]]  # the keys of the cell's names, by the heading that they stand under
_Doubt = tuple[str, str]  # why something may matter, and what it may mean, with | between several
_LARGEST_QUANTITY = 100_000  # above it, whole numbers are taken for codes
_CELLS_LOOKED_AT = 2_000
_MOST_SHEETS = 100
_FIRST_STEPS = (1, 5, 10, 20, 100)
_ABSENCES = "a setter's absence goes under Away from and Away to on the sheet Workers"
_OWN_HOURS = "a machine's own hours go on the sheet Shifts, with its name under Machine"
_OWN_SHIFTS = "a setter's shifts go under Shift on the sheet Workers"
# Where to say what a sheet's column of such names seems to say.
_RIGHT_PLACE = {
    ("Holidays", "Machine"): "each row closes the whole cell; one machine is stopped on the sheet Downtime",
    ("Holidays", "Worker"): f"each row closes the whole cell; {_ABSENCES}",
    ("Holidays", "Shift"): "each row closes the whole day; part of a day is a dated row on the sheet Shifts",
    ("Workers", "Machine"): "the machines that somebody may set up stand under Work centres",
    ("Workers", "Shift"): _OWN_SHIFTS,
    ("Shifts", "Worker"): _OWN_SHIFTS,
    ("Shifts", "Machine"): _OWN_HOURS,
    ("Machines", "Shift"): _OWN_HOURS,
    ("Machines", "Worker"): "a setter is tied to a machine on the sheet Workers, or with --assign",
    ("Downtime", "Shift"): "each row stops its machine for all the time between From and To",
}


def ask_about_unused(book: Book, known: Known) -> None:
    """Look at each column and sheet that was not read, and at the hidden rows that were."""
    for table in book.tables:
        if hidden := table.sheet.hidden_rows & table.data_rows - table.idle_rows:
            readings = {"counted": "hidden rows count like the others", "left out": "they are to be left out"}
            table.ask(min(hidden), 0, "this row is hidden or filtered out", table.topic("hidden rows"), readings)
        read = {*table.columns.values(), *table.named.values(), *table.further}
        for column in range(len(table.sheet.rows[table.header])):
            if column not in read and not says(table.meant(column), "note"):
                _ask_about_column(table, column, known)
        if table.is_orders:
            _ask_about_remarks(table)
    for number, tab in enumerate(book.tabs):
        if not (tab.name in book.used or tab.name in book.explained or says(book.translated(tab.name), "note")):
            _ask_about_sheet(book, tab, known, may_open=not tab.is_large and number < _MOST_SHEETS)


def _ask_about_remarks(table: Table) -> None:
    """A remark may call off an order whose status is still open."""
    for column in table.others:
        if meaning("headings", table.heading(column)) != "Reason" or table.meant(column) != table.heading(column):
            continue
        for row in sorted(table.data_rows - table.idle_rows):
            text = text_of(table.sheet.rows[row][column])
            if any(meaning("statuses", word) == "cancelled" for word in words_in(text)) or "on hold" in text.lower():
                readings = {"note": "all such orders are planned (or else set their Status)"}
                table.ask(row, column, f"an open order is marked {shown(text)}", table.topic("remarks"), readings)


def _ask_about_column(table: Table, column: int, known: Known) -> None:
    heading = table.heading(column)
    cells = [cell for cell in table.filled(column)[:_CELLS_LOOKED_AT] if not is_dash(cell)]
    if not cells:
        return
    if heading:
        doubt = (
            _doubt_on_names(table, column, cells, known)
            or _doubt_on_routes(table, column, cells, known)
            or _doubt(table, column, cells, known)
        )
    else:
        heading = f"column {column_letters(column)}"
        has_figures = is_mostly(cells, lambda cell: is_number_like(cell) or is_date_like(cell))
        is_inside = column > min(table.columns.values())
        doubt = ("it has values, and no heading", "") if has_figures and is_inside else None
    if doubt:
        why, means = doubt
        readings = {"note": "it does not matter"} | {name: f"it is the {name}" for name in means.split("|") if name}
        # A word of ours may stand on another sheet too, for which the answer must not hold.
        is_shared = meaning("headings", heading) or meaning("sheets", heading) or meaning("statuses", heading)
        is_plain = table.is_orders and table.meant(column) == heading and not is_shared
        topic = heading if is_plain else table.topic(heading)
        table.ask(table.header, column, f"{heading} is not used, but {why}", topic, readings)


def _doubt_on_names(table: Table, column: int, cells: Sequence[Any], known: Known) -> _Doubt | None:
    """A column of machines, setters or shifts seems to say that its row holds only for them."""
    role = table.context.used.get(table.sheet.name, "")
    heading = meaning("headings", table.heading(column))
    lists = [{name_key(part) for part in re.split("[,;/]", text_of(cell))} for cell in cells]
    for kind in ("Machine", "Worker", "Shift"):
        advice = _RIGHT_PLACE.get((role, kind))
        if advice and kind not in table.columns and (heading == kind or is_mostly(lists, set(known[kind]).issuperset)):
            return f"it names {kind.lower()}s: {advice}", kind if kind in table.wanted else ""
    return None


def _doubt_on_routes(table: Table, column: int, cells: Sequence[Any], known: Known) -> _Doubt | None:
    """A column may say where, how, or from which step on the work is done."""
    heading = split_heading(table.heading(column))[0]
    has_operations = "Run time" in table.columns
    keys = set(map(name_key, cells))
    names_machines = is_mostly(cells, lambda cell: name_key(cell) in known["Machine"] and not is_number_like(cell))
    if table.is_orders and says(heading, "place on route") and "Done through" not in table.columns:
        return "it may say how far an order has got; the last step that is done goes under Done through", ""
    if table.is_orders and names_machines and not has_operations:
        meanings = ("Machine", "Done through") if "Part" in table.columns else ("Done through",)
        return "it names machines", "|".join(name for name in meanings if name not in table.columns)
    if not has_operations:
        return None
    if _may_number_steps(table, column):
        return "it may number the steps, which are otherwise done in the order of their rows", "Step"
    if names_machines and _differs(table, column, "Machine") and _differs(table, column, "Work centre"):
        return f"it names other machines than {table.heading(table.columns['Machine'])}", "Machine|Alternative"
    if "Labour" not in table.columns and table.is_headed(column, "Worker") and not keys.isdisjoint(known["Worker"]):
        return "it names people, whom a step may need", "Labour"
    is_neutral = all(key in ("0", "1", "100", "0%", "100%") or says(key, "no") for key in keys)
    has_figures = is_mostly(cells, lambda cell: is_number_like(text_of(cell).rstrip("%")) or says(text_of(cell), "yes"))
    if speaks_of(table.heading(column), "bears on work") and has_figures and not is_neutral:
        return "it may change how long an operation takes, or what it needs", ""
    return None


def _differs(table: Table, column: int, name: str) -> bool:
    """Tell whether a column says anything else than the one that is read under this name."""
    rows = (row for row in table.data_rows if not is_blank(table.sheet.rows[row][column]))
    return any(name_key(table.sheet.rows[row][column]) != name_key(table.cell(row, name)) for row in rows)


def _doubt(table: Table, column: int, cells: Sequence[Any], known: Known) -> _Doubt | None:
    heading = table.heading(column)
    bare, unit = split_heading(heading)
    is_short_time = len(unit) > 1 and looks_like_unit(unit) and unit_of(unit) != "days"  # as in "Line (min)"
    is_capacity = says(bare, "capacity") and table.context.used[table.sheet.name] == "Machines"
    if (says(bare, "not planned") or is_capacity) and set(map(text_of, cells)) - {"0", "1", "no"}:
        return "several lots in one machine, and one lot on several machines, are not planned", ""
    if (says(bare, "detail") and not is_short_time) or is_history(bare, cells) or says(unit, "measure"):
        return None
    if table.meant(column) != heading and table.is_orders and column not in table.unused("Order"):
        return f"Names calls it {table.meant(column)}, which is no further column or machine here", ""
    if near := [name for name in table.wanted if name not in table.columns and is_near(heading, name)]:
        return f"it is much like {near[0]}", near[0]
    for name in ("Quantity", "Due", "Earliest start", "Priority"):
        if name in table.columns and column in table.unused(name):
            if table.filled(column) == table.filled(table.columns[name]) or table.meant(table.columns[name]) == name:
                return None
            return f"it may be meant as the {name}, which is read from {table.heading(table.columns[name])}", name
    texts = set(map(text_of, cells))
    if (says(bare, "readiness") or meaning("statuses", bare) == "open") and any(says(text, "no") for text in texts):
        return "its marks may say which rows count", "Active"
    if table.is_orders:
        return _doubt_on_orders(table, column, cells, known)
    if table.context.used[table.sheet.name] in ("Routings", "Parts", "Progress", "Tools") and _only_describes(
        table, column, cells
    ):
        return None
    if "Run time" in table.columns and unit_among(heading) and is_mostly(cells, is_number_like):
        return "it holds times", _missing_times(table)
    if mentions(bare, "measure") and not mentions(bare, "deadline"):
        return None
    if "To" in table.columns and "Time" not in table.columns and mentions(bare, "time"):
        return None  # it only says how long it is from From to To
    if is_mostly(cells, is_date_like) or (is_mostly(cells, is_number_like) and texts != {"1"}):
        return f"it holds {'dates' if is_mostly(cells, is_date_like) else 'numbers or times'}", ""
    if any(says(text, word) for text in texts - {"1"} for word in ("yes", "no", "break", "closed")):
        return "its marks may say who or what counts", "Present" if "Present" in table.wanted else ""
    if any(meaning("statuses", text) in ("cancelled", "on hold") or says(text, "down") for text in texts):
        return "its words may say that a row does not count, and all rows do", ""
    if "From" in table.columns and any(meaning("repeats", text) not in (None, "once") for text in texts):
        return "its words may say that a row repeats", "Repeat" if "Repeat" in table.wanted else ""
    return None


def _may_number_steps(table: Table, column: int) -> bool:
    """Tell numbers that begin anew with each order or part, and that the rows do not follow."""
    key = "Order" if "Order" in table.columns else "Part"
    if "Step" in table.columns or key not in table.columns:
        return False
    by_owner: dict[str, list[float]] = {}
    owner = ""
    for row in sorted(table.data_rows)[:_CELLS_LOOKED_AT]:
        owner = name_key(table.cell(row, key)) or owner
        if number := step_number(text_of(table.sheet.rows[row][column])):
            by_owner.setdefault(owner, []).append(number)
    routes = [own for own in by_owner.values() if len(set(own)) > 1]
    are_whole = all(number.is_integer() for own in routes for number in own)
    if not are_whole or all(own == sorted(own) for own in routes):
        return False
    return is_mostly(routes, lambda own: min(own) in _FIRST_STEPS and len(set(own)) == len(own))


def _only_describes(table: Table, column: int, cells: Sequence[Any]) -> bool:
    """Tell an attribute of a part, a date that an ERP has worked out, or what the sheet Orders says too."""
    heading = split_heading(table.heading(column))[0]
    if "Order" in table.columns and any(table.is_headed(column, name) for name in ("Part", "Quantity", "Due")):
        return True
    is_marked = all(says(text_of(cell), "yes") or says(text_of(cell), "no") for cell in cells)
    is_attribute = is_marked and "Run time" not in table.columns and not says(heading, "active")
    return is_attribute or mentions(heading, "forecast") or mentions(heading, "property")


def _doubt_on_orders(table: Table, column: int, cells: Sequence[Any], known: Known) -> _Doubt | None:
    heading = table.heading(column)

    def holds(kind: str) -> bool:
        return is_mostly(cells, lambda cell: meaning(kind, text_of(cell)))

    if is_mostly(cells, is_date_like):
        is_release = mentions(heading, "readiness") and not mentions(heading, "forecast")
        if is_release and "Earliest start" not in table.columns:
            return "its dates may be the earliest starts", "Earliest start"
        if "Due" in table.columns or mentions(heading, "readiness"):
            return None
        return "its dates may be the due dates, and there are none", "Due"
    if is_mostly(cells, lambda cell: is_number_like(cell) or is_error(cell)):
        return _doubt_on_numbers(table, column, cells)
    if holds("statuses") and {meaning("statuses", text_of(cell)) for cell in cells} - {None, "open"}:
        return "its words may be the orders' status", "Status"
    if meaning("statuses", heading) not in (None, "open") and not mentions(heading, "other matter"):
        return "it may mark orders that are not to be planned, which yes and no would", ""
    if is_mostly(cells, lambda cell: len(text_of(cell)) > 1 and unit_of(cell)):
        return "it holds units of time, and all times are read in the unit of their heading or of Settings", "Time unit"
    rows = (row for row in sorted(table.data_rows) if not is_blank(table.sheet.rows[row][column]))
    own = (name_key(table.cell(row, "Order")) for row in rows)
    # Orders called A, B and C would match a column of grades.
    pairs = list(zip(map(name_key, cells), own, strict=False))
    if is_mostly(pairs, lambda pair: len(pair[0]) > 1 and pair[0] in known["Order"] and pair[0] != pair[1]):
        return "it names other orders, and no order is made to wait for another", "After|Parent order"
    if not {"Priority", "Weight"} & table.columns.keys() and holds("priorities") and max(map(len, map(str, cells))) > 1:
        return "its words may be the orders' priority", "Priority"
    return None


def _doubt_on_numbers(table: Table, column: int, cells: Sequence[Any]) -> _Doubt | None:
    heading = split_heading(table.heading(column))[0]
    numbers = [number_or_zero(cell) for cell in cells]
    if not (any(numbers) or any(map(is_error, cells))):
        return None
    if mentions(heading, "deadline") and "Due" not in table.columns:
        return "its numbers may be the due dates, and there are none", "Due"
    is_tally = mentions(heading, "pieces so far") and not is_timed(table.heading(column))
    if mentions(heading, "count") or (is_tally and _differs(table, column, "Quantity")):
        means = "Quantity|Pieces done" if is_tally else "Quantity"
        if "Quantity" in table.columns:
            return f"it counts pieces, and all of {table.heading(table.columns['Quantity'])} is planned", means
        return "its numbers may be the quantities, without which every lot is one piece", "Quantity"
    if meaning("headings", heading) in ("Priority", "Weight", "Order") or mentions(heading, "measure"):
        return None
    if any(meaning("sheets", word) in ("Setup", "Changeovers") for word in words_in(heading)):
        return "its numbers may be setup times, which stand on a sheet Setup or under a heading like Saw setup", ""
    places = table.named.values()
    is_among_machines = bool(places) and min(places) - 1 <= column <= max(places) + 1
    if places and is_total(heading):
        return None
    has_times = is_timed(table.heading(column))
    are_counts = all(number.is_integer() and number < _LARGEST_QUANTITY for number in numbers)
    machine = "the times of a machine, which then needs a row on the sheet Machines" if places else "times that count"
    if "Quantity" not in table.columns and are_counts and not has_times:
        either = f"{machine}, or " if is_among_machines else ""
        return f"its numbers may be {either}the quantities, without which every lot is one piece", "Quantity"
    times = (cell for place in places for cell in table.filled(place)[:200])
    is_as_large_as_times = bool(places) and max(numbers) <= 20 * max(map(number_or_zero, times), default=0)
    if has_times or is_as_large_as_times or (is_among_machines and max(numbers) < _LARGEST_QUANTITY):
        return f"its numbers may be {machine}", "" if places else _missing_times(table)
    return None


def _missing_times(table: Table) -> str:
    """Return what a further time of an operation could be."""
    kinds = ("Wait", "Setup time") if "Run time" in table.columns else ()
    return "|".join(name for name in kinds if name not in table.columns)


def _ask_about_sheet(book: Book, tab: Tab, known: Known, may_open: bool) -> None:
    doubt: _Doubt | None = ("is too large or damaged to look into", "")
    with suppress(InputError):
        doubt = _doubt_on_sheet(book, tab.load(), known) if may_open else doubt
    if doubt:
        readings = [Reading("it does not matter", (tab.name, "note"))]
        if doubt[1] and doubt[1] not in book.used.values():
            readings.append(Reading(f"it is the sheet {doubt[1]}", (tab.name, doubt[1])))
        book.faults.ask(Question(f"this sheet is not used, but {doubt[0]}", tuple(readings), tab.name))


def _doubt_on_sheet(book: Book, sheet: Sheet, known: Known) -> _Doubt | None:
    cells = [cell for row in sheet.rows[:200] for cell in row[:30] if not is_blank(cell)][:_CELLS_LOOKED_AT]
    keys = set(map(name_key, cells))
    named = {kind for kind, names in known.items() if any(key in names and not key.isdigit() for key in keys)}
    if "Order" in named and any(meaning("statuses", text_of(cell)) not in (None, "open") for cell in cells):
        if any(meaning("headings", text_of(cell)) in ("Step", "Machine") for cell in cells[:100]):
            return "holds the statuses of operations", "Progress"
        return "holds orders and statuses, which belong on the sheet Orders", ""
    near = [name for name in terms("sheets") if is_near(sheet.name, name) and name not in book.used.values()]
    if near and cells and (near[0] in ("Machines", "Workers", "Settings") or not is_free_text(sheet)):
        return f"its name is much like {near[0]}", near[0]
    if is_free_text(sheet):
        return None
    has_start = len(cells) < 50 and any(meaning("settings", text_of(cell)) == "Start" for cell in cells)
    if has_start and "Settings" not in book.used.values():
        return "holds a Start", "Settings"
    n_dates = sum(map(is_date_like, cells))
    if "Order" in named or ("Machine" in named and keys & {"order", "job"}):
        return "holds orders, which belong on the sheet Orders", ""
    if "Family" in named and any(map(is_number_like, cells)):
        return "holds families and numbers", "Setup"
    if _has_changeovers(book, sheet):
        return "holds numbers between values of a column on Orders, as setups do", "Setup"
    if "Worker" in named and n_dates:
        return f"holds setters and dates: {_ABSENCES}", ""
    if "Machine" in named:
        return ("holds machines and dates", "Downtime") if n_dates else ("holds machines and numbers", "Machines")
    is_stamped = any(mentions(cell, "history") for cell in cells if isinstance(cell, str))
    if n_dates and not is_stamped and 2 * n_dates >= sum(not all(map(is_blank, row)) for row in sheet.rows[:200]):
        return "holds dates", "Holidays"
    if sum(len(TIME_OF_DAY.findall(text_of(cell))) for cell in cells if is_short(cell) and not is_date_like(cell)) > 1:
        return "holds times of day", "Shifts"
    if {"Quantity", "Run time"} & {meaning("headings", split_heading(text_of(cell))[0]) for cell in cells[:100]}:
        return "holds quantities or times", ""
    return None


def _has_changeovers(book: Book, sheet: Sheet) -> bool:
    """A grid's top row, and each row of a list, names two families."""
    orders = next(table for table in book.tables if table.is_orders)
    rows = [set(map(name_key, row)) for row in sheet.rows[:20]]
    columns = (orders.filled(column)[:_CELLS_LOOKED_AT] for column in orders.others)
    families = ({name_key(cell) for cell in cells if not is_number_like(cell)} for cells in columns)
    return any(len(row & names) > 1 for names in families for row in rows)
