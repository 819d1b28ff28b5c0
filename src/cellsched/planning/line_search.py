"""The search for a line's sequence: packs the work, runs the method, and names the best plan."""

from collections.abc import Iterable
from dataclasses import replace

from cellsched._core import Problem
from cellsched.methods.run import Run
from cellsched.model import tolerances
from cellsched.model.objective import Score
from cellsched.model.plan import Plan, batches_of
from cellsched.model.result import Progress
from cellsched.planning.decisions import decisions_like, decisions_of, plan_of
from cellsched.planning.line_bound import bound_for
from cellsched.planning.no_plan import raise_no_plan
from cellsched.planning.pins import Variant
from cellsched.planning.rest import Rest
from cellsched.planning.solver import Solver
from cellsched.planning.staffing import require_staff
from cellsched.planning.task import Found, Task
from cellsched.planning.tidying import tidy
from cellsched.planning.timetable import Timed
from cellsched.timing.packing import pack

_SLACK = 1 + tolerances.OPTIMALITY / 4  # values within this factor are equal


def search_line(solver: Solver, task: Task) -> Found:
    """Return the best plan of the runs, or the given one if that keeps the pins and is as good."""
    assert task.rest is not None
    rest = task.pins.staffed(task.rest)
    given = task.given
    if given and not task.pins.are_kept_by(rest.instance, given.plan):
        given = None

    variants = task.pins.variants(rest)
    runs = []
    for number, variant in enumerate(variants):
        with solver.budget.part(len(variants) - number):
            runs.append(_run(solver, variant, rest, task.start, given))
    best = min(runs, key=lambda run: run.value)
    bound = min(run.lower_bound for run in runs)

    if given and _is_as_good(given, best):
        plan = given.plan
        score = given.score
        is_split = len(plan.sequence) > len(best.instance.groups)
        if is_split and score.value * _SLACK < best.value:
            bound = min(bound, bound_for(task.rest, plan))
    elif best.best is None:
        raise_no_plan(runs, rest)
    else:
        plan, score = _plan_of_run(solver, best, rest, task.start)
    history = improvements((point for run in runs for point in run.history), score.value, bound)
    return Found(plan, score, bound, history, best.tolerance)


def _run(solver: Solver, variant: Variant, rest: Rest, start: Plan | None, given: Timed | None) -> Run:
    """Run the method on one instance, from the given plan or else from the order that the start suggests."""
    instance = variant.instance
    problem = Problem(pack(instance, rest.start, stages=variant.stages, merged_slots=variant.merged_slots))
    require_staff(instance, problem)
    run = Run(instance, solver.method.encoding(problem), solver.budget, solver.seed, solver.threads, solver.on_progress)
    if given and problem.is_shared:
        run.start_from(decisions_of(instance, problem, given.plan))
    elif start:
        run.start_from(decisions_like(instance, start))
    solver.method.perform(run)
    return run


def _plan_of_run(solver: Solver, run: Run, rest: Rest, start: Plan | None) -> tuple[Plan, Score]:
    """Return a run's best plan in the names of the whole instance, behind the start's committed work."""
    if solver.method.breaks_ties:
        decisions, score = tidy(run, rest)
    else:
        decisions, score = run.outcome()
    plan = plan_of(run.instance, run.problem, decisions)
    if run.instance is rest.instance and not start:
        return plan, score
    sequence = batches_of(plan.jobs, rest.instance.group_of.__getitem__)
    decided = replace(
        start or plan, sequence=sequence, workers=plan.workers, rounds=plan.rounds, rounds_for=plan.rounds_for
    )
    return decided, score


def _is_as_good(start: Timed, run: Run) -> bool:
    """A given plan stays unless the run gains in value. One without splits also yields to less tardiness or time."""
    given = start.score
    found = run.score
    if given.value > found.value * _SLACK:
        return False
    has_splits = len({batch.group for batch in start.plan.sequence}) < len(start.plan.sequence)
    if given.value * _SLACK < found.value or run.problem.is_plain or has_splits:
        return True
    if given.tardiness > found.tardiness * _SLACK:
        return False
    return given.tardiness * _SLACK < found.tardiness or given.makespan <= found.makespan * _SLACK


def improvements(points: Iterable[Progress], value: float, bound: float) -> tuple[Progress, ...]:
    """Keep the points that improve on all before them, and end at the value that is reported."""
    kept: list[Progress] = []
    for point in points:
        if not kept or point.value < kept[-1].value * (1 - tolerances.SAME_TIME):
            kept.append(point._replace(lower_bound=min(point.lower_bound, bound)))
    if kept:
        kept[-1] = kept[-1]._replace(value=value)
    return tuple(kept)
