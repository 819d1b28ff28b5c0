"""Builds an instance from a planner's sheets."""

from dataclasses import replace
from datetime import datetime, time
from typing import Any

import numpy as np

from cellsched.formats.workbook.orders_reader import read_orders
from cellsched.formats.workbook.settings_reader import read_settings, read_shifts
from cellsched.formats.workbook.setups_reader import Setups, SetupsReader
from cellsched.formats.workbook.sheet import Book, name_of
from cellsched.formats.workbook.values import Habits, moment_of, name_key
from cellsched.formats.workbook.workers_reader import read_workers
from cellsched.model.checks import TIME
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group
from cellsched.model.shop import Changeover, Shop

MACHINE = "machine name,station,work centre,work center,workstation,resource,name,machines"
_OPTIONAL = {
    "Current family": "current group,current setup,set up for",
    "Available from": "available,available at,free from",
}
_MOST_NAMED = 6


def instance_from_sheets(book: Book, default_name: str, objective: str | None = None) -> Instance:
    if any(name == "Sequence" for name, _ in book.loaders) and not any(name == "Orders" for name, _ in book.loaders):
        raise InputError("this workbook is a plan; expected the one with the sheets Machines and Orders")
    with book.faults.collecting():
        instance = _instance(book, default_name)
    book.faults.raise_if_any()
    assert instance
    return instance.replace(objective=objective) if objective else instance


def _instance(book: Book, default_name: str) -> Instance | None:
    settings = read_settings(book)
    shop = Shop(settings.time_unit, settings.start, read_shifts(book, settings))
    available, current = _read_machines(book, shop)
    machines = list(available)
    check_size(n_machines=len(machines))
    orders = read_orders(book, machines, shop)
    if not machines:
        return None
    families, n = list(orders.by_family), len(orders.by_family)
    check_size(n)
    reader = SetupsReader(book, machines, families, settings.time_unit, settings.setup_time_unit or settings.time_unit)
    setups = reader.read(current, [entry.group for entry in orders.left_out])
    present, absent = read_workers(book, machines)
    if book.faults:
        return None

    number_of = {name_key(family): number for number, family in enumerate(setups.families)}
    first_rows = [number_of.get(name_key(current.get(machine, "")), -1) for machine in machines]
    initial, between = setups.times[first_rows, :n, range(len(machines))].T, setups.times[:n, :n]
    groups = [Group(family, jobs) for family, jobs in orders.by_family.items()]
    is_grouped = orders.listed == [job.name for group in groups for job in group.jobs]
    shop = replace(
        shop,
        current_groups={m: setups.families[row] for m, row in zip(machines, first_rows, strict=True) if row >= 0},
        listed_order=() if is_grouped else tuple(orders.listed),
        left_out=tuple(orders.left_out),
        absent=tuple(absent),
        other_changeovers=_other_changeovers(setups, n, keeps_start=bool(current)),
        done_through=orders.done_through,
        warnings=(*book.warnings, *_idle_setups(groups, machines, np.concatenate([between, initial[None]]))),
    )
    return Instance(
        machines, groups, workers=present, setups=between if between.any() else None,
        initial_setups=initial if initial.any() else None, learning_rate=settings.learning_rate,
        learning_floor=settings.learning_floor, setups_done=settings.setups_done,
        available_from=list(available.values()), name=settings.name or default_name, shop=shop,
    )  # fmt: skip


def _read_machines(book: Book, shop: Shop) -> tuple[dict[str, float], dict[str, str]]:
    def working_time(cell: Any, habits: Habits) -> float:
        moment = moment_of(cell, habits, shop.start, shop.time_unit or "minutes")
        if isinstance(moment, float):
            return moment
        if shop.calendar is None:
            raise InputError("a date needs a Start on the sheet Settings")
        clock = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        return max(0.0, shop.calendar.working_time(clock))

    available: dict[str, float] = {}
    current: dict[str, str] = {}
    sheet = book.sheet("Machines", "machine,stations,work centres,work centers", required=True)
    if table := book.table(sheet, {"Machine": MACHINE}, _OPTIONAL):
        for row, name in table.names("Machine"):
            available[name] = table.optional(row, "Available from", f" of {name}", working_time, TIME) or 0.0
            family = table.optional(row, "Current family", f" of {name}", name_of)
            if family and name_key(family) not in ("-", "(start)"):
                current[name] = family
        if not available:
            book.faults.add(f"sheet {table.sheet.name}: there is no machine; list them in the order of the line")
    return available, current


def _other_changeovers(setups: Setups, n_open: int, keeps_start: bool) -> tuple[Changeover, ...]:
    """Keep the setups that the instance has no place for; replanning and converting need them."""
    is_kept = np.asarray(~np.isnan(setups.times).all(axis=2))
    is_kept[:n_open, :n_open] = False
    is_kept[-1, :n_open] &= keeps_start
    np.fill_diagonal(is_kept, False)
    names = [*setups.families, None]
    rows = np.where(np.isfinite(setups.times[is_kept]), setups.times[is_kept], None).tolist()  # type: ignore[call-overload]
    return tuple(
        Changeover(names[source], setups.families[target], tuple(row))
        for (source, target), row in zip(np.argwhere(is_kept).tolist(), rows, strict=True)
    )


def _idle_setups(groups: list[Group], machines: list[str], setups: np.ndarray) -> list[str]:
    costs_time = np.asarray(((setups > 0) & (setups < np.inf)).any(axis=0))
    idle = [
        f"{group.name} on {machine}"
        for group, costs in zip(groups, costs_time.tolist(), strict=True)
        for index, machine in enumerate(machines)
        if costs[index] and not any(job.times[index] for job in group.jobs)
    ]
    more = f" and {len(idle) - _MOST_NAMED:,} more" * (len(idle) > _MOST_NAMED)
    text = f"a family is set up where it has no work, which costs time: {', '.join(idle[:_MOST_NAMED])}{more}"
    return [f"{text}; enter 0 for those setups if they are skipped"] if idle else []
