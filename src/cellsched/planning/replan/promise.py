"""Can we promise it? A job's earliest end that makes no other job late, and no late one later."""

from collections.abc import Callable
from dataclasses import replace

from cellsched.model.errors import InputError, suggestion
from cellsched.model.instance import Instance
from cellsched.model.limits import MAX_WEIGHT
from cellsched.model.parts import Group, Job
from cellsched.model.tolerances import is_later
from cellsched.planning.pins import Pins
from cellsched.planning.pricing import Pricer, setups_of
from cellsched.planning.remarks import moment_text, working_amount
from cellsched.planning.replan.ordering import Orderer
from cellsched.planning.replan.replanner import Outcome, Replanner, found_of
from cellsched.planning.rest import rest_after
from cellsched.planning.timetable import Timed, timed

_SHARE_WITHOUT = 3  # a third of the budget goes to the plan that the others would have without the promise


def check_promise(instance: Instance, name: object) -> None:
    """Refuse a name that is no open job's."""
    if not isinstance(name, str) or name not in instance.job_index:
        hint = suggestion(name, instance.job_index)
        raise InputError(f"promise: there is no job {name} that is still to be planned{hint}")


def promised(replanner: Replanner, name: str) -> tuple[Outcome, str]:
    """Return the plan in which a job ends soonest at nobody's cost, and the answer in words."""
    instance = replanner.running.instance
    replanner = replace(replanner, pins=replanner.pins.without([name]))
    without, pins = _plan_without_promise(replanner, name)

    def with_limit(job: Job) -> Job:
        """The job's end is the value. Any other job's delay past its limit outweighs all of that."""
        if job.name == name:
            return replace(job, due=0.0, weight=1.0)
        if (due := instance.shop.due_time(job)) is None:
            return job
        return replace(job, due=max(due, without.schedule.job_ends[job.name]), weight=MAX_WEIGHT)

    strict = _with_jobs(instance, with_limit).derived(objective="tardiness")
    plan = without.plan
    is_proven = name not in plan.jobs
    if not is_proven and (rest := rest_after(strict, plan)):
        pricer = Pricer(replanner.pins.staffed(rest), plan.workers, setups_of(without.schedule.activities))
        orderer = Orderer(pricer, replanner.pins.n_placed(instance, plan.jobs), replanner.solver.budget)
        order = orderer.best_places(plan.jobs, [name])
        plan = pricer.plan_of(plan, order, pricer.of_order(order)) if order != plan.jobs else plan
        if not replanner.keep_order:
            found = replanner.improved(strict, plan, [timed(strict, plan)], margin=0.0).found
            plan = found.plan
            is_proven = not is_later(found.score.value, found.bound)
    answer = timed(instance, plan)
    return Outcome(found_of(answer), pins), _answer(instance, name, answer.schedule.job_ends[name], is_proven)


def _plan_without_promise(replanner: Replanner, name: str) -> tuple[Timed, Pins]:
    """Plan for all other edits. A new job comes last, where it delays nobody."""
    running = replanner.running
    is_new = name in running.new_jobs
    unhurried = _with_jobs(running.instance, lambda job: replace(job, due=None) if is_new and job.name == name else job)
    with replanner.solver.budget.part(_SHARE_WITHOUT):
        outcome = replace(replanner, running=replace(running, instance=unhurried)).outcome()
    found = timed(running.instance, outcome.found.plan)
    if is_new and found.rest and name in found.plan.jobs[:-1]:
        order = [*(job for job in found.plan.jobs if job != name), name]
        pricer = Pricer(replanner.pins.staffed(found.rest), found.plan.workers, setups_of(found.schedule.activities))
        if not (last := pricer.of_order(order)).score.broken:
            found = timed(running.instance, pricer.plan_of(found.plan, order, last))
    return found, outcome.pins


def _with_jobs(instance: Instance, change: Callable[[Job], Job]) -> Instance:
    return instance.derived(groups=[Group(group.name, list(map(change, group.jobs))) for group in instance.groups])


def _answer(instance: Instance, name: str, end: float, is_proven: bool) -> str:
    shop = instance.shop
    text = f"{name} can end {moment_text(end, shop)}"
    if (due := shop.due_time(instance.jobs[instance.job_index[name]])) is not None:
        text += f", {working_amount(end - due, shop)} after it is due" if is_later(end, due) else ", on time"
    quality = "no plan ends it sooner" if is_proven else "no plan was found that ends it sooner"
    return f"{text}; {quality} without making another order late, or a late one later"
