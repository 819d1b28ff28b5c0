"""The optional `shop` key of an instance: what a workbook knows beyond the problem itself."""

from datetime import date, datetime, time
from typing import Annotated, Any, Literal

import msgspec

from cellsched.formats.json_text import plain
from cellsched.formats.parts_json import job_entry, job_from, worker_entry, worker_from
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.checks import TIME, is_list
from cellsched.model.errors import Faults, InputError, shown
from cellsched.model.shop import Changeover, LeftOut, Shop

_Time = Annotated[float, msgspec.Meta(ge=TIME.low, le=TIME.high)]
_Local = msgspec.Meta(tz=False)


class _LeftOut(msgspec.Struct, forbid_unknown_fields=True):
    job: dict[str, Any]
    group: str
    status: Literal["done", "cancelled", "on hold", "no pieces"]


class _Shop(msgspec.Struct, forbid_unknown_fields=True):
    time_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    start: Annotated[datetime, _Local] | None = None
    shifts: list[tuple[str, Annotated[time, _Local], Annotated[time, _Local]]] = []
    current_groups: dict[str, str] = {}
    listed_order: tuple[str, ...] = ()
    left_out: list[_LeftOut] = []
    absent: list[dict[str, Any]] = []
    other_changeovers: list[tuple[str | None, str, tuple[_Time | None, ...]]] = []
    done_through: dict[str, str] | None = None


def shop_from(data: Any, machines: Any) -> Shop:
    try:
        shop = msgspec.convert(data, _Shop)
    except msgspec.ValidationError as error:
        raise InputError(f"shop: {str(error).replace('`$.', '`')}") from None
    faults, names = Faults(), machines if is_list(machines) else []
    for machine in (*shop.current_groups, *(shop.done_through or {}).values()):
        if machine not in names:
            faults.add(f"shop: there is no machine {machine}")
    if any(len(times) != len(names) for _, _, times in shop.other_changeovers):
        faults.add("shop: each of other_changeovers needs one time for each machine")
    if shop.shifts and shop.start is None:
        faults.add("shop: shifts need a start")
    left_out = [LeftOut(job_from(e.job, "shop: left_out", faults, faults), e.group, e.status) for e in shop.left_out]
    for job in (entry.job for entry in left_out):
        fits = is_list(job.times) and len(job.times) in (0, len(names)) and all(time in TIME for time in job.times)
        if not (isinstance(job.name, str) and fits):
            faults.add(f"shop: left_out: job {job.name} needs a name, and a time for each machine or none")
    absent = [worker_from(entry, "shop: absent", faults, faults) for entry in shop.absent]
    if not all(isinstance(worker.name, str) for worker in absent):
        faults.add("shop: absent: each worker needs a name")
    shifts = [Shift(_day(day, faults), begins, ends) for day, begins, ends in shop.shifts]
    faults.raise_if_any()
    return Shop(
        shop.time_unit, shop.start, tuple(shifts), shop.current_groups, shop.listed_order, tuple(left_out),
        tuple(absent), tuple(Changeover(*entry) for entry in shop.other_changeovers), shop.done_through,
    )  # fmt: skip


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
        "shifts": [[str(shift.day), shift.begins.isoformat(), shift.ends.isoformat()] for shift in shop.shifts],
        "current_groups": dict(shop.current_groups),
        "listed_order": shop.listed_order,
        "left_out": [{"job": job_entry(e.job), "group": e.group, "status": e.status} for e in shop.left_out],
        "absent": [worker_entry(worker) for worker in shop.absent],
        "other_changeovers": [[e.source, e.target, plain(e.times)] for e in shop.other_changeovers],
    }
    reported = {} if shop.done_through is None else {"done_through": dict(shop.done_through)}
    return {key: value for key, value in entry.items() if value} | reported
