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


def check_same(old, new):
    old, new = (sorted(rows, key=lambda row: row.machine) for rows in (old, new))
    for one, other in itertools.zip_longest(old, new):
        assert one is not None, other
        assert other is not None, one
        assert is_same(one, other), (one, other)


def check_step(planner, old, new):
    now = planner.clock.working(planner.now)
    check_clock(planner, new)
    check_past(planner, old, new, now)
    check_places(planner, new)
    check_orders(planner, new, now)
    check_setups(planner, new, now)
    check_buffers(planner, new, now)


def check_clock(planner, rows):
    for row in (row for row in rows if row.end > row.start + SLACK):
        assert abs(row.begins - planner.clock.moment(row.start + 1e-6)) < timedelta(seconds=2), row
        assert abs(row.ends - planner.clock.moment(row.end - 1e-6)) < timedelta(seconds=2), row


def check_past(planner, old, new, now):
    for row in (row for row in new if row.start < now - SLACK):
        is_invented = row.job and row.start == row.end and planner.reports  # reported, but never planned
        assert is_invented or any(row[:4] == other[:4] and near(row.start, other.start) for other in old), row
    for row in old:
        order, machine = planner.orders.get(row.job), planner.machines.index(row.machine)
        if planner.reports and row.job and row.end > row.start and order and machine < order.through:
            assert any(is_same(row._replace(start=min(row.start, now), end=min(row.end, now)), r) for r in new), row
        elif row.start < now - SLACK and (not planner.reports or (row.job and not order and row.end <= now)):
            kept = [other for other in new if other[:4] == row[:4] and near(other.start, row.start)]
            assert any(near(other.end, row.end) if row.end <= now else other.end > now - SLACK for other in kept), row
    for row in (row for row in new if planner.reports and row.job in planner.orders and row.end > row.start):
        order = planner.orders[row.job]
        has_left = order.status == "done" or planner.machines.index(row.machine) < order.through
        assert row.end <= now + SLACK if has_left else row.end >= now - SLACK, row


def check_places(planner, rows):
    def one_at_a_time(own):
        for one, other in itertools.pairwise(own):
            assert one.end <= other.start + SLACK, (one, other)

    for machine in planner.machines:
        one_at_a_time(in_time(row for row in rows if row.machine == machine))
    for job in {row.job for row in rows} - {""}:
        one_at_a_time(sorted((row for row in rows if row.job == job), key=lambda row: row.machine))
    for worker in planner.factors:
        one_at_a_time(in_time(row for row in rows if row.worker == worker and not row.job))


def in_time(rows):
    return sorted(rows, key=lambda row: (round(row.start, 5), round(row.end, 5)))


def worked_in(planner, row):
    stops = [map(planner.clock.working, stop[1:]) for stop in planner.downtime if stop[0] == row.machine]
    down = {minute for begins, ends in stops for minute in range(begins, ends)}
    return row.end - row.start - sum(max(0, min(row.end, minute + 1) - max(row.start, minute)) for minute in down)


def check_orders(planner, rows, now):
    for row in (row for row in rows if row.job and row.end > now + SLACK and row.start > now - SLACK):
        assert row.job in planner.open or row.start < now + SLACK, row
    for name, order in planner.open.items():
        for number, machine in enumerate(planner.machines):
            own = [row for row in rows if (row.job, row.machine) == (name, machine)]
            assert len(own) == 1 if order.time(number) else len(own) <= 1, (name, machine, own)
            assert order.time(number) or not planner.goal or all(row.start < now + SLACK for row in own), own
            for row in (row for row in own if row.end > now + SLACK and row.end > row.start):
                is_counted = order.pieces and not any(map(order.time, range(order.through, number)))
                if is_counted:
                    rest = worked_in(planner, row._replace(start=max(row.start, available(planner, machine, now))))
                    assert near(rest, order.time(number) * (1 - order.pieces / order.quantity)), row
                elif row.start > now + SLACK:
                    assert near(worked_in(planner, row), order.time(number)), row
                    assert row.start > available(planner, machine, now) - SLACK, row
                    is_first = not any(map(order.time, range(number)))
                    assert not (is_first and order.release) or row.start > planner.clock.working(order.release) - SLACK


def available(planner, machine, now):
    return max(now, planner.clock.working(planner.available.get(machine, planner.now)))


def check_setups(planner, rows, now):
    for machine in planner.machines:
        group = "(start)"
        for row in in_time(row for row in rows if row.machine == machine):
            if row.job and row.end > row.start:
                assert row.group == group, row
            elif not row.job and row.end > now + SLACK and row.start > now - SLACK:
                assert near(row.nominal, planner.setups[machine, group, row.group]), row
                assert row.worker not in planner.absent, row
                assert bool(row.worker) == bool(planner.factors) or not row.nominal, row
                assert near(worked_in(planner, row), row.nominal * planner.factors.get(row.worker, 1) * row.learning), (
                    row
                )
                leaves, returns = map(planner.clock.working, planner.away.get(row.worker, [planner.now] * 2))
                assert min(row.end, returns) - max(row.start, leaves) < SLACK, row
            group = row.group
    counts = {}
    for row in in_time(row for row in rows if not row.job and (row.worker or not planner.factors)):
        count = counts[row.worker or row.machine] = counts.get(row.worker or row.machine, 0) + 1
        if row.start > now - SLACK and row.end > now + SLACK:
            assert math.isclose(row.learning, count ** math.log2(planner.rate)), (row, count)


def check_buffers(planner, rows, now):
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
            if now + SLACK < enters < leaves - SLACK:
                assert sum(a <= enters + SLACK < b for a, b in stays) <= room, (machine, enters, stays)
