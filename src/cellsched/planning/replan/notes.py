"""What a replanned result tells beyond its plan."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from cellsched.model.errors import InputError
from cellsched.model.parts import Job
from cellsched.model.result import Result
from cellsched.model.schedule import Operation
from cellsched.model.tolerances import is_later
from cellsched.planning.alignment import calendar_of, timebase_of
from cellsched.planning.remarks import lateness_remarks, listed, new_job_remarks
from cellsched.planning.replan.commitment import without_material
from cellsched.planning.replan.running import Running
from cellsched.planning.replan.under_way import is_same_time, lot_time
from cellsched.planning.state import FloorState, finished_jobs


def with_notes(result: Result, running: Running) -> Result:
    old_rows = _on_new_clock(running)
    planned = {row.job: row.end for row in sorted(old_rows, key=lambda row: row.end) if row.job is not None}
    idle = {job: result.job_ends[job] for job in running.plan.jobs if job not in planned and job in result.job_ends}
    whole = finished_jobs(running.instance, old_rows).union(running.plan.jobs)
    old_ends = {job: end for job, end in (planned | idle).items() if job in whole}
    remarks = (
        *lateness_remarks(old_ends, result),
        *new_job_remarks(old_ends, result),
        *(("Assumed", text) for text in _assumptions(running)),
        *(("Note", text) for text in (*_floor_notes(result, running), *_pin_notes(result, running))),
    )
    return replace(result, _replaced=old_rows, _remarks=(*remarks, *result._remarks))


def _on_new_clock(running: Running) -> tuple[Operation, ...]:
    """Return the running plan's rows at the clock times that it promised, which an edit of the shifts would move."""
    shop, base = running.instance.shop, running.plan._timebase
    if base and replace(base, past=shop.past) != timebase_of(shop) and (old := calendar_of(running.plan, shop)):
        with suppress(InputError):  # it ran past its last shift
            spans = (map(shop.working_time, old.span(row.start, row.end)) for row in running.rows)
            return tuple(row._replace(start=a, end=b) for row, (a, b) in zip(running.rows, spans, strict=True))
    return tuple(running.rows)


def _assumptions(running: Running) -> Iterator[str]:
    plan, shop = running.plan, running.instance.shop
    if plan._timebase is None and (shop.time_unit or shop.start) and running.now:
        yield (
            "the running plan does not record its shifts and its time unit, so they are taken to be the present ones; "
            "if you have changed them, its past has moved: replan once with the old ones first"
        )
    if running.past.assumptions:
        yield "; ".join(running.past.assumptions) + ". Pieces done would tell how far an order really is"


def _floor_notes(result: Result, running: Running) -> Iterator[str]:
    """Name the edits that come too late for the work that they concern."""
    instance, state, now = running.instance, running.state, running.now
    begun = [job for job in instance.jobs if job.name in state.of_job]
    if grown := [job.name for job in begun if _has_grown(job, state)]:
        yield (
            f"the work of {listed(grown)} has grown on machines that are already behind it, where nothing more is "
            "planned; give extra pieces a row of their own"
        )
    if early := [job.name for job in begun if is_later(instance.shop.release_time(job), now)]:
        yield (
            f"the Earliest start of {listed(early)} is not used, as the work has begun; if it has not, say so with a "
            "blank in the column Done through"
        )
    if freed := [job for job in without_material(running, result.plan._frozen or 0.0) if job in result.plan.jobs]:
        yield f"no longer frozen: {listed(freed)}, as the Earliest start lies after the frozen time"
    if now and not result.plan.sequence and not is_later(result.makespan, now):
        yield "all the work has ended by now, so nothing was left to plan"


def _has_grown(job: Job, state: FloorState) -> bool:
    ended = ((machine, row) for machine, row in state.of_job[job.name].items() if row.end <= state.now)
    return any(
        0 < lot_time(row) < job.times[machine] and not is_same_time(lot_time(row), job.times[machine], row.end)
        for machine, row in ended
    )


def _pin_notes(result: Result, running: Running) -> Iterator[str]:
    plan = result.plan
    has_work = {*plan.jobs, *(batch.group for batch in plan.sequence)}
    if dropped := [name for name in running.plan.first if name in has_work and name not in plan.first]:
        yield f"no longer pinned: {listed(dropped)}; a pin holds for one run, and the column Rush for good"
    lapsed = [f"{name} at {at}" for at, name in running.plan.assign.items() if at not in plan.assign]
    if lapsed and plan.sequence:
        yield f"no longer assigned: {listed(lapsed)}; --assign holds for one run"
    new = [name for name in plan.first if name not in running.plan.first]
    if plan._frozen is None:
        if new and (ahead := [job.name for job in running.state.in_line if job.name not in plan.first]):
            yield f"the pins wait for the orders in the line ({listed(ahead)}); with a Goal or --frozen they overtake"
    elif stuck := [name for name in new if name not in has_work]:
        yield f"all the work of {listed(stuck)} is committed, so its pin moves nothing"
