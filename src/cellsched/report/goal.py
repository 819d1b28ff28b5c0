"""How a plan does under its objective, in words."""

import math
from collections.abc import Mapping

from cellsched.model.instance import Instance
from cellsched.model.objective import NEED_DUE_DATES
from cellsched.model.result import Result
from cellsched.model.tolerances import OPTIMALITY
from cellsched.planning.baselines import as_listed, by_due_date, by_hand
from cellsched.planning.recall import recalling
from cellsched.planning.remarks import of_work
from cellsched.report.lateness import delays_of
from cellsched.report.wording import (
    Delays,
    counted,
    duration,
    is_planners,
    long_duration,
    moment,
    number,
    percent,
    words_of,
)

_GOALS = {
    "tardiness": "on time",
    "late-jobs": "fewest late",
    "max-tardiness": "least delay",
    "flow-time": "short lead time",
    "makespan": "earliest end",
}
_VALUES = {
    "tardiness": "total delay",
    "late-jobs": "late orders",
    "max-tardiness": "longest delay",
    "flow-time": "total lead time",
    "makespan": "makespan",
}
_USELESS_GAP = 0.9


def goal_name(instance: Instance) -> str:
    return _GOALS[instance.objective] if is_planners(instance.shop) else instance.objective


def value_name(instance: Instance) -> str:
    name = _VALUES[instance.objective] if is_planners(instance.shop) else instance.objective
    if instance.shop.margin and instance.objective in NEED_DUE_DATES:
        name += " with the margin"
    is_sum = instance.objective in ("tardiness", "late-jobs", "flow-time")
    return f"weighted {name}" if is_sum and any(job.weight != 1 for job in instance.jobs) else name


def value_text(value: float, instance: Instance) -> str:
    """Return a value of the objective, or a difference between two, with its unit."""
    if instance.objective == "late-jobs":
        return number(value)
    return (duration if instance.objective == "makespan" else long_duration)(value, instance.shop)


def worded_value(value: float, instance: Instance) -> str:
    """Return a value for a sentence, which says so if it is working time."""
    return value_text(value, instance) + ("" if instance.objective == "late-jobs" else of_work(instance.shop))


def exact_value_text(result: Result) -> str:
    """Name the value, and give it in the instance's own unit too."""
    instance = result.instance
    text, exact = value_text(result.value, instance), duration(result.value, instance.shop)
    is_exact = text == exact or instance.objective == "late-jobs"
    return f"{value_name(instance)} {worded_value(result.value, instance)}" + ("" if is_exact else f" ({exact})")


def has_due_dates(instance: Instance) -> bool:
    return any(job.due is not None for job in instance.jobs)


def is_useful_bound(value: float, bound: float) -> bool:
    return bound > (1 - _USELESS_GAP) * value


def lateness_text(instance: Instance, delays: Mapping[str, float]) -> str:
    jobs, wording = counted(len(instance.jobs), words_of(instance.shop).job), Delays(instance.shop)
    if not delays:
        return f"none of {jobs} is late" if len(instance.jobs) > 1 else f"the {words_of(instance.shop).job} is not late"
    total = wording.in_full(sum(delays.values()))
    total += "" if "working" in total else of_work(instance.shop)
    if len(delays) == 1:
        return f"1 of {jobs} is late, by {total}"
    return f"{len(delays):,} of {jobs} are late, by {total} in all and {wording.text(max(delays.values()))} at most"


def outcome_text(result: Result, delays: Mapping[str, float]) -> str:
    """Return what the plan achieves, as the Goal's line has it."""
    instance, shop = result.instance, result.instance.shop
    parts = [lateness_text(instance, delays)] if has_due_dates(instance) else []
    if instance.objective == "flow-time":
        leads = [result.job_ends[job.name] - shop.release_time(job) for job in instance.jobs]
        name = "lead time" if is_planners(shop) else "flow time"
        parts.append(f"the mean {name} is {Delays(shop).text(sum(leads) / len(leads))}{of_work(shop)}")
    return "; ".join(parts) or f"all is done {'by' if shop.calendar else 'after'} {moment(result.makespan, shop)}"


def quality_text(result: Result) -> str:
    plan, instance = result.plan, result.instance
    scope = " with these pins" if pins_text(result) else " for the work not yet committed" * bool(plan.now)
    if result.status == "optimal":
        return f"proven optimal{scope}"
    if not is_useful_bound(result.value, result.lower_bound):
        return f"{'feasible' if result.method == 'evaluate' else 'the best plan found'}; no useful bound is known"
    gain = worded_value(result.value - result.lower_bound, instance)
    bound = value_text(result.lower_bound, instance)
    return f"at most {gain} ({percent(result.gap)}) could still be gained{scope}; the lower bound is {bound}"


@recalling()
def gain_text(result: Result) -> str:
    """Compare with a plan that is made without any search."""
    instance = result.instance
    if result.replaced or (result.plan.has_past and not instance.has_routes):
        return ""
    if (found := _dispatched(result) if instance.has_routes else _sequenced(instance)) is None:
        return ""
    before, other = found
    gain = before - result.value
    if abs(gain) <= OPTIMALITY * before:
        return f"none over {other}"
    better, worse = ("shorter", "longer") if instance.objective == "makespan" else ("better", "worse")
    share = f" ({percent(abs(gain) / before)})" if before else ""
    return f"{worded_value(abs(gain), instance)}{share} {better if gain > 0 else worse} than {other}"


def _dispatched(result: Result) -> tuple[float, str] | None:
    """Return the value of dispatching by due date, and the words for that plan."""
    instance = result.instance
    if (baseline := by_due_date(instance, result.plan)) is None:
        return None
    if not has_due_dates(instance):
        return baseline.value, f"dispatching the {words_of(instance.shop).job}s as listed"
    return baseline.value, f"dispatching by due date, {_having_late(instance, baseline.job_ends)}"


def _sequenced(instance: Instance) -> tuple[float, str] | None:
    """Return the value of a sequence made by hand where due dates count, or else as listed, and the words for it."""
    words = words_of(instance.shop)
    if has_due_dates(instance) and (baseline := by_hand(instance)):
        same = "within a day" if is_planners(instance.shop) else "where it is the same"
        together = f"together {same}" if instance.split_groups else "whole"
        other = f"a simple plan (by due date, {words.groups} {together})"
        return baseline.score.value, f"{other}, {_having_late(instance, baseline.schedule.job_ends)}"
    if baseline := as_listed(instance):
        return baseline.score.value, f"the {words.job}s as listed"
    return None


def _having_late(instance: Instance, ends: Mapping[str, float]) -> str:
    return f"which has {counted(len(delays_of(instance, ends)), f'late {words_of(instance.shop).job}')}"


def pins_text(result: Result) -> str:
    plan, free, instance = result.plan, result.unpinned_value, result.instance
    first = [name for name in plan.first if not (plan.now and result.job_ends.get(name, math.inf) <= plan.now)]
    pins = [f"{name} first" for name in first[:1]] + [f"then {name}" for name in first[1:]]
    pins += [f"{worker} at {machine}" for machine, worker in plan.assign.items()]
    pins += [f"{job} step {step} on {machine}" for (job, step), machine in plan.machine_of.items()]
    text = ", ".join(pins)
    if not text or free is None:
        return text
    if (cost := result.value - free) <= OPTIMALITY * free:
        return f"{text}; they cost nothing"
    measure = "" if instance.objective == "makespan" else f" in {value_name(instance)}"
    return f"{text}; they cost {worded_value(cost, instance)}{measure} against the best plan found without them"
