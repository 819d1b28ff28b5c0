"""Cells that are large enough for the subset table, the memo, the blend and the search from both ends."""

import itertools
import random

import numpy as np
import pytest

import cellsched
import reference
from cells import random_data
from cellsched.formats.instance_json import instance_from

COLD = {"method": "exact", "threads": 1, "set": {"warm_up": 0}}


def with_a_small_crew(data, rng):
    """All workers but one are alike, so that the reference can try every crew."""
    if len(data.get("workers", ())) > 3:
        usual = {"setup_factor": rng.choice([0.75, 1.5])}
        data["workers"] = [data["workers"][0], *(usual | {"name": f"U{i}"} for i in range(len(data["machines"])))]
    return data


def relabelled(data, rng, scale):
    """The groups, jobs and workers in another order, and all times in another unit."""
    order = rng.sample(range(len(data["groups"])), len(data["groups"]))

    def scaled(row):
        return [None if time is None else time * scale for time in row]

    def tables(owner):
        changed = dict(owner)
        if "initial_setups" in owner:
            changed["initial_setups"] = [scaled(owner["initial_setups"][g]) for g in order]
        if "setups" in owner:
            changed["setups"] = [[scaled(owner["setups"][f][g]) for g in order] for f in order]
        return changed

    def group(old):
        jobs = rng.sample(old["jobs"], len(old["jobs"]))
        return old | {"jobs": [job | {"times": scaled(job["times"])} for job in jobs]}

    copy = tables(data) | {"groups": [group(data["groups"][g]) for g in order]}
    if "workers" in data:
        copy["workers"] = [tables(worker) for worker in rng.sample(data["workers"], len(data["workers"]))]
    if "available_from" in data:
        copy["available_from"] = scaled(data["available_from"])
    return copy


def assert_proves(data, best):
    instance = instance_from(data)
    result = cellsched.solve(instance, time_limit=100, **COLD)
    assert (result.status, result.makespan) == ("optimal", pytest.approx(best, rel=1e-9))
    for iterations in (1, 2, 3, 5, 10, 30, 100):
        assert cellsched.solve(instance, iterations=iterations, **COLD).lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_proofs_agree_with_a_dynamic_programme(seed):
    groups, machines = [((6, 6), (4, 7)), ((7, 8), (3, 4)), ((9, 9), (2, 2))][seed % 3]
    data = random_data(seed, groups=groups, jobs=(1, 2), machines=machines, forbids=False)
    data = with_a_small_crew(data, random.Random(seed))
    assert_proves(data, reference.pareto_optimum(data))


@pytest.mark.parametrize("seed", range(40))
def test_relabelled_and_rescaled_copies_have_the_same_optimum(seed):
    rng = random.Random(seed)
    data = random_data(seed, groups=(10, 12), jobs=(1, 2), machines=(7, 10), forbids=False)
    data = with_a_small_crew(data, rng) if seed % 2 or len(data["machines"]) > 7 else data
    first = cellsched.solve(instance_from(data), threads=1, time_limit=100)
    assert first.status == "optimal"
    scale = rng.choice([1, 60, 1 / 7])
    assert_proves(relabelled(data, rng, scale), first.makespan * scale)


def orders_of_kinds(counts):
    if not any(counts):
        yield ()
    for kind in np.flatnonzero(counts):
        left = [count - (other == kind) for other, count in enumerate(counts)]
        yield from ((kind, *rest) for rest in orders_of_kinds(left))


@pytest.mark.parametrize("seed", range(40))
def test_a_large_group_among_small_ones_is_proven(seed):
    """Most of its 17 jobs are alike, so that all their orders can be tried."""
    rng = random.Random(seed)
    data = random_data(seed, groups=(1, 3), jobs=(3, 3), machines=(3, 6), forbids=False, most_plans=1500)
    data.pop("workers", None)
    large = rng.choice(data["groups"])
    kinds, counts = large["jobs"], rng.sample([15, 1, 1], 3)
    large["jobs"] = [kinds[k] | {"name": f"L{k}.{i}"} for k, count in enumerate(counts) for i in range(count)]
    orders = [
        [[kinds[k] for k in order] for order in orders_of_kinds(counts)]
        if group is large
        else list(itertools.permutations(group["jobs"]))
        for group in data["groups"]
    ]
    assert_proves(data, reference.pareto_optimum(data, orders))


@pytest.mark.parametrize("seed", range(12))
def test_large_groups_have_the_same_optimum_when_the_line_runs_backwards(seed):
    times = np.random.default_rng(seed).integers(1, 100, (20, 4 + seed % 4)) * (1 if seed % 2 else 0.37)
    forward, backward = (cellsched.Instance.from_arrays(table) for table in (times, times[:, ::-1]))
    found = cellsched.solve(forward, "ig", iterations=2000, threads=1).makespan
    results = [cellsched.solve(cell, time_limit=100, **COLD) for cell in (forward, backward)]
    assert [result.status for result in results] == ["optimal", "optimal"]
    assert results[0].makespan == pytest.approx(results[1].makespan, rel=1e-9)
    assert results[0].makespan <= found * (1 + 1e-9)
