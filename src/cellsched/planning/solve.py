"""Finds a plan: one clock, any method, with a start and pins."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.model.instance import Instance
from cellsched.model.plan import JobStep, Plan
from cellsched.model.result import Progress, Result
from cellsched.planning.alignment import aligned
from cellsched.planning.first_plan import reported_start
from cellsched.planning.pins import Pins
from cellsched.planning.recall import recalling
from cellsched.planning.remarks import lateness_remarks
from cellsched.planning.solver import Solver
from cellsched.planning.stages import prepared, reported, searched, value_with_fewer_pins
from cellsched.planning.state import finished_jobs
from cellsched.planning.validation import require


@recalling()
def solve(
    instance: Instance,
    method: str | Method | OwnMethod = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    start: Plan | None = None,
    first: Sequence[str] = (),
    assign: Mapping[str, str] | None = None,
    machine_of: Mapping[JobStep, str] | None = None,
    set: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Return the best plan that a method finds for the instance's objective, with a bound on any plan's value.

    The plan starts from the progress that the instance reports. Ctrl-C ends the run with the best plan so far.
    Raises InputError for bad input, and NoPlanError if no plan exists or none was found.

    Parameters
    ----------
    method
        "auto", "ig", "exact", "ea", "ea-diverse", "ea-random-crew", "pso", "gsa" or "milp"; for a cell with
        routes "auto", "tabu", "edd" or "atc"; a method object such as `EA(population=70)`; or your own, as an object
        with `run(evaluator, budget, rng)` or as "module:Class".
    time_limit, iterations, evaluations
        The first to run out ends the run; with none given, it takes at most 10 seconds. Without a time limit,
        the same seed and threads give the same plan.
    threads
        The usable cores by default.
    start
        A plan to improve. The result is never worse, unless pins rule it out. Committed work stays.
        Its splits stay too, unless the objective gains by changing them.
    first, assign, machine_of
        Pins: groups or jobs that open the plan in this order, a worker for some machines, and a machine for some
        steps, as in `{("S-1", 2): "L2"}`.
    set
        The method's own settings, by name.
    on_progress
        Called now and then with the seconds, evaluations, value and lower bound so far.
    """
    solver = Solver.checked(method, set, time_limit, iterations, evaluations, seed, threads, on_progress)
    require(instance, Instance, "instance")
    if start is not None:
        require(start, Plan, "start")
        instance, start = aligned(instance, start)
    draft = reported_start(instance, start)
    start = draft or start
    finished = finished_jobs(instance, start.committed) if start else ()
    pins = Pins.given(first, assign, machine_of).with_rush_of(instance, but=finished)
    # Once a plan is running, a fixed crew stays where it stands.
    crew = start.workers if start and start.now and not (draft or pins.assign) else {}

    task = prepared(solver, instance, start, replace(pins, assign=pins.assign or crew), is_draft=bool(draft))
    unpinned = value_with_fewer_pins(solver, task, Pins(assign=crew))
    found = searched(solver, task)
    result = reported(solver, instance, found, pins, unpinned_value=unpinned)
    if task.given and not draft:
        return replace(result, remarks=lateness_remarks(task.given.schedule.job_ends, result.schedule))
    return result
