"""What a move by hand may do to the orders that come first: those that are pinned, and those marked Rush."""

import itertools
from collections.abc import Collection, Sequence
from typing import Any

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.planning.solve import solve


def open_pins(instance: Instance, plan: Plan) -> list[str]:
    """Return the pins whose work is not all committed."""
    jobs = plan.jobs if plan.first else []
    names = {*jobs, *(instance.group_of[job] for job in jobs)}
    return [name for name in plan.first if name in names]


def solved_from(start: Result, first: Sequence[str] = (), **search: Any) -> Result:
    """Search on from a plan, under its open pins and with some orders ahead of those."""
    plan = start.plan
    pinned = list(dict.fromkeys([*first, *open_pins(start.instance, plan)]))
    return solve(start.instance, start=plan, first=pinned, assign=plan.assign, machine_of=plan.machine_of, **search)


def require_no_passing(
    instance: Instance, plan: Plan, old: Sequence[str], new: Sequence[str], carried: Collection[str]
) -> None:
    """Refuse a new order of jobs, on one machine or on all, that the next search would have to undo.

    No order passes a Rush order. None but a pinned one passes a pinned order, unless that is the one which is moved.
    """
    rush = set(instance.shop.rush)
    pinned = set(plan.first) - rush
    for name in (job for job in dict.fromkeys(old) if job in rush or job in pinned):
        passing = set(new[: new.index(name)]).difference(old[: old.index(name)])
        if name in rush and passing:
            others = "the Rush orders below it and all others" if passing & rush else "the others"
            raise InputError(f"{name} is marked Rush in the workbook, so it runs before {others}.")
        if name not in carried and passing - pinned:
            raise InputError(f"{name} has been put first. Move that back, or use Put first for this one too.")


def pins_after(instance: Instance, plan: Plan, old: Sequence[str], new: Sequence[str]) -> list[str]:
    """Return the pins in their new order. An order that has been moved behind an unpinned one loses its own pin."""
    pins = open_pins(instance, plan)

    def is_passed(name: str) -> bool:
        ahead = set(itertools.takewhile(lambda job: job != name, new))
        return name in old and bool(ahead.difference(old[: old.index(name)], pins))

    kept = [name for name in pins if not is_passed(name)]
    in_turn = iter(job for job in dict.fromkeys(new) if job in kept)
    return [next(in_turn) if name in new else name for name in kept]
