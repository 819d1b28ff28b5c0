"""What a result says about the plan that it was made from."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from cellsched.model.calendar import WEEKDAYS
from cellsched.model.instance import Instance
from cellsched.model.parts import Job
from cellsched.model.result import Remarks
from cellsched.model.schedule import Schedule
from cellsched.model.shop import Shop
from cellsched.model.tolerances import is_later

_MOST_NAMED = 20


def late_after(job: Job, shop: Shop) -> float | None:
    """Return the working time after which a job is late. The objective aims earlier by the shop's margin."""
    due = shop.true_due(job)
    return shop.due_time(job) if due is None or due is job.due else shop.working_time(due)


def is_late(instance: Instance, job: Job, end: float) -> bool:
    """Tell whether a job that ends then is late."""
    due = late_after(job, instance.shop)
    return due is not None and is_later(end, due)


def lateness_remarks(old_ends: Mapping[str, float], schedule: Schedule) -> Remarks:
    """Name the jobs that an earlier plan had on time and the schedule has late, and the reverse."""
    instance = schedule.instance
    changed: dict[bool, list[str]] = {True: [], False: []}
    for job in instance.jobs:
        if job.due is not None and job.name in old_ends:
            late = is_late(instance, job, schedule.job_ends[job.name])
            if late != is_late(instance, job, old_ends[job.name]):
                changed[late].append(job.name)
    labelled = (("Become late", changed[True]), ("Now on time", changed[False]))
    return tuple((label, listed(names)) for label, names in labelled if names)


def edit_remarks(saved_ends: Mapping[str, float], schedule: Schedule) -> Remarks:
    """Set an edited sequence beside the one that was saved."""
    instance = schedule.instance
    text = f"the plan ended {moment_text(max(saved_ends.values()), instance.shop)}"
    if any(job.due is not None for job in instance.jobs):
        n_late = sum(is_late(instance, job, saved_ends[job.name]) for job in instance.jobs if job.name in saved_ends)
        text += f", with {n_late:,} late"
    return (("Before the edit", text), *lateness_remarks(saved_ends, schedule))


def new_job_remarks(old_ends: Mapping[str, float], schedule: Schedule) -> Remarks:
    """Name the jobs that an earlier plan did not have, each with its end."""
    instance = schedule.instance
    texts = []
    for job in instance.jobs:
        if job.name not in old_ends:
            end = schedule.job_ends[job.name]
            texts.append(f"{job.name} ends {moment_text(end, instance.shop)}")
            if job.due is not None:
                texts[-1] += " (late)" if is_late(instance, job, end) else " (on time)"
    return (("New orders", listed(texts, "; ")),) if texts else ()


def listed(texts: Sequence[str], separator: str = ", ") -> str:
    """Join the first texts, and count the others."""
    more = len(texts) - _MOST_NAMED
    return separator.join(texts[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def amount(time: float, shop: Shop) -> str:
    """Return a time with its unit."""
    number = f"{round(time, 2) or time:,.12g}"
    unit = shop.time_unit or ""
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}".rstrip()


def of_work(shop: Shop) -> str:
    """Return the words that follow a span if the clock would show a longer one."""
    return " of working time" if shop.shifts or shop.closed else ""


def working_amount(time: float, shop: Shop) -> str:
    """Return a span, and say so if it is working time."""
    return amount(time, shop) + of_work(shop)


def moment_text(time: float, shop: Shop, ending: bool = True) -> str:
    """Return a working time as the clock shows it. Between two shifts, work ends in the one and starts in the other."""
    if shop.calendar is None:
        return f"at {amount(time, shop)}"
    nearest = shop.calendar.clock(time, ending) + timedelta(seconds=30)
    return f"{WEEKDAYS[nearest.weekday()][:3]} {nearest.isoformat(' ', 'minutes')}"
