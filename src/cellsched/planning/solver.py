"""Takes an instance through rewriting, packing and a method, and makes a Result of the best plan."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cellsched._core import Problem
from cellsched.kernels.common._kernel import Clock
from cellsched.methods.budget import RunBudget
from cellsched.methods.custom import OwnMethod
from cellsched.methods.method import Method
from cellsched.methods.registry import require_support, resolve
from cellsched.methods.run import Run
from cellsched.model import checks, limits, tolerances
from cellsched.model.errors import Faults, located, shown
from cellsched.model.instance import Instance
from cellsched.model.objective import Score
from cellsched.model.plan import Plan, batches_of
from cellsched.model.result import Progress, Result
from cellsched.planning.decisions import decisions_like, decisions_of, plan_of
from cellsched.planning.evaluate import bound_for, result_of
from cellsched.planning.no_plan import raise_no_plan
from cellsched.planning.pins import Pins, Variant
from cellsched.planning.remarks import lateness_remarks
from cellsched.planning.rest import Rest, rest_after
from cellsched.planning.staffing import require_staff
from cellsched.planning.tidying import tidy
from cellsched.planning.timetable import Timed, timed
from cellsched.timing.packing import pack

_PIN_PRICING_SHARE = 5  # a fifth of the budget goes to finding what the pins cost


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
        checks.check_limits(
            faults,
            (time_limit, checks.SECONDS, "time_limit"),
            (iterations, checks.COUNT, "iterations"),
            (evaluations, checks.COUNT, "evaluations"),
            (threads, checks.Range(1, limits.MAX_THREADS, whole=True), "threads"),
        )
        checks.SEED.check(seed, "seed", faults)
        if not (on_progress is None or callable(on_progress)):
            faults.add(f"on_progress is {shown(on_progress)}; expected a function that takes a Progress")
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
        given = _timed_start(instance, start, is_draft)
        rest = given.rest if given else rest_after(instance, start) if start else Rest(instance)
        if rest is None:
            assert start is not None
            given = given or timed(instance, start)
            plan = replace(given.plan, first=listed.first, assign=listed.assign) if is_draft else given.plan
            return self.result(instance, plan, given.score, given.score.value)
        pins.check(rest.instance)
        staffed = pins.staffed(rest)
        searched = staffed if self.method._supports("committed work") else staffed.without_busy_workers()
        require_support(self.method, searched.features)
        before = None if is_draft else given
        if given and not pins.are_kept_by(rest.instance, given.plan):
            given = None
        variants, unpinned = pins.variants(searched), None
        # With the time gone, a short run would only price the order as listed, after packing the instance once more.
        if listed and not is_draft and not self.budget.clock.expired:
            unpinned = self.value_of_short_run(rest, start, {} if listed.assign else pins.assign)
        runs = self._runs(variants, searched, given.plan if given else start, is_timed=given is not None)
        plan, score, bound = self._best_of(runs, rest, start, given)
        if searched.start != staffed.start:
            # The method took every worker to be free. Its bound holds, but its plan may have to wait for one.
            options = [option for option in (given, timed(instance, plan)) if option]
            plan, _, score, _ = min(options, key=lambda option: option.score.value)
        plan = replace(plan, first=listed.first, assign=listed.assign) if listed or start else plan
        history = _improvements([point for run in runs for point in run.history], score.value, bound)
        result = self.result(
            instance, plan, score, bound, tolerance=runs[0].tolerance, history=history, _unpinned=unpinned
        )
        return replace(result, _remarks=lateness_remarks(before.schedule._job_ends, result)) if before else result

    def result(self, instance: Instance, plan: Plan, score: Score, bound: float, **details: Any) -> Result:
        budget = self.budget
        return result_of(
            instance, plan, score, bound, method=self.method.name, seed=self.seed, seconds=budget.clock.seconds,
            iterations=budget.iterations, evaluations=budget.evaluations, interrupted=budget.interrupted, **details,
        )  # fmt: skip

    def value_of_short_run(self, rest: Rest, start: Plan | None, crew: Mapping[str, str]) -> float | None:
        """Return the best value that a short run finds without pins, which shows what they cost."""
        rest = Pins((), crew).staffed(rest)
        with self.budget.part(_PIN_PRICING_SHARE):
            quiet = replace(self, method=resolve("auto"), on_progress=None)
            run = quiet._run(Variant(rest.instance), rest, start, is_timed=False)
        return None if run.best is None else run.value

    def _runs(self, variants: list[Variant], rest: Rest, start: Plan | None, is_timed: bool) -> list[Run]:
        runs = []
        for number, variant in enumerate(variants):
            with self.budget.part(len(variants) - number):
                run = self._run(variant, rest, start, is_timed)
            runs.append(run)
        return runs

    def _run(self, variant: Variant, rest: Rest, start: Plan | None, is_timed: bool) -> Run:
        instance = variant.instance
        problem = Problem(pack(instance, rest.start, stages=variant.stages, merged_slots=variant.merged_slots))
        require_staff(instance, problem)
        run = Run(instance, self.method._encoding(problem), self.budget, self.seed, self.threads, self.on_progress)
        if start:
            has_rounds = is_timed and problem.is_shared
            run.start_from(decisions_of(instance, problem, start) if has_rounds else decisions_like(instance, start))
        self.method._perform(run)
        return run

    def _best_of(
        self, runs: list[Run], rest: Rest, start: Plan | None, given: Timed | None
    ) -> tuple[Plan, Score, float]:
        """Return the best run's plan, or the given one if that is as good, with its score and the bound."""
        run, bound = min(runs, key=lambda run: run.value), min(run.lower_bound for run in runs)
        if given and _is_as_good(given, run):
            is_split = len(given.plan.sequence) > len(run.instance.groups)
            if is_split and given.score.value < run.value * (1 - tolerances.OPTIMALITY / 4):
                bound = min(bound, bound_for(rest, given.plan))
            return given.plan, given.score, bound
        if run.best is None:
            raise_no_plan(runs)
        running = start if start and start._has_past else None
        decisions, score = tidy(run, running, rest) if self.method._breaks_ties else run.outcome()
        plan = plan_of(run.instance, run.problem, decisions)
        if run.instance is not rest.instance or start:
            sequence = batches_of(plan.jobs, rest.instance.group_of.__getitem__)
            past = start or plan
            plan = replace(
                past, sequence=sequence, workers=plan.workers, rounds=plan.rounds, _rounds_for=plan._rounds_for
            )
        return plan, score, bound


def _timed_start(instance: Instance, start: Plan | None, is_draft: bool) -> Timed | None:
    faults = Faults()
    with faults.collecting(), located("start"):
        return timed(instance, start) if start else None
    if not is_draft:
        faults.raise_if_any()
    return None


def _is_as_good(start: Timed, run: Run) -> bool:
    """A given plan stays unless the run gains in value. One without splits also yields to less tardiness or time."""
    given, found, slack = start.score, run.score, 1 + tolerances.OPTIMALITY / 4
    has_splits = len({batch.group for batch in start.plan.sequence}) < len(start.plan.sequence)
    if given.value > found.value * slack:
        return False
    if given.value * slack < found.value or run.problem.is_plain or has_splits:
        return True
    return given.tardiness <= found.tardiness * slack and (
        given.tardiness * slack < found.tardiness or given.makespan <= found.makespan * slack
    )


def _improvements(points: list[Progress], value: float, bound: float) -> tuple[Progress, ...]:
    """Keep the points that improve on all before them, and end at the value that is reported."""
    kept: list[Progress] = []
    for point in points:
        if not kept or point.value < kept[-1].value * (1 - tolerances.SAME_TIME):
            kept.append(point._replace(lower_bound=min(point.lower_bound, bound)))
    return (*kept[:-1], kept[-1]._replace(value=value)) if kept else ()
