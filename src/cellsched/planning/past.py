"""What has happened by now: the running plan's rows, corrected by the shop's report and by breakdowns."""

from collections.abc import Sequence

from cellsched.model.instance import Instance
from cellsched.model.schedule import Operation


def past_of(instance: Instance, rows: Sequence[Operation], now: float) -> dict[int, Operation]:
    """Return the rows that have begun, by their index, with the times that they now have."""
    left_behind = _machines_left(instance)
    is_reported = instance.shop.done_through is not None
    by_machine: dict[str, list[int]] = {machine: [] for machine in instance.machines}
    for index, row in enumerate(rows):
        by_machine[row.machine].append(index)
    past: dict[int, Operation] = {}
    for machine, indices in enumerate(by_machine.values()):
        done = {index for index in indices if machine < left_behind.get(rows[index].job or "", 0)}
        last_done, setup, is_behind = max(done, default=-1), None, False
        for index in indices:
            row, is_open = rows[index], rows[index].job in instance._job_index
            has_begun = row.start < now * (1 - 1e-12)
            if row.job is None:
                setup = index
                has_begun = has_begun and not is_behind and (index > last_done or row.end <= now)
            elif is_reported and is_open:
                # The report wins. It does not tell of work under way, so the plan's word is taken for that.
                has_begun = has_begun and 0 < machine == left_behind.get(row.job, 0) and row.end > now and not is_behind
            if index in done:
                past |= {i: _ended(rows[i], now) for i in (setup, index) if i is not None}
            elif has_begun and row.end <= now:
                past[index] = row
            elif has_begun and index > last_done:
                past[index] = _resumed(row, now, float(instance.available_from[machine]))
            else:
                is_behind = is_behind or is_open
    return dict(sorted(past.items()))


def unplanned_past(instance: Instance, rows: Sequence[Operation]) -> list[Operation]:
    """Return a row without length for each operation that is reported, although the plan did not have it."""
    planned = {(row.job, row.machine) for row in rows}
    return [
        Operation(machine, None, instance._group_of[job], job, 0.0, 0.0)
        for job, count in _machines_left(instance).items()
        for machine in instance.machines[:count]
        if job in instance._job_index and (job, machine) not in planned
    ]


def _machines_left(instance: Instance) -> dict[str, int]:
    shop = instance.shop
    reported = {job: instance.machines.index(machine) + 1 for job, machine in (shop.done_through or {}).items()}
    return reported | {entry.job.name: len(instance.machines) for entry in shop.left_out if entry.status == "done"}


def _ended(row: Operation, now: float) -> Operation:
    """Work that is done ahead of the plan ended by now."""
    return row if row.end <= now else row._replace(start=min(row.start, now), end=now, paused=0.0, resumed=0.0)


def _resumed(row: Operation, now: float, available: float) -> Operation:
    """Work under way waits for a broken machine. An earlier plan may have allowed for that wait already."""
    resumes, was_to_resume = max(now, available), max(now, row.resumed)
    delay = resumes - was_to_resume
    if abs(delay) <= 1e-12 * resumes:
        return row
    return row._replace(end=row.end + delay, paused=max(0.0, row.paused + delay), resumed=resumes)
