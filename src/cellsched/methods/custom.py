"""Runs a user's own method, counts its evaluations, and holds it to the budget."""

import contextlib
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import NDArray

from cellsched._core import Chromosome, Evaluator
from cellsched.methods.method import ALL_FEATURES, Method
from cellsched.methods.run import Run
from cellsched.model.checks import COUNT, Ints, Range, whole_if_integral
from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance

_NO_LIMIT = int(COUNT.high)
_BOOKABLE = Range(0, _NO_LIMIT, whole=True)
_MOST_IDLE_LOOKS = 100  # in a row, before they are taken for evaluations that the method makes by itself
_MOST_UNHEEDING = 1_000_000  # evaluations by a method that does not heed a budget of iterations alone


class OwnMethod(Protocol):
    def run(
        self, evaluator: Any, budget: "Budget", rng: np.random.Generator
    ) -> Chromosome | NDArray[np.integer[Any]] | None: ...


class _BudgetSpent(BaseException):
    """Ends a method that prices on past its budget. Its own `except Exception` cannot swallow this."""


class _Held:
    """What an evaluator gains in a run: it holds a method to the budget, and hands each improvement to the run."""

    instance: Instance
    evaluations: int
    best: Any
    best_value: float
    value: Callable[[Any], float]
    _encode: Callable[[Any], Ints]
    _decode: Callable[[Ints], Any]
    _gave_values: bool
    _gave_makespans: bool

    def _hold(self, run: Run) -> None:
        self._run = run
        self._clock = run.budget.clock
        self._reported = 0
        self._settle()

    def _settle(self, booked: int = 0) -> int:
        """Bring the run's count up to date, and return by how much it rose."""
        budget, made = self._run.budget, self.evaluations
        added, self._reported = made - self._reported + booked, made
        budget.evaluations += added
        if budget.max_evaluations is not None:
            self._most_evaluations = made + budget.max_evaluations - budget.evaluations
        return added

    def _spent(self) -> NoReturn:
        raise _BudgetSpent

    def _improved(self) -> None:
        self._settle()
        if self.best is not None and self.best_value < self._run.value:
            self._run.offer(self._encode(self.best))
            self._run.report()


class _HeldEvaluator(_Held, Evaluator):  # type: ignore[misc]
    pass


def _evaluator_for(run: Run) -> _Held:
    evaluator: _Held
    if run.instance.has_routes:
        # A line's run does not load these kernels.
        from cellsched.kernels.routes._queues import QueueEncoding
        from cellsched.methods.route_evaluator import RouteEvaluator

        class HeldRouteEvaluator(_Held, RouteEvaluator):  # type: ignore[misc]
            def __getattr__(self, name: str) -> NoReturn:
                message = f"the evaluator has no {name}"
                if hasattr(Evaluator, name):
                    message += " for a cell with routes, which has only rows; use random_rows, value and values"
                raise AttributeError(message)

        assert isinstance(run.encoding, QueueEncoding)
        evaluator = HeldRouteEvaluator(run.instance, run.encoding)
    else:
        evaluator = _HeldEvaluator(run.instance, None, run.problem)
    evaluator._hold(run)
    return evaluator


class Budget:
    """What your own method is told of its budget. Each look at `exhausted` that says no counts as an iteration."""

    def __init__(self, run: Run, _evaluator: _Held | None = None) -> None:
        budget = self._budget = run.budget
        self._evaluator = _evaluator or _evaluator_for(run)
        self._at_start = budget.clock.seconds, budget.iterations, budget.evaluations
        self._idle_looks = 0
        self._took_looks_for_evaluations = False
        self._has_iterations_alone = budget.max_evaluations is None and budget.clock.limit == math.inf
        self._is_heeded = False
        if self._has_iterations_alone:
            self._evaluator._most_evaluations = _MOST_UNHEEDING

    @property
    def exhausted(self) -> bool:
        budget, evaluator = self._budget, self._evaluator
        self._idle_looks = 0 if evaluator._settle() else self._idle_looks + 1
        if self._idle_looks >= _MOST_IDLE_LOOKS and budget.max_evaluations is not None:
            self._took_looks_for_evaluations = True
            looks = _MOST_IDLE_LOOKS if self._idle_looks == _MOST_IDLE_LOOKS else 1
            evaluator._settle(max(0, min(looks, budget.max_evaluations - budget.evaluations)))
        spent = budget.exhausted
        budget.iterations += not spent
        if self._has_iterations_alone:
            self._is_heeded = True
            allowed = min(evaluator._most_evaluations, evaluator.evaluations + _MOST_UNHEEDING) if spent else _NO_LIMIT
            evaluator._most_evaluations = allowed
        return spent

    @property
    def seconds(self) -> float:
        return self._budget.clock.seconds

    @property
    def evaluations(self) -> int:
        """How many were made or booked so far."""
        budget, evaluator = self._budget, self._evaluator
        return budget.evaluations + evaluator.evaluations - evaluator._reported

    @property
    def progress(self) -> float:
        """The share that is spent, from 0 to 1, of the limit that is nearest to running out."""
        budget = self._budget
        used = self.seconds, budget.iterations, self.evaluations
        limits = budget.clock.limit, budget.max_iterations, budget.max_evaluations
        shares = (
            1.0 if now >= limit else (now - start) / (limit - start)
            for start, now, limit in zip(self._at_start, used, limits, strict=True)
            if limit is not None
        )
        return max(shares)

    def book(self, count: int = 1) -> None:
        """Count evaluations that your method made by its own means. Return its best chromosome when it ends."""
        count = whole_if_integral(count)
        _BOOKABLE.require(count, "count")
        if self._evaluator._settle(int(count)):
            self._idle_looks = 0

    def __repr__(self) -> str:
        return f"<Budget: {100 * self.progress:.0f} % spent, {self.seconds:.3g} s, {self.evaluations:,} evaluations>"


@dataclass(frozen=True, kw_only=True)
class Custom(Method):
    own: OwnMethod
    label: str
    features = ALL_FEATURES

    def __post_init__(self) -> None:
        """It has no settings of ours to check."""

    @property
    def name(self) -> str:
        return self.label

    def _solve(self, run: Run) -> None:
        evaluator, had_budget = _evaluator_for(run), not run.budget.exhausted
        budget, answer, was_stopped = Budget(run, evaluator), None, True
        try:
            with contextlib.suppress(_BudgetSpent):
                if run.has_start and run.best is not None:
                    evaluator.value(evaluator._decode(run.best))
                    evaluator._gave_values = False
                answer = self.own.run(evaluator, budget, np.random.default_rng(run.seed))
                was_stopped = False
        finally:
            evaluator._improved()  # also after Ctrl-C, which may have come between a pricing and its report
        if isinstance(answer, Chromosome | np.ndarray):
            run.offer(evaluator._encode(answer))
        elif answer is not None:
            raise InputError(f"method {self.label} returned a {type(answer).__name__}; expected a Chromosome")
        elif had_budget and not evaluator.evaluations:
            raise NoPlanError(f"method {self.label} priced no chromosome and returned none, so it found no plan")
        self._warn(evaluator, budget, was_stopped)

    def _solve_routes(self, run: Run) -> None:
        self._solve(run)

    def _warn(self, evaluator: _Held, budget: Budget, was_stopped: bool) -> None:
        objective, doubts = evaluator.instance.objective, []
        if objective != "makespan" and evaluator._gave_makespans and not evaluator._gave_values:
            doubts.append(
                f"asked only for makespans, but the objective is {objective}; "
                "call the evaluator's value or values in place of makespan or makespans"
            )
        if budget._took_looks_for_evaluations:
            doubts.append(
                "kept looking at its budget without pricing anything, so each such look counted as an evaluation; "
                "if it prices plans by itself, call budget.book(count)"
            )
        if was_stopped and budget._has_iterations_alone and not budget._is_heeded:
            doubts.append(
                f"never looked at budget.exhausted, which counts its iterations, "
                f"and was stopped after {_MOST_UNHEEDING:,} evaluations"
            )
        for doubt in doubts:
            warnings.warn(f"method {self.label} {doubt}", stacklevel=2)
