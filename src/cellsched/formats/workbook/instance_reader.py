"""Builds an instance from a planner's sheets."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np

from cellsched.formats.code_pages import WESTERN, code_page_name
from cellsched.formats.workbook.account import grouped, reading, reading_in_brief
from cellsched.formats.workbook.book import ADD_GOAL, Book
from cellsched.formats.workbook.leniency import read_leniently
from cellsched.formats.workbook.machines_reader import read_downtime, read_machines
from cellsched.formats.workbook.names_reader import read_names
from cellsched.formats.workbook.order_layouts import find_orders
from cellsched.formats.workbook.orders_reader import Orders, read_orders
from cellsched.formats.workbook.settings_reader import GOALS, Settings, read_settings
from cellsched.formats.workbook.setup_sheets import setup_sheets
from cellsched.formats.workbook.setups_reader import Setups, SetupsReader
from cellsched.formats.workbook.shifts_reader import with_calendar
from cellsched.formats.workbook.unused import warn_of_unused
from cellsched.formats.workbook.values import name_key
from cellsched.formats.workbook.workers_reader import read_crew
from cellsched.model.errors import InputError, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.parts import Group, Window
from cellsched.model.shop import Changeover, Shop

MACHINE = "name"  # beside the vocabulary's words
_MOST_NAMED = 6


def instance_from_sheets(book: Book, default_name: str, objective: str | None = None) -> Instance:
    """An `objective` acts as a Goal, and wins over the sheet's."""
    if book.is_plan:
        raise InputError("this workbook is a plan; expected the one with the sheets Machines and Orders")
    return read_leniently(book, partial(_explained_instance, default_name=default_name, objective=objective))


def _explained_instance(book: Book, default_name: str, objective: str | None) -> Instance:
    with book.faults.collecting():
        read_names(book)
        instance = _instance(book, default_name, objective)
    book.faults.raise_if_any()
    assert instance
    _note_code_page(book)
    warn_of_unused(book, instance)
    said = {"warnings": grouped(book.warnings), "reading": reading(book), "reading_in_brief": reading_in_brief(book)}
    # These only tell of the instance, which is too costly to check a second time.
    vars(instance.shop).update(said)
    return instance


def _note_code_page(book: Book) -> None:
    if guessed := [sheet for name, load in book.loaders if name in book.used and (sheet := load()).encoding]:
        book.encoding = code_page_name(guessed[0].encoding)
        words = (cell for row in guessed[0].rows for cell in row if not cell.isascii())
        text = f"the text is not UTF-8, and is assumed to be {book.encoding}, as in {shown(next(words, ''))}"
        if guessed[0].encoding == WESTERN:
            book.remarks.append(text)
        else:
            book.warn(f"sheet {guessed[0].name}: {text}; if that looks wrong, save the files as CSV UTF-8")


def _instance(book: Book, default_name: str, objective: str | None) -> Instance | None:
    settings = read_settings(book, objective)
    listed = read_machines(book)
    check_size(n_machines=len(listed.rows))
    if book.faults and "Machines" in book.used.values() and not listed.rows:
        return None
    layout = find_orders(book, list(listed.rows))
    if not (machines := layout.machines if layout else list(listed.rows)):
        return None
    shop = Shop(settings.time_unit, settings.start, time_zone=settings.time_zone, has_goal=book.has_goal)
    shop = with_calendar(book, shop, machines)
    available, current = listed.available_from(shop), listed.current_families()
    orders = read_orders(layout, shop) if layout else Orders()
    families, n = list(orders.by_family), len(orders.by_family)
    check_size(n)
    reader = SetupsReader(book, machines, families, settings.time_unit, settings.setup_time_unit or settings.time_unit)
    setups = reader.read(current, [entry.group for entry in orders.left_out])
    crew = read_crew(book, machines, shop, settings)
    stops, buffers = (*read_downtime(book, machines, shop), *shop.stops), listed.buffers()
    _require_due_dates(book, settings, orders)
    if book.faults:
        return None

    number_of = {name_key(family): number for number, family in enumerate(setups.families)}
    first_rows = [number_of.get(name_key(current.get(machine, "")), -1) for machine in machines]
    initial, between = setups.times[first_rows, :n, range(len(machines))].T, setups.times[:n, :n]
    groups = [Group(family, jobs) for family, jobs in orders.by_family.items()]
    is_grouped = orders.listed == [job.name for group in groups for job in group.jobs]
    has_setups = bool(setup_sheets(book))
    if not has_setups and n > 1:
        book.warn("there are no setup times, so changing the family takes no time; add a sheet Setup or Changeovers")
    if not book.has_goal:
        book.warnings += _idle_setups(groups, machines, np.concatenate([between, initial[None]]))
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
        _due_days=orders.due_days,
        frozen_for=settings.frozen_for,
    )
    # The timeline repeats the shifts by itself. They are listed too, for programs that know only away and downtime.
    until = _horizon(shop, groups, setups, available) if shop.worker_shifts or shop.machine_shifts else 0.0
    workers = [replace(w, away=[*w.away, *shop.off_duty(crew.shifts.get(w.name, ()), until)]) for w in crew.present]
    downtime: list[list[Window]] = [
        [*((s.begins, s.ends) for s in stops if s.machine == m), *shop.off_duty(shop.machine_shifts.get(m, ()), until)]
        for m in machines
    ]
    splits = settings.goal not in (None, "makespan") if settings.split_families is None else settings.split_families
    return Instance(
        machines,
        groups,
        workers=workers,
        setups=between if between.any() else None,
        initial_setups=initial if initial.any() else None,
        learning_rate=settings.learning_rate,
        learning_floor=settings.learning_floor,
        setups_done=settings.setups_done,
        available_from=available or None,
        name=settings.name or default_name,
        shop=shop,
        objective=settings.goal or "makespan",
        split_groups=splits,
        skip_zero_times=book.has_goal,
        downtime=downtime,
        buffers=buffers or None,
        staffing=crew.staffing,
    )


def _require_due_dates(book: Book, settings: Settings, orders: Orders) -> None:
    jobs = [*(job for own in orders.by_family.values() for job in own), *(entry.job for entry in orders.left_out)]
    if settings.goal not in NEED_DUE_DATES or book.faults:
        return
    goal = f"{settings.places['Goal']}: " if "Goal" in settings.places else ""
    goal += f'the Goal "{GOALS[settings.goal]}" ({settings.goal})'
    if settings.start is None and any(job.due is None and "Due" in job.notes for job in jobs):
        book.faults.add(
            f'{goal} has due dates to meet; add a row like "Start | 2027-01-11 06:00" to the sheet Settings'
        )
    elif all(job.due is None for job in jobs):
        book.faults.add(f"{goal} needs due dates, but no order has one; add a column Due, or choose another Goal")


def _horizon(shop: Shop, groups: list[Group], setups: Setups, available: list[float]) -> float:
    """Return a working time that no sensible plan reaches: thrice all work in a row, after the last hindrance."""
    assert shop.calendar
    assert shop.start
    jobs = [job for group in groups for job in group.jobs]
    longest_setups = np.where(np.isfinite(setups.times), setups.times, 0).max(axis=(0, 1)).sum()
    work = sum(sum(job.times) + float(longest_setups) for job in jobs)
    hindrances = [*available, *map(shop.release_time, jobs), *(shop.working_time(stop.ends) for stop in shop.stops)]
    return max(0.0, *hindrances) + 3 * work + shop.calendar.working_time(shop.start + timedelta(weeks=4))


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
    return [f"{text}; enter 0 for those setups if they are skipped, or {ADD_GOAL}"] if idle else []
