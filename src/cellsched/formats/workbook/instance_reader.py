"""Builds an instance from a planner's sheets."""

from dataclasses import replace

import numpy as np

from cellsched.formats.workbook.account import reading, reading_in_brief
from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.machines_reader import read_downtime, read_machines
from cellsched.formats.workbook.names_reader import read_names
from cellsched.formats.workbook.order_layouts import find_orders
from cellsched.formats.workbook.orders_reader import Orders, read_orders
from cellsched.formats.workbook.settings_reader import (
    GOALS,
    Settings,
    frozen_for,
    read_settings,
    reported_at,
    unreported,
)
from cellsched.formats.workbook.setup_sheets import setup_sheets
from cellsched.formats.workbook.setups_reader import Setups, SetupsReader
from cellsched.formats.workbook.shifts_reader import with_calendar
from cellsched.formats.workbook.unused import ask_about_unused
from cellsched.formats.workbook.values import Habits, duration_of, name_key
from cellsched.formats.workbook.workers_reader import read_crew
from cellsched.model.calendar import local_zone
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.parts import Group, Job
from cellsched.model.shop import Changeover, Shop


def instance_from_sheets(book: Book, default_name: str, objective: str | None = None) -> Instance:
    """An `objective` acts as a Goal, and wins over the sheet's."""
    if book.is_plan:
        raise InputError("this workbook is a plan; expected the one with the sheets Machines and Orders")
    with book.faults.collecting():
        read_names(book)
        instance = _instance(book, default_name, read_settings(book, objective))
    book.faults.raise_if_any()
    assert instance
    # These only tell of the instance, which is too costly to check a second time.
    vars(instance.shop).update(
        warnings=tuple(book.warnings), reading=reading(book), reading_in_brief=reading_in_brief(book)
    )
    return instance


def _instance(book: Book, default_name: str, settings: Settings) -> Instance | None:
    listed = read_machines(book)
    check_size(n_machines=len(listed.rows))
    if book.faults and "Machines" in book.used.values() and not listed.rows:
        return None
    layout = find_orders(book, list(listed.rows))
    if not (machines := layout.machines if layout else list(listed.rows)):
        return None
    shop = _clock(book, settings, machines)
    available = listed.available_from(shop)
    current = listed.current_families(book)
    efficiencies = [listed.efficiency(machine) or settings.efficiency for machine in machines]
    orders = read_orders(book, layout, shop, settings, efficiencies) if layout else Orders()
    n = len(orders.by_family)
    check_size(n)
    setups = SetupsReader(
        book, machines, orders, settings.time_unit, settings.setup_time_unit or settings.time_unit
    ).read(current)
    crew = read_crew(book, machines, shop, settings)
    groups = [Group(family, jobs) for family, jobs in orders.by_family.items()]
    jobs = [job for group in groups for job in group.jobs]
    needed = {machine for job in jobs for machine, time in zip(machines, job.times, strict=False) if time}
    stops = (*read_downtime(book, machines, shop, needed, _latest_end(shop, jobs, setups, available)), *shop.stops)
    buffers = listed.buffers()
    shop = replace(shop, frozen_for=frozen_for(book, settings), reported_at=reported_at(book, settings))
    shop = replace(shop, unreported=unreported(book))
    goal = _goal(book, settings, orders)
    if layout and (not layout.table.named or len(layout.table.named) == len(machines)):
        known = {
            "Machine": machines,
            "Worker": [worker.name for worker in (*crew.present, *crew.absent)],
            "Shift": [shift.name for shift in shop.shifts if shift.name],
            "Family": list(orders.by_family),
            "Order": orders.listed,
        }
        ask_about_unused(book, {kind: set(map(name_key, names)) for kind, names in known.items()})
    if book.faults:
        return None

    number_of = {name_key(family): number for number, family in enumerate(setups.families)}
    first_rows = [number_of[name_key(current[machine][0])] if machine in current else -1 for machine in machines]
    initial = setups.times[first_rows, :n, range(len(machines))].T
    between = setups.times[:n, :n]
    is_grouped = orders.listed == [job.name for job in jobs]
    if n > 1 and not setup_sheets(book):
        book.warnings.append("there is no sheet Setup or Changeovers, so changing the family takes no time")
    shop = replace(
        shop,
        current_groups={m: setups.families[row] for m, row in zip(machines, first_rows, strict=True) if row >= 0},
        listed_order=() if is_grouped else tuple(orders.listed),
        left_out=tuple(orders.left_out),
        absent=tuple(crew.absent),
        other_changeovers=_other_changeovers(setups, n, keeps_start=bool(current)),
        done_through=orders.done_through,
        worker_shifts=crew.shifts,
        stops=stops,
        rush=tuple(orders.rush),
        pieces_done=orders.pieces_done,
        reports=tuple(orders.reports),
        due_days=orders.due_days,
    )
    return Instance(
        machines,
        groups,
        workers=crew.present,
        setups=between if between.any() else None,
        initial_setups=initial if initial.any() else None,
        learning_rate=settings.learning_rate,
        learning_floor=settings.learning_floor,
        setups_done=settings.setups_done,
        available_from=available or None,
        name=settings.name or default_name,
        shop=shop,
        objective=goal,
        split_groups=goal != "makespan" if settings.split_families is None else settings.split_families,
        skip_zero_times=settings.skip_machines,
        downtime=[[(stop.begins, stop.ends) for stop in stops if stop.machine == machine] for machine in machines],
        buffers=buffers or None,
        staffing=crew.staffing,
    )


def _clock(book: Book, settings: Settings, machines: list[str]) -> Shop:
    """Return the shop with its start, zone and shifts, and let "1 day" be one of its working days from here on."""
    zone = settings.start and (settings.time_zone if "Time zone" in settings.places else local_zone(settings.start))
    shop = with_calendar(book, Shop(settings.time_unit, settings.start, time_zone=zone or None), machines)
    if answer := book.answer("1 day"):
        with located(f"sheet Names: 1 day is {answer}"):
            book.habits = Habits(day_seconds=duration_of(answer, Habits(), "seconds", "hours"))
    elif shop.shifts and shop.calendar:
        book.habits = Habits(day_seconds=shop.calendar.usual_day)
    return shop


def _goal(book: Book, settings: Settings, orders: Orders) -> str:
    """Done orders count too, so that the Goal stays when the last order with a due date is finished."""
    jobs = [job for own in orders.by_family.values() for job in own]
    if any(job.due is not None for job in (*jobs, *(entry.job for entry in orders.left_out if entry.status == "done"))):
        return settings.goal or "tardiness"
    if settings.goal in NEED_DUE_DATES and not book.faults and all(entry.job.due is None for entry in orders.left_out):
        goal = f'{settings.lead("Goal")}the Goal "{GOALS[settings.goal]}" ({settings.goal})'
        book.faults.add(f"{goal} needs due dates, but no order has one; add a column Due, or choose another Goal")
    return settings.goal or "makespan"


def _latest_end(shop: Shop, jobs: list[Job], setups: Setups, available: list[float]) -> float:
    """Return the working time that all work takes in a row, from when the last machine and material are there."""
    longest_setups = float(np.where(np.isfinite(setups.times), setups.times, 0).max(axis=(0, 1), initial=0).sum())
    begins = max([0.0, *available, *(shop.release_time(job) for job in jobs if job.release)])
    return begins + sum(sum(job.times) + longest_setups for job in jobs)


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
