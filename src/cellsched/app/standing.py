"""Which of the accepted plans is running. Where the folder leaves a doubt, the planner chooses."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cellsched.app.archive import Kept

_MOST_CHOICES = 6


class Standing(NamedTuple):
    running: Kept | None
    next_number: int
    doubt: str = ""
    choices: Sequence[Kept] = ()  # the newest first
    twins: tuple[str, ...] = ()  # the ids of plans that share a number


def standing_of(plans: Sequence[Kept], known: str, fault_of: Callable[[Kept], str]) -> Standing:
    """The highest number runs. `known` is the id of the plan that this computer last saw running."""
    known_number = int(known.partition("-")[0] or 0)
    highest = plans[-1].number if plans else 0
    next_number = max(highest, known_number) + 1
    twins = _unsettled_twins(plans)

    def doubting(doubt: str, since: int = 0) -> Standing:
        latest = [plan for plan in reversed(plans) if plan.number >= since][:_MOST_CHOICES]
        choices = [plan for plan in dict.fromkeys([*latest, *twins]) if not fault_of(plan)]
        return Standing(None, next_number, doubt, choices, tuple(plan.id for plan in twins))

    if twins:
        doubt = f"Two plans have the number {twins[0].number}, as when two computers share a synced folder."
        return doubting(doubt, twins[0].number)
    if known and highest <= known_number and all(plan.id != known for plan in plans):
        return doubting(f"Plan {known_number} was running, but its folder has been removed or is damaged.")
    if plans and (fault := fault_of(plans[-1])):
        return doubting(f"Plan {highest} was running, but cannot be read: {fault}")
    return Standing(plans[-1] if plans else None, next_number)


def _unsettled_twins(plans: Sequence[Kept]) -> list[Kept]:
    counts = Counter(plan.number for plan in plans)
    settled = {plan_id for plan in plans for plan_id in plan.about.settles}
    open_numbers = {plan.number for plan in plans if counts[plan.number] > 1 and plan.id not in settled}
    return [plan for plan in plans if plan.number in open_numbers]
