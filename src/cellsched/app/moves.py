"""Changes to a line's sequence that the planner makes by hand."""

from collections.abc import Sequence
from dataclasses import replace

from cellsched.app.precedence import open_pins, pins_after, require_no_passing
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.report.wording import some_of, words_of


def moved(instance: Instance, plan: Plan, orders: Sequence[str], before: str | None) -> Plan:
    """Put orders in front of another, or at the end. Raises InputError with the rule that this would break."""
    new = _with_orders_at(instance, plan, orders, before)
    require_no_passing(instance, plan, plan.jobs, new.jobs, set(orders))
    if not instance.split_groups and len(new.sequence) > len(plan.sequence):
        raise InputError(
            f"The {words_of(instance.shop).groups} of this cell run whole, and this would split one. Move the whole "
            'batch, or use Put first. The row "Split families | yes" in Settings allows splits.'
        )
    return replace(new, first=pins_after(instance, plan, plan.jobs, new.jobs))


def put_first(instance: Instance, plan: Plan, orders: Sequence[str]) -> Plan:
    """Open the plan with these orders, and pin them there. As any pin, this may split a family."""
    new = _with_orders_at(instance, plan, orders, next((job for job in plan.jobs if job not in orders), None))
    return replace(new, first=list(dict.fromkeys([*orders, *open_pins(instance, plan)])))


def in_order_of(instance: Instance, plan: Plan, other: Plan) -> Plan:
    """Let the orders that another plan has too take their places in that plan's order. Pinned ones stay."""
    free = set(plan.jobs).difference(plan.first)
    wanted = [job for job in other.jobs if job in free]
    places = set(wanted)
    in_turn = iter(wanted)
    return _with_sequence(instance, plan, [next(in_turn) if job in places else job for job in plan.jobs])


def _with_orders_at(instance: Instance, plan: Plan, orders: Sequence[str], before: str | None) -> Plan:
    jobs = plan.jobs
    carried = set(orders)
    if fixed := sorted((carried | {before or ""}) - {"", *jobs}):
        raise InputError(f"Only open work can be moved; {some_of(fixed, 5)} is done, under way or not in this plan.")
    if not carried or before in carried:
        raise InputError("Choose what to move, and another place for it.")
    others = [job for job in jobs if job not in carried]
    place = len(others) if before is None else others.index(before)
    return _with_sequence(instance, plan, [*others[:place], *(job for job in jobs if job in carried), *others[place:]])


def _with_sequence(instance: Instance, plan: Plan, jobs: Sequence[str]) -> Plan:
    return replace(plan, sequence=batches_of(jobs, instance.group_of.__getitem__), rounds={}, rounds_for=None)
