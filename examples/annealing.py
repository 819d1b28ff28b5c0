"""A method of your own. From this folder: cellsched solve gear-cell.json --method annealing:Annealing --time-limit 1"""

import math

from numpy.random import Generator

from cellsched import Budget, Chromosome, Evaluator


class Annealing:
    def __init__(self, temperature: float = 0.002) -> None:  # --set temperature=0.01 changes it
        self.temperature = temperature

    def run(self, evaluator: Evaluator, budget: Budget, rng: Generator) -> Chromosome | None:
        current = evaluator.best or evaluator.random_chromosome(rng, split=True)  # best is the start plan, if any
        value = evaluator.value(current)
        while not budget.exhausted:
            neighbour = moved(current, rng)
            trial = evaluator.value(neighbour)
            if trial <= value * (1 - self.temperature * math.log(1 - rng.random())):
                current, value = neighbour, trial
        return evaluator.best


def moved(chromosome: Chromosome, rng: Generator) -> Chromosome:
    """Move one job, one group or one worker to another place in its row."""
    *jobs, groups, workers = map(list, (*chromosome.jobs, chromosome.groups, chromosome.workers))
    own = jobs[rng.integers(len(jobs))]
    order = groups if len(groups) > 1 else own
    row = [own, order, workers or order][rng.integers(3)]
    row.insert(rng.integers(len(row)), row.pop(rng.integers(len(row))))
    return Chromosome(jobs, groups, workers)
