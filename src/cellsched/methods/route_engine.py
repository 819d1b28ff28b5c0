"""Drives the kernels for a cell with routes: dispatch rules first, then the searches that suit its rules."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from cellsched.kernels.common._kernel import Kernel
from cellsched.kernels.common.builds import tuned
from cellsched.kernels.routes._dispatch import Dispatcher
from cellsched.kernels.routes._queue_annealing import QueueAnnealer
from cellsched.kernels.routes._steering import Steerer
from cellsched.kernels.routes._tabu import TabuSearch
from cellsched.kernels.routes.ticks import Stages, stages_of, ticks_of
from cellsched.methods.route_run import RouteRun
from cellsched.model.checks import Ints
from cellsched.model.objective import NEED_DUE_DATES

K = TypeVar("K", bound=Kernel)

_MOST_RULES = 500  # that each thread tries before it sweeps
_CLASSIC_RULES = 24  # the tabu search needs only a fair start
_MOST_STEERED_STEPS = 30  # beyond that, the time is better spent on the queues alone
_SHORTENING_ITERATIONS = 3  # for each step
_TINY_STEPS = 16
_TINY_ITERATIONS = 10  # for each pair of steps
_FIRST_ROUND = 250_000
_LONGEST_ROUND = 4_000_000
_ROUND_SECONDS = 0.1


def dispatch(run: RouteRun, rule: str) -> None:
    """Offer the plan of one dispatch rule."""
    [dispatcher] = run.kernels(Dispatcher, run.survey, rule, count=1)
    run.least_broken = dispatcher.first_plan()
    run.offer(run.least_broken)
    run.report()


def search(run: RouteRun) -> None:
    """Improve the run's plan until it is over or, in a tiny cell, until more time would hardly find a better one."""
    n_steps = run.routes.n_steps
    with run.budget.part(1, _TINY_ITERATIONS * n_steps**2 if n_steps <= _TINY_STEPS else None):
        if run.survey.is_classic and run.instance.objective == "makespan" and run.routes.n_options:
            _search_classic(run)
        else:
            _search_rules(run)
            _search_queues(run)


def shorten(run: RouteRun) -> None:
    """Go on from a value of 0 towards an earlier end, for as long as the cell's size makes that worth it."""
    if run.value == 0 and run.instance.objective in NEED_DUE_DATES:
        run.stops_at_bound = False
        with run.budget.part(1, _SHORTENING_ITERATIONS * run.routes.n_steps * run.threads):
            _drive(run, QueueAnnealer, run.survey, _start_of(run), True)
        run.stops_at_bound = True


def _search_rules(run: RouteRun) -> None:
    """Breed a dispatch rule, and sweep the plan with it.

    Where steps share setters or resources, a change early in fixed queues upsets all that follows, while a rule adapts
    to it. So there the rules get most of the budget.
    """
    routes = run.routes
    is_coupled = (routes.is_shared and run.survey.has_setups) or routes.n_needs > 0
    n_plans = min(routes.n_steps, _MOST_RULES) * run.threads
    with run.budget.part(4, 10 * n_plans if is_coupled else n_plans):
        breeders = _drive(run, Dispatcher, run.survey, "atc")
    if not breeders:
        return
    rule = min(breeders, key=lambda kernel: kernel.best_score).rule_found
    tenths = 9 if is_coupled else 3
    with run.budget.fraction(tenths, 10, routes.n_steps * n_plans // 4 if is_coupled else 2 * n_plans):
        _drive(run, Dispatcher, run.survey, rule, _start_of(run), shares=True)


def _search_queues(run: RouteRun) -> None:
    routes = run.routes
    has_people = routes.is_shared or routes.has_workers or routes.n_needs > 0
    is_steered = has_people and routes.n_steps <= _MOST_STEERED_STEPS
    with run.budget.part(2 if is_steered else 1):
        _drive(run, QueueAnnealer, run.survey, _start_of(run))
    if is_steered:
        _drive(run, Steerer, _start_of(run))


def _search_classic(run: RouteRun) -> None:
    """Lower the makespan of a cell whose steps wait only for their machines and their jobs."""
    with run.budget.part(8, _CLASSIC_RULES * run.threads):
        _drive(run, Dispatcher, run.survey, "atc")
    if stages := stages_of(run.routes.packed):
        annealer = tuned("routes._stages").StageAnnealer
        with run.budget.fraction(4, 5):
            with run.budget.part(2):
                _drive(run, annealer, stages, _first_jobs(stages), False)
            _drive(run, annealer, stages, _first_jobs(stages)[::-1], True)
    _drive(run, TabuSearch, ticks_of(run.routes.packed), _start_of(run))


def _first_jobs(stages: Stages) -> list[int]:
    """Open with the jobs that reach the busiest stage soonest, and close with those that leave it soonest."""
    busiest = int((stages.times.sum(axis=1) / stages.n_machines).argmax())
    lead = stages.times[:busiest].sum(axis=0) - stages.times[busiest + 1 :].sum(axis=0)
    jobs: list[int] = np.argsort(lead, kind="stable").tolist()
    return jobs


def _start_of(run: RouteRun) -> Ints:
    genes = run.least_broken if run.best is None else run.best
    assert genes is not None
    return genes


def _drive(run: RouteRun, kind: Callable[..., K], *settings: Any, shares: bool = False) -> list[K]:
    """Run a kernel on each thread until the run is over or they halt. With `shares`, rounds start from the best."""
    if run.is_over:
        return []
    kernels = run.kernels(kind, *settings)
    # A run that the clock ends cannot repeat anyway, so its threads meet by the clock and none waits.
    seconds = _ROUND_SECONDS if run.budget.clock.limit < math.inf and run.threads > 1 else 0
    for work in run.rounds(_FIRST_ROUND, _LONGEST_ROUND):
        active = [kernel for kernel in kernels if not kernel.halted]
        if not active:
            break
        if shares:
            run.share_best(active)
        run.advance(active, work, seconds=seconds if work == _LONGEST_ROUND else 0)
    if run.best is None:
        run.least_broken = min(kernels, key=lambda kernel: kernel.best_score).genes()
    for kernel in kernels:
        kernel.close()
    return kernels
