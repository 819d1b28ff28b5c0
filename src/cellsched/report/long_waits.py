"""The lots that wait for longer than they may. Such a limit is not planned for, only reported."""

from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.plan import JobStep
from cellsched.model.schedule import Schedule
from cellsched.model.tolerances import is_later
from cellsched.report.wording import long_duration


def long_waits(schedule: Schedule) -> dict[JobStep, str]:
    """Return each step that its lot waits too long for by the clock, with the wait and its limit in words."""
    shop = schedule.instance.shop
    if not shop.longest_waits:
        return {}
    rows = {(row.job, row.step): row for row in schedule.activities if row.is_step}
    found = {}
    for limit in shop.longest_waits:
        before = rows.get((limit.job, limit.step))
        after = rows.get((limit.job, limit.step + 1))
        if before is None or after is None or after.end == after.start:
            continue
        wait = after.start - before.end
        if shop.calendar:
            passed = shop.calendar.clock(after.start) - shop.calendar.clock(before.end, ending=True)
            wait = passed.total_seconds() / SECONDS_PER_UNIT[shop.time_unit or "minutes"]
        if is_later(wait, limit.time):
            found[limit.job, after.step] = f"{long_duration(wait, shop)}, of at most {long_duration(limit.time, shop)}"
    return found
