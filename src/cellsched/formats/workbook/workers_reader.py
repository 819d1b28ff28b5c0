"""The sheet Workers, and the setting Setters."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cellsched.formats.workbook.book import ADD_GOAL, Book
from cellsched.formats.workbook.cells import name_of, several_of
from cellsched.formats.workbook.machines_reader import warn_without_goal
from cellsched.formats.workbook.moments import read_window
from cellsched.formats.workbook.settings_reader import Settings, rate_of
from cellsched.formats.workbook.shifts_reader import days_off, shifts_named
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import (
    Habits,
    is_blank,
    is_dash,
    name_key,
    number_of,
    ratio_of,
    share_of,
    text_of,
    word_key,
    yes_or_no,
)
from cellsched.formats.workbook.vocabulary import says
from cellsched.model import checks
from cellsched.model.calendar import Shift
from cellsched.model.errors import InputError, suggestion
from cellsched.model.parts import Window, Worker
from cellsched.model.shop import Shop

WORKER = "name,nombre"  # beside the vocabulary's words
_FACTOR = "Setup time factor"
_OPTIONAL = (_FACTOR, "Learning rate", "Learning floor", "Setups done", "Present")
_AWAY = ("Away from", "Away to")
_LIKELY_PERCENTAGE = 20
_TICKS = ("x", "\u2713", "\u2714")


@dataclass
class Crew:
    present: list[Worker] = field(default_factory=list)
    absent: list[Worker] = field(default_factory=list)
    shifts: dict[str, tuple[Shift, ...]] = field(default_factory=dict)
    staffing: str = "fixed"


def read_crew(book: Book, machines: Sequence[str], shop: Shop, settings: Settings) -> Crew:
    optional = (*_OPTIONAL, *(("Shift", *_AWAY) if book.has_goal else ()))
    table = book.table(book.sheet("Workers"), {"Worker": WORKER}, optional, machines)
    crew = _listed_crew(table, machines, shop) if table else Crew()
    is_listed, setting = bool(table and table.data_rows), f"{settings.places.get('Setters')}: Setters is"
    if isinstance(settings.setters, int) and not is_listed:
        crew.present = [Worker(f"Setter {number + 1}") for number in range(settings.setters)]
    elif isinstance(settings.setters, int) and settings.setters != len(crew.present):
        book.faults.add(f"{setting} {settings.setters}, but the sheet Workers lists them; enter fixed or shared")
    elif settings.setters == "shared" and not is_listed:
        book.faults.add(f"{setting} shared, but there are none; enter their number, or list them on a sheet Workers")
    are_few = 0 < len(crew.present) < len(machines)
    if isinstance(settings.setters, str):
        crew.staffing = settings.setters
    elif book.has_goal:
        crew.staffing = default_staffing(crew.present, machines, crew.shifts)
    if table and (crew.present or crew.absent):
        place = f"sheet {table.sheet.name}"
        if are_few and crew.staffing == "fixed":
            remedy = 'change the row on Settings to "Setters | shared"' if book.has_goal else ADD_GOAL
            count = f"there are fewer workers present ({len(crew.present)}) than machines ({len(machines)})"
            book.faults.add(f"{place}: {count}; to let them share the setups, {remedy}")
        for index, machine in enumerate(machines):
            if all(worker.factor_on(index) is None for worker in crew.present):
                book.faults.add(f"{place}: nobody present may set up {machine}")
    return crew


def default_staffing(present: Sequence[Worker], machines: Sequence[str], on_shifts: Container[str]) -> str:
    is_shared = 0 < len(present) < len(machines) or any(worker.name in on_shifts for worker in present)
    return "shared" if is_shared else "fixed"


def _listed_crew(table: Table, machines: Sequence[str], shop: Shop) -> Crew:
    crew = Crew()
    rows, away = _rows_and_absences(table, shop)
    warn_without_goal(table, ("Shift", *_AWAY))
    if not rows or not _has_ratings(table, machines):
        return crew
    cells = [table.sheet.rows[row][column] for row in rows.values() for column in table.named.values()]
    is_ticked = any(text_of(cell).lower() in _TICKS for cell in cells) and table.book.has_goal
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
        worker = replace(_worker(table, row, name, machines, is_matrix), away=tuple(away[name]))
        (crew.absent if is_present is False else crew.present).append(worker)
    return crew


def _rows_and_absences(table: Table, shop: Shop) -> tuple[dict[str, int], dict[str, list[Window]]]:
    """A worker may have further rows, with one more absence each."""
    rows: dict[str, int] = {}
    away: dict[str, list[Window]] = {}
    spelled: dict[str, str] = {}
    traits = [*table.named.values(), *(c for name, c in table.columns.items() if name not in ("Worker", *_AWAY))]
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
            table.book.faults.add(f"sheet {table.sheet.name}: there is no column {missing[0]}; an absence needs both")
        elif is_away and (window := read_window(table, row, _AWAY, f" of {name}", shop)):
            away[name].append(window)
    return rows, away


def _has_ratings(table: Table, machines: Sequence[str]) -> bool:
    """Under a Goal, a bare list of names is a crew of equal setters."""
    place, faults = f"sheet {table.sheet.name}", table.book.faults
    unrated = [] if _FACTOR in table.columns else [name for name in machines if name not in table.named]
    if table.book.has_goal and not table.named:
        return True
    for machine in unrated if table.named else ():
        faults.add(f"{place}: there is no column for machine {machine}{suggestion(machine, table.others.values())}")
    if unrated and not table.named:
        faults.add(f"{place}: there is no column {_FACTOR}, and none for a machine; 1 is normal and 1.5 is slower")
    return not unrated


def _worker(table: Table, row: int, name: str, machines: Sequence[str], is_matrix: bool) -> Worker:
    owner = f" of {name}"
    read = table.optional if len(table.named) == len(machines) or _FACTOR not in table.columns else table.read
    usual = read(row, _FACTOR, owner, ratio_of, checks.FACTOR)

    def factor_of(cell: Any, habits: Habits) -> float:
        is_tick = text_of(cell).lower() in _TICKS
        if is_matrix and (is_tick or is_blank(cell) or is_dash(cell)):
            return (usual or 1.0) if is_tick else 0.0
        if is_tick:
            remedy = "use only x and blanks" if table.book.has_goal else f"for a matrix of x and blanks, {ADD_GOAL}"
            raise InputError(
                f"that is ambiguous, as a skills matrix marks the qualified so; enter a factor, or no; or {remedy}"
            )
        if word_key(cell) in ("no", "n", "false", "nein"):
            return 0.0
        if word_key(cell) in ("yes", "y", "true", "ja", "si", "sí") or (usual and not text_of(cell)):
            return usual or 1.0
        if (factor := number_of(cell, habits)) not in checks.FACTOR:  # in a matrix, 80 % may be a level of skill
            raise InputError("expected a factor above 0, or no for not qualified")
        return factor

    def on(machine: str) -> float | None:
        if machine not in table.named:
            return usual or 1.0
        factor = table.sheet.read(
            row, table.named[machine], f"the factor{owner} on {machine}", table.book.faults, factor_of
        )
        return 1.0 if factor is None else factor or None

    factors = [on(machine) for machine in machines]
    if (largest := max(factor or 0.0 for factor in factors)) >= _LIKELY_PERCENTAGE:
        column = table.named.get(machines[factors.index(largest)], table.columns.get(_FACTOR, 0))
        remedy = f"if {largest:g} % is meant, write {largest / 100:g}"
        table.warn(row, column, f"a factor of {largest:g} makes setups take {largest:g} times as long; {remedy}")
    return Worker(
        name,
        factors[0] if factors[0] and len(set(factors)) == 1 else tuple(factors),
        learning_rate=table.optional(row, "Learning rate", owner, rate_of, checks.LEARNING_RATE),
        learning_floor=table.optional(row, "Learning floor", owner, share_of, checks.SHARE),
        setups_done=table.optional(row, "Setups done", owner, number_of, checks.SETUPS_DONE),
    )
