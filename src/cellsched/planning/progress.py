"""Where each job stands by the floor's report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cellsched.model.errors import Faults, InputError, Question, QuestionError, Reading
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity
from cellsched.model.parts import Job, Moment
from cellsched.model.progress import NO_REPORT, Reported
from cellsched.model.rules import check_moment
from cellsched.model.step import Step
from cellsched.model.tolerances import is_later
from cellsched.planning.remarks import listed, moment_text
from cellsched.planning.state import listed_jobs, step_on


@dataclass
class Standing:
    """How far a job has got. Of the step after the done ones nothing may be known, and then the plan tells."""

    n_done: int = 0
    begun: dict[int, float | None] = field(default_factory=dict)  # by step, the share that is done, if that is known
    is_waiting: bool = False  # the next step has not begun
    is_blank: bool = False  # only a blank says so
    began: dict[int, float] = field(default_factory=dict)  # by step, the actual times
    ended: dict[int, float] = field(default_factory=dict)
    machines: dict[int, str] = field(default_factory=dict)  # by step, where it really runs


def done_jobs(instance: Instance) -> dict[str, Standing]:
    """Return the standing of the jobs whose status is done."""
    done = (entry.job for entry in instance.shop.left_out if entry.status == "done")
    return {job.name: Standing(n_done=max(len(job.route), len(instance.machines))) for job in done}


def report_time(instance: Instance, now: float) -> float:
    """Return the working time that the report is from."""
    if (moment := instance.shop.reported_at) is None:
        return now
    faults = Faults()
    check_moment(moment, "shop: reported_at", instance.shop, faults)
    faults.raise_if_any()
    return max(0.0, instance.shop.working_time(moment))


def latest_reported(instance: Instance) -> float:
    """Return the working time that the report shows to have come: its own, or its latest actual start or end."""
    _check_reports(instance)
    actual = [instance.shop.working_time(moment) for _, moment in _actual_times(instance)]
    return max([report_time(instance, 0.0), *actual])


def require_reported_by(instance: Instance, now: float) -> None:
    """Refuse a report from the future. Its work would be squeezed into the time before now."""
    shop = instance.shop
    _check_reports(instance)
    times = [("Reported at", report_time(instance, now))]
    times += [(what, shop.working_time(moment)) for what, moment in _actual_times(instance)]
    what, latest = max(times, key=lambda entry: entry[1])
    if is_later(latest, now):
        raise InputError(
            f"{what} ({moment_text(latest, shop)}) lies after now ({moment_text(now, shop)}); "
            "correct it, or replan from a later time"
        )


def _actual_times(instance: Instance) -> Iterator[tuple[str, Moment]]:
    for report in instance.shop.reports:
        if report.began is not None:
            yield f"the Actual start of {report.job}", report.began
        if report.ended is not None:
            yield f"the Actual end of {report.job}", report.ended


def standings(instance: Instance, rows: Sequence[Activity], now: float, since: float = 0.0) -> dict[str, Standing]:
    """Return the standing of each job that the report covers. `rows` are those of a plan that was made at `since`."""
    shop = instance.shop
    _check_reports(instance)
    reports: dict[str, list[Reported]] = {}
    for report in shop.reports:
        reports.setdefault(report.job, []).append(report)
    for name, pieces in (shop.pieces_done or {}).items():
        reports.setdefault(name, []).append(Reported(name, pieces=pieces))
    names_steps = shop.done_through is not None or not all(report.is_of_job for report in shop.reports)
    by_plan = {row.job: row.step for row in rows if row.is_step and not is_later(row.end, now)}

    found = {}
    jobs = listed_jobs(instance)
    for name, job in jobs.items():
        if name in reports or name in (shop.done_through or {}):
            n_assumed = 0 if names_steps else by_plan.get(name, 0)
            found[name] = _standing(instance, job, reports.get(name, ()), n_assumed)
    for name, done in done_jobs(instance).items():
        found.setdefault(name, done).n_done = done.n_done
    if names_steps and shop.unreported != "as planned":
        if shop.unreported is None:
            _require_most_reported(instance, found, rows, now, since)
        found |= {name: Standing(is_waiting=True, is_blank=True) for name in jobs if name not in found}
    return found


def _check_reports(instance: Instance) -> None:
    """A report that fits no step would be passed over, and the plan be wrong."""
    faults = Faults()
    jobs = listed_jobs(instance)
    for report in instance.shop.reports:
        place = f"shop: reports: job {report.job}"
        if report.job not in jobs:
            faults.add(f"{place} is not listed")
        elif report.job in instance.job_index and not report.is_of_job:
            route = instance.route_of(jobs[report.job])
            if not 0 < (report.step or step_on(route, report.machine or "")) <= len(route):
                faults.add(f"{place} has no step {report.step or f'on machine {report.machine}'}")
            elif report.step and report.machine and report.machine not in route[report.step - 1].times:
                faults.add(f"{place}: machine {report.machine} cannot do step {report.step}")
        for moment in (report.began, report.ended):
            if moment is not None:
                check_moment(moment, f"{place}: a time", instance.shop, faults)
    faults.raise_if_any()


def _standing(instance: Instance, job: Job, reports: Sequence[Reported], n_assumed: int) -> Standing:
    """Put a job's reports together. If they name no step, `n_assumed` steps are done, but never the last."""
    route = instance.route_of(job)
    standing = Standing(n_done=_steps_through(instance, job, route))
    untouched = set()
    for report in sorted(reports, key=lambda report: report.is_of_job):
        if not report.is_of_job:
            step = report.step or step_on(route, report.machine or "")
        elif report.pieces is not None or report.shows_work:
            with_work = _next_with_work(route, 0, last=True)
            standing.n_done = max(standing.n_done, min(n_assumed, with_work - 1))
            step = _next_with_work(route, standing.n_done)
        else:
            step = _next_with_work(route, 0)
        if not 0 < step <= len(route):
            continue
        if report.is_of_job and report.pieces is None and (report.status == "done" or report.ended is not None):
            step = len(route)
        share = _share_done(job, report)
        if report.machine and report.shows_work:
            standing.machines[step] = report.machine
        if report.began is not None:
            standing.began[1 if report.is_of_job else step] = instance.shop.working_time(report.began)
        if report.ended is not None:
            standing.ended[step] = instance.shop.working_time(report.ended)
        if report.status == "done" or report.ended is not None or share == 1:
            standing.n_done = max(standing.n_done, step)
        elif not report.shows_work:
            untouched.add(step)
        elif share or not (report.is_of_job and standing.n_done):  # a job that has started may be between two steps
            standing.begun[step] = share or standing.begun.get(step)

    # Work on a step shows that the steps before it are done, unless they are under way too.
    standing.begun = {step: share for step, share in standing.begun.items() if step > standing.n_done}
    if standing.begun:
        standing.n_done = min(standing.begun) - 1
    standing.is_waiting = not standing.begun and _next_with_work(route, standing.n_done) in untouched
    return standing


def _steps_through(instance: Instance, job: Job, route: Sequence[Step]) -> int:
    """Return how many steps lie behind a job by its Done through, which may name a machine that it skips."""
    if (machine := (instance.shop.done_through or {}).get(job.name)) is None:
        return 0
    if job.route:
        return step_on(route, machine)
    passed = instance.machines[: instance.machines.index(machine) + 1]
    return sum(name in passed for step in route for name in step.times)


def _next_with_work(route: Sequence[Step], n_done: int, last: bool = False) -> int:
    """Return the first or the last step that takes time after those that are done, or 0."""
    steps = [number for number, step in enumerate(route, 1) if number > n_done and has_work(step)]
    return steps[-1 if last else 0] if steps else 0


def has_work(step: Step) -> bool:
    """A step that takes no time tells nothing of how far its machine has got."""
    return any(step.times.values()) or not step.times


def _share_done(job: Job, report: Reported) -> float | None:
    if report.pieces is None:
        return None
    quantity = job.quantity or 1.0
    if report.pieces > quantity:
        raise InputError(f"order {job.name} has {report.pieces:g} pieces done, but its quantity is {quantity:g}")
    return report.pieces / quantity


def _require_most_reported(
    instance: Instance, found: Mapping[str, Standing], rows: Sequence[Activity], now: float, since: float
) -> None:
    """A planner who reports on one order does not mean that all others have not started."""
    steps = [row for row in rows if row.is_step]
    were_open = {row.job for row in steps if row.end > since}
    begun = dict.fromkeys(row.job or "" for row in steps if is_later(now, row.start) and row.job in were_open)
    silent = [job for job in begun if job in instance.job_index and job not in found]
    if len(silent) <= sum(job in found for job in begun):
        return
    text = f"the running plan has begun {listed(silent)}, but no progress is reported there"
    if not instance.shop.reading:
        text += ' (in JSON, the key "unreported" of the shop says what holds)'
    readings = (
        Reading("such orders have run as planned", (NO_REPORT, "as planned")),
        Reading("they have not started", (NO_REPORT, "not started")),
    )
    raise QuestionError([Question(text, readings)])
