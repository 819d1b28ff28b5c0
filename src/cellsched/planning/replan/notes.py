"""What a replanned result tells beyond its plan."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from cellsched.model.errors import InputError
from cellsched.model.result import Result
from cellsched.model.schedule import Operation
from cellsched.planning.alignment import calendar_of, timebase_of
from cellsched.planning.remarks import lateness_remarks, listed, new_job_remarks
from cellsched.planning.replan.running import Running
from cellsched.planning.state import finished_jobs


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
        *(("Note", text) for text in _pin_notes(result, running)),
    )
    return replace(result, _replaced=old_rows, _remarks=remarks)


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


def _pin_notes(result: Result, running: Running) -> Iterator[str]:
    plan = result.plan
    has_work = {*plan.jobs, *(batch.group for batch in plan.sequence)}
    if dropped := [name for name in running.plan.first if name in has_work and name not in plan.first]:
        yield f"no longer pinned: {listed(dropped)}; a pin holds for one run, and the column Rush for good"
    new = [name for name in plan.first if name not in running.plan.first]
    if plan._frozen is None:
        if new and (ahead := [job.name for job in running.state.in_line if job.name not in plan.first]):
            yield f"the pins wait for the orders in the line ({listed(ahead)}); with a Goal or --frozen they overtake"
    elif stuck := [name for name in new if name not in has_work]:
        yield f"all the work of {listed(stuck)} is committed, so its pin moves nothing"
