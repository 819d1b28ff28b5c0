"""A false proof is the worst fault, so the prover is held to enumeration, from a bad plan, in every mode."""

import itertools
import math

import numpy as np
import pytest

import cellsched
import reference
from cells import random_cell
from cellsched.formats.instance_json import instance_from
from cellsched.kernels.makespan._assignment import bottleneck
from cellsched.study.benchmark import proven_optimum

SHAPES = [
    {},
    {"groups": (1, 2), "jobs": (2, 6), "machines": (3, 6)},
    {"groups": (4, 6), "jobs": (1, 2), "machines": (2, 10)},
    {"groups": (2, 3), "jobs": (2, 3), "machines": (3, 4)},
]


def proven(instance, **options):
    try:
        return cellsched.solve(instance, **options)
    except cellsched.NoPlanError as error:
        return error


@pytest.mark.parametrize("block", range(40))
def test_proofs_agree_with_enumeration(block):
    for seed in range(75 * block, 75 * block + 75):
        data, instance = random_cell(seed, most_plans=1500, **SHAPES[seed % 4])
        best = reference.optimum(data)
        cold = {"method": "exact", "set": {"warm_up": 0, "memory": [2048, 0, 0.01][seed % 3]}}
        for options in (cold | {"threads": 1 + seed % 2}, {"method": "auto", "threads": 1}):
            result = proven(instance, time_limit=60, **options)
            if best == math.inf:
                assert result.proven, seed
            else:
                assert result.status == "optimal", seed
                assert result.makespan == pytest.approx(best, rel=1e-9, abs=0), seed
                assert reference.plan_makespan(data, result.plan) == pytest.approx(best, rel=1e-9, abs=0), seed
        for limit in ({"iterations": 1 + seed % 5}, {"evaluations": 1 + seed % 11}):
            result = proven(instance, threads=1, **cold, **limit)
            if isinstance(result, cellsched.NoPlanError):
                assert best == math.inf or not result.proven, seed
            else:
                assert result.lower_bound <= best * (1 + 1e-9), seed


@pytest.mark.parametrize("seed", range(60))
def test_tables_agree_with_the_search_that_has_none(seed):
    _, instance = random_cell(seed, groups=(7, 9), jobs=(1, 3), machines=(2, 4 if seed % 3 else 10), forbids=seed % 2)
    instance = instance.replace(workers=instance.workers if len(instance.machines) < 5 else ())
    modes = [{"warm_up": 0}, {"warm_up": 0, "memory": 0}, {}]
    results = [proven(instance, method="exact", set=mode, threads=1, iterations=200_000) for mode in modes]
    if isinstance(results[-1], cellsched.NoPlanError):
        assert all(error.proven for error in results)
        return
    assert results[-1].status == "optimal"
    for result in results:
        assert result.lower_bound <= results[-1].makespan * (1 + 1e-9) <= result.makespan * (1 + 2e-9)


@pytest.mark.parametrize("name", cellsched.paper_instance_names()[::7])
def test_the_benchmark_is_proven_and_no_earlier_stop_overshoots(name):
    instance = cellsched.paper_instance(name)
    best = proven_optimum(instance)
    result = cellsched.solve(instance, time_limit=100, threads=2)
    assert result.status == "optimal"
    assert result.makespan == pytest.approx(best, abs=1e-6)
    for evaluations in (1, 30, 1000, 30_000):
        stopped = cellsched.solve(instance, "exact", set={"warm_up": 0}, evaluations=evaluations, threads=1)
        assert stopped.lower_bound <= best + 1e-6


@pytest.mark.parametrize("name", [f"m{m}-g1-j1-s{s}-l80-b" for m in (2, 3, 6) for s in (1, 2)])
def test_proofs_agree_with_the_milp(name):
    instance = cellsched.paper_instance(name)
    ours, theirs = (
        cellsched.solve(instance, "exact", set={"warm_up": 0}),
        cellsched.solve(instance, "milp", time_limit=100),
    )
    assert (ours.status, theirs.status, ours.makespan) == ("optimal", "optimal", pytest.approx(theirs.makespan))


def test_a_huge_setup_does_not_blur_the_bound():
    data, _ = random_cell(5, groups=(5, 5), jobs=(1, 2), machines=(3, 3), forbids=False, most_plans=4000)
    data["setups"] = np.random.default_rng(0).uniform(0, 1e-3, (5, 5, 3)).tolist()
    data["setups"][0][1] = [1e12] * 3
    result = cellsched.solve(instance_from(data), "exact", set={"warm_up": 0})
    assert result.makespan == pytest.approx(reference.optimum(data), rel=1e-9)


def test_large_groups_of_identical_jobs_are_proven():
    rng = np.random.default_rng(3)
    times = np.concatenate([rng.integers(2, 150, (4, 4)).repeat(10, axis=0) for _ in range(4)])
    instance = cellsched.Instance.from_arrays(times, [40] * 4, setups=rng.integers(100, 400, (4, 4, 4)))
    assert cellsched.solve(instance, time_limit=100).status == "optimal"


@pytest.mark.parametrize("seed", range(40))
def test_bottleneck_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((5, 4)) < 0.3, np.inf, rng.integers(0, 9, (5, 4)))
    assert bottleneck(costs) == min(costs[crew, range(4)].max() for crew in itertools.permutations(range(5), 4))
