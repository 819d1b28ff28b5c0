"""What a replanned result tells beyond its plan."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from cellsched.model.calendar import Shift
from cellsched.model.errors import InputError
from cellsched.model.operations import Operation, Operations
from cellsched.model.parts import Job, Window
from cellsched.model.plan import Plan
from cellsched.model.result import Replaced, Result
from cellsched.model.tolerances import is_later
from cellsched.model.windows import Span, overlap
from cellsched.planning.alignment import calendar_of, timebase_of
from cellsched.planning.remarks import lateness_remarks, listed, moment_text, new_job_remarks
from cellsched.planning.replan.commitment import without_material
from cellsched.planning.replan.hand_edits import deleted_begun_jobs, first_change_of_past, with_begun_jobs
from cellsched.planning.replan.planned import are_rows_of
from cellsched.planning.replan.replanner import STAYS
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time, lot_time
from cellsched.planning.state import FloorState, finished_jobs


def with_notes(result: Result, running: Running, given: Plan) -> Result:
    """Changes count from the times that the given plan shows, also if it was edited by hand since."""
    stored = given.as_planned().rows
    old_rows, promised = _on_new_clock(running, (*given.committed, *stored) if stored else running.rows)
    is_edited = bool(stored) and not are_rows_of(running.instance, with_begun_jobs(given, running.now), stored)
    planned = {row.job: row.end for row in sorted(old_rows, key=lambda row: row.end) if row.job is not None}
    idle = {job: result.job_ends[job] for job in running.plan.jobs if job not in planned and job in result.job_ends}
    whole = finished_jobs(running.instance, old_rows).union(running.plan.jobs)
    old_ends = {job: end for job, end in (planned | idle).items() if job in whole}
    remarks = (
        *lateness_remarks(old_ends, result.schedule),
        *new_job_remarks(old_ends, result.schedule),
        *(("Assumed", text) for text in _assumptions(running, given)),
        *(("Note", text) for text in _hand_edit_notes(result, running, given, is_edited)),
        *(("Note", text) for text in (*_floor_notes(result, running), *_pin_notes(result, running))),
    )
    own = (remark for remark in result.remarks if not (is_edited and remark == STAYS))
    return replace(result, replaced=Replaced(Operations.of(old_rows), planned, promised), remarks=(*remarks, *own))


def _hand_edit_notes(result: Result, running: Running, given: Plan, is_edited: bool) -> Iterator[str]:
    instance, stored = running.instance, given.as_planned().rows
    if is_edited and STAYS in result.remarks:
        yield "the plan stays as it was edited by hand"
    elif is_edited:
        yield "your edits of the plan were only the start of this one; --keep-order keeps the order of the rows"
    if instance.staffing == "shared" and stored and not given.rounds and not are_rows_of(instance, given, stored):
        yield "as the sequence was changed, any edit of Rounds is not used"


def _on_new_clock(
    running: Running, rows: Sequence[Operation]
) -> tuple[tuple[Operation, ...], dict[str, datetime] | None]:
    """Return the running plan's rows at the clock times that it promised, which an edit of the shifts would move.

    After such an edit also each job's end on the clock, as that may lie in hours that are no longer worked.
    """
    shop, base = running.instance.shop, running.plan.timebase
    if base and replace(base, past=shop.past) != timebase_of(shop) and (old := calendar_of(running.plan, shop)):
        with suppress(InputError):  # it ran past its last shift
            spans = [(row, *old.span(row.start, row.end)) for row in rows]
            moved = tuple(row._replace(start=shop.working_time(a), end=shop.working_time(b)) for row, a, b in spans)
            return moved, {row.job: end for row, _, end in spans if row.job is not None}
    return tuple(rows), None


def _assumptions(running: Running, given: Plan) -> Iterator[str]:
    plan, shop = running.plan, running.instance.shop
    if plan.timebase is None and (shop.time_unit or shop.start) and running.now:
        yield (
            "the running plan does not record its shifts and its time unit, so they are taken to be the present ones; "
            "if you have changed them, its past has moved: replan once with the old ones first"
        )
    if deleted := deleted_begun_jobs(given, running.now):
        yield (
            f"{listed(deleted)} ran as the plan's times say, although deleted from its sequence; a Status takes an "
            "order out, and a blank under Done through says that it has not begun"
        )
    if (since := first_change_of_past(plan, running.rows, running.now)) is not None:
        yield (
            "the running plan was edited by hand, and is taken to have run in that form all along, so its past differs "
            f"from its stored times (first {moment_text(since, shop)}). For an edit that holds from now on, replan the "
            "unedited plan, and edit the new one"
        )
    if hindered := list(dict.fromkeys(_hindered(running, given.now))):
        yield (
            f"{listed(hindered)} ran as planned, although the machine was down or the setter away; if not, say how far "
            "the orders are in the column Done through"
        )
    if running.past.assumptions:
        yield "; ".join(running.past.assumptions) + ". Pieces done would tell how far an order really is"


def _hindered(running: Running, since: float) -> Iterator[str]:
    """Name the work that was done since the running plan was made, in a stop or an absence that it did not know of."""
    instance, shop = running.instance, running.instance.shop
    if shop.done_through is not None:
        return

    def stops(windows: Sequence[Window], shifts: Sequence[Shift]) -> list[Span]:
        return sorted((shop.working_time(a), shop.working_time(b)) for a, b in shop.beyond_shifts(windows, shifts))

    downtime = zip(instance.machines, instance.downtime or (), strict=False)
    down = {name: stops(own, shop.machine_shifts.get(name, ())) for name, own in downtime}
    away = {w.name: stops(w.away, shop.worker_shifts.get(w.name, ())) for w in instance.workers}
    done = {entry.job.name for entry in shop.left_out if entry.status == "done"}
    for index, row in running.past.begun.items():
        if row.job not in done and since < row.end and row == running.rows[index]:
            # A setter finishes a setup that was under way when the plan was made.
            absences = () if row.job or row.start < since else away.get(row.worker or "", ())
            causes = down.get(row.machine, ()) if row.end <= running.now else (), absences
            stopped = max(overlap(spans, max(since, row.start), min(row.end, running.now)) for spans in causes)
            if is_later(row.start + stopped, row.start + row.paused):
                yield f"{row.job or f'the setup for {row.group}'} on {row.machine}"


def _floor_notes(result: Result, running: Running) -> Iterator[str]:
    """Name the edits that come too late for the work that they concern."""
    instance, state, now = running.instance, running.state, running.now
    begun = [job for job in instance.jobs if job.name in state.of_job]
    if grown := [job.name for job in begun if _has_grown(job, state)]:
        yield (
            f"the work of {listed(grown)} has grown on machines that are already behind it, where nothing more is "
            "planned; give extra pieces a row of their own"
        )
    if reopened := _reopened(running):
        yield (
            f"{listed(list(reopened))} had finished by the running plan, but now must also go to "
            f"{listed(list(dict.fromkeys(reopened.values())))}; the Status done keeps an order closed"
        )
    if early := [job.name for job in begun if is_later(instance.shop.release_time(job), now)]:
        yield (
            f"the Earliest start of {listed(early)} is not used, as the work has begun; if it has not, say so with a "
            "blank in the column Done through"
        )
    if freed := [job for job in without_material(running, result.plan.frozen or 0.0) if job in result.plan.jobs]:
        yield f"no longer frozen: {listed(freed)}, as the Earliest start lies after the frozen time"
    if now and not result.plan.sequence and not is_later(result.makespan, now):
        yield "all the work has ended by now, so nothing was left to plan"


def _reopened(running: Running) -> dict[str, str]:
    """Return the jobs whose planned work has ended, each with a machine that it has got behind that work."""
    state, machines = running.state, running.instance.machines
    unfinished = {job for job, _ in running.waiting} | {row.job for row in running.rows if row.end > running.now}
    through = (job for job in running.instance.jobs if job.name in state.of_job and job.name not in unfinished)
    return {job.name: machines[route[0]] for job in through if (route := state.route_left(job))}


def _has_grown(job: Job, state: FloorState) -> bool:
    """A machine that the job has passed without work counts too, unless the report says that it has been there."""
    machines, rows = state.instance.machines, state.of_job[job.name]
    through = (state.instance.shop.done_through or {}).get(job.name)
    n_reported = machines.index(through) + 1 if through else 0
    for machine, time in enumerate(job.times[: max(rows) + 1]):
        row = rows.get(machine)
        if row and row.end > state.now:
            continue
        old = lot_time(row) if row else 0.0
        if (old > 0 or machine >= n_reported) and old < time and not is_same_time(old, time, state.now):
            return True
    return False


def _pin_notes(result: Result, running: Running) -> Iterator[str]:
    plan = result.plan
    has_work = {*plan.jobs, *(batch.group for batch in plan.sequence)}
    if dropped := [name for name in running.plan.first if name in has_work and name not in plan.first]:
        yield f"no longer pinned: {listed(dropped)}; a pin holds for one run, and the column Rush for good"
    lapsed = [f"{name} at {at}" for at, name in running.plan.assign.items() if at not in plan.assign]
    if lapsed and plan.sequence:
        yield f"no longer assigned: {listed(lapsed)}; --assign holds for one run"
    new = [name for name in plan.first if name not in running.plan.first]
    if plan.frozen is None:
        if new and (ahead := [job.name for job in running.state.in_line if job.name not in plan.first]):
            yield f"the pins wait for the orders in the line ({listed(ahead)}); with a Goal or --frozen they overtake"
    elif stuck := [name for name in new if name not in has_work]:
        yield f"all the work of {listed(stuck)} is committed, so its pin moves nothing"
