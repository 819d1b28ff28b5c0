"""Where a workbook keeps its orders and their operations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cellsched.formats.workbook.content import number_or_zero
from cellsched.formats.workbook.table import Table


@dataclass(frozen=True, slots=True)
class Entry:
    """Where an order or a part stands on a sheet."""

    name: str
    rows: Sequence[int]
    operations: Sequence[int] = ()  # those of its rows that are operations


@dataclass
class Layout:
    orders: Table
    entries: list[Entry]
    work: Table  # has the times: the same table, Routings or Parts
    routings: dict[str, Entry] = field(default_factory=dict)  # of `work`: by the order's name, or by the part's key
    is_by_part: bool = False
    part_column: int | None = None  # on `orders`
    # With a column for each machine or work centre: their names, those that are alternatives together.
    stages: list[list[str]] = field(default_factory=list)
    detail_columns: dict[str, dict[str, int]] = field(default_factory=dict)  # by such a name, and by our heading
    has_every_machine: bool = True

    @property
    def has_columns(self) -> bool:
        """Whether the times stand in a column for each machine, and not in a row for each operation."""
        return "Run time" not in self.work.columns

    @property
    def noun(self) -> str:
        """What a routing belongs to."""
        return "part" if self.is_by_part else "order"


def step_number(label: str) -> float | None:
    """Return the number in a Step like 10, 0010, OP10 or 10a."""
    if found := re.fullmatch(r"(?:op|ag|step|seq)?[\s.#-]*(\d[\d.,]*)[a-z]?", label, re.I):
        return number_or_zero(found[1])
    return None
