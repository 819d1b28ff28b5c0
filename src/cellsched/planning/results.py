"""Wraps a valid plan as a Result, with a bound."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

from cellsched.model import tolerances
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import AsPlanned, Plan
from cellsched.model.result import Result
from cellsched.model.schedule import Schedule
from cellsched.planning.alignment import stamped
from cellsched.planning.edits import Digest
from cellsched.planning.line_bound import bound_for
from cellsched.planning.recall import recalled
from cellsched.planning.timetable import Timed, schedule_of


def quick_bound(found: Timed) -> float:
    """Return a bound on any plan that goes on from the same committed work."""
    if found.rest is None:
        return found.score.value
    if found.rest.instance.has_routes or found.plan.queues:
        from cellsched.methods.route_bound import quick_route_bound  # a line does not load its kernels

        routes = found.rest.names.routes
        return recalled("bound", (routes,), (), lambda: quick_route_bound(routes))
    return bound_for(found.rest, found.plan)


def result_of(
    instance: Instance,
    plan: Plan,
    score: Score,
    bound: float,
    tolerance: float = tolerances.OPTIMALITY,
    schedule: Schedule | None = None,
    **run: Any,
) -> Result:
    """Wrap a valid plan. Unless its schedule is given, that is worked out once, if somebody asks for it."""
    value = score.value
    decisions = replace(plan, as_planned=AsPlanned)  # so that no plan keeps all earlier ones alive

    @cache
    def make_schedule() -> Schedule:
        return schedule_of(instance, decisions) if schedule is None else schedule

    return Result(
        instance=instance,
        plan=stamped(replace(plan, as_planned=partial(_as_planned, make_schedule)), instance),
        value=value,
        makespan=value if instance.objective == "makespan" else score.makespan,
        lower_bound=value if value - bound <= tolerances.OPTIMALITY * value else bound,
        status="optimal" if value - bound <= tolerance * value else "feasible",
        make_schedule=make_schedule,
        **run,
    )


def _as_planned(make_schedule: Callable[[], Schedule]) -> AsPlanned:
    schedule = make_schedule()
    return AsPlanned(schedule.take(slice(schedule.n_committed, None)), str(Digest.of(schedule.instance)))
