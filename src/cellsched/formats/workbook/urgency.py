"""How much an order's lateness counts, by its Priority."""

from functools import cached_property
from typing import Any

from cellsched.formats.workbook.content import is_number_like, number_or_zero
from cellsched.formats.workbook.context import names_row
from cellsched.formats.workbook.settings_reader import MOST_URGENT, Settings
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import Habits
from cellsched.formats.workbook.vocabulary import meaning
from cellsched.model.errors import InputError

PRIORITY_WEIGHTS = {"A": 9.0, "B": 3.0, "C": 1.0}
_MOST_THIRDS = 8  # a weight must still count


class Priorities:
    def __init__(self, table: Table, settings: Settings) -> None:
        self._table = table
        self._most_urgent = settings.most_urgent_priority
        # Among orders with priorities, one without is a normal one.
        has_priorities = "Priority" in table.columns and table.filled(table.columns["Priority"])
        self.usual_weight = PRIORITY_WEIGHTS["B"] if has_priorities else 1.0
        if has_priorities:
            table.read_as[table.columns["Priority"]] = "A or high weighs 9, B, normal or a blank 3, C or low 1"

    def weight(self, cell: Any, _: Habits) -> float:
        """Parse a word or a number."""
        word = self._table.context.translated(cell)
        if priority := meaning("priorities", word):
            return PRIORITY_WEIGHTS[priority]
        if not is_number_like(cell):
            raise InputError(f"expected A, B, C, high, normal or low; or {names_row(word, 'high')}, if it means that")
        if isinstance(self._most_urgent, float):
            return self._by_distance(number_or_zero(cell), self._most_urgent)
        if len(self._ranks) == 1:
            return self.usual_weight
        # The weights are spread from 9 to 1 evenly over the ranks, so that three are as A, B and C.
        return float(9 ** (1 - self._ranks.index(number_or_zero(cell)) / (len(self._ranks) - 1)))

    @cached_property
    def _numbers(self) -> list[float]:
        cells = set(self._table.filled(self._table.columns["Priority"]))
        return sorted({number_or_zero(cell) for cell in cells if is_number_like(cell)})

    def _by_distance(self, number: float, first: float) -> float:
        """Each next number weighs a third. Priorities like 10, 20, 30 count in tens."""
        if number < first < self._numbers[-1]:
            raise InputError(f"the {MOST_URGENT} is {first:g}, and others lie above it")
        stride = next((size for size in (100, 10) if all(own % size == 0 for own in (first, *self._numbers))), 1)
        self._table.read_as[self._table.columns["Priority"]] = f"{first:g} weighs 9, and each next one a third"
        return float(9 / 3 ** min(abs(number - first) / stride, _MOST_THIRDS))

    @cached_property
    def _ranks(self) -> list[float]:
        """The numbers under Priority, the most urgent first."""
        table = self._table
        column = table.columns["Priority"]
        ranks = list(self._numbers)
        readings = {"lowest": f"{ranks[0]:g} is the most urgent", "highest": f"{ranks[-1]:g} is the most urgent"}
        text = f"under {table.heading(column)}, the lowest number may be the most urgent, or the highest"
        if (
            len(ranks) > 1
            and (self._most_urgent or table.ask(table.header, column, text, MOST_URGENT, readings)) == "highest"
        ):
            ranks.reverse()
        table.read_as[column] = f"{ranks[0]:g} weighs 9, and {ranks[-1]:g} weighs 1"
        return ranks
