"""The function replan: its arguments, and the way from them to a Result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.model.checks import TIME
from cellsched.model.errors import InputError, suggestion
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity
from cellsched.model.plan import JobStep, Plan
from cellsched.model.result import Progress, Remarks, Result
from cellsched.model.shop import Shop
from cellsched.model.tolerances import is_later
from cellsched.planning.alignment import aligned
from cellsched.planning.edits import have_same_date, report_digest
from cellsched.planning.pins import Pins
from cellsched.planning.progress import Standing, done_jobs, report_time, require_reported_by, standings
from cellsched.planning.recall import recalling
from cellsched.planning.remarks import moment_text
from cellsched.planning.replan.forgetting import with_past_forgotten
from cellsched.planning.replan.notes import with_notes
from cellsched.planning.replan.planned import Followed, followed
from cellsched.planning.replan.promise import promised
from cellsched.planning.replan.queues import QueueReplanner
from cellsched.planning.replan.replanner import Replanner, caught_up
from cellsched.planning.replan.running import Running
from cellsched.planning.solver import Solver
from cellsched.planning.stages import reported
from cellsched.planning.validation import require

_STAGE_PER_READING = 1.5


@recalling()
def replan(
    instance: Instance,
    plan: Plan,
    now: float | datetime,
    *,
    reassign: bool = False,
    keep_order: bool = False,
    frozen: float | None = None,
    promise: str | None = None,
    method: str | Method | OwnMethod = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    first: Sequence[str] = (),
    assign: Mapping[str, str] | None = None,
    machine_of: Mapping[JobStep, str] | None = None,
    set: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Return a new plan for an edited instance, which keeps the past of the running plan.

    What has begun is committed, as is what was to start within the frozen time and what goes into a limited buffer.
    The rest keeps its order and its machines, unless a search gains at least 1 %. The keywords of `solve` apply to
    that search.

    Parameters
    ----------
    now
        The working time since the plan's start, or a clock time if the instance has a start.
    reassign
        Lets a fixed crew change machines after the committed work. Otherwise only absent workers are replaced.
    keep_order
        Keeps the old order, and only finds the best places for new jobs.
    frozen
        A working time. None takes the workbook's "Frozen for".
    promise
        A job that is to end as early as it can without making another late, or a late one later.
    """
    solver = Solver.checked(method, set, time_limit, iterations, evaluations, seed, threads, on_progress)
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    pins = Pins.given(first, assign, machine_of)
    pins.check(instance)
    _check_now(instance, now)
    frozen = instance.shop.frozen_for if frozen is None else frozen
    TIME.require(frozen, "frozen")
    if promise is not None and not (isinstance(promise, str) and promise in instance.job_index):
        hint = suggestion(promise, instance.job_index)
        raise InputError(f"promise: there is no job {promise} that is still to be planned{hint}")
    if plan.queues and not instance.has_routes:
        raise InputError("the running plan has queues, but this line takes the jobs in one sequence; set overtaking")

    as_read = instance.shop
    # The planned times are asked for often, and may have to be worked out.
    instance, plan = aligned(instance, replace(plan, as_planned=plan.as_planned()), now)
    time = max(0.0, instance.shop.working_time(now))
    plan = with_past_forgotten(instance, plan, _settled_until(instance, plan, time))
    old = followed(instance, plan, time)
    running, remarks = _running(instance, old, time, solver)
    has_new_pins = _are_new(pins, running)
    # Each stage goes through the same rows as reading the running plan did, and so does putting the result together.
    solver = replace(solver, overhead=_STAGE_PER_READING * solver.budget.clock.seconds)
    solver.budget.clock.limit -= solver.overhead
    kind = QueueReplanner if instance.has_routes else Replanner
    replanner = kind(
        old, running, solver, pins.with_rush_of(instance), has_new_pins, float(frozen), reassign, keep_order
    )
    if promise is None:
        outcome = replanner.outcome()
    else:
        outcome, answer = promised(replanner, promise)
        remarks = (("Promise", answer), *remarks)
    if outcome.is_hasty and not solver.budget.interrupted:
        remarks += (("Note", "there was no time to search, so the old order stays; a longer time limit may gain"),)

    new = replace(outcome.found.plan, entered=_entered(old, running), report=report_digest(instance))
    found = outcome.found._replace(plan=new)
    result = reported(solver, instance, found, outcome.pins, unpinned_value=outcome.unpinned_value)
    _require_repeats_followed(as_read, result, time)
    return with_notes(result, old, running, outcome.stays, remarks)


def _settled_until(instance: Instance, plan: Plan, now: float) -> float:
    """Return the time before which a replan changes nothing. What came after the last one may yet be planned over."""
    is_new_report = report_digest(instance) != plan.report
    return min(plan.now, now, report_time(instance, now) if is_new_report else now)


def _running(instance: Instance, old: Followed, now: float, solver: Solver) -> tuple[Running, Remarks]:
    """Apply the report at the time that it is from. Since then, work has run as planned."""
    plan = old.plan
    unreported = Running(instance, plan, old.rows, now, done_jobs(instance))
    if plan.report and plan.report == report_digest(instance) and not is_later(plan.now, now):
        text = (
            "the progress is as the running plan already had it, so work has run as planned since; if it still "
            'holds, enter the present time as "Reported at" on Settings'
        )
        return unreported, (("Assumed", text),) if is_later(now, plan.now) else ()

    require_reported_by(instance, now)
    then = report_time(instance, now)
    if is_later(now, then):
        report = standings(instance, old.rows, then, plan.now)
        if is_later(now, plan.now) and have_same_date(plan.report, report_digest(instance)):
            _require_no_advance(instance, old.rows, report, then)
        has_progress = report.keys() - unreported.report.keys()
        if has_progress and (since := caught_up(Running(instance, plan, old.rows, then, report), solver)):
            text = f"work has run as planned since the report of {moment_text(then, instance.shop)}"
            return replace(unreported, plan=since[0], rows=since[1]), (("Assumed", text),)
    return replace(unreported, report=standings(instance, old.rows, now, plan.now)), ()


def _require_no_advance(
    instance: Instance, rows: Sequence[Activity], report: Mapping[str, Standing], then: float
) -> None:
    """Refuse new progress under the date of the last report. Its work would be squeezed into the time before that."""
    ahead = (row for row in rows if row.is_step and row.job in instance.job_index and is_later(row.end, then))
    for row in ahead:
        standing = report.get(row.job or "")
        if standing and row.duration and 0 < row.step <= standing.n_done:
            raise InputError(
                f"{row.job} has got further since the last report, but Reported at is still "
                f"{moment_text(then, instance.shop)}; enter the time of the new report"
            )


def _require_repeats_followed(as_read: Shop, result: Result, now: float) -> None:
    """A workbook's repeats are listed for a time from its Start, which daily replans outlive."""
    if as_read.repeats_until is None or as_read.start is None:
        return
    shop = result.instance.shop
    last = shop.working_time(datetime.combine(as_read.repeats_until, datetime.min.time()))
    if is_later(result.makespan, last) and now > shop.working_time(as_read.start + timedelta(weeks=1)):
        raise InputError(
            f"the plan runs past {as_read.repeats_until}, and the stops, holidays or weeks that repeat are only "
            "followed until then; set Start on Settings to today, which keeps the past"
        )


def _are_new(given: Pins, running: Running) -> bool:
    """Tell whether the running plan was made without some of the pins, or without the place of a rush order."""
    plan = running.plan
    instance = running.instance
    recorded = Pins(plan.first).with_rush_of(instance, but=running.state.finished)
    opens_so = tuple(plan.first[: len(given.first)]) == tuple(given.first)
    are_recorded = given.assign.items() <= plan.assign.items() and given.machine_of.items() <= plan.machine_of.items()
    return not (opens_so and recorded.first == plan.first and are_recorded)


def _entered(old: Followed, running: Running) -> dict[str, float]:
    """Return when each open job first came into a plan, unless that was the first plan."""
    known = {row.job for row in old.stored}
    entered = dict.fromkeys((job for job in running.new_jobs if job not in known), running.now) | dict(old.plan.entered)
    return {job: min(time, running.now) for job, time in entered.items() if time and job in running.instance.job_index}


def _check_now(instance: Instance, now: float | datetime) -> None:
    if not isinstance(now, datetime):
        TIME.require(now, "now")
    elif instance.shop.calendar is None or now.tzinfo is not None:
        raise InputError(f"now is {now}; a clock time needs a Start among the settings, and no time zone")
    else:
        TIME.require(max(0.0, instance.shop.working_time(now)), "now")
