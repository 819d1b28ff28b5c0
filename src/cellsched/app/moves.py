"""Changes to a plan's sequence that the planner makes by hand."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.model.result import Result
from cellsched.planning.evaluate import evaluate
from cellsched.report.wording import some_of, words_of


def moved(result: Result, orders: Sequence[str], before: str | None) -> Result:
    """Put orders in front of another, or at the end. Raises InputError with the rule that this would break."""
    instance, old = result.instance, result.plan
    new = _with_orders_at(instance, old, orders, before)
    _require_rush_first(instance, old, new)
    _require_whole_groups(instance, old, new)
    return _priced(instance, replace(new, first=_pins_kept(old, new)))


def put_first(result: Result, orders: Sequence[str]) -> Result:
    """Open the plan with these orders, and pin them there. As any pin, this may split a family."""
    instance, old = result.instance, result.plan
    new = _with_orders_at(instance, old, orders, next((job for job in old.jobs if job not in orders), None))
    return _priced(instance, replace(new, first=(*orders, *(name for name in open_pins(old) if name not in orders))))


def open_pins(plan: Plan) -> list[str]:
    """Return the pins whose work is not all committed."""
    names = {*plan.jobs, *(batch.group for batch in plan.sequence)}
    return [name for name in plan.first if name in names]


def _with_orders_at(instance: Instance, plan: Plan, orders: Sequence[str], before: str | None) -> Plan:
    if instance.has_routes:
        raise InputError("In this cell each machine has a queue of its own, which cannot be changed here by hand.")
    jobs, carried = plan.jobs, set(orders)
    if fixed := sorted(carried.union([] if before is None else [before]).difference(jobs)):
        raise InputError(f"Only open work can be moved; {some_of(fixed, 5)} is done, under way or not in this plan.")
    if not carried or before in carried:
        raise InputError("Choose what to move, and another place for it.")
    others = [job for job in jobs if job not in carried]
    place = len(others) if before is None else others.index(before)
    sequence = [*others[:place], *(job for job in jobs if job in carried), *others[place:]]
    if sequence == jobs:
        return plan
    return replace(plan, sequence=batches_of(sequence, instance.group_of.__getitem__), rounds={}, rounds_for=None)


def _require_rush_first(instance: Instance, old: Plan, new: Plan) -> None:
    rush, was, now = set(instance.shop.rush), old.jobs, new.jobs
    for name in (job for job in was if job in rush):
        if set(now[: now.index(name)]).difference(rush, was[: was.index(name)]):
            raise InputError(f"{name} is marked Rush in the workbook, so it runs before the others.")


def _require_whole_groups(instance: Instance, old: Plan, new: Plan) -> None:
    if not instance.split_groups and len(new.sequence) > len(old.sequence):
        raise InputError(
            f"The {words_of(instance.shop).groups} of this cell run whole, and this would split one. Move the whole "
            'batch, or use Put first. A Goal and "Split families | yes" in Settings allow splits.'
        )


def _pins_kept(old: Plan, new: Plan) -> list[str]:
    """The planner's move overrules the first pin that it displaces, and all after that."""

    def places(plan: Plan, name: str) -> list[int]:
        steps = ((batch.group, job) for batch in plan.sequence for job in batch.jobs)
        return [place for place, step in enumerate(steps) if name in step]

    return list(itertools.takewhile(lambda name: places(old, name) == places(new, name), open_pins(old)))


def _priced(instance: Instance, plan: Plan) -> Result:
    try:
        return evaluate(instance, plan)
    except InputError as error:
        raise InputError(*(fault.removeprefix("sequence: ") for fault in error.faults)) from None
