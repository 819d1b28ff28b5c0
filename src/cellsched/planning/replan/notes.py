"""What a replanned result tells beyond its plan."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from cellsched.model.errors import InputError
from cellsched.model.operations import Activity, Kind, Operations
from cellsched.model.parts import Window
from cellsched.model.plan import Plan
from cellsched.model.result import Remarks, Replaced, Result
from cellsched.model.tolerances import is_later
from cellsched.model.windows import Span, overlap
from cellsched.planning.alignment import calendar_of, timebase_of
from cellsched.planning.remarks import lateness_remarks, listed, moment_text, new_job_remarks
from cellsched.planning.replan.commitment import without_material
from cellsched.planning.replan.planned import Followed
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time, lot_time
from cellsched.planning.state import FloorState, job_ends_in


def with_notes(result: Result, followed: Followed, running: Running, stays: bool, first: Remarks) -> Result:
    """Changes count from the times that the running plan's file shows, also if it was edited by hand since."""
    as_stored = FloorState(running.instance, followed.stored)
    replaced = _on_new_clock(followed, running, as_stored.job_ends)
    old_jobs = followed.plan.jobs
    whole = as_stored.finished.union(old_jobs)
    idle = {job: result.job_ends[job] for job in old_jobs if job in result.job_ends}
    old_ends = {job: end for job, end in {**idle, **replaced.job_ends}.items() if job in whole}
    notes = (
        *_floor_notes(result, running),
        *_pin_notes(result.plan, followed.plan, result.instance.group_of),
        *_plan_notes(followed, running, stays),
    )
    remarks = (
        *first,
        *lateness_remarks(old_ends, result.schedule),
        *new_job_remarks(old_ends, result.schedule),
        *([] if stays else [("Moved", _moved_text(result, running))]),
        *(("Assumed", text) for text in _assumptions(followed, running)),
        *(("Note", text) for text in notes),
    )
    return replace(result, replaced=replaced, remarks=remarks)


def _moved_text(result: Result, running: Running) -> str:
    count = running.n_moved(result.schedule)
    if not count:
        return "no operation changes its machine or its place"
    total = sum(bool(row.machine) for row in running.to_come.values())
    return f"{count:,} of {total:,} operations {'changes' if count == 1 else 'change'} machine or place"


def _on_new_clock(followed: Followed, running: Running, ends: Mapping[str, float]) -> Replaced:
    """Return the running plan at the clock times that it promised, which an edit of the shifts would move."""
    shop = running.instance.shop
    base = followed.plan.timebase
    rows = followed.stored_table()
    clock_ends = None
    if base and replace(base, past=shop.past) != timebase_of(shop) and (old := calendar_of(followed.plan, shop)):
        with suppress(InputError):  # it ran past its last shift
            spans = [old.span(row.start, row.end) for row in followed.stored]
            starts = [shop.working_time(start) for start, _ in spans]
            stops = [shop.working_time(end) for _, end in spans]
            rows = Operations(rows.names, **rows.columns | {"start": starts, "end": stops})
            as_it_was = replace(shop, shifts=base.shifts, past=base.past, closed=base.closed, time_zone=base.time_zone)
            ends = job_ends_in(running.instance.derived(shop=as_it_was), followed.stored)
            clock_ends = {job: old.clock(end, ending=True) for job, end in ends.items()}
            ends = {job: shop.working_time(end) for job, end in clock_ends.items()}
    return Replaced(rows, ends, clock_ends)


def _plan_notes(followed: Followed, running: Running, stays: bool) -> Iterator[str]:
    plan = followed.plan
    if is_later(plan.now, running.now):
        made = moment_text(plan.now, running.instance.shop, ending=False)
        yield f"the running plan was made for a later time ({made}); what it has after now is planned again"
    if followed.is_edited and stays:
        yield "the plan stays as it was edited by hand"
    elif followed.is_edited:
        yield "your edits of the plan were only the start of this one; a replan that keeps the order keeps them"
    elif stays:
        yield "no edit touches the running plan, so it stays as it is"
    if followed.is_edited and running.instance.staffing == "shared" and not plan.rounds:
        yield f"as the {'queues were' if plan.queues else 'sequence was'} changed, any edit of Rounds is not used"


def _assumptions(followed: Followed, running: Running) -> Iterator[str]:
    shop = running.instance.shop
    if followed.plan.timebase is None and (shop.time_unit or shop.start) and running.now:
        yield (
            "the running plan does not record its shifts and its time unit, so they are taken to be the present ones; "
            "if you have changed them, its past has moved: replan once with the old ones first"
        )
    if followed.restored:
        yield (
            f"{listed(followed.restored)} ran as the plan's times say, although deleted from its sequence; a Status "
            "takes an order out"
        )
    if followed.differs_from is not None:
        yield (
            "the running plan was edited by hand, and is taken to have run in that form all along, so its past differs "
            f"from its stored times (first {moment_text(followed.differs_from, shop)}). For an edit that holds from "
            "now on, replan the unedited plan, and edit the new one"
        )
    if hindered := list(dict.fromkeys(_hindered(running))):
        yield (
            f"{listed(hindered)} ran as planned, although the machine was down or the setter away; if not, say how far "
            "the orders are in the column Done through"
        )
    if running.past.assumptions:
        yield "; ".join(running.past.assumptions) + ". Pieces done would tell how far an order really is"


def _hindered(running: Running) -> Iterator[str]:
    """Name the work that was done since the running plan was made, in a stop or an absence that it did not know of."""
    instance = running.instance
    since = running.plan.now

    def spans(windows: Sequence[Window]) -> list[Span]:
        return sorted((instance.shop.working_time(a), instance.shop.working_time(b)) for a, b in windows)

    down = {name: spans(own) for name, own in zip(instance.machines, instance.downtime or (), strict=False)}
    away = {worker.name: spans(worker.away) for worker in instance.workers}
    planned = {running.rows[index] for index in running.past.taken if index >= 0}
    for row in running.past.rows:
        if row in planned and since < row.end and row.job not in running.report:
            # Work under way has paused for its machine, and a setter finishes a setup that had begun before the plan.
            causes = [down.get(row.machine, [])] if row.end <= running.now else []
            causes += [away.get(row.worker or "", [])] if row.kind == Kind.SETUP and row.start >= since else []
            stopped = max((overlap(own, max(since, row.start), min(row.end, running.now)) for own in causes), default=0)
            if is_later(row.start + stopped, row.start + row.paused):
                yield f"{row.job if row.is_step else f'the setup for {row.group}'} on {row.machine}"


def _floor_notes(result: Result, running: Running) -> Iterator[str]:
    """Name the edits that come too late for the work that they concern."""
    instance = running.instance
    state = running.state
    if grown := [job for job in state.routes if _has_grown(running, job)]:
        yield (
            f"the work of {listed(grown)} has grown on machines that are already behind it, where nothing more is "
            "planned; give extra pieces a row of their own"
        )
    had_work = {row.job for row in running.ahead} | {row.job for row in running.rows if row.end > running.now}
    planned = {row.job for row in running.rows}
    were_through = (planned - had_work - state.finished).intersection(running.plan.jobs)
    if reopened := [job for job in state.routes if job in were_through]:
        machines = dict.fromkeys(name for job in reopened for name in state.routes[job][state.steps_done[job]].times)
        yield (
            f"{listed(reopened)} had finished by the running plan, but now must also go to {listed(list(machines))}; "
            "the Status done keeps an order closed"
        )
    begun = (job for job in instance.jobs if job.name in state.of_job and job.name not in running.report)
    if early := [job.name for job in begun if is_later(instance.shop.release_time(job), running.now)]:
        yield (
            f"the Earliest start of {listed(early)} is not used, as the work has begun; if it has not, give it the "
            'Status "not started"'
        )
    if freed := without_material(running, result.plan.frozen or 0.0):
        yield f"no longer frozen: {listed(freed)}, as the Earliest start lies after the frozen time"
    if running.now and not result.plan.jobs and not is_later(result.makespan, running.now):
        yield "all the work has ended by now, so nothing was left to plan"


def _has_grown(running: Running, job: str) -> bool:
    """A step that the job has passed without a row counts too, unless the report says that it is done."""
    state = running.state
    rows: dict[int, Activity] = {row.step: row for row in state.of_job[job]}
    n_reported = running.report[job].n_done if job in running.report else 0
    for number, step in enumerate(state.routes[job][: state.steps_done[job]], 1):
        if (row := rows.get(number)) is None:
            if number > n_reported and any(step.times.values()):
                return True
        elif row.machine in step.times and row.end <= running.now:
            time = step.times[row.machine]
            if lot_time(row) < time and not is_same_time(lot_time(row), time, running.now):
                return True
    return False


def _pin_notes(plan: Plan, old: Plan, group_of: Mapping[str, str]) -> Iterator[str]:
    has_work = {*plan.jobs, *(group_of[job] for job in plan.jobs)}
    if dropped := [name for name in old.first if name in has_work and name not in plan.first]:
        yield f"no longer pinned: {listed(dropped)}; a pin holds until the next replan, and the column Rush for good"
    lapsed = [f"{name} at {machine}" for machine, name in old.assign.items() if machine not in plan.assign]
    if lapsed and plan.jobs:
        yield f"no longer assigned: {listed(lapsed)}; such a pin holds until the next replan"
    freed = [f"{job} step {step}" for job, step in old.machine_of.keys() - plan.machine_of.keys() if job in has_work]
    if freed:
        yield f"no longer pinned to a machine: {listed(sorted(freed))}; such a pin holds until the next replan"
    if stuck := [name for name in plan.first if name not in old.first and name not in has_work]:
        yield f"all the work of {listed(stuck)} is committed, so its pin moves nothing"
