"""The function replan: its arguments, and the way from them to a Result."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.model.checks import TIME
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Progress, Result
from cellsched.model.tolerances import SAME_TIME
from cellsched.planning.alignment import aligned
from cellsched.planning.pins import Pins
from cellsched.planning.remarks import moment_text
from cellsched.planning.replan.hand_edits import with_begun_jobs, with_stored_past
from cellsched.planning.replan.notes import with_notes
from cellsched.planning.replan.planned import planned_rows
from cellsched.planning.replan.replanner import Replanner
from cellsched.planning.replan.running import Running
from cellsched.planning.solver import Solver
from cellsched.planning.validation import require


def replan(
    instance: Instance,
    plan: Plan,
    now: float | datetime,
    *,
    reassign: bool = False,
    keep_order: bool = False,
    frozen: float | None = None,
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

    With a frozen time, or with any objective or rule beyond the paper's, only this is committed: what is done, what
    is under way, what was to start within the frozen time, and what goes into a limited buffer. Otherwise the jobs
    in the line finish first, followed by the rush jobs named in `first` or else by the rest of the running group.
    What is left is solved as by `solve`, whose keywords apply. If nothing was edited, the plan stays as it is.

    Parameters
    ----------
    now
        The working time since the plan's start, or a clock time if the instance has a start.
    reassign
        Lets a fixed crew change machines after the committed work. Otherwise only absent workers are replaced.
    keep_order
        Keeps the old order, and only finds the best places for new jobs.
    frozen
        A working time. None takes the workbook's "Frozen for".
    """
    solver = Solver.checked(method, set, time_limit, iterations, evaluations, seed, threads, on_progress)
    require(instance, Instance, "instance")
    require(plan, Plan, "plan")
    pins = Pins.given(first, assign)
    pins.check(instance)
    _check_now(instance, now)
    if frozen is not None:
        TIME.require(frozen, "frozen")
        frozen = float(frozen)
    else:
        frozen = instance.shop.frozen_for

    instance, plan = aligned(instance, plan, now)
    time = max(0.0, instance.shop.working_time(now))
    if time < plan.now * (1 - SAME_TIME):
        given, made = (moment_text(moment, instance.shop) for moment in (time, plan.now))
        raise InputError(
            f"now ({given}) lies before the moment at which the running plan was made ({made}); "
            "the past cannot be replanned"
        )
    followed = with_stored_past(instance, with_begun_jobs(plan, time), time)
    running = Running(instance, followed, planned_rows(instance, followed, time), time)
    replanner = Replanner(running, solver, pins, pins.with_rush_of(instance), frozen, reassign, keep_order)
    return with_notes(replanner.result(), running, plan)


def _check_now(instance: Instance, now: float | datetime) -> None:
    if not isinstance(now, datetime):
        TIME.require(now, "now")
    elif instance.shop.calendar is None or now.tzinfo is not None:
        raise InputError(f"now is {now}; a clock time needs a Start among the settings, and no time zone")
    else:
        TIME.require(max(0.0, instance.shop.working_time(now)), "now")
