"""Plans made without any search, which a gain is measured against."""

from collections.abc import Sequence

from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.planning.staffing import nearest_crew
from cellsched.planning.timetable import Timed, timed


def as_listed(instance: Instance) -> Timed | None:
    """Time the jobs and, as far as they are qualified, the workers as listed. None if that is forbidden."""
    return _in_order(instance, instance.shop.listed_order or [job.name for job in instance.jobs])


def _in_order(instance: Instance, jobs: Sequence[str]) -> Timed | None:
    sequence = batches_of((job for job in jobs if job in instance._group_of), instance._group_of.__getitem__)
    crew = {machine: worker.name for machine, worker in zip(instance.machines, instance.workers, strict=False)}
    try:
        return timed(instance, Plan(sequence, nearest_crew(instance, crew)))
    except (InputError, NoPlanError):
        return None
