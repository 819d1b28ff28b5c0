"""Which orders wait for which: the columns After and Parent order."""

import graphlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from cellsched.formats.workbook.content import is_mostly
from cellsched.formats.workbook.layout import Entry
from cellsched.formats.workbook.table import Table
from cellsched.formats.workbook.values import is_dash, name_key, text_of
from cellsched.formats.workbook.vocabulary import says
from cellsched.model.errors import suggestion

_MOST_IN_CIRCLE = 12
_MOST_HINTS = 20  # each compares a name with all others


@dataclass
class Assemblies:
    after: dict[str, dict[str, tuple[int, int]]] = field(default_factory=dict)  # each order's parts, with their cells
    parent_of: dict[str, str] = field(default_factory=dict)

    def parts_of(self, parents: Iterable[str]) -> set[str]:
        """Return the orders that have one of these as their parent, as that one's parent, and so on."""
        found: set[str] = set()
        waiting = list(parents)
        while waiting:
            parent = waiting.pop()
            own = [part for part in self.after.get(parent, ()) if self.parent_of.get(part) == parent]
            waiting += (part for part in own if part not in found)
            found.update(own)
        return found


def read_assemblies(table: Table, entries: Sequence[Entry], open_orders: Collection[str]) -> Assemblies:
    """Take the two columns, and report names that are no orders, and circles."""
    found = Assemblies()
    if not (table.unused("After") or table.unused("Parent order")):
        return found
    names = {name_key(entry.name): entry.name for entry in entries}
    n_faults = 0
    for heading in ("After", "Parent order"):
        if (column := _take(table, heading, names)) is None:
            continue
        for entry in entries:
            cells = {table.sheet.rows[row][column]: row for row in reversed(entry.rows) if table.has(row, heading)}
            for text, row in ((text, row) for cell, row in cells.items() for text in _listed(cell, names)):
                other = names.get(name_key(text))
                if other is None and entry.name in open_orders:
                    n_faults += 1
                    hint = suggestion(text, names.values()) if n_faults <= _MOST_HINTS else ""
                    advice = hint or "; list it too, or leave this blank"
                    table.fault(row, column, f"{heading} of order {entry.name} is {text}, which is no order{advice}")
                elif other and heading == "After":
                    found.after.setdefault(entry.name, {})[other] = row, column
                elif other and other != entry.name:  # an export may name an assembly as its own parent
                    found.after.setdefault(other, {})[entry.name] = row, column
                    found.parent_of[entry.name] = other
    _refuse_circles(table, found.after)
    return found


def _take(table: Table, heading: str, names: Collection[str]) -> int | None:
    """A word like Assembly may also head the names of products."""
    for column in table.unused(heading):
        cells = [cell for cell in table.filled(column) if not is_dash(cell)]
        has_orders = is_mostly(cells, lambda cell: all(name_key(text) in names for text in _listed(cell, names)))
        if has_orders or says(table.meant(column), "names orders"):
            table.take(column, heading)
            return column
    return None


def _listed(cell: object, names: Collection[str]) -> list[str]:
    text = text_of(cell)
    if name_key(text) in names:
        return [text]
    return [] if is_dash(cell) or text == "0" else [part for part in re.split(r"\s*[,;+\n]\s*", text) if part]


def _refuse_circles(table: Table, after: Mapping[str, Mapping[str, tuple[int, int]]]) -> None:
    try:
        graphlib.TopologicalSorter(after).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        cell = after[circle[0]][circle[1]]
        if len(circle) > _MOST_IN_CIRCLE:
            circle[_MOST_IN_CIRCLE - 1 : -1] = ["..."]
        table.fault(*cell, f"these orders wait for each other in a circle: {' after '.join(circle)}; none can start")
