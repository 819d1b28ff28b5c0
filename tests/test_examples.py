from pathlib import Path

import pytest

import cellsched
from cells import shop_cell

CELL = cellsched.paper_instance("m3-g2-j2-s2-l90-a")
METHODS = ["annealing:Annealing", "iterated_greedy:IteratedGreedy", "pymoo_ga:PymooGA"]


@pytest.fixture(autouse=True)
def _in_the_examples(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "examples")


@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
@pytest.mark.parametrize("method", METHODS)
def test_each_example_beats_random_sampling(method, objective):
    cell = CELL.replace(objective=objective)
    evaluator = cellsched.Evaluator(cell)
    result = cellsched.solve(cell, method, evaluations=3000)
    assert result.evaluations == 3000
    assert result.value < evaluator.values(evaluator.random_rows(0, 3000)).min()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", METHODS)
def test_each_example_runs_under_any_rules(method, seed):
    cell = shop_cell(seed, forbids=False)[1]
    start = cellsched.solve(cell, "ea", evaluations=100, threads=1)
    result = cellsched.solve(cell, method, evaluations=200, start=start.plan)
    assert cellsched.evaluate(cell, result.plan).value == pytest.approx(result.value)
    assert result.value <= start.value * (1 + 1e-9)
