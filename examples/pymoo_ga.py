"""pymoo's GA on rows. With pymoo, from this folder: cellsched solve gear-cell.json --method pymoo_ga:PymooGA"""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from cellsched import Budget, Evaluator
from cellsched.operators import position_crossover, swap_alleles


class Cell(Problem):
    def __init__(self, evaluator, rng):
        super().__init__(n_var=evaluator.parts[-1].stop, n_obj=1, vtype=int)
        self.evaluator, self.rng = evaluator, rng

    def _evaluate(self, rows, out, *args, **kwargs):
        out["F"] = self.evaluator.values(rows)


class PositionCrossover(Crossover):
    def _do(self, cell, parents, **kwargs):
        children = np.empty_like(parents)  # [parent, mating, gene]
        for part in cell.evaluator.parts:
            children[:, :, part] = position_crossover(*parents[:, :, part], cell.rng)
        return children


class SwapMutation(Mutation):
    def _do(self, cell, rows, **kwargs):
        rows, parts = rows.copy(), cell.evaluator.parts
        for part in parts:
            chosen = cell.rng.random(len(rows)) < 1 / len(parts)
            rows[chosen, part] = swap_alleles(rows[chosen, part], cell.rng)
        return rows


class PymooGA:
    def __init__(self, population: int = 100) -> None:
        self.population = population

    def run(self, evaluator: Evaluator, budget: Budget, rng: np.random.Generator) -> None:
        rows = evaluator.random_rows(rng, self.population)
        if evaluator.best:  # the start plan
            rows[0] = evaluator.row(evaluator.best)
        ga = GA(self.population, rows, crossover=PositionCrossover(2, 2), mutation=SwapMutation())
        ga.setup(Cell(evaluator, rng), termination=NoTermination(), seed=int(rng.integers(2**32)))
        while ga.has_next() and not budget.exhausted:
            ga.next()
