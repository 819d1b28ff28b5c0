"""Turns the planner's moves into drafts."""

from collections.abc import Sequence

from cellsched.app import moves, present
from cellsched.app.desk import Desk
from cellsched.app.entry import Entry
from cellsched.app.precedence import solved_from
from cellsched.model.errors import InputError
from cellsched.model.plan import Plan
from cellsched.model.result import Result

_BY_HAND = "changed by hand"
_PINNING_SECONDS = 0.5


def priced(entry: Entry, plan: Plan) -> Result:
    """Return the result of a rearranged plan, or raise InputError with the rule that it breaks."""
    try:
        return entry.rearranger.priced(plan)
    except InputError as error:
        raise InputError(
            *(fault.removeprefix("sequence: ").removeprefix("queues: ") for fault in error.faults)
        ) from None


def rearranged(desk: Desk, entry: Entry, plan: Plan) -> Entry:
    """Return the draft with a rearranged plan."""
    return entry.followed_by(priced(entry, plan), _BY_HAND, desk.running_id(), entry.rearranger)


def put_first(desk: Desk, entry: Entry, orders: Sequence[str]) -> Entry:
    """Pin orders ahead of all that has not begun. In a cell with routes, a short search rebuilds the queues."""
    if desk.follows_floor(entry):
        entry = present.with_past_committed(entry)
    instance = entry.result.instance
    plan = entry.result.plan
    if not plan.queues:
        return rearranged(desk, entry, moves.put_first(instance, plan, orders))
    result = solved_from(entry.result, orders, time_limit=_PINNING_SECONDS, threads=desk.threads)
    return entry.followed_by(result, _BY_HAND, desk.running_id())
