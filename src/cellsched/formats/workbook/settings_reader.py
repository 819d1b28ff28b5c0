"""The sheet Settings."""

from dataclasses import dataclass, field, replace
from datetime import datetime, time
from typing import Any

from cellsched.formats.workbook.book import Book, needs_goal
from cellsched.formats.workbook.cells import UNSAVED, Sheet, is_near, name_of
from cellsched.formats.workbook.values import (
    Habits,
    date_of,
    duration_of,
    is_blank,
    number_of,
    share_of,
    text_of,
    unit_of,
    word_key,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import meaning, says, spellings, term_key
from cellsched.model import checks
from cellsched.model.calendar import zone_named
from cellsched.model.errors import InputError, shown, suggestion
from cellsched.model.limits import MAX_WORKERS
from cellsched.model.objective import OBJECTIVES

GOALS = {
    "tardiness": "on time",
    "late-jobs": "fewest late",
    "max-tardiness": "least delay",
    "flow-time": "short lead time",
    "makespan": "earliest end",
}
_NEED_A_GOAL = ("Split families", "Setters", "Frozen for")
_HEADINGS = ("value", "values", "wert", "valor")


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
    frozen_for: float = 0.0
    places: dict[str, str] = field(default_factory=dict)  # of the settings that are made


def rate_of(cell: Any, habits: Habits) -> float:
    return 1.0 if word_key(cell) in ("off", "none", "no", "aus", "nein") else share_of(cell, habits)


def _unit(cell: Any, _: Habits) -> str:
    if (unit := unit_of(cell)) is None:
        raise InputError("expected seconds, minutes, hours or days")
    return unit


def _start(cell: Any, habits: Habits) -> datetime:
    if (moment := date_of(cell, habits)) is None:
        raise InputError("expected a date and time like 2027-01-11 06:00")
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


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


_SETTINGS: dict[str, tuple[Any, checks.Range | None]] = {
    "Name": (name_of, None),
    "Goal": (_goal, None),
    "Time unit": (_unit, None),
    "Setup time unit": (_unit, None),
    "Start": (_start, None),
    "Time zone": (lambda cell, _: zone_named(text_of(cell)).key, None),
    "Split families": (yes_or_no, None),
    "Setters": (_setters, None),
    "Frozen for": (None, checks.TIME),  # read last, in the time unit
    "Learning rate": (rate_of, checks.LEARNING_RATE),
    "Learning floor": (share_of, checks.SHARE),
    "Setups done": (number_of, checks.SETUPS_DONE),
}


def read_settings(book: Book, objective: str | None = None) -> Settings:
    """An `objective` acts as a Goal, and wins over the sheet's."""
    if objective is not None:
        if (known := meaning("goals", str(objective))) is None:
            hint = suggestion(objective, OBJECTIVES)
            raise InputError(f"objective is {shown(objective)}; expected {', '.join(OBJECTIVES)}{hint}")
        objective = known
    book.has_goal = bool(objective)
    if (sheet := book.sheet("Settings")) is None:
        return Settings(goal=objective)
    cells = _value_cells(book, sheet)
    book.has_goal |= "Goal" in cells
    for name in _NEED_A_GOAL if not book.has_goal else ():
        if name in cells:
            book.warn(f"{sheet.place(*cells.pop(name))}: {needs_goal(name)}")
    book.contents[sheet.name] = ", ".join(f"{name} {text_of(sheet.rows[r][c])}" for name, (r, c) in cells.items())
    values: dict[str, Any] = {"places": {name: sheet.place(*cell) for name, cell in cells.items()}}

    def duration(cell: Any, habits: Habits) -> float:
        unit = values.get("time_unit") or "minutes"
        return duration_of(cell, habits, unit, unit)

    for name, (parse, allowed) in _SETTINGS.items():
        if name in cells:
            values[name.lower().replace(" ", "_")] = sheet.read(
                *cells[name], name, book.faults, parse or duration, allowed
            )
    settings = Settings(**{key: value for key, value in values.items() if value is not None})
    if settings.time_zone and "Start" not in cells:
        book.warn(f"{settings.places['Time zone']}: Time zone is not used, as there is no Start")
        settings = replace(settings, time_zone=None)
    # A faulty Goal is still a Goal, so that the other sheets draw no errors for the lack of one.
    return replace(settings, goal=objective or settings.goal or ("makespan" if book.has_goal else None))


def _value_cells(book: Book, sheet: Sheet) -> dict[str, tuple[int, int]]:
    """Return the row and column of each setting's value."""
    used = [index for index, cells in enumerate(zip(*sheet.rows, strict=True)) if not all(map(is_blank, cells))]
    found: dict[str, tuple[int, int]] = {}
    for row, cells in enumerate(sheet.rows):
        first = next((index for index, column in enumerate(used) if not is_blank(cells[column])), len(used))
        label, *rest = used[first:] or [0]
        if (row, label + 1) in sheet.unsaved:
            book.warn(f"{sheet.place(row, label + 1)}: {text_of(cells[label])} is {UNSAVED}")
        if not rest or is_blank(cells[rest[0]]) or word_key(cells[rest[0]]) in _HEADINGS:
            continue
        text, place = book.translated(cells[label]), sheet.place(row, label)
        name = meaning("settings", text) or meaning("settings", text_of(cells[label]))
        if book.only_basic and name and term_key(text) not in spellings("settings", name, only_basic=True):
            book.warn(f"{place}: {text} is not used")
        elif name is None:
            if not says(text, "note"):
                _report_unknown(book, place, text)
        elif name in found:
            book.faults.add(f"{place}: {name} is set twice; keep one")
        elif sheet.separator and len(rest) > 1 and text_of(cells[rest[1]]).rstrip("% ").isdigit():
            book.faults.add(f"{sheet.place(row, rest[0])}: {name} is split at a comma; put it in quotation marks")
        else:
            found[name] = row, rest[0]
    return found


def _report_unknown(book: Book, place: str, text: str) -> None:
    message = f"{place}: there is no setting {text}"
    near = next((known for known in _SETTINGS if is_near(text, known)), None)
    if near and spellings("settings", near, only_basic=True):
        book.faults.add(f"{message}; did you mean {near}?")
    else:
        hint = f"did you mean {near}?" if near else f"the settings are {', '.join(_SETTINGS)}"
        book.warn(f"{message}, so it is ignored; {hint}")
