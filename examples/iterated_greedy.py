"""An iterated greedy. From this folder: cellsched solve gear-cell.json --method iterated_greedy:IteratedGreedy"""

import math

from numpy.random import Generator

from cellsched import Budget, Chromosome, Evaluator


class IteratedGreedy:
    def __init__(self, removed: int = 4, temperature: float = 0.004) -> None:
        self.removed, self.temperature = removed, temperature

    def run(self, evaluator: Evaluator, budget: Budget, rng: Generator) -> None:
        current = evaluator.best or evaluator.random_chromosome(rng)
        value, n_groups, n_workers = evaluator.value(current), len(current.groups), len(current.workers)
        while not budget.exhausted:
            trial = current
            if n_workers and rng.random() < 0.3:  # a new crew is judged on an order that is fitted to it
                trial = trial.swapped("workers", *rng.integers(n_workers, size=2))
            trial = rebuilt(evaluator, trial, "groups", n_groups, rng.permutation(n_groups)[: self.removed].tolist())
            for group in {trial.groups[0], trial.groups[-1], int(rng.integers(n_groups))}:
                size = len(current.jobs[group])
                trial = rebuilt(evaluator, trial, group, size, rng.permutation(size)[: self.removed].tolist())
            for group in trial.groups:
                trial = trial.moved("groups", group, evaluator.places(trial, "groups", group).argmin())
            trial_value = evaluator.value(trial)
            if trial_value <= value * (1 - self.temperature * math.log(1 - rng.random())):
                current, value = trial, trial_value


def rebuilt(evaluator: Evaluator, plan: Chromosome, part: int | str, size: int, items: list[int]) -> Chromosome:
    """Take some items out of a part, and put each back at its best place among those that are there by then."""
    for item in items:
        plan = plan.moved(part, item, size - 1)
    for length, item in enumerate(items, size - len(items) + 1):
        plan = plan.moved(part, item, evaluator.places(plan, part, item, length).argmin())
    return plan
