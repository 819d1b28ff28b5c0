"""A table of a study's report, apart from the form in which it is written."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Number(NamedTuple):
    """A figure, as people see it and as a CSV file holds it."""

    value: float
    text: str
    is_best: bool = False


Cell = str | Number


@dataclass(frozen=True)
class Table:
    name: str  # of its CSV file, and its label in LaTeX
    title: str
    note: str
    header: list[str]
    rows: Sequence[Sequence[Cell]]
    n_labels: int = 0  # the first columns, which hold text
    paper_number: int | None = None  # of the paper's table that it repeats

    @property
    def heading(self) -> str:
        numbered = f"Table {self.paper_number}: {self.title[0].lower()}{self.title[1:]}"
        return numbered if self.paper_number else self.title


def fixed(value: float | None, decimals: int = 0) -> Cell:
    if value is None or math.isnan(value):
        return ""
    return Number(value, f"{round(value, decimals) + 0.0:,.{decimals}f}")  # adding 0 turns -0 into 0


def p_value(p: float) -> Cell:
    return "" if math.isnan(p) else Number(p, "<0.0001" if p < 1e-4 else f"{p:.4f}")


def with_best(cells: Sequence[Cell], is_highest: bool = False) -> list[Cell]:
    """Mark the best of several figures, and those that are printed the same."""
    figures = [cell for cell in cells if isinstance(cell, Number)]
    best = (max if is_highest else min)(figures).text if len(figures) > 1 else None
    return [cell._replace(is_best=cell.text == best) if isinstance(cell, Number) else cell for cell in cells]


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else cell
