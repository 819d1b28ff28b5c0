"""The search for the queues of a cell with routes: packs the work, runs the method, and names the best plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from cellsched.kernels.routes._queues import QueueEncoding
from cellsched.methods.crews import first_crew
from cellsched.methods.route_bound import route_bound
from cellsched.methods.route_run import RouteRun
from cellsched.model import limits
from cellsched.model.errors import NoPlanError
from cellsched.model.instance import ROUTE_FEATURES
from cellsched.model.parts import Group, Job
from cellsched.model.plan import Plan
from cellsched.model.tolerances import is_later
from cellsched.planning.line_search import improvements, search_line
from cellsched.planning.placement import placed, with_queues_of
from cellsched.planning.queue_order import Queuer, rush_among
from cellsched.planning.rest import Rest
from cellsched.planning.solver import Solver
from cellsched.planning.staffing import require_possible_steps
from cellsched.planning.state import in_time
from cellsched.planning.task import Found, Task
from cellsched.planning.timetable import Timed, timed
from cellsched.planning.troubles import troubles
from cellsched.timing.floor import Queues, record
from cellsched.timing.step_names import StepNames

_LINE_SHARE = (5, 6)  # of the budget; with a fifth more, overtaking is then never worse than one sequence
_HURRYING_SHARE = 0.1  # of the time
_HURRYING_SECONDS = 2e-5  # about, for each step of the cell


def search_routes(solver: Solver, task: Task) -> Found:
    """Return the best plan that the method finds, from the start if there is one.

    Rush jobs are hurried through the plan of a search that ignores them. If that costs anything, a second search
    fits the others around them.
    """
    assert task.rest is not None
    if not (rush := rush_among(task.pins, task.instance.shop.rush, task.rest)):
        return _search(solver, task)
    task = replace(task, pins=task.pins.without(rush))
    solver = replace(solver, overhead=max(solver.overhead, _HURRYING_SECONDS * task.instance.n_steps))
    has_weights = task.instance.objective in ("tardiness", "late-jobs")
    with solver.reserving(_HURRYING_SHARE), solver.budget.part(2 if has_weights else 1):
        free = _search(solver, task)
    best = _hurried(solver, task, free.plan, rush)
    given = None if task.pins else task.given
    if given and given.plan != free.plan and (given.score < best.score or not solver.is_out_of_time):
        best = min(best, _hurried(solver, task, given.plan, rush), key=lambda option: option.score)
    is_over = solver.budget.exhausted or solver.is_out_of_time
    if has_weights and is_later(best.score.value, free.bound) and not is_over:
        urgent = _with_ends_kept(task, best, rush)
        with solver.reserving(_HURRYING_SHARE):
            around = _search(solver.aside(), replace(task, rest=urgent, start=best.plan, given=best))
        best = min(best, _hurried(solver, task, around.plan, rush), key=lambda option: option.score)
    points = (point for point in free.history if point.value >= best.score.value)
    return Found(best.plan, best.score, free.bound, improvements(points, best.score.value, free.bound))


def _hurried(solver: Solver, task: Task, plan: Plan, rush: Sequence[str]) -> Timed:
    """Return a plan with the rush jobs ahead at each step, unless that needs a setup which cannot be made."""
    assert task.rest is not None
    queuer = Queuer(task.rest, dict(plan.workers), task.pins, solver.budget)
    before = timed(task.instance, plan)
    rows = sorted(before.schedule.activities[len(plan.committed) :], key=in_time)
    layout = queuer.hurried(queuer.layout_of(rows), rush)
    if queuer.timed(layout).score.broken:
        return before
    # In their old rounds, setters and resources would wait for each step that a rush job has put off.
    return timed(task.instance, queuer.plan_of(plan, queuer.with_better_people(layout, rush)))


def _with_ends_kept(task: Task, hurried: Timed, rush: Sequence[str]) -> Rest:
    """Return the work in which nothing outweighs a later end of a rush job."""
    assert task.rest is not None
    instance = task.rest.instance

    def urgent(job: Job) -> Job:
        if job.name not in rush:
            return job
        return replace(job, due=hurried.schedule.job_ends[job.name], weight=limits.MAX_WEIGHT)

    groups = [Group(group.name, list(map(urgent, group.jobs))) for group in instance.groups]
    return Rest(instance.derived(groups=groups), task.rest.start)


def _search(solver: Solver, task: Task) -> Found:
    assert task.rest is not None
    rest = task.pins.staffed(task.rest)
    instance = rest.instance
    starts = _line_start(solver, task)
    stages = task.pins.stages(instance)
    names = rest.names_under(stages, task.pins.machine_of)
    routes = names.routes
    require_possible_steps(names)
    encoding = QueueEncoding(routes, first_crew(instance))
    run = RouteRun(instance, encoding, solver.budget, solver.seed, solver.threads, solver.on_progress)
    if task.given:
        starts.append(task.given.plan)
    for plan in reversed(starts):
        run.start_from(_queues_of(names, plan))
    if task.start and not task.given:
        run.start_from(names.queues_like(task.start))
    run.raise_bound(route_bound(run.encoding, run.survey))
    solver.method.perform_on_routes(run)
    if run.best is None:
        _raise_no_plan(run, names)

    queues = run.encoding.decisions(run.best)
    plan = names.plan(queues, record(routes, queues))
    if task.start:
        plan = with_queues_of(task.start, plan)
    return Found(plan, run.score, run.lower_bound, improvements(run.history, run.value, run.lower_bound))


def _line_start(solver: Solver, task: Task) -> list[Plan]:
    """Return the line engine's plan for a line with overtaking, as queues, unless it has a plan to start from."""
    assert task.rest is not None
    instance = task.rest.instance
    is_line = instance.features & ROUTE_FEATURES == {"overtaking"} and len(instance.machines) <= limits.MAX_MACHINES
    if not (is_line and solver.method.starts_from_line) or task.rest.start.under_way or task.given:
        return []
    line = Rest(instance.derived(overtaking=False), task.rest.start)
    with solver.budget.fraction(*_LINE_SHARE), suppress(NoPlanError):
        found = search_line(solver.aside(), replace(task, rest=line, start=None, given=None))
        return [placed(instance, task.rest, found.plan).plan]
    return []


def _queues_of(names: StepNames, plan: Plan) -> Queues:
    """Return a valid plan's queues with its rounds and uses."""
    queues = names.queues_like(plan)
    if plan.rounds:
        queues = names.with_rounds(queues, plan.rounds)
    if plan.uses:
        queues = names.with_uses(queues, plan.uses)
    return queues


def _raise_no_plan(run: RouteRun, names: StepNames) -> NoReturn:
    if run.budget.interrupted:
        raise KeyboardInterrupt
    queues = run.encoding.decisions(run.encoding.listed() if run.least_broken is None else run.least_broken)
    example = next((f"; in the nearest, {text}" for text in troubles(names, queues, record(run.routes, queues))), "")
    raise NoPlanError(f"no plan was found in which every setup can be made{example}")
