"""Checks a replanned schedule, read from its CSV, against the planner's records. It shares no code with cellsched."""

import csv
import itertools
import math
from datetime import datetime, timedelta
from typing import NamedTuple

SLACK = 1e-4  # minutes


class Row(NamedTuple):
    machine: str
    worker: str
    group: str
    job: str  # empty for a setup
    start: float  # in working minutes, as are the next two
    end: float
    nominal: float
    learning: float
    begins: datetime
    ends: datetime


def read_rows(path, unit):
    def minutes(text):
        value = float(text or 0) * (60 if unit == "hours" else 1)
        return float(round(value)) if abs(value - round(value)) < 1e-7 else value

    with path.open(newline="", encoding="utf-8-sig") as file:
        return [
            Row(
                *(entry[key] for key in ("machine", "worker", "group", "job")),
                *(minutes(entry[key]) for key in ("start", "end", "nominal")),
                float(entry["learning"] or 1),
                *(datetime.fromisoformat(entry[key]) for key in ("clock_start", "clock_end")),
            )
            for entry in csv.DictReader(file)
        ]


def near(one, other):
    return abs(one - other) <= SLACK


def is_same(one, other):
    return one[:4] == other[:4] and near(one.start, other.start) and near(one.end, other.end)


def in_time(rows):
    return sorted(rows, key=lambda row: (round(row.start, 5), round(row.end, 5)))


def differences(old, new):
    old, new = (sorted(in_time(rows), key=lambda row: row.machine) for rows in (old, new))
    for one, other in itertools.zip_longest(old, new):
        if one is None or other is None or not is_same(one, other):
            yield "changed without an edit", (one, other)


def faults(planner, old, new):
    """Yield the name of each rule that is broken, with the rows that break it."""
    now = planner.clock.working(planner.now)
    yield from clock_faults(planner, new)
    yield from past_faults(planner, old, new, now)
    yield from report_faults(planner, old, new)
    yield from place_faults(planner, new)
    yield from order_faults(planner, new, now)
    yield from setup_faults(planner, new, now)
    yield from buffer_faults(planner, new, now)


def clock_faults(planner, rows):
    for row in (row for row in rows if row.end > row.start + SLACK):
        shown = ((row.begins, row.start + 1e-6), (row.ends, row.end - 1e-6))
        if any(abs(moment - planner.clock.moment(time)) >= timedelta(seconds=2) for moment, time in shown):
            yield "wrong clock time", row


def past_faults(planner, old, new, now):
    """What happened after an older report is worked out anew."""
    known_until = now if planner.report_time is None else planner.report_time
    for row in (row for row in new if row.start < known_until - SLACK):
        is_unplanned = row.job and row.start == row.end and planner.reports  # reported, but never planned
        if not (is_unplanned or any(row[:4] == other[:4] and near(row.start, other.start) for other in old)):
            yield "invented past", row
    for row in (row for row in old if row.start < known_until - SLACK):
        if planner.report_time is None or (row.job and row.job not in planner.orders and row.end <= known_until):
            kept = [other for other in new if other[:4] == row[:4] and near(other.start, row.start)]
            if not any(near(other.end, row.end) if row.end <= now else other.end > now - SLACK for other in kept):
                yield "lost past", row


def report_faults(planner, old, new):
    if (then := planner.report_time) is None:
        return
    for row in (row for row in old if row.job in planner.orders and row.end > row.start):
        is_done = planner.machines.index(row.machine) < planner.orders[row.job].through
        cut = row._replace(start=min(row.start, then), end=min(row.end, then))
        if is_done and not any(is_same(cut, other) for other in new):
            yield "reported work is not kept", row
    for row in (row for row in new if row.job in planner.orders and row.end > row.start):
        order = planner.orders[row.job]
        has_left = order.status == "done" or planner.machines.index(row.machine) < order.through
        if row.end > then + SLACK if has_left else row.end < then - SLACK:
            yield "against the report", row


def place_faults(planner, rows):
    def overlaps(own):
        return [(one, other) for one, other in itertools.pairwise(own) if one.end > other.start + SLACK]

    for machine in planner.machines:
        if found := overlaps(in_time(row for row in rows if row.machine == machine)):
            yield "machine does two things", found
    for job in {row.job for row in rows} - {""}:
        if found := overlaps(sorted((row for row in rows if row.job == job), key=lambda row: row.machine)):
            yield "order in two places", found
    for worker in planner.factors:
        if found := overlaps(in_time(row for row in rows if row.worker == worker and not row.job)):
            yield "setter in two places", found


def worked_in(planner, row):
    stops = [map(planner.clock.working, stop[1:]) for stop in planner.downtime if stop[0] == row.machine]
    down = {minute for begins, ends in stops for minute in range(begins, ends)}
    return row.end - row.start - sum(max(0, min(row.end, minute + 1) - max(row.start, minute)) for minute in down)


def available(planner, machine, now):
    return max(now, planner.clock.working(planner.available.get(machine, planner.now)))


def order_faults(planner, rows, now):
    for row in rows:
        if row.job and row.job not in planner.open and row.start > now + SLACK:
            yield "closed order is planned", row
    for name, order in planner.open.items():
        for number, machine in enumerate(planner.machines):
            own = [row for row in rows if (row.job, row.machine) == (name, machine)]
            to_come = [row for row in own if row.end > now + SLACK and row.end > row.start]
            if len(own) != 1 if order.time(number) else to_come:
                yield "not once on each of its machines", (name, machine, own)
            for row in to_come:
                yield from operation_faults(planner, order, number, row, now)


def operation_faults(planner, order, number, row, now):
    is_counted = order.pieces and not any(map(order.time, range(order.through, number)))
    if is_counted and planner.report_time == now:
        left = worked_in(planner, row._replace(start=max(row.start, available(planner, row.machine, now))))
        if not near(left, order.time(number) * (1 - order.pieces / order.quantity)):
            yield "wrong time for the pieces left", row
    if row.start > now + SLACK:
        if not (is_counted or near(worked_in(planner, row), order.time(number))):
            yield "wrong time for the lot", row
        if row.start < available(planner, row.machine, now) - SLACK:
            yield "machine is not available", row
        is_first = not any(map(order.time, range(number)))
        if is_first and order.release and row.start < planner.clock.working(order.release) - SLACK:
            yield "starts without material", row


def setup_faults(planner, rows, now):
    for machine in planner.machines:
        group = "(start)"
        for row in in_time(row for row in rows if row.machine == machine):
            if row.job and row.end > row.start and row.group != group:
                yield "machine is not set up", row
            elif not row.job and row.end > now + SLACK and row.start > now - SLACK:
                yield from coming_setup_faults(planner, row, group)
            group = row.group if row.end > row.start or not row.job else group
    counts = {}
    for row in in_time(row for row in rows if not row.job and (row.worker or not planner.factors)):
        count = counts[row.worker or row.machine] = counts.get(row.worker or row.machine, 0) + 1
        is_to_come = row.start > now - SLACK and row.end > now + SLACK
        if is_to_come and not math.isclose(row.learning, count ** math.log2(planner.rate)):
            yield "wrong learning", (row, count)


def coming_setup_faults(planner, row, group):
    if not near(row.nominal, planner.setups[row.machine, group, row.group]):
        yield "wrong changeover", row
    if row.worker in planner.absent or (row.nominal and bool(row.worker) != bool(planner.factors)):
        yield "nobody is there for the setup", row
    if not near(worked_in(planner, row), row.nominal * planner.factors.get(row.worker, 1) * row.learning):
        yield "wrong time for the setup", row
    leaves, returns = map(planner.clock.working, planner.away.get(row.worker, [planner.now] * 2))
    if min(row.end, returns) - max(row.start, leaves) >= SLACK:
        yield "setter is away", row


def buffer_faults(planner, rows, now):
    """A lot has surely left a machine once that starts other work. From then on, it takes a place."""
    for machine, room in planner.rooms.items():
        stays = []
        for row in (row for row in rows if room is not None and row.machine == machine and row.job in planner.open):
            earlier = [other for other in rows if other.job == row.job and other.machine < machine]
            if earlier and not planner.orders[row.job].was_held:
                source = max(earlier, key=lambda other: other.machine)
                line = in_time(other for other in rows if other.machine == source.machine)
                # An order's row has no length if it was reported ahead of the plan.
                following = [other for other in line[line.index(source) + 1 :] if other.end > other.start or other.job]
                stays += [(other.start, row.start) for other in following[:1]]
        for enters, leaves in stays:
            if now + SLACK < enters < leaves - SLACK and sum(a <= enters + SLACK < b for a, b in stays) > room:
                yield "buffer overflows", (machine, enters, stays)
