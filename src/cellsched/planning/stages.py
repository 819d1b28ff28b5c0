"""The stages of solve, which replan and what_if use too: prepare, price the pins, search, and report."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from cellsched.methods.registry import require_support
from cellsched.model.errors import InputError, NoPlanError, located
from cellsched.model.instance import ROUTE_FEATURES, Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.planning.pins import Pins
from cellsched.planning.rest import Rest, rest_after
from cellsched.planning.results import result_of
from cellsched.planning.rush import search_with_rush
from cellsched.planning.solver import Solver
from cellsched.planning.task import Found, Task
from cellsched.planning.timetable import Timed, timed

_PIN_PRICING_SHARE = 5  # a fifth of the budget goes to finding what the pins cost


def prepared(
    solver: Solver, instance: Instance, start: Plan | Timed | None, pins: Pins, is_draft: bool = False
) -> Task:
    """Check the start, the pins and the method against the instance. A start that `is_draft` may be invalid."""
    given: Timed | None
    if isinstance(start, Timed):
        given = start
        start = given.plan
    else:
        given = _timed_start(instance, start, is_draft) if start else None
    if given:
        rest = given.rest
    elif start:
        rest = rest_after(instance, start)
    else:
        rest = Rest(instance)
    if start:
        pins.check_against(start.committed)
    if rest:
        pins.check(rest.instance)
        require_support(solver.method, rest.features | (instance.features & ROUTE_FEATURES))
    return Task(instance, rest, pins, start, given)


def _timed_start(instance: Instance, start: Plan, is_draft: bool) -> Timed | None:
    try:
        with located("start"):
            return timed(instance, start)
    except InputError:
        if is_draft:
            return None
        raise


def value_with_fewer_pins(solver: Solver, task: Task, kept: Pins) -> float | None:
    """Return the best value that a short run finds under only some of the pins, which shows what the others cost."""
    # With the time gone, a short run would only price the order as listed, after packing the instance once more.
    if task.pins == kept or task.rest is None or solver.is_out_of_time:
        return None
    with solver.budget.part(_PIN_PRICING_SHARE), suppress(NoPlanError):
        return searched(solver.aside(), replace(task, pins=kept)).score.value
    return None


def searched(solver: Solver, task: Task) -> Found:
    """Return the best plan that the method finds. Raises NoPlanError if there is none."""
    if task.rest is None:
        assert task.start is not None
        given = task.given or timed(task.instance, task.start)
        return Found(given.plan, given.score, given.score.value)
    if task.instance.has_routes:
        from cellsched.planning.route_search import search_routes  # a line's run does not load its kernels

        return search_routes(solver, task)
    return search_with_rush(solver, task)


def reported(solver: Solver, instance: Instance, found: Found, pins: Pins, **details: Any) -> Result:
    """Return the Result, whose plan records these pins."""
    budget = solver.budget
    return result_of(
        instance,
        replace(found.plan, first=pins.first, assign=pins.assign, machine_of=pins.machine_of),
        found.score,
        found.bound,
        found.tolerance,
        history=found.history,
        method=solver.method.name,
        seed=solver.seed,
        seconds=budget.clock.seconds,
        iterations=budget.iterations,
        evaluations=budget.evaluations,
        interrupted=budget.interrupted,
        **details,
    )
