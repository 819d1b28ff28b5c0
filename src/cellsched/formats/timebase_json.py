"""The keys of a plan that keep its past in clock times."""

from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from cellsched.formats.worked_days import WorkedDays, by_days, unrolled
from cellsched.model.calendar import WEEKDAYS, Shift, Worked, zone_named
from cellsched.model.errors import InputError, located
from cellsched.model.plan import Timebase

TIMEBASE_KEYS = ("time_unit", "shifts", "closed", "time_zone", "worked", "day_ends", "worked_days")
_MOST_LISTED = 30  # stretches; a longer past is stored by its kinds of day


def typed(value: Any, kind: Any, key: str) -> Any:
    import msgspec

    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{key}: {str(error).replace('`$', '`' + key)}") from None


def timebase_from(data: dict[str, Any]) -> Timebase | None:
    import msgspec

    if not data.keys() & set(TIMEBASE_KEYS):
        return None
    local: Any = msgspec.Meta(tz=False)
    unit = typed(data.get("time_unit"), Literal["seconds", "minutes", "hours", "days"], "time_unit")
    shifts = []
    for entry in typed(data.get("shifts", []), list[list[str]], "shifts"):
        if len(entry) < 3 or len(entry) % 2 == 0:
            raise InputError("shifts: expected a day, and the beginning and the end of the shift and of each break")
        day = entry[0] if entry[0] in WEEKDAYS else typed(entry[0], date, "shifts")
        hours = typed(entry[1:], list[Annotated[time, local]], "shifts")
        shifts.append(Shift(day, hours[0], hours[1], breaks=tuple(zip(hours[2::2], hours[3::2], strict=True))))
    past, day_ends = None, typed(data.get("day_ends", {}), dict[date, Annotated[datetime, local]], "day_ends")
    if edges := typed(data.get("worked", []), list[Annotated[datetime, local]], "worked"):
        if len(edges) % 2 == 0 or edges != sorted(edges):
            raise InputError("worked: expected the beginning and the end of each stretch in order, and one more time")
        past = Worked(tuple(zip(edges[:-1:2], edges[1::2], strict=True)), edges[-1], tuple(day_ends.items()))
    elif day_ends:
        raise InputError("day_ends: it needs the key worked")
    elif "worked_days" in data:
        stored = typed(data["worked_days"], WorkedDays, "worked_days")
        with located("worked_days"):
            past = unrolled(stored)
    if zone := typed(data.get("time_zone"), str | None, "time_zone"):
        with located("time_zone"):
            zone_named(zone)
    return Timebase(unit, tuple(shifts), past, typed(data.get("closed", []), tuple[date, ...], "closed"), zone)


def timebase_entry(base: Timebase) -> dict[str, Any]:
    def hours(shift: Shift) -> list[str]:
        return [edge.isoformat() for pair in ((shift.begins, shift.ends), *shift.breaks) for edge in pair]

    entry = {
        "time_unit": base.unit,
        "shifts": [[str(shift.day), *hours(shift)] for shift in base.shifts],
        "closed": [day.isoformat() for day in base.closed],
        "time_zone": base.time_zone,
        **(_past_entry(base.past) if base.past else {}),
    }
    return {key: value for key, value in entry.items() if value}


def _past_entry(past: Worked) -> dict[str, Any]:
    import msgspec

    if len(past.stretches) > _MOST_LISTED:
        return {"worked_days": msgspec.to_builtins(by_days(past))}
    edges = [*(edge for stretch in past.stretches for edge in stretch), past.until]
    return {
        "worked": [edge.isoformat() for edge in edges],
        "day_ends": {str(day): end.isoformat() for day, end in past.day_ends},
    }
