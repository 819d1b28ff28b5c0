import itertools
import random

import numpy as np
import pytest

import cellsched
import shop_reference
from cells import RULES, shop_cell
from cellsched import Group, Instance, Job
from cellsched.methods import neh

BASELINES = ["edd", "atc", "neh"]


def one_machine(*groups, setup=0, **options):
    setups = [[[setup * (one != other)] for other in range(len(groups))] for one in range(len(groups))]
    named = [Group(f"G{number}", jobs) for number, jobs in enumerate(groups)]
    return Instance(["Saw"], named, setups=setups, **{"objective": "tardiness", "split_groups": True} | options)


@pytest.mark.parametrize("method", BASELINES)
def test_a_baseline_gives_true_values_and_keeps_pins_under_every_rule(method):
    for seed in range(24):
        data, instance = shop_cell(seed, groups=(1, 4), jobs=(1, 4), machines=(1, 4), forbids=False)
        first = [instance.jobs[-1].name] if seed % 3 == 0 else []
        result = cellsched.solve(instance, method, first=first)
        value = shop_reference.timing_of(data, result.plan).value()
        assert result.value == pytest.approx(value, abs=1e-10 * result.makespan), seed
        assert result.plan.jobs[: len(first)] == first, seed
        assert first or instance.split_groups or len(result.plan.sequence) == len(instance.groups), seed


@pytest.mark.parametrize(("splits", "order"), [(True, "cabd"), (False, "cdab")])
def test_edd_runs_a_whole_group_at_its_first_due_date(splits, order):
    groups = [Job("b", [1], due=3), Job("a", [1], due=2)], [Job("d", [1]), Job("c", [1], due=1)]
    assert cellsched.solve(one_machine(*groups, split_groups=splits), "edd").plan.jobs == list(order)


def test_atc_takes_the_heavy_job_first_and_saves_a_setup():
    groups = [Job("a", [5], due=0, weight=9), Job("c", [5], due=20)], [Job("b", [5], due=10)]
    assert cellsched.solve(one_machine(*groups), "atc").plan.jobs == list("abc")
    assert cellsched.solve(one_machine(*groups, setup=30), "atc").plan.jobs == list("acb")


def test_atc_does_not_wait_for_material_while_there_is_work():
    jobs = [Job("held", [5], due=50, release=45), Job("there", [5], due=60)]
    assert cellsched.solve(one_machine(jobs), "atc").plan.jobs == ["there", "held"]


@pytest.mark.parametrize("method", BASELINES)
def test_a_forbidden_changeover_is_put_off(method):
    groups = [Group(name, [Job(name, [1], due=due)]) for due, name in enumerate("abc")]
    setups = [[[0], [None], [1]], [[1], [0], [1]], [[1], [1], [0]]]
    cell = Instance(["Saw"], groups, setups=setups, objective="tardiness", split_groups=True)
    assert "ab" not in "".join(cellsched.solve(cell, method).plan.jobs)


def plain_neh(jobs, cost, reach):
    order = []
    for job in jobs:
        places = range(max(0, len(order) - reach + 1), len(order) + 1)
        order = min(([*order[:place], job, *order[place:]] for place in places), key=cost)
    return order


def ends_of(times):
    free = np.zeros(len(times[0]))
    for row in times:
        free = list(
            itertools.accumulate(zip(free, row, strict=True), lambda end, at: max(end, at[0]) + at[1], initial=0)
        )[1:]
        yield free[-1]


@pytest.mark.parametrize("sizes", [[9], [1] * 9, [4, 5]], ids=["one group", "a group each", "split"])
@pytest.mark.parametrize(("objective", "reach"), [("makespan", 9), ("flow-time", 9), ("flow-time", 3)])
@pytest.mark.parametrize("seed", range(5))
def test_neh_is_the_textbooks_on_a_flow_shop(seed, objective, reach, sizes, monkeypatch):
    monkeypatch.setattr(neh, "_reach", lambda _: reach)
    times = np.random.default_rng(seed).uniform(1, 99, (9, 4))
    total = max if objective == "makespan" else sum
    work = times.sum(axis=1)
    jobs = np.argsort(-work if objective == "makespan" else work)
    order = plain_neh(jobs, lambda order: total(ends_of(times[order])), reach)
    cell = Instance.from_arrays(times, sizes, objective=objective, split_groups=len(sizes) == 2)
    assert cellsched.solve(cell, "neh").value == pytest.approx(total(ends_of(times[order])))


@pytest.mark.parametrize("seed", range(15))
def test_neh_puts_its_last_job_at_the_best_place_under_every_rule_of_a_fixed_crew(seed):
    rules = [rule for rule in RULES if rule != "staffing"]
    _, cell = shop_cell(seed, rules=rules, groups=(2, 3), jobs=(2, 3), machines=(2, 4), forbids=False)
    dues = iter(random.Random(seed).sample(range(100), len(cell.jobs)))
    scale = cell.times.sum() / 200
    groups = [
        Group(group.name, [Job(job.name, job.times, due=scale * next(dues)) for job in group.jobs])
        for group in cell.groups
    ]
    cell = cell.replace(groups=groups, objective="tardiness", split_groups=True)
    result = cellsched.solve(cell, "neh")
    evaluator = cellsched.Evaluator(cell)
    last = int(np.argmax([job.due for job in cell.jobs]))
    places = evaluator.places(evaluator.row(result.plan), 0, last)
    assert result.value == pytest.approx(places.min())


@pytest.mark.parametrize("kind", ["due", "whole"])
@pytest.mark.parametrize("method", BASELINES)
def test_without_any_time_a_baseline_still_plans_every_job(method, kind):
    [week] = cellsched.generate(week=kind)
    assert len(cellsched.solve(week, method, time_limit=1e-9).plan.jobs) == 120
