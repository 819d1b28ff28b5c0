"""Wraps a valid plan as a Result, with a bound."""

from dataclasses import replace
from functools import partial
from typing import Any

from cellsched.model import tolerances
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import AsPlanned, Plan
from cellsched.model.result import Result
from cellsched.planning.alignment import stamped
from cellsched.planning.edits import Digest
from cellsched.planning.line_bound import bound_for
from cellsched.planning.timetable import Timed, schedule_of


def quick_bound(found: Timed) -> float:
    """Return a bound on any plan that goes on from the same committed work."""
    if found.rest is None:
        return found.score.value
    if found.rest.instance.has_routes or found.plan.queues:
        from cellsched.methods.route_bound import quick_route_bound  # a line does not load its kernels

        return quick_route_bound(found.rest.instance, found.rest.start)
    return bound_for(found.rest, found.plan)


def result_of(
    instance: Instance, plan: Plan, score: Score, bound: float, tolerance: float = tolerances.OPTIMALITY, **run: Any
) -> Result:
    """Wrap a valid plan. Its schedule is worked out only if somebody asks for it."""
    value = score.value
    decisions = replace(plan, as_planned=AsPlanned)  # so that no plan keeps all earlier ones alive
    return Result(
        instance=instance,
        plan=stamped(replace(plan, as_planned=partial(_as_planned, instance, decisions)), instance),
        value=value,
        makespan=value if instance.objective == "makespan" else score.makespan,
        lower_bound=value if value - bound <= tolerances.OPTIMALITY * value else bound,
        status="optimal" if value - bound <= tolerance * value else "feasible",
        make_schedule=partial(schedule_of, instance, decisions),
        **run,
    )


def _as_planned(instance: Instance, plan: Plan) -> AsPlanned:
    rows = schedule_of(instance, plan).take(slice(len(plan.committed), None))
    return AsPlanned(rows, str(Digest.of(instance)))
