"""An iterated greedy. From this folder: cellsched solve gear-cell.json --method iterated_greedy:IteratedGreedy"""

import itertools
import random

from numpy.random import Generator

from cellsched import Budget, Chromosome, Evaluator


class IteratedGreedy:
    def __init__(self, removed: int = 6, temperature: float = 0.01) -> None:
        self.removed, self.temperature = removed, temperature

    def run(self, evaluator: Evaluator, budget: Budget, rng: Generator) -> None:
        draw = random.Random(rng.random())  # quicker than NumPy for one number at a time
        current = evaluator.best or evaluator.random_chromosome(rng, split=True)
        value, sizes = evaluator.value(current), [len(jobs) for jobs in current.jobs]
        pairs = list(itertools.combinations(current.workers, 2))
        while not budget.exhausted:
            # A new crew is judged on an order that is fitted to it.
            trial = current.swapped("workers", *draw.choice(pairs)) if pairs and draw.random() < 0.3 else current
            trial = self.rebuilt(evaluator, trial, "groups", len(sizes), draw)
            for group in trial.groups:
                trial = trial.moved("groups", group, evaluator.places(trial, "groups", group).argmin())
            for group in {trial.groups[0], trial.groups[-1], *draw.choices(trial.groups, k=2)}:
                trial = self.rebuilt(evaluator, trial, group, sizes[group], draw)
            trial = min([trial, *(trial.swapped("workers", *pair) for pair in pairs)], key=evaluator.value)
            trial_value = evaluator.value(trial)
            if trial_value <= value * (1 + self.temperature * (1 - budget.progress) * draw.expovariate(1)):
                current, value = trial, trial_value

    def rebuilt(
        self, evaluator: Evaluator, plan: Chromosome, part: int | str, size: int, draw: random.Random
    ) -> Chromosome:
        """Take some items out of a part, and put each back at its best place among those that are there by then."""
        items = draw.sample(range(size), min(size, self.removed))
        for item in items:
            plan = plan.moved(part, item, size - 1)
        for length, item in enumerate(items, size - len(items) + 1):
            plan = plan.moved(part, item, evaluator.places(plan, part, item, length).argmin())
        return plan
