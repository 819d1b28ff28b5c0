"""Runs a user's own method, counts its evaluations, and holds it to the budget."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cellsched._core import Chromosome, Evaluator, Problem
from cellsched.methods.method import Method
from cellsched.methods.run import Run
from cellsched.model.checks import Floats
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance


class OwnMethod(Protocol):
    def run(self, evaluator: Evaluator, budget: "Budget", rng: np.random.Generator) -> Chromosome | None: ...


class _BudgetSpent(BaseException):
    """Ends a method that prices on past its budget. Its own `except Exception` cannot swallow this."""


class Budget:
    """What your own method is told of its budget. Each look at `exhausted` that says no counts as an iteration."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def exhausted(self) -> bool:
        spent = self._run.budget.exhausted
        self._run.budget.iterations += not spent
        return spent

    @property
    def seconds(self) -> float:
        return self._run.budget.clock.seconds


class _HeldEvaluator(Evaluator):
    def __init__(self, instance: Instance, problem: Problem, run: Run) -> None:
        self._run = run

    def _priced(self, chromosomes: Iterable[Chromosome]) -> Floats:
        run, batch = self._run, list(chromosomes)
        room = 0 if run.budget.clock.expired else run.budget.share(0, 1)[1]
        prices = super()._priced(batch[:room])
        run.budget.evaluations += prices.shape[1]
        if self.best is not None and self.best_value < run.value:
            run.offer(self._encode(self.best))
            run.report()
        if prices.shape[1] < len(batch):
            raise _BudgetSpent
        return prices


@dataclass(frozen=True, kw_only=True)
class Custom(Method):
    own: OwnMethod
    label: str

    def __post_init__(self) -> None:
        """It has no settings of ours to check."""

    @property
    def name(self) -> str:
        return self.label

    def _solve(self, run: Run) -> None:
        evaluator = _HeldEvaluator(run.instance, run.problem, run)
        with contextlib.suppress(_BudgetSpent):
            if run.has_start and run.best is not None:
                evaluator.value(evaluator._decode(run.best))
            answer = self.own.run(evaluator, Budget(run), np.random.default_rng(run.seed))
            if isinstance(answer, Chromosome):
                run.offer(evaluator._encode(answer))
            elif answer is not None:
                raise InputError(f"method {self.label} returned a {type(answer).__name__}; expected a Chromosome")
