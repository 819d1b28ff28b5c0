"""Rows, and the methods that breed them, split groups where the instance allows it."""

import numpy as np
import pytest

import cellsched
from cellsched import Chromosome, Evaluator, Group, InputError, Instance, Job

# Only a1, b1, a2 is on time.
CELL = Instance(
    ["Saw"],
    [Group("A", [Job("a1", [2], due=2), Job("a2", [2], due=8)]), Group("B", [Job("b1", [2], due=5)])],
    setups=[[[0], [1]], [[1], [0]]],
    objective="tardiness",
    split_groups=True,
)


class RandomRows:
    def run(self, evaluator, budget, rng):
        evaluator.values(evaluator.random_rows(rng, 100))


@pytest.mark.parametrize("method", ["ea", "ea-diverse", "ea-random-crew", "pso", "gsa", RandomRows])
def test_a_method_splits_only_where_it_may(method):
    assert cellsched.solve(CELL, method, evaluations=2000, threads=1).plan.jobs == ["a1", "b1", "a2"]
    assert cellsched.solve(CELL.replace(split_groups=False), method, evaluations=2000, threads=1).value == 2


def test_a_row_orders_all_jobs_and_the_papers_chromosome_still_serves():
    evaluator = Evaluator(CELL)
    whole = Chromosome([[0, 1], [0]], [1, 0])
    assert evaluator.instance is CELL
    assert evaluator.parts == (slice(0, 3), slice(3, 4))
    assert evaluator.row(whole).tolist() == [2, 0, 1, 0]
    assert evaluator.values([whole]).tolist() == [3]
    assert evaluator.best == whole == evaluator.chromosome(evaluator.plan(whole))
    assert evaluator.values([whole, [0, 2, 1, 0]]).tolist() == [3, 0]
    assert evaluator.best == Chromosome([[0, 2, 1]], [0]) == evaluator.chromosome(evaluator.plan(evaluator.best))
    assert [len(evaluator.random_chromosome(0, split=split).groups) for split in (False, True)] == [2, 1]
    with pytest.raises(InputError, match="has 1 groups, but the instance has 2"):
        Evaluator(CELL.replace(split_groups=False)).value(evaluator.best)


def test_the_places_of_a_job_lie_in_all_groups():
    evaluator = Evaluator(CELL)
    assert evaluator.places(np.array([0, 1, 2, 0]), 0, 2).tolist() == [3, 0, 2]
    assert evaluator.places(np.array([0, 1, 2, 0]), 0, 2, length=2).tolist() == [3, 0]
