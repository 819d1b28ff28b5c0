"""What replanning has moved, and by how much."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from cellsched.model.operations import Operation
from cellsched.model.result import Result
from cellsched.model.tolerances import LATENESS, is_later
from cellsched.planning.remarks import late_after


class Change(NamedTuple):
    what: str
    group: str
    text: str
    old_end: float | None = None
    new_end: float | None = None
    due: float | None = None
    promise: str = ""  # such as "becomes late" or "on time"
    old_clock: datetime | None = None  # given if the shifts were edited, as the old end may lie outside the new ones

    @property
    def shift(self) -> float | None:
        return None if self.old_end is None or self.new_end is None else self.new_end - self.old_end


def changes_of(result: Result) -> list[Change] | None:
    """Return the changes, or None if the result does not replace a plan."""
    if result.replaced is None:
        return None
    instance = result.instance
    dues = {job.name: late_after(job, instance.shop) for job in instance.jobs}

    def moved(what: str, group: str, old: float, new: float, due: float | None = None) -> list[Change]:
        if abs(new - old) <= LATENESS * result.makespan:
            return []
        return [
            Change(what, group, "ends later" if new > old else "ends earlier", old, new, due, _promise(old, new, due))
        ]

    old, new = _last_rows(result.replaced.rows), _last_rows(result.schedule)
    old_ends = result.replaced.job_ends
    changes = moved("The plan", "", max(old_ends.values(), default=0), result.makespan)
    old_crew = {row.machine: row.worker for row in result.replaced.rows}
    for machine, worker in result.plan.workers.items():
        if old_crew.get(machine) not in (worker, None):
            changes.append(Change(machine, "", f"{worker} replaces {old_crew[machine]}"))
    statuses = {entry.job.name: entry.status for entry in instance.shop.left_out}
    # An order that is taken out while it is in the line keeps only some of its rows.
    gone = [job for job, row in old.items() if job not in new or (job not in dues and new[job].machine != row.machine)]
    for job, row in new.items():
        due = dues.get(job)
        end = result.job_ends[job]
        if job not in old:
            changes.append(Change(job, row.group, "new", None, end, due, _promise(None, end, due)))
        elif job not in gone:
            changes += moved(job, row.group, old_ends[job], end, due)
    changes += [Change(job, old[job].group, statuses.get(job, "removed"), old_ends[job]) for job in gone]
    if promised := result.replaced.clock_ends:
        return [_with_old_clock(change, promised) for change in changes]
    return changes


def _with_old_clock(change: Change, promised: Mapping[str, datetime]) -> Change:
    if change.old_end is None:
        return change
    return change._replace(old_clock=promised[change.what] if change.group else max(promised.values()))


def _last_rows(rows: Iterable[Operation]) -> dict[str, Operation]:
    """Return each job's row on the last machine that it visits, in the order of their ends."""
    last = {row.job: row for row in sorted(rows, key=lambda row: row.end) if row.job is not None}
    return dict(sorted(last.items(), key=lambda item: item[1].end))


def _promise(old: float | None, new: float, due: float | None) -> str:
    if due is None:
        return ""
    state = "late" if is_later(new, due) else "on time"
    return f"becomes {state}" if old is not None and is_later(old, due) != is_later(new, due) else state
