"""The sheet Settings."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import Sheet, is_near, name_of
from cellsched.formats.workbook.content import is_date_like, is_number_like
from cellsched.formats.workbook.context import Place
from cellsched.formats.workbook.dates import as_datetime, moment_of, stated_date
from cellsched.formats.workbook.setup_sheets import grid_owner
from cellsched.formats.workbook.values import (
    Habits,
    duration_of,
    is_blank,
    number_of,
    ratio_of,
    seconds_of,
    text_of,
    unit_of,
    word_key,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import meaning, mentions, own_key, says
from cellsched.model import checks
from cellsched.model.calendar import zone_named
from cellsched.model.errors import InputError, located, shown, suggestion
from cellsched.model.limits import MAX_WORKERS
from cellsched.model.objective import OBJECTIVES
from cellsched.model.parts import Moment
from cellsched.model.progress import NO_REPORT, Unreported

GOALS = {
    "tardiness": "on time",
    "late-jobs": "fewest late",
    "max-tardiness": "least delay",
    "flow-time": "short lead time",
    "makespan": "earliest end",
}
EFFICIENCY = checks.Range(0.01, 10)
MOST_URGENT = "Most urgent priority"
_START_TOPIC = "Plan start"


@dataclass(frozen=True)
class Settings:
    name: str | None = None
    time_unit: str = "minutes"
    setup_time_unit: str | None = None
    start: datetime | None = None
    time_zone: str | None = None
    learning_rate: float = 1.0
    learning_floor: float = 0.0
    setups_done: float = 0.0
    goal: str | None = None  # an objective
    split_families: bool | None = None
    setters: str | int | None = None
    efficiency: float = 1.0
    skip_machines: bool = True
    overtaking: bool = False
    setup_for_every_lot: bool = False
    most_urgent_priority: float | str | None = None  # a number, "lowest" or "highest"
    places: dict[str, Place] = field(default_factory=dict)  # of the settings that are made

    def lead(self, name: str) -> str:
        """Return the opening of a message about a setting: its cell, if it is made."""
        place = self.places.get(name)
        return f"{place[0].place(*place[1:])}: " if place else ""


def rate_of(cell: Any, habits: Habits) -> float:
    return 1.0 if word_key(cell) in ("off", "none", "no", "aus", "nein") else ratio_of(cell, habits)


def _unit(cell: Any, _: Habits) -> str:
    if (unit := unit_of(cell)) is None:
        raise InputError("expected seconds, minutes, hours or days")
    return unit


def _start(cell: Any, habits: Habits) -> datetime:
    if isinstance(cell, str):
        cell = cell.lower().replace("today", str(date.today()))
    start = as_datetime(stated_date(cell, habits))
    if not 1905 <= start.year <= 9000:
        raise InputError("expected the date and time at which the plan begins")
    return start


def _zone(cell: Any, _: Habits) -> str | None:
    return None if word_key(cell) == "none" else zone_named(text_of(cell)).key


def _goal(cell: Any, _: Habits) -> str:
    if (objective := meaning("goals", text_of(cell))) is None:
        known = [*GOALS.values(), *GOALS]
        raise InputError(f"expected one of {', '.join(GOALS.values())}{suggestion(text_of(cell), known)}")
    return objective


def _setters(cell: Any, habits: Habits) -> str | int:
    if word_key(cell) in ("fixed", "shared"):
        return word_key(cell)
    try:
        count = number_of(cell, habits)
    except InputError:
        count = 0.0
    if not (count.is_integer() and 1 <= count <= MAX_WORKERS):
        raise InputError(f"expected fixed, shared, or a whole number from 1 to {MAX_WORKERS}")
    return int(count)


def _most_urgent(cell: Any, habits: Habits) -> float | str:
    return word_key(cell) if word_key(cell) in ("lowest", "highest") else number_of(cell, habits)


_SETTINGS: dict[str, tuple[Any, checks.Range | None]] = {
    "Name": (name_of, None),
    "Goal": (_goal, None),
    "Time unit": (_unit, None),
    "Setup time unit": (_unit, None),
    "Start": (_start, None),
    "Time zone": (_zone, None),
    "Split families": (yes_or_no, None),
    "Setters": (_setters, None),
    "Efficiency": (ratio_of, EFFICIENCY),
    "Skip machines": (yes_or_no, None),
    "Overtaking": (yes_or_no, None),
    "Setup for every lot": (yes_or_no, None),
    MOST_URGENT: (_most_urgent, None),
    "Learning rate": (rate_of, checks.LEARNING_RATE),
    "Learning floor": (ratio_of, checks.SHARE),
    "Setups done": (number_of, checks.SETUPS_DONE),
}


def read_settings(book: Book, objective: str | None = None) -> Settings:
    """An `objective` acts as a Goal, and wins over the sheet's."""
    if objective is not None and not meaning("goals", str(objective)):
        hint = suggestion(objective, OBJECTIVES)
        raise InputError(f"objective is {shown(objective)}; expected {', '.join(OBJECTIVES)}{hint}")
    sheet = book.sheet("Settings") if book.find("Settings") else _sheet_with_a_start(book)
    places = _value_cells(book, sheet) if sheet else {}
    values: dict[str, Any] = {}
    for name, (parse, allowed) in _SETTINGS.items():
        if name in places and (value := book.read(places[name], name, parse, allowed)) is not None:
            values[name.lower().replace(" ", "_")] = value
    if "Start" in places:
        values.setdefault("start", as_datetime(date.today()))  # so that a faulty one draws no further faults
    elif (answer := book.answer(_START_TOPIC)) and word_key(answer) != "none":
        with located(f"sheet Names: {_START_TOPIC} is {shown(answer)}"):
            values["start"] = _start(answer, Habits())
    if is_number_like(answer := book.answer(MOST_URGENT) or "") and not is_blank(answer):
        values.setdefault("most_urgent_priority", number_of(answer, Habits()))
    if objective:
        values["goal"] = meaning("goals", objective)
    return Settings(**values, places=places)


def _sheet_with_a_start(book: Book) -> Sheet | None:
    """A sheet of names and values, whatever it is called, serves if it has the Start, with a date beside it."""
    tabs = (tab for tab in book.tabs if book.is_unknown(tab.name) or grid_owner(book, tab.name) == "")
    for tab in (tab for tab in tabs if not tab.is_large):
        with suppress(InputError):
            rows = [[cell for cell in row if not is_blank(cell)] for row in tab.load().rows]
            dated = (book.translated(row[0]) for row in rows if len(row) == 2 and is_date_like(row[1]))
            if any(meaning("settings", label) == "Start" for label in dated) and max(map(len, rows)) == 2:
                book.used[tab.name] = "Settings"
                return tab.load()
    return None


def duration_setting(book: Book, settings: Settings, name: str) -> float:
    """Read such a setting after the shifts, which say how long a day is."""

    def duration(cell: Any, habits: Habits) -> float:
        return duration_of(cell, habits, settings.time_unit, settings.time_unit)

    place = settings.places.get(name)
    return (place and book.read(place, name, duration, checks.TIME)) or 0.0


def reported_at(book: Book, settings: Settings) -> Moment | None:
    """Return when the progress was as the sheet Orders has it."""

    def moment(cell: Any, habits: Habits) -> Moment:
        found = moment_of(cell, habits, settings.start, settings.time_unit, None)
        if isinstance(found, date) and settings.start is None:
            raise InputError("a date needs a Start on the sheet Settings")
        if not isinstance(found, datetime | float) or (settings.start and seconds_of(cell)):
            raise InputError("expected the date and the time of day")
        return found

    place = settings.places.get("Reported at")
    return book.read(place, "Reported at", moment) if place else None


def unreported(book: Book) -> Unreported | None:
    """Return the answer on Names to what holds for an order without a report."""
    if (answer := book.answer(NO_REPORT)) is None:
        return None
    if word_key(answer) == word_key("as planned"):
        return "as planned"
    if meaning("progress", answer) != "not started":
        book.faults.add(f'sheet Names: {NO_REPORT} is {shown(answer)}; expected "as planned" or "not started"')
    return "not started"


def ask_for_start(book: Book, place: Place, what: str) -> None:
    """Ask when the plan begins, as there are dates or shifts that mean nothing without it."""
    readings = {} if what == "shifts" else {"none": f"the {what} are not to count"}
    readings["today 06:00"] = "it begins then, on the day of each run (or give any date and time)"
    book.ask(place, f"the {what} need a Start, and none is given", _START_TOPIC, readings)


def _value_cells(book: Book, sheet: Sheet) -> dict[str, Place]:
    """Return the cell of each setting's value. The settings may go down or across, on either side of their values."""

    def name_in(cell: Any) -> str | None:
        return meaning("settings", book.translated(cell, sheet.name)) or meaning("settings", text_of(cell))

    down = [sum(bool(name_in(cell)) for cell in cells[:200]) for cells in zip(*sheet.rows, strict=True)]
    if not sheet.is_transposed and max(sum(bool(name_in(cell)) for cell in row) for row in sheet.rows) > max(down):
        return _value_cells(book, sheet.transposed())
    header, label, value = _columns(sheet, down)
    found: dict[str, Place] = {}
    for row, cells in enumerate(sheet.rows):
        if row <= header or value is None or is_blank(cells[label]) or is_blank(cells[value]):
            continue
        if (name := name_in(cells[label])) is None:
            if "Start" in _ask_about_unknown(book, (sheet, row, label), cells[value]):
                book.names.setdefault(own_key(_START_TOPIC), "today")  # so that it is not asked for a second time
        elif name in found:
            book.faults.add(f"{sheet.place(row, label)}: {name} is set twice; keep one")
        elif sheet.separator and any(text_of(cell).rstrip("% ").isdigit() for cell in cells[value + 1 : value + 2]):
            book.faults.add(f"{sheet.place(row, value)}: {name} is split at a comma; put it in quotation marks")
        else:
            found[name] = sheet, row, value
    texts = (f"{name} {text_of(sheet.rows[row][column])}" for name, (_, row, column) in found.items())
    book.contents[sheet.name] = ", ".join(texts)
    return found


def _columns(sheet: Sheet, n_names: list[int]) -> tuple[int, int, int | None]:
    """Return the row of headings or -1, the column of the names, and that of the values."""
    filled = [column for column, cells in enumerate(zip(*sheet.rows, strict=True)) if not all(map(is_blank, cells))]
    label = max(filled, key=n_names.__getitem__)
    first = next((row for row, cells in enumerate(sheet.rows) if meaning("settings", text_of(cells[label]))), 1)
    for row in reversed(range(first)):
        if values := [column for column in filled if meaning("headings", text_of(sheet.rows[row][column])) == "Value"]:
            return row, label, values[0]
    rows = [cells for cells in sheet.rows if meaning("settings", text_of(cells[label]))] or sheet.rows
    beside = [column for column in filled if column != label and not all(is_blank(cells[column]) for cells in rows)]
    return -1, label, min(beside, key=lambda column: (column < label, abs(column - label)), default=None)


def _ask_about_unknown(book: Book, place: Place, value: Any) -> list[str]:
    """Return the settings that a row may be. One of text that is like none is a note."""
    sheet, row, column = place
    label = text_of(sheet.rows[row][column])
    text = text_of(value)
    likely = [name for name in (*_SETTINGS, "Frozen for", "Margin", "Reported at") if is_near(label, name)]
    if meaning("goals", text) or unit_of(text):
        likely.append("Time unit" if unit_of(text) else "Goal")
    if is_date_like(value):
        likely.append("Start")
    is_figure = is_number_like(text.rstrip("% ")) or is_date_like(value) or says(text, "yes") or says(text, "no")
    if says(book.translated(label, sheet.name), "note") or mentions(label, "history") or says(label, "detail"):
        return []
    if likely or is_figure:
        readings = {"note": "it does not matter"} | {name: f"it is the {name}" for name in likely}
        book.ask(place, f"there is no setting {label}", book.topic(sheet.name, label), readings)
    else:
        book.warnings.append(f"{sheet.place(row, column)}: there is no setting {label}, so this row is only a note")
    return likely
