"""The rows of a running plan with queues, if it has none stored or was edited by hand since."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.operations import Activity
from cellsched.model.parts import Group, Job
from cellsched.model.plan import JobStep, Plan
from cellsched.planning.rewriting import rewritten, setups_among
from cellsched.planning.state import lists_in
from cellsched.planning.timetable import schedule_of


def are_rows_of_queues(plan: Plan, rows: Sequence[Activity]) -> bool:
    """Tell whether nobody has changed the queues, the workers or the resources since the rows were stored."""
    queues, rounds, uses = lists_in(rows)
    if plan.workers and any(row.machine and row.worker != plan.workers.get(row.machine) for row in rows):
        return False
    given = [
        (plan.queues, queues),
        *((own, stored) for own, stored in ((plan.rounds, rounds), (plan.uses, uses)) if own),
    ]
    return all({name: list(steps) for name, steps in own.items() if steps} == stored for own, stored in given)


def queues_timed_as_they_were(instance: Instance, plan: Plan, now: float) -> Sequence[Activity]:
    """Time a plan in the cell without the jobs that have come since, and without the steps of those that have gone."""
    known = {*plan.jobs, *plan.committed.names.jobs, *plan.as_planned().rows.last_ends()}
    known.update(job.name for job in instance.jobs if not any(step.times for step in instance.route_of(job)))

    def as_it_was(job: Job) -> Job:
        return replace(job, after=[part for part in job.after if part in known])

    groups = [Group(own.name, [as_it_was(job) for job in own.jobs if job.name in known]) for own in instance.groups]
    if not (groups := [group for group in groups if group.jobs]):
        return plan.committed.activities
    # A time after now is a breakdown, which the running plan did not know of.
    available = [time if time <= now else 0.0 for time in instance.available_from.tolist()]
    rewrite = partial(setups_among, instance, [group.name for group in groups])
    earlier = rewritten(instance, groups, rewrite, available_from=available, overtaking=True)
    if gone := set(plan.jobs) - instance.job_index.keys():
        plan = replace(plan, queues=_without(plan.queues, gone), rounds={}, uses=_without(plan.uses, gone))
    try:
        return schedule_of(earlier, plan).activities
    except InputError as error:
        advice = (
            "it has no stored times that fit its queues; evaluate it with the cell that it was made for, and save that"
        )
        raise InputError(*error.faults, advice) from None


def _without(lists: Mapping[str, Sequence[JobStep]], jobs: set[str]) -> dict[str, list[JobStep]]:
    return {name: [key for key in steps if key[0] not in jobs] for name, steps in lists.items()}
