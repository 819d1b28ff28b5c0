"""The lanes price many moves at once from heads and tails. Here each is made, and priced from scratch."""

import importlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellsched
import reference
from cells import random_data
from cellsched._core import ChromosomeEncoding, Problem
from cellsched.formats.instance_json import instance_from
from cellsched.kernels.common._kernel import Clock, has_avx2
from cellsched.methods.budget import RunBudget
from cellsched.methods.makespan_engine import MakespanSearchers, fits_16_bits
from cellsched.methods.run import Run
from cellsched.timing.packing import pack

BUILDS = ["_ig", "_ig16", *(["_ig_avx2", "_ig16_avx2"] if has_avx2() else [])]


def in_whole_numbers(part):
    if isinstance(part, dict):
        return {
            key: value if key.startswith(("learning", "setups_")) else in_whole_numbers(value)
            for key, value in part.items()
        }
    if isinstance(part, list):
        return [in_whole_numbers(entry) for entry in part]
    return part if isinstance(part, str) else round(part * 1e7) % 47


def moved(items, item, slot):
    return (
        [other for other in items[:slot] if other != item] + [item] + [other for other in items[slot:] if other != item]
    )


@pytest.mark.parametrize("build", BUILDS)
@given(st.integers(0, 10**6), st.booleans())
def test_lanes_find_each_items_best_other_slot(build, seed, of_jobs):
    sizes = {"groups": (1, 1), "jobs": (2, 20)} if of_jobs else {"groups": (2, 19), "jobs": (1, 1 + seed % 4)}
    data = random_data(seed, machines=(1, 5), forbids=False, **sizes)
    for key in ("workers", "learning_rate") * ("16" in build) + ("initial_setups", "workers") * of_jobs:
        data.pop(key, None)
    evaluator = cellsched.Evaluator(instance_from(data := in_whole_numbers(data) if "16" in build else data))
    problem, chromosome = Problem(pack(evaluator.instance)), evaluator.random_chromosome(np.random.default_rng(seed))
    assert "16" not in build or fits_16_bits(problem)
    module = importlib.import_module(f"cellsched.kernels.makespan.search.{build}")
    ticks = module.Ticks(problem, np.inf)
    moves = module.Search(ChromosomeEncoding(problem), Clock(), (0, 0), (None, None), ticks).best_moves(
        evaluator._encode(chromosome), of_jobs - 1
    )
    crew = [data["workers"][worker] for worker in chromosome.workers[: problem.n_machines]] or [{}] * problem.n_machines
    items = list(chromosome.jobs[0] if of_jobs else chromosome.groups)

    def price(order):
        rows = [(0, order)] if of_jobs else [(group, chromosome.jobs[group]) for group in order]
        return reference.makespan(
            data, [(group, [data["groups"][group]["jobs"][j] for j in row]) for group, row in rows], crew
        )

    for item in items[:: 1 + len(items) // 5]:
        prices = {slot: price(order) for slot in range(len(items) + 1) if (order := moved(items, item, slot)) != items}
        slot, value = moves[item]
        assert [value / ticks.scale, prices[slot]] == pytest.approx([min(prices.values())] * 2, rel=1e-5)


@pytest.mark.parametrize(("shape", "scale"), [((260, 15), 1), ((51, 30), 1e-5), ((64, 12), 86400.5)])
def test_the_beam_gives_the_same_valid_plan_on_both_builds(monkeypatch, shape, scale):
    instance = cellsched.Instance.from_arrays(np.random.default_rng(1).integers(-9, 100, shape).clip(0) * scale)
    tuned = cellsched.solve(instance, "ig", iterations=900, threads=1)
    monkeypatch.setenv("CELLSCHED_PORTABLE", "1")
    assert cellsched.solve(instance, "ig", iterations=900, threads=1).plan == tuned.plan
    assert cellsched.evaluate(instance, tuned.plan).makespan == tuned.makespan < tuned.history[1].value


def test_threads_hand_over_their_plans_between_rounds():
    instance = cellsched.paper_instance("m6-g3-j3-s2-l90-b")
    run = Run(instance, ChromosomeEncoding(Problem(pack(instance))), RunBudget(Clock(), None, 10**6, None), 0, 2)
    searchers = MakespanSearchers(run)
    searchers.advance(300_000)
    leading, lagging = sorted(kernel.best_score.value for kernel in searchers._kernels)
    assert run.value == leading < lagging
    searchers.advance(1)
    assert max(kernel.best_score.value for kernel in searchers._kernels) <= leading
    run.close()


def test_the_search_stops_when_it_meets_its_bound():
    result = cellsched.solve(cellsched.Instance.from_arrays([[1, 5], [2, 5], [3, 5]], [1, 2]), "ig", time_limit=1000)
    assert (result.makespan, result.status) == (16, "optimal")
