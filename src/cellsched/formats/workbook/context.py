"""What the reading of all sheets shares: the planner's answers, and all that is to be said or asked."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, TypeVar

from cellsched.formats.workbook.cells import UNSAVED, Sheet
from cellsched.formats.workbook.values import Habits, UnclearError, could_be_misread, is_blank, text_of
from cellsched.formats.workbook.vocabulary import own_key, term_key
from cellsched.model.checks import Range
from cellsched.model.errors import Faults, InputError, Question, Reading, shown

T = TypeVar("T")
Place = tuple[Sheet, int, int]  # with a row and a column


class Context:
    def __init__(self) -> None:
        self.is_plan = False
        self.faults = Faults()
        self.warnings: list[str] = []  # only of what cannot change the plan
        self.remarks: list[str] = []  # for the account of the reading
        self.names: dict[str, str] = {}  # the rows of Names: the key of the planner's word, and what it means
        self.used: dict[str, str] = {}  # what each sheet became
        self.roles: dict[str, str] = {}  # what sheets are by their headings, whatever their names
        self.habits = Habits()  # those that hold for all sheets
        self.repeats_until: date | None = None

    def note_repeat(self, days: Sequence[date], until: date = date.max) -> None:
        """Note that something which repeats `until` a day was only followed over these days."""
        if until > days[-1]:
            self.repeats_until = min(days[-1] + timedelta(1), self.repeats_until or date.max)

    def translated(self, cell: Any, sheet: str = "") -> str:
        """Return a cell's text, or what Names says that it means: on that sheet, or else anywhere."""
        text = text_of(cell)
        if not self.names:
            return text
        return (sheet and self.answer(self.topic(sheet, text))) or self.answer(text) or text

    def topic(self, sheet: str, matter: str) -> str:
        """Return the word under Theirs for a matter of one sheet. It outlasts an export, whose name may change."""
        role = self.used.get(sheet) or self.roles.get(sheet, sheet)
        return f"{sheet if role.startswith('setups') else role}: {matter}"

    def answer(self, topic: str) -> str | None:
        """Return what Names says of a word."""
        return self.names.get(own_key(topic))

    def ask(self, place: Place, text: str, topic: str, readings: Mapping[str, str]) -> str:
        """Return the answer on Names, out of `readings`, which gives the meaning of each.

        Without one, ask, and return the first, so that the reading goes on and finds all other questions too. The
        first is the literal one, which the workbooks that we write choose.
        """
        given = term_key(self.answer(topic) or "")
        if chosen := next((answer for answer in readings if term_key(answer) == given), None):
            return chosen
        sheet, row, column = place
        offered = tuple(Reading(meaning, (topic, answer)) for answer, meaning in readings.items())
        self.faults.ask(Question(text, offered, sheet.name, sheet.address(row, column)))
        return next(iter(readings))

    def fault(self, place: Place, message: str) -> None:
        """Report a fault at a cell. Those of one column that end in the same advice become one message."""
        sheet, row, column = place
        kind = sheet.name, column, message.rsplit("; ", 1)[-1]
        self.faults.add(f"{sheet.place(row, column)}: {message}", kind, sheet.address(row, column))

    def read(
        self,
        place: Place,
        what: str,
        parse: Callable[[Any, Habits], T],
        allowed: Range | None = None,
        matters: bool = True,
    ) -> T | None:
        """Return a cell's value. If it has none, return None, and report why if it `matters`."""
        sheet, row, column = place
        cell = sheet.rows[row][column]
        habits = replace(sheet.habits, day_seconds=self.habits.day_seconds) if could_be_misread(cell) else self.habits
        try:
            try:
                value = parse(cell, habits)
            except UnclearError as doubt:
                value = parse(cell, self._settled(place, what, doubt, habits, matters))
            except InputError:
                if not (isinstance(cell, str) and re.search(r"[^\W\d]", cell) and self.answer(cell)):
                    raise
                value = parse(self.answer(cell), habits)
            if allowed and value is not None and value not in allowed:
                raise InputError(f"expected {allowed}")
        except InputError as error:
            if matters:
                self._report(place, what, error)
            return None
        return value

    def _settled(self, place: Place, what: str, doubt: UnclearError, habits: Habits, matters: bool) -> Habits:
        """Return the habits for a cell that the clear cases on its own sheet do not settle."""
        sheet, row, column = place
        is_date = doubt.matter == "dates"
        topic = self.topic(sheet.name, doubt.matter)
        if not self.answer(topic):
            if is_date and (day_first := self.day_order()) is not None:
                return replace(habits, day_first=day_first)
            if not matters:
                return habits
        text = f"{what} is {shown(sheet.rows[row][column])}; {doubt}"
        if is_date:
            orders = {"day first": "03/04 is 3 April", "month first": "03/04 is March 4"}
            return replace(habits, day_first=self.ask(place, text, topic, orders) == "day first")
        marks = {"decimal point": "1,200 is twelve hundred", "decimal comma": "1.200 is twelve hundred"}
        return replace(habits, decimal_marks="." if self.ask(place, text, topic, marks) == "decimal point" else ",")

    def day_order(self) -> bool | None:
        """Tell whether the clear dates on other sheets have the day first, if there are any and they agree."""
        return None

    def _report(self, place: Place, what: str, error: InputError) -> None:
        sheet, row, column = place
        cell = sheet.rows[row][column]
        found = "blank" if is_blank(cell) else shown(cell if isinstance(cell, str | float) else text_of(cell))
        fault = f"{found}; {error}"
        if cell == UNSAVED:
            fault = "a formula without a stored value; open the workbook in a spreadsheet program and save it"
        kind = sheet.name, re.split(" of | from ", what)[0], re.sub(r"\d+", "0", fault)
        self.faults.add(f"{sheet.place(row, column)}: {what} is {fault}", kind, sheet.address(row, column))


def names_row(theirs: str, means: str) -> str:
    """Return the advice to add a row to Names."""
    return f'add the row "{theirs} | {means}" to a sheet Names with the headings "Theirs | Means"'
