"""The sheet Workers, with its setters and operators, and the setting Setters."""

import re
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.cells import name_of, or_none, several_of
from cellsched.formats.workbook.content import is_mostly
from cellsched.formats.workbook.operations import Operation
from cellsched.formats.workbook.settings_reader import EFFICIENCY, Settings, rate_of
from cellsched.formats.workbook.shifts_reader import days_off, shifts_named
from cellsched.formats.workbook.step_details import Need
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
from cellsched.formats.workbook.vocabulary import mentions, says
from cellsched.formats.workbook.windows_reader import AWAY, no_end, rows_and_absences
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model import checks
from cellsched.model.calendar import Shift
from cellsched.model.errors import InputError, suggestion
from cellsched.model.parts import Window, Worker
from cellsched.model.shop import Operator, Shop

_FACTOR = "Setup time factor"
_OPTIONAL = (_FACTOR, "Learning rate", "Learning floor", "Setups done", "Present", "Efficiency", "Shift")
_TICKS = ("x", "\u2713", "\u2714")


@dataclass
class Crew:
    present: list[Worker] = field(default_factory=list)
    absent: list[Worker] = field(default_factory=list)
    shifts: dict[str, tuple[Shift, ...]] = field(default_factory=dict)
    staffing: str = "fixed"
    operators: list[Operator] = field(default_factory=list)
    absent_operators: list[Operator] = field(default_factory=list)
    labour_on: dict[str, Need] = field(default_factory=dict)  # by machine, the skill that all its steps need

    @property
    def names(self) -> list[str]:
        return [person.name for own in (self.present, self.absent, self.operators) for person in own]


class CrewReader:
    def __init__(
        self, book: Book, centres: WorkCentres, machines: Sequence[str], shop: Shop, settings: Settings,
        operations: Mapping[str, Sequence[Operation]], is_line: bool,
    ) -> None:  # fmt: skip
        self._book = book
        self._centres = centres
        self._machines = machines
        self._shop = shop
        self._settings = settings
        self._leaving: dict[str, int] = {}  # the rows of absences without an end
        self.crew = Crew()
        optional = (*_OPTIONAL, *AWAY, "Repeat", "Repeat until")
        self._table = table = book.table(book.sheet("Workers"), ["Worker"], optional, centres.names)
        if table is None:
            return
        if not is_line:
            labour = {own.details.labour.text for route in operations.values() for own in route if own.details.labour}
            self._take_skills(table, labour)
        if table.take_known("Work centres") is None:
            for column in [column for column in table.others if not is_line and self._names_machines(table, column)][
                :1
            ]:
                table.take(column, "Work centres")
        self._read_rows(table)

    def _names_machines(self, table: Table, column: int) -> bool:
        return is_mostly(table.below(column), lambda cell: all(map(self._centres.named, _listed(text_of(cell)))))

    def _take_skills(self, table: Table, labour: Collection[str]) -> None:
        """The skills stand under a word for them, or else in the column that has what the steps ask for."""
        keys = {name_key(name) for text in labour for name in _listed(text)}
        matching = [
            c
            for c in table.others
            if any(keys.intersection(map(name_key, _listed(text_of(cell)))) for cell in table.below(c))
        ]
        for column in (matching or table.unused("Skill"))[:1]:
            if labour or not self._names_machines(table, column):
                table.take(column, "Skill")
                return
            readings = {
                "setters": "they only set them up",
                "operators": "one of them is tied up for each whole operation",
            }
            text = "these people may set up or run the machines that are named here"
            is_run = table.ask(table.header, column, text, table.topic("people are"), readings) == "operators"
            table.take(column, "Skill" if is_run else "Work centres")
            for row in range(table.header + 1, len(table.sheet.rows)) if is_run else ():
                for skill in _listed(text_of(table.sheet.rows[row][column])):
                    need = Need(skill, (table.sheet, row, column))
                    self.crew.labour_on |= dict.fromkeys(self._centres.named(skill, prefers_centre=True) or (), need)

    def _read_rows(self, table: Table) -> None:
        crew = self.crew
        shop = self._shop
        traits = [*table.named.values(), *(c for name, c in table.columns.items() if name not in ("Worker", *AWAY))]
        traits = [
            column
            for column in traits
            if not table.is_headed(column, "Repeat") and not table.is_headed(column, "Repeat until")
        ]
        rows, away = rows_and_absences(table, "Worker", traits, shop, self._leaving)
        columns = {machine: self._column_of(table, machine) for machine in self._machines}
        if not rows or not _has_ratings(table, columns):
            return
        cells = [table.sheet.rows[row][column] for row in rows.values() for column in table.named.values()]
        is_ticked = any(text_of(cell).lower() in _TICKS for cell in cells)
        is_matrix = is_ticked and not any(type(cell) is float or text_of(cell)[:1].isdigit() for cell in cells)
        # Where some are ticked, a blank could mean either.
        needs_answer = any(says(text_of(table.cell(row, "Present")), "yes") for row in rows.values())
        for name, row in rows.items():
            is_present = (table.read if needs_answer else table.optional)(row, "Present", f" of {name}", yes_or_no)
            shifts, absences = self._hours(table, row, name, away[name])
            if any(ends == no_end(shop) and shop.working_time(begins) <= 0 for begins, ends in absences):
                is_present = False
            skills = _listed(table.optional(row, "Skill", f" of {name}", or_none(name_of)) or "")
            if skills and not any(mentions(skill, "setter") for skill in skills):
                operator = Operator(name, tuple(skills), name, shifts, absences)
                (crew.absent_operators if is_present is False else crew.operators).append(operator)
                continue
            if shifts:
                crew.shifts[name] = shifts
            able = table.optional(row, "Work centres", f" of {name}", or_none(self._centres.several))
            worker = replace(_worker(table, row, name, columns, able or self._machines, is_matrix), away=absences)
            (crew.absent if is_present is False else crew.present).append(worker)

    def _column_of(self, table: Table, machine: str) -> int | None:
        return table.named.get(machine, table.named.get(self._centres.centre_of.get(machine, "")))

    def _hours(
        self, table: Table, row: int, name: str, away: Sequence[Window]
    ) -> tuple[tuple[Shift, ...], tuple[Window, ...]]:
        """Return a person's own shifts, if any, and their absences."""
        shop = self._shop
        names = list({name_key(shift.name): shift.name for shift in shop.shifts if shift.name}.values())
        kind = f"a name from the column Shift of the sheet Shifts ({', '.join(names) or 'it has none'})"
        if is_dash(table.cell(row, "Shift")):
            return (), tuple(away)
        if not (own := table.optional(row, "Shift", f" of {name}", several_of(names, kind))):
            return (), tuple(away)
        shifts = shifts_named(shop, own)
        return shifts, (*away, *(window for window in days_off(shop, shifts) if window not in away))

    def settled(self, set_up: Collection[str], is_shop: bool) -> Crew:
        """Return the crew with how it shares the machines, and report those of `set_up` that nobody may set up."""
        book = self._book
        crew = self.crew
        setters = self._settings.setters
        is_listed = bool(self._table and self._table.data_rows) and bool(crew.present or not crew.operators)
        setting = f"{self._settings.lead('Setters')}Setters is"
        if isinstance(setters, int) and not is_listed:
            crew.present = [Worker(f"Setter {number + 1}") for number in range(setters)]
        elif isinstance(setters, int) and setters != len(crew.present):
            book.faults.add(f"{setting} {setters}, but the sheet Workers lists them; enter fixed or shared")
        elif setters == "shared" and not is_listed:
            book.faults.add(
                f"{setting} shared, but there are none; enter their number, or list them on a sheet Workers"
            )
        if isinstance(setters, str):
            crew.staffing = setters
        else:
            crew.staffing = default_staffing(crew.present, self._machines, crew.shifts, is_shop)
        if self._table and (crew.present or crew.absent):
            self._require_setters(self._table, set_up)
        return crew

    def _require_setters(self, table: Table, set_up: Collection[str]) -> None:
        crew = self.crew
        machines = self._machines
        place = f"sheet {table.sheet.name}"
        if 0 < len(crew.present) < len(machines) and crew.staffing == "fixed":
            remedy = 'change the row on Settings to "Setters | shared"'
            count = f"there are fewer workers present ({len(crew.present)}) than machines ({len(machines)})"
            self._book.faults.add(f"{place}: {count}; to let them share the setups, {remedy}")
        for index, machine in enumerate(machines):
            qualified = [worker for worker in crew.present if worker.factor_on(index) is not None]
            leaving = [row for worker in (*qualified, *crew.absent) if (row := self._leaving.get(worker.name))]
            if machine not in set_up:
                continue
            if all(worker.name in self._leaving for worker in qualified) and leaving:
                message = f"this absence has no end, and nobody else may set up {machine}"
                table.fault(leaving[0], table.columns["Away to"], f"{message}; enter when it is expected to end")
            elif not qualified:
                self._book.faults.add(f"{place}: nobody present may set up {machine}")


def default_staffing(
    present: Sequence[Worker], machines: Sequence[str], on_shifts: Container[str], is_shop: bool
) -> str:
    is_shared = is_shop or len(present) < len(machines) or any(worker.name in on_shifts for worker in present)
    return "shared" if present and is_shared else "fixed"


def _listed(text: str) -> list[str]:
    return [part for part in re.split(r"\s*[,;/+\n]\s*", text.rstrip(".")) if part]


def _has_ratings(table: Table, columns: Mapping[str, int | None]) -> bool:
    """A bare list of names is a crew of equal setters."""
    unrated = [name for name, own in columns.items() if own is None and table.named and _FACTOR not in table.columns]
    for machine in unrated:
        hint = suggestion(machine, table.others.values())
        table.context.faults.add(f"sheet {table.sheet.name}: there is no column for machine {machine}{hint}")
    return not unrated


def _worker(
    table: Table, row: int, name: str, columns: Mapping[str, int | None], able: Collection[str], is_matrix: bool
) -> Worker:
    """`columns` has each machine's column of factors, if there is one."""
    owner = f" of {name}"
    read = table.optional if None not in columns.values() or _FACTOR not in table.columns else table.read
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
        if machine not in able:
            return None
        if (column := columns[machine]) is None:
            return usual or 1.0
        if is_blank(table.sheet.rows[row][column]) and not (is_matrix or usual):
            readings = {"normal": "a blank is the factor 1", "not qualified": "that setter cannot set up that machine"}
            answer = table.ask(row, column, f"the factor{owner} on {machine} is blank", table.topic("blanks"), readings)
            return 1.0 if answer == "normal" else None
        factor = table.context.read((table.sheet, row, column), f"the factor{owner} on {machine}", factor_of)
        if factor and factor != usual and (factor >= LEAST_PERCENTAGE or "%" in str(table.sheet.rows[row][column])):
            return _from_percentage(table, row, column, factor)
        return 1.0 if factor is None else factor or None

    efficiency = table.optional(row, "Efficiency", owner, ratio_of, EFFICIENCY) or 1.0
    factors = [factor and factor / efficiency for factor in map(on, columns)]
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
