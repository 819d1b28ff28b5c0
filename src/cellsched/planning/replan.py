"""Plans again from a moment on, after the instance was edited."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.model.checks import TIME
from cellsched.model.errors import Faults, InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.model.result import Progress, Result
from cellsched.model.schedule import Operation
from cellsched.planning.evaluate import bound_for
from cellsched.planning.floor import Floor
from cellsched.planning.insertion import with_best_places
from cellsched.planning.past import past_of, unplanned_past
from cellsched.planning.pins import Pins, with_crew
from cellsched.planning.rest import on_clock_of, rest_of
from cellsched.planning.running import Running, planned_rows
from cellsched.planning.solver import Solver
from cellsched.planning.staffing import nearest_crew
from cellsched.planning.timetable import schedule_of, timed
from cellsched.planning.validation import require


def replan(
    instance: Instance,
    plan: Plan,
    now: float | datetime,
    *,
    reassign: bool = False,
    keep_order: bool = False,
    method: str | Method | OwnMethod = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    first: Sequence[str] = (),
    assign: Mapping[str, str] | None = None,
    set: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Return a new plan for an edited instance, which keeps the past of the running plan.

    Jobs in the line finish first. Then come the rush jobs named in `first` or else the rest of the running
    group; all that is the new plan's committed work. What is left is solved as by `solve`, whose keywords apply.
    If nothing was edited, the plan stays as it is.

    Parameters
    ----------
    now
        The working time since the plan's start, or a clock time if the instance has a start.
    reassign
        Lets workers change machines after the committed work. Otherwise only absent ones are replaced.
    keep_order
        Keeps the old order, and only finds the best places for new jobs.
    """
    solver = Solver.checked(method, set, time_limit, iterations, evaluations, seed, threads, on_progress)
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    instance, pins = on_clock_of(instance, plan), Pins.given(first, assign)
    pins.check(instance)
    now = _working_time(instance, plan, now)
    old_rows = planned_rows(instance, plan, now)
    running = Running(instance, plan, old_rows, past_of(instance, old_rows, now), now)
    crew = nearest_crew(with_crew(instance, pins.assign) if pins.assign else instance, plan.workers)

    rush = list(itertools.takewhile(lambda name: name not in instance._group_index, pins.first))
    past = [*unplanned_past(instance, old_rows), *running.past.values()]
    floor = Floor(instance, past, crew, [max(now, time) for time in instance.available_from.tolist()])
    for job in running.committed_jobs(rush, [row.job for row in past]):
        floor.run(instance.jobs[instance._job_index[job]], instance._group_of[job], running.idle_setups.get(job, ()))
    committed = {row.job for row in floor.rows}
    later_pins = [name for name in pins.first[len(rush) :] if name not in committed]
    listed = Pins(pins.first or [job for job in plan.first if job in committed], pins.assign)
    draft = Plan(
        running.batches_left(committed), crew, committed=floor.rows, now=now, first=listed.first, assign=pins.assign
    )

    rest = rest_of(instance, draft.committed, now)
    if rest and not (pins or reassign) and _is_unchanged(instance, draft, old_rows):
        draft = replace(draft, first=plan.first, assign=plan.assign)
    elif rest and keep_order:
        Pins(later_pins, {}).check(rest.instance)
        opening = [job.name for _, jobs in Pins(later_pins, {}).opening(rest.instance)[0] for job in jobs]
        draft = replace(draft, sequence=batches_of(dict.fromkeys(opening + draft.jobs), instance._group_of.__getitem__))
        n_fixed = len(batches_of(opening, instance._group_of.__getitem__))
        new_jobs = running.new_jobs.keys() - opening
        draft = with_best_places(rest, draft, new_jobs, n_fixed, reassign and not pins.assign, solver.budget)
    else:
        kept = Pins(later_pins, pins.assign if reassign else crew)
        return replace(solver.solve(instance, draft, kept, listed, is_draft=True), _replaced=old_rows)
    draft, _, score, _ = timed(instance, draft)
    return replace(solver.result(instance, draft, score, bound_for(rest, draft)), _replaced=old_rows)


def _working_time(instance: Instance, plan: Plan, now: float | datetime) -> float:
    if isinstance(now, datetime):
        if instance.shop.calendar is None or now.tzinfo is not None:
            raise InputError(f"now is {now}; a clock time needs a Start among the settings, and no time zone")
        now = max(0.0, instance.shop.calendar.working_time(now))
    TIME.require(now, "now")
    if now < plan.now * (1 - 1e-12):
        raise InputError("now lies before the moment at which the running plan was made; the past cannot be replanned")
    return float(now)


def _is_unchanged(instance: Instance, draft: Plan, old_rows: Sequence[Operation]) -> bool:
    def by_machine(rows: Sequence[Operation]) -> list[Operation]:
        return sorted(rows, key=lambda row: row.machine)

    with Faults().collecting():
        rows = schedule_of(instance, draft)
        return len(rows) == len(old_rows) and all(
            new[:4] == old[:4] and math.isclose(new.end, old.end, rel_tol=1e-9)
            for new, old in zip(by_machine(rows), by_machine(old_rows), strict=True)
        )
    return False
