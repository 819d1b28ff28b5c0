"""The optional `shop` key of an instance: what a workbook knows beyond the problem itself."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

import msgspec

from cellsched.formats.json_text import plain
from cellsched.formats.parts_json import job_entry, job_from, moment_entry, windows_entry, worker_entry, worker_from
from cellsched.model.calendar import WEEKDAYS, Shift, Worked, zone_named
from cellsched.model.checks import TIME, is_list
from cellsched.model.errors import Faults, InputError, located, shown
from cellsched.model.limits import MAX_STEPS, MAX_WINDOWS, check_count
from cellsched.model.parts import Job, Worker
from cellsched.model.progress import Reported, Status, Unreported
from cellsched.model.rules import checked_windows
from cellsched.model.shop import Changeover, LeftOut, LongestWait, Operator, Shop, Stop
from cellsched.model.step import Step

_Time = Annotated[float, msgspec.Meta(ge=TIME.low, le=TIME.high)]
_Clock = Annotated[datetime, msgspec.Meta(tz=False)]
_Moment = Annotated[float, msgspec.Meta(ge=-TIME.high, le=TIME.high)] | _Clock
_TimeOfDay = Annotated[time, msgspec.Meta(tz=False)]


class _Shift(msgspec.Struct, array_like=True, forbid_unknown_fields=True):
    day: str
    begins: _TimeOfDay
    ends: _TimeOfDay
    name: str = ""
    breaks: tuple[tuple[_TimeOfDay, _TimeOfDay], ...] = ()


class _Stop(msgspec.Struct, forbid_unknown_fields=True, rename={"begins": "from", "ends": "to"}):
    machine: str
    begins: _Time | _Clock
    ends: _Time | _Clock
    reason: str = ""


class _Past(msgspec.Struct, forbid_unknown_fields=True):
    stretches: tuple[tuple[_Clock, _Clock], ...]
    until: _Clock
    day_ends: dict[date, _Clock] = {}


class _LeftOut(msgspec.Struct, forbid_unknown_fields=True):
    job: dict[str, Any]
    group: str
    status: Literal["done", "cancelled", "on hold", "no pieces"]


class _Reported(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    job: str
    machine: str | None = None
    step: Annotated[int, msgspec.Meta(ge=1, le=MAX_STEPS)] | None = None
    status: Status | None = None
    pieces: _Time | None = None
    began: _Moment | None = None
    ended: _Moment | None = None


class _Operator(msgspec.Struct, forbid_unknown_fields=True):
    name: str
    skills: tuple[str, ...]
    resource: str
    shifts: list[_Shift] = []
    away: tuple[tuple[_Time | _Clock, _Time | _Clock], ...] = ()


class _Step(msgspec.Struct):
    """A step of a job that is left out, which no instance checks."""

    times: dict[str, _Time]
    name: str | None
    setup: _Time
    tooling: str | None
    wait: _Time
    wait_in: Literal["working", "clock", "days"]
    under_way: bool
    transfer: Annotated[float, msgspec.Meta(ge=0, le=1)]
    needs: tuple[tuple[str, ...], ...]


class _Shop(msgspec.Struct, forbid_unknown_fields=True):
    time_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    start: _Clock | None = None
    time_zone: str | None = None
    shifts: list[_Shift] = []
    closed: tuple[date, ...] = ()
    current_groups: dict[str, str] = {}
    listed_order: tuple[str, ...] = ()
    left_out: list[_LeftOut] = []
    absent: list[dict[str, Any]] = []
    other_changeovers: list[tuple[str | None, str, tuple[_Time | None, ...]]] = []
    done_through: dict[str, str] | None = None
    has_goal: bool = False  # stored files may have it; it means nothing
    worker_shifts: dict[str, list[_Shift]] = {}
    machine_shifts: dict[str, list[_Shift]] = {}
    stops: list[_Stop] = []
    rush: tuple[str, ...] = ()
    pieces_done: dict[str, _Time] | None = None
    reports: list[_Reported] = []
    reported_at: _Moment | None = None
    unreported: Unreported | None = None
    frozen_for: _Time = 0.0
    past: _Past | None = None
    work_centres: dict[str, str] = {}
    operators: list[_Operator] = []
    tools: dict[str, str] = {}
    margin: _Time = 0.0
    true_dues: dict[str, _Moment] = {}
    longest_waits: list[tuple[str, Annotated[int, msgspec.Meta(ge=1, le=MAX_STEPS)], _Time]] = []


def shop_from(data: Any, machines: Any) -> Shop:
    try:
        shop = msgspec.convert(data, _Shop)
    except msgspec.ValidationError as error:
        raise InputError(f"shop: {str(error).replace('`$.', '`')}") from None
    faults, names = Faults(), machines if is_list(machines) else []
    stopped = (stop.machine for stop in shop.stops)
    passed = (shop.done_through or {}).values()
    for machine in (*shop.current_groups, *passed, *shop.machine_shifts, *stopped, *shop.work_centres):
        if machine not in names:
            faults.add(f"shop: there is no machine {machine}")
    if any(len(times) != len(names) for _, _, times in shop.other_changeovers):
        faults.add("shop: each of other_changeovers needs one time for each machine")
    _check_clock(shop, faults)
    with faults.collecting(), located("shop"):
        for machine, count in Counter(stop.machine for stop in shop.stops).most_common(1):
            check_count(count, MAX_WINDOWS, f"stops of machine {machine}")
    left_out = [LeftOut(_left_out_job(e.job, faults), e.group, e.status) for e in shop.left_out]
    for job in (entry.job for entry in left_out):
        fits = is_list(job.times) and len(job.times) in (0, len(names)) and all(time in TIME for time in job.times)
        if not (isinstance(job.name, str) and fits):
            faults.add(f"shop: left_out: job {job.name} needs a name, and a time for each machine or none")
    absent = [worker_from(entry, "shop: absent", faults, faults) for entry in shop.absent]
    if not all(isinstance(worker.name, str) for worker in absent):
        faults.add("shop: absent: each worker needs a name")
    read = Shop(
        time_unit=shop.time_unit,
        start=shop.start,
        time_zone=shop.time_zone,
        shifts=_shifts(shop.shifts, faults),
        closed=shop.closed,
        current_groups=shop.current_groups,
        listed_order=shop.listed_order,
        left_out=tuple(left_out),
        absent=tuple(_absent(worker, shop, faults) for worker in absent),
        other_changeovers=tuple(Changeover(*entry) for entry in shop.other_changeovers),
        done_through=shop.done_through,
        worker_shifts={name: _shifts(own, faults) for name, own in shop.worker_shifts.items()},
        machine_shifts={name: _shifts(own, faults) for name, own in shop.machine_shifts.items()},
        stops=tuple(Stop(*msgspec.structs.astuple(stop)) for stop in shop.stops),
        rush=shop.rush,
        pieces_done=shop.pieces_done,
        reports=tuple(Reported(**msgspec.structs.asdict(report)) for report in shop.reports),
        reported_at=shop.reported_at,
        unreported=shop.unreported,
        frozen_for=shop.frozen_for,
        past=Worked(shop.past.stretches, shop.past.until, tuple(shop.past.day_ends.items())) if shop.past else None,
        work_centres=shop.work_centres,
        operators=tuple(_operator(entry, shop, faults) for entry in shop.operators),
        tools=shop.tools,
        margin=shop.margin,
        true_dues=shop.true_dues,
        longest_waits=tuple(LongestWait(*entry) for entry in shop.longest_waits),
    )
    faults.raise_if_any()
    return read


def _left_out_job(entry: dict[str, Any], faults: Faults) -> Job:
    """Give a job that is left out the form that an instance gives its own."""
    job = job_from(entry, "shop: left_out", faults, faults)
    try:
        steps = msgspec.convert(job.route, list[_Step], from_attributes=True)
        after = msgspec.convert(job.after, tuple[str, ...])
    except msgspec.ValidationError as error:
        faults.add(f"shop: left_out: the route or the after of job {job.name}: {error}")
        return job
    return replace(job, route=tuple(Step(**msgspec.structs.asdict(step)) for step in steps), after=after)


def _operator(entry: _Operator, shop: _Shop, faults: Faults) -> Operator:
    away = checked_windows(entry.away, f"shop: operator {entry.name}: away", Shop(start=shop.start), faults)
    return Operator(entry.name, entry.skills, entry.resource, _shifts(entry.shifts, faults), away)


def _check_clock(shop: _Shop, faults: Faults) -> None:
    if shop.time_zone is not None:
        with faults.collecting(), located(f"shop: time_zone is {shown(shop.time_zone)}"):
            zone_named(shop.time_zone)
    if shop.start is None:
        if shop.shifts or shop.worker_shifts or shop.machine_shifts or any(entry.shifts for entry in shop.operators):
            faults.add("shop: shifts need a start")
        moments = [*shop.true_dues.values(), *(moment for stop in shop.stops for moment in (stop.begins, stop.ends))]
        has_dates = any(isinstance(moment, datetime) for moment in moments)
        if has_dates or shop.closed or shop.past or shop.time_zone:
            faults.add("shop: closed, past, time_zone, and stops and true_dues at clock times need a start")
    elif shop.past:
        edges = [shop.start, *itertools.chain.from_iterable(shop.past.stretches), max(shop.start, shop.past.until)]
        if edges != sorted(edges):
            faults.add("shop: past: the stretches must follow each other, from the start to until")


def _absent(worker: Worker, shop: _Shop, faults: Faults) -> Worker:
    """Give an absent worker the form that an instance gives its own."""
    away = checked_windows(worker.away, f"shop: absent: worker {worker.name}: away", Shop(start=shop.start), faults)
    factor = tuple(worker.setup_factor) if isinstance(worker.setup_factor, list) else worker.setup_factor
    return replace(worker, setup_factor=factor, away=away)


def _shifts(entries: Sequence[_Shift], faults: Faults) -> tuple[Shift, ...]:
    return tuple(Shift(_day(e.day, faults), e.begins, e.ends, e.name, e.breaks) for e in entries)


def _day(day: str, faults: Faults) -> str | date:
    try:
        return day if day in WEEKDAYS else date.fromisoformat(day)
    except ValueError:
        faults.add(f'shop: the day of a shift is {shown(day)}; expected a weekday like "Monday", or "2027-01-11"')
        return day


def shop_entry(shop: Shop) -> dict[str, Any]:
    entry = {
        "time_unit": shop.time_unit,
        "start": shop.start and shop.start.isoformat(),
        "time_zone": shop.time_zone,
        "shifts": [_shift_entry(shift) for shift in shop.shifts],
        "closed": [str(day) for day in shop.closed],
        "current_groups": dict(shop.current_groups),
        "listed_order": shop.listed_order,
        "left_out": [{"job": job_entry(e.job), "group": e.group, "status": e.status} for e in shop.left_out],
        "absent": [worker_entry(worker) for worker in shop.absent],
        "other_changeovers": [[e.source, e.target, plain(e.times)] for e in shop.other_changeovers],
        "worker_shifts": {name: list(map(_shift_entry, own)) for name, own in shop.worker_shifts.items()},
        "machine_shifts": {name: list(map(_shift_entry, own)) for name, own in shop.machine_shifts.items()},
        "stops": [_stop_entry(stop) for stop in shop.stops],
        "rush": shop.rush,
        "reports": [msgspec.to_builtins(_Reported(**vars(report))) for report in shop.reports],
        "unreported": shop.unreported,
        "frozen_for": plain(shop.frozen_for),
        "past": shop.past and _past_entry(shop.past),
        "work_centres": dict(shop.work_centres),
        "operators": [_operator_entry(operator) for operator in shop.operators],
        "tools": dict(shop.tools),
        "margin": plain(shop.margin),
        "true_dues": {job: moment_entry(due) for job, due in shop.true_dues.items()},
        "longest_waits": [[wait.job, wait.step, plain(wait.time)] for wait in shop.longest_waits],
    }
    # An empty report differs from none.
    reports = {"done_through": shop.done_through, "pieces_done": shop.pieces_done}
    reported = {key: {job: plain(v) for job, v in own.items()} for key, own in reports.items() if own is not None}
    if shop.reported_at is not None:
        reported["reported_at"] = moment_entry(shop.reported_at)
    return {key: value for key, value in entry.items() if value} | reported


def _shift_entry(shift: Shift) -> list[Any]:
    entry: list[Any] = [str(shift.day), shift.begins.isoformat(), shift.ends.isoformat()]
    if shift.breaks:
        return [*entry, shift.name, [[edge.isoformat() for edge in pair] for pair in shift.breaks]]
    return [*entry, shift.name] if shift.name else entry


def _operator_entry(operator: Operator) -> dict[str, Any]:
    entry = {"name": operator.name, "skills": operator.skills, "resource": operator.resource}
    hours = {"shifts": list(map(_shift_entry, operator.shifts)), "away": windows_entry(operator.away)}
    return entry | {key: value for key, value in hours.items() if value}


def _stop_entry(stop: Stop) -> dict[str, Any]:
    entry = {"machine": stop.machine, "from": moment_entry(stop.begins), "to": moment_entry(stop.ends)}
    return entry | {"reason": stop.reason} if stop.reason else entry


def _past_entry(past: Worked) -> dict[str, Any]:
    stretches = [[edge.isoformat() for edge in stretch] for stretch in past.stretches]
    day_ends = {str(day): end.isoformat() for day, end in past.day_ends}
    return {"stretches": stretches, "until": past.until.isoformat()} | ({"day_ends": day_ends} if day_ends else {})
