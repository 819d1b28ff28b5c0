"""The sheet Workers, and the setting Setters."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of, several_of
from cellsched.formats.workbook.settings_reader import EFFICIENCY, Settings, rate_of
from cellsched.formats.workbook.shifts_reader import days_off, shifts_named
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import (
    LEAST_PERCENTAGE,
    Habits,
    is_blank,
    is_dash,
    name_key,
    number_of,
    ratio_of,
    text_of,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import says
from cellsched.formats.workbook.windows_reader import WindowsReader, no_end
from cellsched.model import checks
from cellsched.model.calendar import Shift
from cellsched.model.errors import InputError, suggestion
from cellsched.model.parts import Window, Worker
from cellsched.model.shop import Shop

_FACTOR = "Setup time factor"
_OPTIONAL = (_FACTOR, "Learning rate", "Learning floor", "Setups done", "Present", "Efficiency", "Shift")
_AWAY = ("Away from", "Away to")
_TICKS = ("x", "\u2713", "\u2714")


@dataclass
class Crew:
    present: list[Worker] = field(default_factory=list)
    absent: list[Worker] = field(default_factory=list)
    shifts: dict[str, tuple[Shift, ...]] = field(default_factory=dict)
    leaving: dict[str, int] = field(default_factory=dict)  # the rows of absences without an end
    staffing: str = "fixed"


def read_crew(book: Book, machines: Sequence[str], shop: Shop, settings: Settings) -> Crew:
    """Return the setters, and how they share the machines."""
    table = book.table(book.sheet("Workers"), ["Worker"], (*_OPTIONAL, *_AWAY, "Repeat", "Repeat until"), machines)
    crew = _listed_crew(table, machines, shop) if table else Crew()
    is_listed = bool(table and table.data_rows)
    setting = f"{settings.lead('Setters')}Setters is"
    if isinstance(settings.setters, int) and not is_listed:
        crew.present = [Worker(f"Setter {number + 1}") for number in range(settings.setters)]
    elif isinstance(settings.setters, int) and settings.setters != len(crew.present):
        book.faults.add(f"{setting} {settings.setters}, but the sheet Workers lists them; enter fixed or shared")
    elif settings.setters == "shared" and not is_listed:
        book.faults.add(f"{setting} shared, but there are none; enter their number, or list them on a sheet Workers")
    are_few = 0 < len(crew.present) < len(machines)
    if isinstance(settings.setters, str):
        crew.staffing = settings.setters
    else:
        crew.staffing = default_staffing(crew.present, machines, crew.shifts)
    if table and (crew.present or crew.absent):
        place = f"sheet {table.sheet.name}"
        if are_few and crew.staffing == "fixed":
            remedy = 'change the row on Settings to "Setters | shared"'
            count = f"there are fewer workers present ({len(crew.present)}) than machines ({len(machines)})"
            book.faults.add(f"{place}: {count}; to let them share the setups, {remedy}")
        for index, machine in enumerate(machines):
            qualified = [worker for worker in crew.present if worker.factor_on(index) is not None]
            leaving = [row for worker in (*qualified, *crew.absent) if (row := crew.leaving.get(worker.name))]
            if all(worker.name in crew.leaving for worker in qualified) and leaving:
                message = (
                    f"this absence has no end, and nobody else may set up {machine}; enter when it is expected to end"
                )
                table.fault(leaving[0], table.columns["Away to"], message)
            elif not qualified:
                book.faults.add(f"{place}: nobody present may set up {machine}")
    return crew


def default_staffing(present: Sequence[Worker], machines: Sequence[str], on_shifts: Container[str]) -> str:
    is_shared = 0 < len(present) < len(machines) or any(worker.name in on_shifts for worker in present)
    return "shared" if is_shared else "fixed"


def _listed_crew(table: Table, machines: Sequence[str], shop: Shop) -> Crew:
    crew = Crew()
    rows, away = _rows_and_absences(table, shop, crew.leaving)
    if not rows or not _has_ratings(table, machines):
        return crew
    cells = [table.sheet.rows[row][column] for row in rows.values() for column in table.named.values()]
    is_ticked = any(text_of(cell).lower() in _TICKS for cell in cells)
    is_matrix = is_ticked and not any(type(cell) is float or text_of(cell)[:1].isdigit() for cell in cells)
    # Where some are ticked, a blank could mean either.
    needs_answer = any(says(text_of(table.cell(row, "Present")), "yes") for row in rows.values())
    names = list({name_key(shift.name): shift.name for shift in shop.shifts if shift.name}.values())
    shifts_of = several_of(
        names, f"a name from the column Shift of the sheet Shifts ({', '.join(names) or 'it has none'})"
    )
    for name, row in rows.items():
        is_present = (table.read if needs_answer else table.optional)(row, "Present", f" of {name}", yes_or_no)
        if not is_dash(table.cell(row, "Shift")) and (own := table.optional(row, "Shift", f" of {name}", shifts_of)):
            crew.shifts[name] = shifts_named(shop, own)
            away[name] += [window for window in days_off(shop, crew.shifts[name]) if window not in away[name]]
        if any(ends == no_end(shop) and shop.working_time(begins) <= 0 for begins, ends in away[name]):
            is_present = False
        worker = replace(_worker(table, row, name, machines, is_matrix), away=tuple(away[name]))
        (crew.absent if is_present is False else crew.present).append(worker)
    return crew


def _rows_and_absences(
    table: Table, shop: Shop, leaving: dict[str, int]
) -> tuple[dict[str, int], dict[str, list[Window]]]:
    """A worker may have further rows, with one more absence each."""
    rows: dict[str, int] = {}
    away: dict[str, list[Window]] = {}
    spelled: dict[str, str] = {}
    traits = [*table.named.values(), *(column for name, column in table.columns.items() if name in _OPTIONAL)]
    windows = WindowsReader(table, shop, _AWAY)
    for row in table.rows("Worker"):
        if (name := table.read(row, "Worker", "", name_of)) is None:
            continue
        name = spelled.setdefault(name_key(name), name)
        first, cells = rows.setdefault(name, row), table.sheet.rows[row]
        is_away = any(table.has(row, heading) for heading in _AWAY)
        adds_nothing = all(is_blank(cells[c]) or cells[c] == table.sheet.rows[first][c] for c in traits)
        if first != row and not (is_away and adds_nothing):
            table.fault(row, table.columns["Worker"], f"{name} is in row {first + 1} too; each needs a name of its own")
        away.setdefault(name, [])
        if is_away and (missing := [heading for heading in _AWAY if heading not in table.columns]):
            table.context.faults.add(
                f"sheet {table.sheet.name}: there is no column {missing[0]}; an absence needs both"
            )
        elif is_away:
            absences = windows.of(row, f" of {name}")
            away[name] += absences
            if any(ends == no_end(shop) for _, ends in absences):
                leaving[name] = row
    return rows, away


def _has_ratings(table: Table, machines: Sequence[str]) -> bool:
    """A bare list of names is a crew of equal setters."""
    unrated = [name for name in machines if name not in table.named and table.named and _FACTOR not in table.columns]
    for machine in unrated:
        hint = suggestion(machine, table.others.values())
        table.context.faults.add(f"sheet {table.sheet.name}: there is no column for machine {machine}{hint}")
    return not unrated


def _worker(table: Table, row: int, name: str, machines: Sequence[str], is_matrix: bool) -> Worker:
    owner = f" of {name}"
    read = table.optional if len(table.named) == len(machines) or _FACTOR not in table.columns else table.read
    usual = read(row, _FACTOR, owner, ratio_of, checks.FACTOR)

    def factor_of(cell: Any, habits: Habits) -> float:
        is_tick = text_of(cell).lower() in _TICKS
        if is_dash(cell) or (is_matrix and (is_tick or is_blank(cell))):
            return (usual or 1.0) if is_tick else 0.0
        if is_tick:
            raise InputError("among numbers that is ambiguous; enter a factor, or no; or use only x and blanks")
        word = text_of(cell) if text_of(cell).isalpha() else ""
        if says(word, "no"):
            return 0.0
        if says(word, "yes") or is_blank(cell):
            return usual or 1.0
        factor = number_of(text_of(cell).rstrip("% ") if isinstance(cell, str) else cell, habits)
        if factor not in checks.FACTOR:
            raise InputError("expected a factor above 0, or no for not qualified")
        return factor

    def on(machine: str) -> float | None:
        if machine not in table.named:
            return usual or 1.0
        column = table.named[machine]
        if is_blank(table.sheet.rows[row][column]) and not (is_matrix or usual):
            readings = {"normal": "a blank is the factor 1", "not qualified": "that setter cannot set up that machine"}
            answer = table.ask(row, column, f"the factor{owner} on {machine} is blank", table.topic("blanks"), readings)
            return 1.0 if answer == "normal" else None
        factor = table.context.read((table.sheet, row, column), f"the factor{owner} on {machine}", factor_of)
        if factor and factor != usual and (factor >= LEAST_PERCENTAGE or "%" in str(table.sheet.rows[row][column])):
            return _from_percentage(table, row, column, factor)
        return 1.0 if factor is None else factor or None

    efficiency = table.optional(row, "Efficiency", owner, ratio_of, EFFICIENCY) or 1.0
    factors = [factor and factor / efficiency for factor in map(on, machines)]
    return Worker(
        name,
        factors[0] if factors[0] and len(set(factors)) == 1 else tuple(factors),
        learning_rate=table.optional(row, "Learning rate", owner, rate_of, checks.LEARNING_RATE),
        learning_floor=table.optional(row, "Learning floor", owner, ratio_of, checks.SHARE),
        setups_done=table.optional(row, "Setups done", owner, number_of, checks.SETUPS_DONE),
    )


def _from_percentage(table: Table, row: int, column: int, number: float) -> float:
    """Under a machine's name, 120 may be a share of the time or a level of skill."""
    readings = {
        "factor": f"a setup takes {number:g} times as long",
        "time in per cent": "80 is faster than 100",
        "speed in per cent": "80 is slower than 100",
    }
    if "%" in str(table.sheet.rows[row][column]):
        del readings["factor"]
        if number == 100:
            return 1.0
    text = f"{text_of(table.sheet.rows[row][column])} may be a share of the time or of the speed"
    answer = table.ask(row, column, text, table.topic("large numbers"), readings)
    return {"factor": number, "time in per cent": number / 100, "speed in per cent": 100 / number}[answer]
