"""The operators and tools that steps need: from the sheets Workers and Tools, and the columns Labour and Tool."""

import itertools
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.dates import as_datetime
from cellsched.formats.workbook.operations import ALTERNATIVES
from cellsched.formats.workbook.step_details import Need
from cellsched.formats.workbook.values import Habits, name_key, number_of
from cellsched.formats.workbook.windows_reader import AWAY, rows_and_absences
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.errors import InputError, suggestion
from cellsched.model.limits import MAX_NEEDS, MAX_RESOURCES
from cellsched.model.parts import Moment, Window
from cellsched.model.resource import Resource, holders_for
from cellsched.model.shop import Operator, Shop

Needs = tuple[tuple[str, ...], ...]
_HANDOVER = 3600  # seconds by which shifts may overlap, and still follow each other
_MOST_IDLE_TOOLS = 20  # a longer list is the whole tool store's, of which the plan shows only those in use
_COUNTED = re.compile(r"(\d\d?)\s*[x\u00d7*]?\s+(.+)|(.+?)\s*[\s(][x\u00d7*]\s*(\d\d?)\)?", re.I)


def names_in(text: str) -> list[list[str]]:
    """Return the needs in a text like "Jig, Ana or Ben", each with its alternatives."""
    return [ALTERNATIVES.split(part) for part in re.split(r"\s*[,;+\n]\s*", text) if part]


class Resources:
    """Turns what the steps name into the resources that can serve."""

    def __init__(self, book: Book, shop: Shop, people: Sequence[Operator], absent: Sequence[Operator]) -> None:
        self._book = book
        self._operators = _in_relays(people)
        self._absent = {name_key(name) for person in absent for name in (person.name, *person.skills)}
        self._away: dict[str, Sequence[Window]] = {}
        self._pools: dict[str, dict[str, list[str]]] = {"Labour": {}, "Tool": {}}  # by the key of a name
        self._spelled: dict[str, dict[str, None]] = {"Labour": {}, "Tool": {}}
        self._tools: dict[str, str] = {}
        self._resolved: dict[tuple[str, str, bool], Needs] = {}
        for resource, own in itertools.groupby(sorted(self._operators, key=_resource), key=_resource):
            relay = list(own)
            self._away[resource] = [window for person in relay for window in _absences(shop, person, len(relay) > 1)]
        for person in self._operators:
            for name in (*person.skills, person.name):
                self._offer("Labour", name, person.resource)
        self._has_tool_list = self._read_tools(shop)

    def _offer(self, kind: str, name: str, resource: str) -> None:
        pool = self._pools[kind].setdefault(name_key(name), [])
        self._spelled[kind][name] = None
        if resource not in pool:
            pool.append(resource)

    def _read_tools(self, shop: Shop) -> bool:
        book = self._book
        if (table := book.table(book.sheet("Tools"), ["Tool"], ("Count", *AWAY))) is None:
            return False
        if "Count" not in table.columns and (columns := table.unused("Quantity")):
            table.take(columns[0], "Count")
        rows, away = rows_and_absences(table, "Tool", table.all_of("Count"), shop, {})
        for tool, row in rows.items():
            count = table.optional(row, "Count", f" of {tool}", _count)
            self._add_tool(tool, 1 if count is None else count, away[tool])
        return True

    def _add_tool(self, tool: str, count: int, away: Sequence[Window] = ()) -> None:
        self._pools["Tool"][name_key(tool)] = []
        for resource in [tool] if count == 1 else [f"{tool} #{number + 1}" for number in range(count)]:
            self._tools[resource] = tool
            self._away[resource] = away
            self._offer("Tool", tool, resource)
            self._offer("Tool", resource, resource)

    def needs(self, kind: str, need: Need | None, matters: bool) -> Needs:
        """Return the needs that a cell under Labour or Tool names."""
        if need is None:
            return ()
        key = kind, need.text, matters
        if key not in self._resolved:
            try:
                self._resolved[key] = self._needs_in(kind, need.text)
            except InputError as error:
                self._resolved[key] = ()
                if matters:
                    self._book.fault(need.place, str(error))
        return self._resolved[key]

    def _needs_in(self, kind: str, text: str) -> Needs:
        pools = self._pools[kind]
        needs: list[tuple[str, ...]] = []
        for names in [[text]] if name_key(text) in pools else names_in(text):
            count = 1
            if name_key(names[0]) not in pools and (found := _COUNTED.fullmatch(names[0])):
                name = found[2] or found[3]
                name = name if name_key(name) in pools else name.removesuffix("s")
                if name_key(name) in pools:
                    count = int(found[1] or found[4])
                    names[0] = name
            needs += [tuple(dict.fromkeys(one for name in names for one in self._pool(kind, name)))] * count
        if len(needs) > MAX_NEEDS or holders_for(needs) is None:
            raise InputError(f"{kind} is {text}, but there are not that many at one time")
        return tuple(needs)

    def _pool(self, kind: str, name: str) -> list[str]:
        key = name_key(name)
        if kind == "Tool" and not self._has_tool_list and key not in self._pools[kind]:
            self._add_tool(name, 1)
        if pool := self._pools[kind].get(key):
            return pool
        hint = "" if key in self._pools[kind] else suggestion(name, self._spelled[kind])
        if kind == "Tool":
            raise InputError(f"there is no tool {name}{hint or '; give it a row and a Count on the sheet Tools'}")
        if key in self._absent:
            raise InputError(f"nobody who is present has the skill {name}; enter an absence with its end instead")
        raise InputError(f"nobody has the skill {name}{hint or '; enter it under Skill on the sheet Workers'}")

    def listed(self, needed: Collection[str]) -> tuple[list[Resource], tuple[Operator, ...], dict[str, str]]:
        """Return the instance's resources, and the shop's operators and tools."""
        tools = self._tools
        if sum(resource not in needed for resource in tools) > _MOST_IDLE_TOOLS:
            tools = {resource: tool for resource, tool in tools.items() if resource in needed}
        names = dict.fromkeys([*map(_resource, self._operators), *tools])
        return [Resource(name, away=self._away[name]) for name in names], tuple(self._operators), tools


def _resource(person: Operator) -> str:
    return person.resource


def _count(cell: Any, habits: Habits) -> int:
    count = number_of(cell, habits)
    if not (count.is_integer() and 0 <= count <= MAX_RESOURCES):
        raise InputError(f"expected a whole number up to {MAX_RESOURCES}")
    return int(count)


def _in_relays(people: Sequence[Operator]) -> list[Operator]:
    """Give one resource to those who have the same skills and work at different times."""
    relays: list[list[Operator]] = []
    for person in people:
        fitting = (relay for relay in relays if all(_can_take_over(person, other) for other in relay))
        if (relay := next(fitting, None)) is None:
            relays.append(relay := [])
        relay.append(person)
    names = {person.name: " / ".join(other.name for other in relay) for relay in relays for person in relay}
    return [replace(person, resource=names[person.name]) for person in people]


def _can_take_over(one: Operator, other: Operator) -> bool:
    if set(map(name_key, one.skills)) != set(map(name_key, other.skills)) or not (one.shifts and other.shifts):
        return False
    spans: dict[Any, list[tuple[int, int]]] = {}
    for shift in one.shifts:
        spans.setdefault(shift.day, []).append(shift.span)
    pairs = ((own, shift.span) for shift in other.shifts if shift.name for own in spans.get(shift.day, ()))
    return all(min(own[1], theirs[1]) - max(own[0], theirs[0]) <= _HANDOVER for own, theirs in pairs)


def _absences(shop: Shop, person: Operator, has_relief: bool) -> list[Window]:
    """Where others take over, an absence costs only the person's own shifts."""
    calendar = shop.calendar
    if not (has_relief and calendar):
        return list(person.away)

    def on_the_clock(moment: Moment) -> datetime:
        return moment if isinstance(moment, datetime) else calendar.clock(moment)

    by_day: dict[Any, list[Shift]] = {}
    for shift in person.shifts:
        by_day.setdefault(shift.day, []).append(shift)
    windows: list[Window] = []
    for begins, ends in (map(on_the_clock, window) for window in person.away):
        for day in (begins.date() + timedelta(offset) for offset in range(-1, (ends - begins).days + 2)):
            for shift in by_day.get(day) or by_day.get(WEEKDAYS[day.weekday()], []):
                first, last = (as_datetime(day) + timedelta(seconds=edge) for edge in shift.span)
                if max(first, begins) < min(last, ends):
                    windows.append((max(first, begins), min(last, ends)))
    return windows
