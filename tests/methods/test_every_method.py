import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import cellsched
import reference
from cells import HEURISTICS, METHODS, random_cell
from cellsched import Instance
from cellsched.study.benchmark import proven_optimum

MEDIUM = cellsched.paper_instance("m6-g3-j2-s2-l90-a")
COMPILED = METHODS[:-1]


@pytest.mark.parametrize("method", COMPILED)
def test_plans_and_bounds_hold_on_cells_with_every_key(method):
    n_optimal = n_feasible = 0
    for seed in range(120):
        data, instance = random_cell(seed, most_plans=600)
        best = reference.optimum(data)
        try:
            result = cellsched.solve(instance, method, evaluations=6000, seed=seed, threads=1 + seed % 2)
        except cellsched.NoPlanError as error:
            assert best == math.inf or (method == "ea-random-crew" and not error.proven), seed  # noqa: PT017
            continue
        assert result.makespan == pytest.approx(reference.plan_makespan(data, result.plan), rel=1e-12), seed
        assert result.lower_bound <= best * (1 + 1e-9), seed
        assert result.evaluations <= 6000
        n_feasible += 1
        n_optimal += result.makespan <= best * (1 + 1e-9)
    assert n_optimal >= n_feasible * (0.5 if method == "ea-random-crew" else 0.96)


@pytest.mark.parametrize(
    ("method", "most"), [("auto", 0.5), ("ig", 0.5), ("exact", 0.5), ("ea", 2.5), ("pso", 1.5), ("gsa", 1)]
)
def test_each_method_is_far_better_than_random_sampling(method, most):
    """These cells have over 1e40 plans each. The floors are in per cent above the optimum."""
    cells = [cellsched.paper_instance(f"m{m}-g3-j2-s2-l90-b") for m in (2, 3, 6)]
    results = [cellsched.solve(cell, method, evaluations=600_000, threads=1) for cell in cells]
    excess = np.mean([100 * (result.makespan / proven_optimum(result.instance) - 1) for result in results])
    assert -1e-6 < excess <= most


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("times", "sizes", "makespan"),
    [
        ([[5]], [1], 5),
        ([[1, 2], [2, 1]], [2], 4),
        ([[1], [2], [3]], [1, 2], 6),
        (np.zeros((4, 3)), [2, 2], 0),
        (np.ones((4, 3)), [2, 2], 6),
    ],
    ids=["one job", "one group", "one machine", "zeros", "ties"],
)
def test_degenerate_cells(method, times, sizes, makespan):
    instance = Instance.from_arrays(times, sizes, setup_factors=[1] * len(times[0]))
    assert cellsched.solve(instance, method, iterations=2000).makespan == makespan


@pytest.mark.parametrize("method", COMPILED)
@pytest.mark.parametrize("threads", [1, 3])
def test_a_seed_gives_one_plan_on_both_builds(method, threads, monkeypatch):
    instance = cellsched.paper_instance("m6-g3-j1-s2-l80-b") if method == "exact" else MEDIUM
    solve = partial(
        cellsched.solve, instance, method, iterations=215 if method == "exact" else 40, seed=7, threads=threads
    )
    tuned = solve()
    monkeypatch.setenv("CELLSCHED_PORTABLE", "1")
    portable = solve()
    assert (portable.plan, portable.lower_bound, portable.evaluations) == (
        tuned.plan,
        tuned.lower_bound,
        tuned.evaluations,
    )
    assert tuned.iterations <= (215 if method == "exact" else 40)
    makespans = [point.value for point in tuned.history]
    assert makespans == sorted(set(makespans), reverse=True)
    assert makespans[-1] == tuned.makespan


@pytest.mark.parametrize("method", METHODS)
def test_a_start_is_never_made_worse(method):
    instance = cellsched.paper_instance("m3-g2-j1-s2-l90-a")
    best = cellsched.solve(instance)
    assert cellsched.solve(instance, method, evaluations=1, start=best.plan).makespan <= best.makespan


@pytest.mark.parametrize("method", ["auto", *HEURISTICS])
def test_ctrl_c_gives_the_best_plan_so_far(method):
    def interrupt(_):
        raise KeyboardInterrupt

    result = cellsched.solve(MEDIUM, method, time_limit=1000, on_progress=interrupt)
    assert result.interrupted
    assert cellsched.evaluate(MEDIUM, result.plan).makespan == pytest.approx(result.makespan)


def test_solves_from_threads_and_spawned_processes_agree():
    solve = partial(cellsched.solve, iterations=150, threads=2)
    expected = solve(MEDIUM).plan
    with ThreadPoolExecutor(8) as threads, ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        results = [*threads.map(solve, [MEDIUM] * 24), *processes.map(solve, [MEDIUM] * 2)]
    assert all(result.plan == expected for result in results)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "pos"}, "did you mean pso"),
        ({"method": "ea", "set": {"populaton": 3}}, "did you mean population"),
        ({"method": "ea", "set": {"population": 1}}, "population is 1; expected a whole number from 2"),
        ({"method": "nowhere:Class"}, "no module nowhere"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"start": "plan.json"}, "expected a cellsched.Plan"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(cellsched.InputError, match=message):
        cellsched.solve(MEDIUM, **options)


def test_a_users_method_is_counted_and_held_to_its_budget():
    class Greedy:
        def run(self, evaluator, budget, rng):
            while True:
                try:
                    evaluator.makespans([evaluator.random_chromosome(rng) for _ in range(7)])
                except Exception:
                    continue

    result = cellsched.solve(MEDIUM, Greedy(), evaluations=100)
    assert (result.evaluations, result.method) == (100, "Greedy")
    assert result.history[-1].value == result.makespan
