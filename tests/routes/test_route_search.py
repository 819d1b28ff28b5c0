"""The searches and the bound for a cell with routes, against the plain reference."""

import math
import random

import numpy as np
import pytest

import cellsched
import routed_reference
from cells import shop_cell
from cellsched import InputError, NoPlanError
from cellsched.formats.instance_json import instance_from, instance_text
from cellsched.formats.json_text import parse
from cellsched.formats.plan_json import plan_from, plan_text
from routed_cells import routed_cell, routed_data

SMALL = {"groups": (1, 4), "jobs": (1, 4), "machines": (1, 5)}


def solved(instance, *method, **options):
    try:
        return cellsched.solve(instance, *method, threads=1, **options)
    except NoPlanError:
        return None


def assert_matches_the_reference(data, result, seed):
    value = routed_reference.value_of(data, result.plan)
    assert result.value == pytest.approx(value, abs=1e-9 * result.makespan), seed
    assert result.lower_bound <= result.value, seed


@pytest.mark.parametrize("method", ["auto", "tabu", "edd", "atc"])
def test_each_method_gives_a_plan_with_the_value_that_it_reports(method):
    n_solved = 0
    for seed in range(120):
        data, instance = routed_cell(seed, forbids=seed % 5 == 0, **SMALL)
        if result := solved(instance, method, evaluations=3000, seed=seed):
            n_solved += 1
            assert_matches_the_reference(data, result, seed)
            again = cellsched.evaluate(
                instance_from(parse(instance_text(instance))), plan_from(parse(plan_text(result)))
            )
            assert (again.value, again.plan) == (pytest.approx(result.value), result.plan), seed
            assert max(result.job_ends.values()) == result.makespan == again.makespan, seed
    assert n_solved > 105


def tiny_data(seed):
    """A cell whose plans can all be listed."""
    for attempt in range(100):
        sizes = {"groups": (1, 3), "jobs": (1, 2), "machines": (1, 3), "steps": (1, 2), "most_shared": 2}
        data = routed_data(100 * seed + attempt, forbids=seed % 6 == 0, **sizes)
        steps = routed_reference.steps_of(data).values()
        kinds = 1 + (data.get("staffing") == "shared") + ("resources" in data)
        n_crews = (
            1 if data.get("staffing") == "shared" else math.perm(len(data.get("workers", ())), len(data["machines"]))
        )
        if 3 <= len(steps) <= 6 - kinds and n_crews <= 6:
            return data
    raise AssertionError("no tiny cell")


@pytest.mark.parametrize("block", range(4))
def test_auto_reaches_the_enumerated_optimum_and_no_bound_passes_it(block):
    n_tight = 0
    for seed in range(50 * block, 50 * block + 50):
        data = tiny_data(seed)
        best = routed_reference.optimum(data)
        result = solved(instance_from(data), evaluations=30_000)
        assert (result is None) == (best == math.inf), seed
        if result:
            slack = 1e-9 * max(best, result.makespan)
            assert result.lower_bound <= best + slack, seed
            assert result.value == pytest.approx(best, abs=slack), seed
            n_tight += result.status == "optimal"
    assert n_tight > 5


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_a_count_give_one_plan(threads):
    _, instance = routed_cell(3, groups=(5, 5), jobs=(4, 4), machines=(4, 4), forbids=False)
    first, second = (cellsched.solve(instance, evaluations=30_000, seed=7, threads=threads) for _ in range(2))
    assert first.plan == second.plan
    assert first.evaluations == second.evaluations <= 30_000


def test_a_start_is_never_made_worse():
    for seed in range(60):
        _, instance = routed_cell(seed, forbids=False, **SMALL)
        good = cellsched.solve(instance, evaluations=10_000, threads=1)
        for method in ("auto", "edd"):
            assert cellsched.solve(instance, method, start=good.plan, evaluations=1).value <= good.value * (1 + 1e-12)


def test_a_pinned_job_opens_each_of_its_queues():
    for seed in range(80):
        data, instance = routed_cell(seed, forbids=False, **SMALL)
        job = random.Random(seed).choice([job for job in instance.jobs if not job.after])
        free = cellsched.solve(instance, evaluations=500, threads=1)
        result = cellsched.solve(instance, first=[job.name], start=free.plan, evaluations=3000, threads=1)
        assert_matches_the_reference(data, result, seed)
        steps = routed_reference.steps_of(data)
        for queue in result.plan.queues.values():
            is_other = [name != job.name for name, number in queue if not steps[name, number].get("under_way")]
            assert is_other == sorted(is_other), seed


def test_an_assigned_worker_makes_all_setups_of_a_machine():
    n_pinned = 0
    for seed in range(60):
        _, instance = routed_cell(seed, forbids=False, **SMALL)
        if instance.workers:
            n_pinned += 1
            worker = instance.workers[-1].name
            plan = cellsched.solve(instance, assign={"M0": worker}, evaluations=2000, threads=1).plan
            others = {key for name, own in plan.rounds.items() if name != worker for key in own}
            assert plan.workers.get("M0", worker) == worker
            assert not others & set(plan.queues["M0"])
    assert n_pinned > 30


def test_overtaking_is_never_worse_with_a_fifth_more():
    n_gains = 0
    for seed in range(40):
        rules = ["release", "split_groups", "skip_zero_times", "downtime", "staffing", "away"]
        _, line = shop_cell(seed, rules=rules, forbids=False, groups=(2, 4), jobs=(1, 3), machines=(3, 5))
        without = cellsched.solve(line, iterations=20, threads=1)
        result = cellsched.solve(line.replace(overtaking=True), iterations=24, threads=1)
        assert result.value <= without.value * (1 + 1e-9), seed
        assert cellsched.evaluate(result.instance, without.plan).value == pytest.approx(without.value), seed
        n_gains += result.value < without.value * (1 - 1e-9)
    assert n_gains > 3


@pytest.mark.parametrize("method", ["exact", "milp", "ig", "ea"])
def test_a_method_for_lines_refuses_routes_by_name(method):
    _, instance = routed_cell(1, rules=[], line_rules=[])
    with pytest.raises(InputError, match=f"method {method} cannot model route; these can: auto, tabu, edd, atc"):
        cellsched.solve(instance, method)


def test_a_method_for_routes_refuses_a_line():
    with pytest.raises(InputError, match=r"method tabu plans a cell with routes.*overtaking"):
        cellsched.solve(shop_cell(1)[1], "tabu")


def test_rows_are_priced_as_the_plans_that_they_stand_for():
    for seed in range(80):
        data, instance = routed_cell(seed, forbids=False, **SMALL)
        evaluator = cellsched.Evaluator(instance)
        rows = evaluator.random_rows(seed, 5)
        values = evaluator.values(rows)
        plans = [evaluator.plan(row) for row in rows]
        expected = [routed_reference.value_of(data, plan) for plan in plans]
        assert values.tolist() == pytest.approx(expected, abs=1e-9 * evaluator.best_makespan), seed
        assert (evaluator.evaluations, evaluator.best_value) == (5, min(values))
        assert evaluator.plan(evaluator.row(plans[0])).queues == plans[0].queues


def test_a_faulty_row_is_named():
    evaluator = cellsched.Evaluator(routed_cell(1, forbids=False)[1])
    rows = evaluator.random_rows(0, 2)
    rows[1, evaluator.parts[1].start] = 9
    with pytest.raises(InputError, match=r"row 1: the choice for job J0.0, step 1 is 9"):
        evaluator.values(rows)
    with pytest.raises(InputError, match="row 0: the steps"):
        evaluator.values(np.full_like(rows, 99))


class RandomRows:
    def run(self, evaluator, budget, rng):
        while not budget.exhausted:
            evaluator.values(evaluator.random_rows(rng, 64))


def test_an_own_method_is_held_to_its_budget():
    data, instance = routed_cell(2, forbids=False, **SMALL)
    result = cellsched.solve(instance, RandomRows(), evaluations=100)
    assert result.evaluations == 100
    assert_matches_the_reference(data, result, 2)
