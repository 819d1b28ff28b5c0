"""Finds a plan: one clock, any method, with a start and pins."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cellsched._core import Problem, named_plan
from cellsched.kernels.common._kernel import Clock
from cellsched.methods.budget import RunBudget
from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.methods.registry import resolve
from cellsched.methods.run import Run
from cellsched.model import checks, limits
from cellsched.model.errors import Faults, NoPlanError, located
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.model.result import OPTIMALITY_TOLERANCE, Progress, Result
from cellsched.planning.evaluate import bound_for, require, result_of, schedule_of
from cellsched.planning.genes import by_due_date, genes_like, in_old_order
from cellsched.planning.pins import Pins, Variant
from cellsched.planning.rest import Rest, on_clock_of, rest_of
from cellsched.planning.staffing import require_crew
from cellsched.timing.packing import pack

_PIN_PRICING_SHARE = 5  # a fifth of the budget goes to finding what the pins cost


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
    set: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Return the best plan that a method finds, with a bound on how much better any plan can be.

    Ctrl-C ends the run with the best plan so far. Raises InputError for bad input, and NoPlanError if no
    plan exists or none was found.

    Parameters
    ----------
    method
        "auto", "ig", "exact", "ea", "ea-random-crew", "pso", "gsa" or "milp"; a method object such as
        `EA(population=70)`; or your own, as an object with `run(evaluator, budget, rng)` or as "module:Class".
    time_limit, iterations, evaluations
        The first to run out ends the run; with none given, it takes at most 10 seconds. Without a time limit,
        the same seed and threads give the same plan.
    threads
        The usable cores by default.
    start
        A plan to improve. The result is never worse, unless pins rule it out. Committed work stays.
    first, assign
        Pins: groups or jobs that open the plan in this order, and a worker for some machines.
    set
        The method's own settings, by name.
    on_progress
        Called now and then with the seconds, evaluations, makespan and lower bound so far.
    """
    solver = Solver.checked(method, set, time_limit, iterations, evaluations, seed, threads, on_progress)
    require(instance, Instance, "instance")
    pins = Pins.given(first, assign)
    if start is not None:
        require(start, Plan, "start")
        if start._has_past:
            kept = Pins(pins.first, pins.assign or start.workers)
            return solver.solve(on_clock_of(instance, start), start, kept, listed=pins)
    return solver.solve(instance, start, pins)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, limits.MAX_THREADS)


@dataclass(frozen=True)
class Solver:
    """A method with its budget, whose clock is running."""

    method: Method
    budget: RunBudget
    seed: int
    threads: int
    on_progress: Callable[[Progress], None] | None

    @classmethod
    def checked(
        cls,
        method: str | Method | OwnMethod,
        settings: Mapping[str, Any] | None,
        time_limit: float | None,
        iterations: int | None,
        evaluations: int | None,
        seed: int,
        threads: int | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> "Solver":
        clock, faults = Clock(), Faults()
        for value, allowed, what in (
            (time_limit, checks.SECONDS, "time_limit"),
            (iterations, checks.COUNT, "iterations"),
            (evaluations, checks.COUNT, "evaluations"),
            (threads, checks.Range(1, limits.MAX_THREADS, whole=True), "threads"),
        ):
            if value is not None:
                allowed.check(value, what, faults)
        checks.SEED.check(seed, "seed", faults)
        with faults.collecting():
            chosen = resolve(method, settings)
        faults.raise_if_any()
        budget = RunBudget(clock, time_limit, iterations, evaluations)
        return cls(chosen, budget, int(seed), int(threads or usable_cores()), on_progress)

    def solve(
        self, instance: Instance, start: Plan | None, pins: Pins, listed: Pins | None = None, is_draft: bool = False
    ) -> Result:
        """Solve under `pins`, of which the plan records those `listed`.

        A start that `is_draft` may be invalid: it only carries committed work and suggests an order.
        """
        listed = pins if listed is None else listed
        given = self._makespan_of(instance, start, is_draft)
        rest = rest_of(instance, start.committed, start.now) if start else Rest(instance)
        if rest is None:
            assert start is not None
            makespan = schedule_of(instance, start).makespan
            return self.result(instance, start, makespan, makespan)
        if pins:
            pins.check(rest.instance)
        variants = pins.variants(rest.instance)
        unpinned = self._without(listed, rest, start)
        runs = []
        for number, variant in enumerate(variants):
            with self.budget.part(len(variants) - number):
                runs.append(self._run(self.method, variant, rest, start))
        run, bound = min(runs, key=lambda run: run.makespan), min(run.lower_bound for run in runs)
        good_enough = run.makespan * (1 + OPTIMALITY_TOLERANCE / 4)
        if start and given is not None and given <= good_enough and pins.are_kept_by(rest.instance, start):
            plan, makespan = start, given
            if given < run.makespan * (1 - OPTIMALITY_TOLERANCE / 4) and len(start.sequence) > len(run.instance.groups):
                bound = min(bound, bound_for(rest, start))
        else:
            plan, makespan = self._plan_of(runs, run, rest, start)
        plan = replace(plan, first=listed.first, assign=listed.assign) if listed or start else plan
        history = _improvements([point for run in runs for point in run.history], makespan, bound)
        return self.result(
            instance, plan, makespan, bound, tolerance=run.tolerance, history=history, _unpinned=unpinned
        )

    def result(self, instance: Instance, plan: Plan, makespan: float, bound: float, **details: Any) -> Result:
        budget = self.budget
        return result_of(
            instance, plan, makespan, bound, method=self.method.name, seed=self.seed, seconds=budget.clock.seconds,
            iterations=budget.iterations, evaluations=budget.evaluations, interrupted=budget.interrupted, **details,
        )  # fmt: skip

    @staticmethod
    def _makespan_of(instance: Instance, start: Plan | None, is_draft: bool) -> float | None:
        faults = Faults()
        with faults.collecting(), located("start"):
            return schedule_of(instance, start).makespan if start else None
        if not is_draft:
            faults.raise_if_any()
        return None

    def _without(self, pins: Pins, rest: Rest, start: Plan | None) -> float | None:
        """Return the best makespan that a short run finds without the pins."""
        if not pins or (start and start._has_past):
            return None
        with self.budget.part(_PIN_PRICING_SHARE):
            run = replace(self, on_progress=None)._run(resolve("auto"), Variant(rest.instance), rest, start)
        return None if run.best is None else run.makespan

    def _run(self, method: Method, variant: Variant, rest: Rest, start: Plan | None) -> Run:
        problem = Problem(pack(variant.instance, rest.setups_made, variant.merged_slots))
        run = Run(variant.instance, problem, self.budget, self.seed, self.threads, self.on_progress)
        require_crew(variant.instance, problem)
        if start:
            run.offer(genes_like(variant.instance, problem, start))
            run.has_start = run.best is not None
        if run.has_start or method._starts_as_listed:
            run.offer(problem.repaired())
        try:
            method._solve(run)
        except KeyboardInterrupt:
            self.budget.interrupt()
        finally:
            run.close()
        if run.best is None:
            run.offer(problem.repaired())
        return run

    def _plan_of(self, runs: list[Run], run: Run, rest: Rest, start: Plan | None) -> tuple[Plan, float]:
        if run.best is None:
            if all(run.is_infeasible for run in runs):
                raise NoPlanError("no plan exists: every order of the groups needs a forbidden changeover", proven=True)
            if self.budget.interrupted:
                raise KeyboardInterrupt
            raise NoPlanError("no plan without a forbidden changeover was found; allow more time, or use method auto")
        genes = run.best
        if self.method._keeps_due_order:
            running = start if start and start._has_past else None
            genes = in_old_order(run.instance, run.problem, genes, running) if running else genes
            genes = by_due_date(run.instance, run.problem, genes, running)
        plan = named_plan(run.instance, genes)
        if run.instance is not rest.instance or start:
            sequence = batches_of(plan.jobs, rest.instance._group_of.__getitem__)
            plan = replace(start or plan, sequence=sequence, workers=plan.workers)
        return plan, run.problem.price(genes)


def _improvements(points: list[Progress], makespan: float, bound: float) -> tuple[Progress, ...]:
    """Keep the points that improve on all before them, and end at the makespan that is reported."""
    kept: list[Progress] = []
    for point in points:
        if not kept or point.makespan < kept[-1].makespan * (1 - 1e-12):
            kept.append(point._replace(lower_bound=min(point.lower_bound, bound)))
    return (*kept[:-1], kept[-1]._replace(makespan=makespan)) if kept else ()
