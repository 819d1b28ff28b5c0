"""Each kernel's own times against the floor's, and what the searches for the makespan reach."""

import random

import numpy as np
import pytest

import cellsched
import routed_reference
from cellsched.formats.instance_json import instance_from
from cellsched.kernels.common._kernel import Clock
from cellsched.kernels.common.builds import tuned
from cellsched.kernels.routes import _stages
from cellsched.kernels.routes._bounds import preemptive_end
from cellsched.kernels.routes._dispatch import Dispatcher
from cellsched.kernels.routes._queue_annealing import QueueAnnealer
from cellsched.kernels.routes._queues import QueueEncoding
from cellsched.kernels.routes._tabu import TabuSearch
from cellsched.kernels.routes.survey import survey_of
from cellsched.kernels.routes.ticks import stages_of, ticks_of
from cellsched.methods.crews import first_crew
from cellsched.timing._routes import Routes
from cellsched.timing.routes import pack_routes
from routed_cells import ROUTE_RULES, routed_cell

MEDIUM = {"groups": (2, 6), "jobs": (2, 6), "machines": (2, 6), "steps": (1, 5), "forbids": False}
PLAIN_RULES = ["choices", "setup", "wait", "outside", "transfer", "after", "needs_job"]


def advanced(kind, instance, iterations, *settings):
    encoding = QueueEncoding(Routes(pack_routes(instance)), first_crew(instance))
    kernel = kind(encoding, Clock(), (1, 0), (iterations, None), *(setting(encoding) for setting in settings))
    kernel.advance(10**12)
    return kernel


def survey(encoding):
    return survey_of(encoding.routes.packed)


def test_the_dispatcher_times_its_plans_as_the_floor_does():
    for seed in range(200):
        kernel = advanced(Dispatcher, routed_cell(seed, **MEDIUM)[1], 5, survey, lambda _: "atc")
        assert kernel.own_value == pytest.approx(kernel.best_score.value, abs=1e-9 * kernel.best_score.makespan), seed


@pytest.mark.parametrize("is_plain", [True, False])
def test_the_annealer_prices_its_moves_and_its_plans_as_the_floor_does(is_plain):
    for seed in range(100):
        rules = {"rules": PLAIN_RULES, "line_rules": ["release"]} if is_plain else {"rules": ROUTE_RULES}
        _, instance = routed_cell(seed, **rules, **MEDIUM)
        if is_plain:
            instance = instance.replace(workers=(), learning_rate=1)
        kernel = advanced(QueueAnnealer, instance, 2, survey, QueueEncoding.listed)
        slack = 1e-9 * kernel.best_score.makespan
        assert not is_plain or survey_of(pack_routes(instance)).is_plain
        assert kernel.own_value == pytest.approx(kernel.best_score.value, abs=slack), seed
        summed, anew = kernel.costs()
        assert summed == pytest.approx(anew, abs=slack), seed


def classic_data(seed, **sizes):
    data = routed_cell(seed, rules=["choices", "wait", "outside"], line_rules=["release"], **sizes)[0]
    kept = {key: data[key] for key in ("format", "machines", "groups", "available_from") if key in data}
    return kept | {"objective": "makespan"}


def test_the_tabu_search_times_its_plans_as_the_floor_does():
    for seed in range(150):
        instance = instance_from(classic_data(seed, **MEDIUM))
        ticks = ticks_of(pack_routes(instance))
        kernel = advanced(TabuSearch, instance, 30, lambda _, ticks=ticks: ticks, QueueEncoding.listed)
        assert kernel.own_value / ticks.scale == pytest.approx(kernel.best_score.value, rel=1e-5), seed


def test_the_tabu_search_reaches_the_enumerated_optimum():
    for seed in range(60):
        data = classic_data(seed, groups=(3, 3), jobs=(1, 1), machines=(2, 3), steps=(2, 2))
        result = cellsched.solve(instance_from(data), evaluations=20_000, threads=1)
        assert result.value == pytest.approx(routed_reference.optimum(data)), seed


def staged_cell(seed):
    rng = random.Random(seed)
    stages = [[f"M{stage}.{i}" for i in range(rng.choice([1, 2, 3, 5, 8]))] for stage in range(rng.randint(1, 5))]
    jobs = [
        cellsched.Job(f"J{job}", route=[cellsched.Step(dict.fromkeys(own, rng.randint(0, 30))) for own in stages])
        for job in range(rng.randint(2, 20))
    ]
    return cellsched.Instance([name for own in stages for name in own], [cellsched.Group("G", jobs)])


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_the_lanes_time_an_order_as_the_floor_does_in_both_builds(is_mirrored):
    for seed in range(60):
        instance = staged_cell(seed)
        stages = stages_of(pack_routes(instance))
        settings = [lambda _, value=value: value for value in (stages, list(range(len(instance.jobs))), is_mirrored)]
        fast = advanced(tuned("routes._stages").StageAnnealer, instance, 2, *settings)
        portable = advanced(_stages.StageAnnealer, instance, 2, *settings)
        assert fast.own_value / stages.scale == fast.best_score.value, seed
        assert np.array_equal(fast.genes(), portable.genes()), seed


def test_stages_need_one_way_equal_machines_and_one_start():
    instance = staged_cell(5)
    assert stages_of(pack_routes(instance)) is not None
    *others, last = instance.jobs
    slower = cellsched.Step({name: time + index for index, (name, time) in enumerate(last.route[0].times.items())})
    for changed in (
        cellsched.Job("X", route=last.route[::-1]),
        cellsched.Job("X", route=last.route, release=1),
        cellsched.Job("X", route=[slower, *last.route[1:]]),
    ):
        assert stages_of(pack_routes(instance.replace(groups=[cellsched.Group("G", [*others, changed])]))) is None


def test_jacksons_schedule_equals_its_best_subset():
    rng = np.random.default_rng(0)
    for _ in range(200):
        heads, times, tails = rng.integers(0, 20, (3, rng.integers(1, 12))).astype(float)
        subsets = [(heads >= head) & (tails >= tail) for head in heads for tail in tails]
        best = max(heads[own].min() + times[own].sum() + tails[own].min() for own in subsets if own.any())
        assert preemptive_end(heads, times, tails) == best
