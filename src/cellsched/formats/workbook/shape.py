"""The one place that decides whether the orders' operations make a line or a shop."""

import graphlib
import itertools
from collections import Counter
from collections.abc import Mapping, Sequence

from cellsched.formats.workbook.layout import Layout
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.operations import Operation
from cellsched.formats.workbook.resources_reader import names_in
from cellsched.formats.workbook.settings_reader import Settings
from cellsched.formats.workbook.step_details import PLAIN
from cellsched.formats.workbook.values import name_key
from cellsched.model.parts import Job

Operations = Mapping[str, Sequence[Operation]]  # by order
_Way = tuple[str, ...]


def line_of(layout: Layout, machines: Machines, by_order: Operations) -> list[str] | None:
    """Return the machines in the order of a line that holds all operations, or None if it takes a shop."""
    firsts: dict[int, str] = {}  # a part's orders share their operations
    routes = {name: own for name, own in by_order.items() if firsts.setdefault(id(own), name) == name}
    if machines.transfers() or any(_needs_a_shop(own) for own in routes.values()) or _share_tools(by_order):
        return None
    if layout.work.unused("Step name") and not layout.has_columns:
        return None  # a line's steps have no names
    if layout.has_columns:
        return machines.machines
    ways = {name: _way(own) for name, own in routes.items()}
    if any(len(set(way)) < len(way) for way in ways.values()):
        return None
    line = machines.machines if machines.table else _agreed_order(machines.machines, list(ways.values()))
    if line is None:
        return None
    place = {machine: number for number, machine in enumerate(line)}
    against = next((name for name, way in ways.items() if list(way) != sorted(way, key=place.__getitem__)), None)
    if against and not _follow_the_line(layout, line, against, routes[against]):
        return None
    table = layout.work
    if any(len(ways[name]) < len(own) for name, own in routes.items()):
        table.context.remarks.append(f"{table.sheet.name}: operations in a row on one machine are added up")
    table.context.remarks.append(f"{table.sheet.name}: the line is {', '.join(line)}")
    return line


def is_shop(line: Sequence[str] | None, jobs: Sequence[Job], settings: Settings) -> bool:
    """Even on a line's machines, orders that overtake or wait for others need a queue at each."""
    return line is None or settings.overtaking or any(job.after for job in jobs)


def _needs_a_shop(operations: Sequence[Operation]) -> bool:
    for machines, _, _, _, _, details, is_alternative, _ in operations:
        if is_alternative or len(machines) != 1:
            return True
        if details is not PLAIN and (
            details.setup or details.wait or details.longest_wait is not None or details.transfer or details.labour
        ):
            return True
    return False


def _share_tools(by_order: Operations) -> bool:
    """A tool is in nobody's way if only one order needs it, or if it never leaves one machine."""
    orders: Counter[str] = Counter()
    places: dict[str, set[_Way]] = {}
    for operations in by_order.values():
        needy = [(own.details.tool.text, own.machines) for own in operations if own.details.tool]
        keys = [(name_key(name), machines) for text, machines in needy for need in names_in(text) for name in need]
        orders.update({key for key, _ in keys})
        for key, machines in keys:
            places.setdefault(key, set()).add(machines)
    return any(orders[key] > 1 and len(own) > 1 for key, own in places.items())


def _way(operations: Sequence[Operation]) -> _Way:
    return tuple(machine for machine, _ in itertools.groupby(own.machines[0] for own in operations))


def _agreed_order(machines: Sequence[str], ways: Sequence[_Way]) -> list[str] | None:
    sorter = graphlib.TopologicalSorter[str](dict.fromkeys(machines, ()))
    for earlier, later in dict.fromkeys(pair for way in ways for pair in itertools.pairwise(way)):
        sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except graphlib.CycleError:
        return None


def _follow_the_line(layout: Layout, line: Sequence[str], name: str, operations: Sequence[Operation]) -> bool:
    """Rows without a Step may have been sorted by something else. Those of a routing are in their order."""
    table = layout.work
    if "Step" in table.columns or layout.is_by_part:
        return False
    text = f"the rows of order {name} go {', '.join(_way(operations))}, against the line {', '.join(line)}"
    readings = {
        "as listed": "each order goes the way of its rows",
        "any": "every order follows the line, whatever the order of its rows",
    }
    return table.ask(operations[0].row, table.columns["Machine"], text, table.topic("order of rows"), readings) == "any"
