"""What replanning has moved, and by how much."""

from collections.abc import Iterable
from typing import NamedTuple

from cellsched.model.result import Result
from cellsched.model.schedule import Operation


class Change(NamedTuple):
    what: str
    group: str
    text: str
    old_end: float | None = None
    new_end: float | None = None
    due: float | None = None
    promise: str = ""  # such as "becomes late" or "on time"

    @property
    def shift(self) -> float | None:
        return None if self.old_end is None or self.new_end is None else self.new_end - self.old_end


def changes_of(result: Result) -> list[Change] | None:
    """Return the changes, or None if the result does not replace a plan."""
    if result._replaced is None:
        return None

    def last_rows(rows: Iterable[Operation]) -> dict[str, Operation]:
        return {row.job: row for row in rows if row.job is not None and row.machine == result.instance.machines[-1]}

    def moved(what: str, group: str, old: float, new: float) -> list[Change]:
        is_same = abs(new - old) <= 1e-9 * result.makespan
        return [] if is_same else [Change(what, group, "ends later" if new > old else "ends earlier", old, new)]

    old, new = last_rows(result._replaced), last_rows(result.schedule)
    old_crew = {row.machine: row.worker for row in result._replaced}
    changes = moved("The plan", "", max((row.end for row in old.values()), default=0), result.makespan)
    for machine, worker in result.plan.workers.items():
        if old_crew.get(machine) not in (worker, None):
            changes.append(Change(machine, "", f"{worker} replaces {old_crew[machine]}"))
    for job, row in new.items():
        changes += (
            moved(job, row.group, old[job].end, row.end)
            if job in old
            else [Change(job, row.group, "new", None, row.end)]
        )
    statuses = {entry.job.name: entry.status for entry in result.instance.shop.left_out}
    return changes + [
        Change(job, row.group, statuses.get(job, "removed"), row.end) for job, row in old.items() if job not in new
    ]
