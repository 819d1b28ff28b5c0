"""Drives the kernels for a cell with routes: dispatch rules first, then the search that suits its rules."""

import os
from collections.abc import Sequence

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

_RULE_SHARE = int(
    os.environ.get("K_RULE_SHARE", 2)
)  # an eighth of the budget at most goes to the dispatch rule's parameters
_MOST_RULES = int(os.environ.get("K_MOST_RULES", 500))
_MOST_STEERED_STEPS = 30  # beyond that, the time is better spent on the queues alone
_CLASSIC_RULES = int(os.environ.get("K_CLASSIC_RULES", 30))
_STAGE_SHARE = int(os.environ.get("K_STAGE_SHARE", 7))
_SWEEP_SHARE = int(os.environ.get("K_SWEEP_SHARE", 5))
_SLICE = 4_000_000
_ROUND_SECONDS = 0.1
_SHORTENING_ITERATIONS = 3  # for each step


def dispatch(run: RouteRun, rule: str) -> None:
    """Offer the plan of one dispatch rule."""
    [dispatcher] = run.kernels(Dispatcher, run.survey, rule, count=1)
    run.least_broken = dispatcher.first_plan()
    run.offer(run.least_broken)
    run.report()


def search(run: RouteRun) -> None:
    """Improve the run's plan until it is over."""
    if run.survey.is_classic and run.instance.objective == "makespan" and run.routes.n_options:
        _search_classic(run)
        return
    most_rules = min(run.routes.n_steps, _MOST_RULES) * (1 if run.survey.is_plain else 6)
    with run.budget.part(_RULE_SHARE, most_rules * run.threads):
        breeders = run.kernels(Dispatcher, run.survey, "atc")
        _drive(run, breeders)
    v0 = run.value
    if _SWEEP_SHARE and not run.is_over:
        with run.budget.fraction(_SWEEP_SHARE, 10):
            rule = min(breeders, key=lambda kernel: kernel.best_score).rule_found
            _drive(run, run.kernels(Dispatcher, run.survey, rule, _start_of(run)))
    if os.environ.get("V") == "2":
        print(round(v0), round(run.value))
    routes = run.routes
    is_steered = routes.n_steps <= _MOST_STEERED_STEPS and (routes.is_shared or routes.has_workers or routes.n_needs)
    with run.budget.part(2 if is_steered else 1):
        _anneal(run)
    if is_steered and not run.is_over:
        _drive(run, run.kernels(Steerer, _start_of(run)))


def _search_classic(run: RouteRun) -> None:
    """Lower the makespan of a cell whose steps wait only for their machines and their jobs."""
    with run.budget.part(8, _CLASSIC_RULES):
        _drive(run, run.kernels(Dispatcher, run.survey, "atc"))
    if stages := stages_of(run.routes.packed):
        with run.budget.fraction(_STAGE_SHARE, 10):
            _search_stages(run, stages)
    if not run.is_over:
        _drive(run, run.kernels(TabuSearch, ticks_of(run.routes.packed), _start_of(run)))


def _search_stages(run: RouteRun, stages: Stages) -> None:
    annealer = tuned("routes._stages").StageAnnealer
    for count, is_mirrored in ((2, False), (1, True)):
        with run.budget.part(count):
            if not run.is_over:
                _drive(run, run.kernels(annealer, stages, _first_jobs(stages, is_mirrored), is_mirrored))
            if os.environ.get("V") == "2":
                print(is_mirrored, run._kernels[-1].best_score.value, run._kernels[-1].evaluations)


def _first_jobs(stages: Stages, is_mirrored: bool) -> list[int]:
    """Open with the jobs that reach the busiest stage soonest, and close with those that leave it soonest."""
    busiest = int((stages.times.sum(axis=1) / stages.n_machines).argmax())
    lead = stages.times[:busiest].sum(axis=0) - stages.times[busiest + 1 :].sum(axis=0)
    jobs: list[int] = np.argsort(-lead if is_mirrored else lead, kind="stable").tolist()
    return jobs


def shorten(run: RouteRun) -> None:
    """Go on from a value of 0 towards an earlier end, for as long as the cell's size makes that worth it."""
    if run.value == 0 and run.instance.objective in NEED_DUE_DATES:
        run.stops_at_bound = False
        with run.budget.part(1, _SHORTENING_ITERATIONS * run.routes.n_steps * run.threads):
            _anneal(run, shortens=True)
        run.stops_at_bound = True


def _anneal(run: RouteRun, shortens: bool = False) -> None:
    if not run.is_over:
        _drive(run, run.kernels(QueueAnnealer, run.survey, _start_of(run), shortens))


def _start_of(run: RouteRun) -> Ints:
    genes = run.least_broken if run.best is None else run.best
    assert genes is not None
    return genes


def _drive(run: RouteRun, kernels: Sequence[Kernel]) -> None:
    """Advance kernels that share nothing until the run is over or they all halt."""
    # A run that the clock ends cannot repeat anyway, so its threads meet by the clock and none waits.
    seconds = _ROUND_SECONDS if run.budget.is_timed and run.threads > 1 else 0
    active = kernels
    for work in run.rounds(first=_SLICE // 16, longest=_SLICE):
        active = [kernel for kernel in active if not kernel.halted]
        if not active:
            break
        run.advance(active, work, seconds=seconds if work == _SLICE else 0)
    if run.best is None:
        run.least_broken = min(kernels, key=lambda kernel: kernel.best_score).genes()
