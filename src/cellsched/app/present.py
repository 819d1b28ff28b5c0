"""Where the shop's clock stands in a plan."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from cellsched.model.result import Result
from cellsched.model.shop import Shop
from cellsched.report.shifts import Periods

_TIME_TO_DECIDE = timedelta(minutes=15)  # a replan from now is not yet out of date while it is being looked at


def clock_now(shop: Shop) -> datetime:
    return datetime.now(ZoneInfo(shop.time_zone) if shop.time_zone else None).replace(tzinfo=None)


def replan_from(running: Result, shop: Shop) -> str:
    """Return the time to offer: the present, unless the running plan begins later than that."""
    if shop.calendar is None:
        return ""
    now = clock_now(shop).replace(second=0, microsecond=0)
    own = running.instance.shop.calendar
    if own and now < own.start:
        now = own.clock(running.plan.now) + timedelta(seconds=59)  # rounds up
    return f"{now:%Y-%m-%dT%H:%M}"


def present_shift(result: Result) -> str:
    """Return the name of the shift that is on or comes next, or "" if the plan is not under way."""
    time = _time_within(result)
    return "" if time is None else Periods(result.instance.shop).at(time).name


def past_changes(running: Result, draft: Result) -> list[str]:
    """Return the jobs whose starts before now differ, though the draft was not replanned from after them."""
    calendar = draft.instance.shop.calendar
    if calendar is None or _time_within(running) is None:
        return []
    since, now = calendar.clock(draft.plan.now), clock_now(draft.instance.shop)
    if now - since < _TIME_TO_DECIDE:
        return []
    return sorted({job for job, _, _ in _starts(running, since, now) ^ _starts(draft, since, now)})


def _time_within(result: Result) -> float | None:
    shop = result.instance.shop
    if shop.calendar is None:
        return None
    time = shop.working_time(clock_now(shop))
    return time if 0 < time < result.makespan else None


def _starts(result: Result, since: datetime, until: datetime) -> set[tuple[str, str, int]]:
    """Each is a job, a machine and the minutes after `since`."""
    shop = result.instance.shop
    assert shop.calendar
    first, last = shop.working_time(since), shop.working_time(until)
    return {
        (row.job, row.machine, round((shop.calendar.clock(row.start) - since) / timedelta(minutes=1)))
        for row in result.schedule
        if row.job is not None and first <= row.start < last and row.start < row.end
    }
