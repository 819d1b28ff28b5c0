"""Builds an instance from a planner's sheets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from cellsched.formats.workbook.account import reading, reading_in_brief
from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.changeovers import read_changeovers
from cellsched.formats.workbook.downtime_reader import read_downtime
from cellsched.formats.workbook.families import Value
from cellsched.formats.workbook.garbage import without_collection
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.names_reader import read_names
from cellsched.formats.workbook.order_layouts import find_orders
from cellsched.formats.workbook.orders_reader import Orders, OrdersReader
from cellsched.formats.workbook.recognition import recognise_sheets
from cellsched.formats.workbook.resources_reader import Resources
from cellsched.formats.workbook.route_builder import RouteBuilder
from cellsched.formats.workbook.settings_reader import (
    GOALS,
    Settings,
    duration_setting,
    read_settings,
    reported_at,
    unreported,
)
from cellsched.formats.workbook.setups_reader import Listed
from cellsched.formats.workbook.shape import is_shop
from cellsched.formats.workbook.shifts_reader import with_calendar
from cellsched.formats.workbook.unused import ask_about_unused
from cellsched.formats.workbook.values import Habits, duration_of, name_key
from cellsched.formats.workbook.workers_reader import CrewReader
from cellsched.model.calendar import local_zone
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.parts import Group, Job
from cellsched.model.shop import Shop

T = TypeVar("T")


@without_collection()
def instance_from_sheets(book: Book, default_name: str, objective: str | None = None) -> Instance:
    """An `objective` acts as a Goal, and wins over the sheet's."""
    if book.is_plan:
        raise InputError("this workbook is a plan; expected the one with your orders, which is named before the plan")
    with book.faults.collecting():
        read_names(book)
        recognise_sheets(book)
        instance = _instance(book, default_name, read_settings(book, objective))
    book.faults.raise_if_any()
    assert instance
    # These only tell of the instance, which is too costly to check a second time.
    vars(instance.shop).update(
        warnings=tuple(book.warnings), reading=reading(book), reading_in_brief=reading_in_brief(book)
    )
    return instance


def _instance(book: Book, default_name: str, settings: Settings) -> Instance | None:
    known = Machines(book)
    if book.faults and "Machines" in book.used.values() and not known.machines:
        return None
    layout = find_orders(book, known)
    shop = _clock(book, settings, known)
    if layout is None:
        return None
    reader = OrdersReader(book, layout, known, shop, settings)
    if not (machines := reader.line or _in_house(known, reader)):
        if not book.faults:
            book.faults.add(f"sheet {layout.work.sheet.name}: no operation takes a machine; at least one must")
        return None

    staff = CrewReader(book, known, machines, shop, settings, reader.operations, is_line=reader.line is not None)
    efficiencies = {machine: known.efficiency(machine) or settings.efficiency for machine in known.machines}
    resources = routes = None
    if reader.line is None:
        resources = Resources(book, shop, staff.crew.operators, staff.crew.absent_operators)
        routes = RouteBuilder(layout, known, settings, efficiencies, staff.crew, resources)
    orders = reader.read(efficiencies, routes)
    check_size(len(orders.by_family))
    groups = [Group(family, jobs) for family, jobs in orders.by_family.items()]
    jobs = [job for group in groups for job in group.jobs]
    has_queues = is_shop(reader.line, jobs, settings)
    uses = _Uses.of(machines, groups)

    last = {machine: own for machine, own in known.current_families().items() if machine in machines}
    current = {machine: (reader.families.of_part(part, cell), cell) for machine, (part, cell) in last.items()}
    sizes = {group.name: len(group.jobs) for group in groups}
    others = [entry.group for entry in orders.left_out]
    listed = Listed(sizes, orders.family_cells, others, uses.visitors if routes else None)
    changeovers = read_changeovers(book, machines, known, listed, reader.families, current, settings)
    set_up = uses.with_setups | {machine for machine, own in uses.visitors.items() if own and changeovers.longest}
    crew = staff.settled(set_up if routes else machines, has_queues)

    available = known.available_from(shop)
    stops = read_downtime(book, known, shop, uses.needed, _latest_end(shop, jobs, changeovers.longest, available))
    stops = [stop for stop in (*stops, *shop.stops) if stop.machine in uses.visitors]
    held, operators, tools = resources.listed(uses.resources) if resources else ([], (), {})
    shop = replace(
        _with_orders(shop, orders),
        frozen_for=duration_setting(book, settings, "Frozen for"),
        reported_at=reported_at(book, settings),
        unreported=unreported(book),
        current_groups=changeovers.current,
        other_changeovers=changeovers.others,
        absent=tuple(crew.absent),
        worker_shifts=crew.shifts,
        machine_shifts=_among(shop.machine_shifts, machines),
        stops=tuple(stops),
        work_centres=_among(known.centre_of, machines) if has_queues else {},
        operators=operators,
        tools=tools,
        repeats_until=book.repeats_until,
    )
    goal = _goal(book, settings, orders)
    rules: dict[str, Any] = {
        "available_from": [available[machine] for machine in machines],
        "downtime": [[(stop.begins, stop.ends) for stop in stops if stop.machine == machine] for machine in machines],
        "buffers": known.buffers(None if has_queues else machines) or None,
        "split_groups": _splits(book, settings, goal, has_queues),
        "setup_needs_job": [known.setup_needs_order(machine, machine in uses.with_setups) for machine in machines],
        "wear": [known.wear(machine, settings.time_unit) for machine in machines],
        "current_tooling": _current_tooling(known, reader, routes, last) if routes else None,
    }
    if layout.has_every_machine:
        _ask_about_unused(book, known, shop, crew.names, orders)
    if book.faults:
        return None
    return Instance(
        machines,
        groups,
        workers=crew.present,
        staffing=crew.staffing,
        resources=held,
        setups=changeovers.between,
        initial_setups=changeovers.initial,
        learning_rate=settings.learning_rate,
        learning_floor=settings.learning_floor,
        setups_done=settings.setups_done,
        name=settings.name or default_name,
        shop=shop,
        objective=goal,
        skip_zero_times=settings.skip_machines and routes is None,
        overtaking=settings.overtaking and routes is None,
        **rules,
    )


@dataclass
class _Uses:
    """What the open orders ask of the machines."""

    visitors: dict[str, set[str]]  # by machine, the families that may have work there
    needed: set[str] = field(default_factory=set)  # machines to which some order has no alternative
    with_setups: set[str] = field(default_factory=set)  # machines on which a step has a setup of its own
    resources: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, machines: Sequence[str], groups: Sequence[Group]) -> "_Uses":
        uses = cls({machine: set() for machine in machines})
        for group in groups:
            columns = zip(*(job.times for job in group.jobs if job.times), strict=True)
            visited = {machine for machine, times in zip(machines, columns, strict=False) if any(times)}
            uses.needed |= visited
            for step in (step for job in group.jobs for step in job.route):
                visited.update(step.times)
                uses.resources.update(*step.needs)
                if len(step.times) == 1:
                    uses.needed.update(step.times)
                if step.setup:
                    uses.with_setups.update(step.times)
            for machine in visited:
                uses.visitors[machine].add(group.name)
        return uses


def _with_orders(shop: Shop, orders: Orders) -> Shop:
    by_family = [job.name for jobs in orders.by_family.values() for job in jobs]
    return replace(
        shop,
        listed_order=() if orders.listed == by_family else tuple(orders.listed),
        left_out=tuple(orders.left_out),
        done_through=orders.done_through,
        rush=tuple(orders.rush),
        pieces_done=orders.pieces_done,
        reports=tuple(orders.reports),
        due_days=orders.due_days,
        margin=orders.margin,
        true_dues=orders.true_dues,
        longest_waits=tuple(orders.longest_waits),
    )


def _among(by_machine: Mapping[str, T], machines: Sequence[str]) -> dict[str, T]:
    return {machine: by_machine[machine] for machine in machines if machine in by_machine}


def _splits(book: Book, settings: Settings, goal: str, has_queues: bool) -> bool:
    if settings.split_families is None:
        return has_queues or goal != "makespan"
    if has_queues and not settings.split_families:
        book.faults.add(f"{settings.lead('Split families')}in a shop each machine has its own order; leave this blank")
    return settings.split_families


def _clock(book: Book, settings: Settings, machines: Machines) -> Shop:
    """Return the shop with its start, zone and shifts, and let "1 day" be one of its working days from here on."""
    zone = settings.start and (settings.time_zone if "Time zone" in settings.places else local_zone(settings.start))
    shop = Shop(settings.time_unit, settings.start, time_zone=zone or None)
    if machines.machines:
        shop = with_calendar(book, shop, machines)
    if answer := book.answer("1 day"):
        with located(f"sheet Names: 1 day is {answer}"):
            book.habits = Habits(day_seconds=duration_of(answer, Habits(), "seconds", "hours"))
    elif shop.shifts and shop.calendar:
        book.habits = Habits(day_seconds=shop.calendar.usual_day)
    return shop


def _in_house(known: Machines, reader: OrdersReader) -> list[str]:
    """Return a shop's machines. What is listed for a work centre that only has work outside is a supplier."""
    routes = {id(own): own for own in reader.operations.values()}.values()
    places = {(operation.centre, operation.machines) for own in routes for operation in own}
    outside = {name for centre, own in places if not own for name in known.named(centre, prefers_centre=True) or ()}
    outside -= {machine for _, own in places for machine in own}
    return [machine for machine in known.machines if machine not in outside]


def _current_tooling(
    known: Machines, reader: OrdersReader, routes: RouteBuilder, last_parts: Mapping[str, Value]
) -> dict[str, str]:
    """A machine is set up for the step of its last part, if it can do only one of that part's steps."""
    tooling = {}
    for machine, (part, _) in last_parts.items():
        steps = enumerate(reader.last_operations(part), 1)
        own = [(number, one) for number, choices in steps for one in choices if machine in one.machines]
        if len(own) == 1 and not known.has_column("Setup key"):
            number, operation = own[0]
            spelled = reader.families.spelled_part(part)
            if key := routes.tooling(operation.details, operation.step or str(number), spelled):
                tooling[machine] = key
    return tooling | {machine: key for machine, (key, _) in known.texts("Setup key").items()}


def _goal(book: Book, settings: Settings, orders: Orders) -> str:
    """Done orders count too, so that the Goal stays when the last order with a due date is finished."""
    jobs = [job for own in orders.by_family.values() for job in own]
    if any(job.due is not None for job in (*jobs, *(entry.job for entry in orders.left_out if entry.status == "done"))):
        return settings.goal or "tardiness"
    if settings.goal in NEED_DUE_DATES and not book.faults and all(entry.job.due is None for entry in orders.left_out):
        goal = f'{settings.lead("Goal")}the Goal "{GOALS[settings.goal]}" ({settings.goal})'
        book.faults.add(f"{goal} needs due dates, but no order has one; add a column Due, or choose another Goal")
    return settings.goal or "makespan"


def _latest_end(shop: Shop, jobs: Sequence[Job], longest_setups: float, available: Mapping[str, float]) -> float:
    """Return the working time that all work takes in a row, from when the last machine and material are there."""
    begins = max([0.0, *available.values(), *(shop.release_time(job) for job in jobs if job.release)])
    in_routes = sum(max(step.times.values(), default=0) + step.setup + step.wait for job in jobs for step in job.route)
    return begins + in_routes + sum(sum(job.times) + longest_setups for job in jobs)


def _ask_about_unused(book: Book, machines: Machines, shop: Shop, people: Sequence[str], orders: Orders) -> None:
    known = {
        "Machine": machines.names,
        "Worker": people,
        "Shift": [shift.name for shift in shop.shifts if shift.name],
        "Family": list(orders.by_family),
        "Order": orders.listed,
    }
    ask_about_unused(book, {kind: set(map(name_key, names)) for kind, names in known.items()})
