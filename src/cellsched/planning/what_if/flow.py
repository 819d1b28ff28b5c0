"""The levers that let lots move on sooner: a day less outside, half-lot transfers, and overtaking on a line."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.instance import Instance
from cellsched.model.step import Step
from cellsched.planning.what_if.lever import Lever, Situation, groups_with_steps

_HALF = 0.5


def shorter_work_outside(situation: Situation) -> Iterator[Lever]:
    """Yield the lever, if some work outside takes more than a day."""
    instance = situation.instance
    calendar = instance.shop.calendar
    working_day = situation.day * calendar.usual_day / SECONDS_PER_UNIT["days"] if calendar else situation.day

    def shorter(step: Step) -> Step:
        day = working_day if step.wait_in == "working" else situation.day
        return replace(step, wait=step.wait - day) if not step.times and step.wait > day else step

    if any(shorter(step) is not step for job in instance.jobs for step in job.route):
        edit = "Routings: a day less under Lead time or Wait, for each step outside that takes more than one"
        yield Lever("outside", "A day less outside", edit, partial(_with_steps, instance, shorter))


def half_lots(situation: Situation) -> Iterator[Lever]:
    """Yield the lever, if a lot of a cell with routes goes whole from one machine to the next."""
    instance = situation.instance

    def halved(step: Step) -> Step:
        return replace(step, transfer=_HALF) if step.times and step.transfer == 1 else step

    pairs = (pair for route in instance.routes for pair in itertools.pairwise(route))
    if instance.has_routes and any(step.times and step.transfer == 1 and after.times for step, after in pairs):
        edit = "Machines: 50 % under Transfer, for each machine that has none"
        yield Lever("transfer", "Half a lot goes ahead", edit, partial(_with_steps, instance, halved))


def _with_steps(instance: Instance, change: Callable[[Step], Step]) -> Instance:
    return instance.derived(groups=groups_with_steps(instance, change))


def overtaking(situation: Situation) -> Iterator[Lever]:
    """Yield the lever for a line with unlimited room. Its groups may then be split, as in any cell with routes."""
    instance = situation.instance
    if instance.has_routes or instance.buffers or min(len(instance.machines), len(instance.jobs)) < 2:
        return
    description = "Overtaking between machines"
    edit = "Settings: Overtaking | yes"
    if not instance.split_groups and 1 < len(instance.groups) < len(instance.jobs):
        description += f", with {'families' if instance.shop.time_unit else 'groups'} split"
        edit += ", and Split families | yes"
    yield Lever("overtaking", description, edit, partial(instance.derived, overtaking=True))
