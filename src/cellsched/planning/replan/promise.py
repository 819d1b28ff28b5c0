"""Can we promise it? A job's earliest end that makes no other job late, and no late one later."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cellsched.model.errors import NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.limits import MAX_WEIGHT
from cellsched.model.parts import Group, Job
from cellsched.model.plan import Plan
from cellsched.model.tolerances import is_later
from cellsched.planning.remarks import late_after, moment_text, working_amount
from cellsched.planning.replan.choice import Choice, found_of
from cellsched.planning.replan.replanner import Outcome, Replanner
from cellsched.planning.results import quick_bound
from cellsched.planning.stages import searched
from cellsched.planning.timetable import Timed, timed

_SHARE_WITHOUT = 5  # a fifth of the budget goes to the plan that the others would have without the promise
_N_TARGETS = 4


def promised(replanner: Replanner, name: str) -> tuple[Outcome, str]:
    """Return the plan in which a job ends soonest at nobody's cost, and the answer in words."""
    instance = replanner.running.instance
    replanner = replace(replanner, pins=replanner.pins.without([name]))
    without = _plan_without_promise(replanner, name)
    if name not in without.plan.jobs or replanner.solver.is_out_of_time:
        answer = without
        is_proven = name not in without.plan.jobs
    else:
        with replanner.solver.reserving(0.0):
            plan, is_proven = _soonest(replanner, without, name)
        answer = timed(instance, plan)
    text = _answer(instance, name, answer.schedule.job_ends[name], is_proven)
    return Outcome(found_of(answer), replanner.pins, is_hasty=answer is without and not is_proven), text


def _soonest(replanner: Replanner, without: Timed, name: str) -> tuple[Plan, bool]:
    """Return the best plan that is found for a job, and whether none ends it sooner."""
    solver = replanner.solver
    # Under these terms the job's end is the value, and any other job's delay past its limit outweighs all of that.
    instance = _with_limits(without, name, 0.0, MAX_WEIGHT)
    plan = replanner.with_job_placed(timed(instance, without.plan), name)
    if replanner.keep_order or solver.is_out_of_time:
        return plan, False
    strict = timed(instance, plan)
    low = replanner.soonest_end(strict, name)
    if instance.has_routes:  # going first in old queues may not be a shop's soonest, as its setups can move too
        low = min(low, quick_bound(strict))
    best = _by_targets(replanner, without, strict, name, low)
    if solver.is_out_of_time:
        return best.plan, False
    choice = Choice(replanner.running, solver, replanner.ways_back, replanner.way_back_share, margin=0.0)
    found = choice.after_search(replanner.task(instance, best.plan), plan, [strict])
    return found.plan, not is_later(found.score.value, found.bound)


def _plan_without_promise(replanner: Replanner, name: str) -> Timed:
    """Plan for all other edits. A new job comes last, where it delays nobody."""
    running = replanner.running
    is_new = name in running.new_jobs
    has_due = running.instance.jobs[running.instance.job_index[name]].due is not None
    with replanner.solver.budget.part(_SHARE_WITHOUT):
        if is_new and has_due and not replanner.solver.is_out_of_time:  # else nothing is moved for its sake anyway
            unhurried = _with_jobs(running.instance, lambda job: replace(job, due=None) if job.name == name else job)
            running = running.with_dues_of(unhurried)
        outcome = replace(replanner, running=running).outcome()
    found = timed(replanner.running.instance, outcome.found.plan)
    return replanner.with_job_last(found, name) if is_new and name in found.plan.jobs else found


def _by_targets(replanner: Replanner, without: Timed, best: Timed, name: str, low: float) -> Timed:
    """Bisect on the job's end. A search does far better at leaving nobody late than against a forbidding weight."""
    target = low
    for number in range(_N_TARGETS):
        if not is_later(best.score.value, low) or replanner.solver.is_out_of_time:
            break
        task = replanner.task(_with_limits(without, name, target, 1.0), best.plan)
        with replanner.solver.budget.part(_N_TARGETS + 1 - number), suppress(NoPlanError):
            found = timed(best.schedule.instance, searched(replanner.solver, task).plan)
            best = min(best, found, key=lambda option: option.score.value)
        low = target if is_later(best.score.value, target) else low
        target = (low + best.score.value) / 2
    return best


def _with_limits(without: Timed, name: str, target: float, weight: float) -> Instance:
    """Return the instance in which a job is due at a target, and any other as late as it may end."""
    instance = without.schedule.instance

    def with_limit(job: Job) -> Job:
        if job.name == name:
            return replace(job, due=target, weight=1.0)
        if (due := late_after(job, instance.shop)) is None:
            return job
        return replace(job, due=max(due, without.schedule.job_ends[job.name]), weight=weight)

    return _with_jobs(instance, with_limit).derived(objective="tardiness")


def _with_jobs(instance: Instance, change: Callable[[Job], Job]) -> Instance:
    return instance.derived(groups=[Group(group.name, list(map(change, group.jobs))) for group in instance.groups])


def _answer(instance: Instance, name: str, end: float, is_proven: bool) -> str:
    shop = instance.shop
    text = f"{name} can end {moment_text(end, shop)}"
    if (due := late_after(instance.jobs[instance.job_index[name]], shop)) is not None:
        text += f", {working_amount(end - due, shop)} after it is due" if is_later(end, due) else ", on time"
    quality = "no plan ends it sooner" if is_proven else "no plan was found that ends it sooner"
    return f"{text}; {quality} without making another order late, or a late one later"
