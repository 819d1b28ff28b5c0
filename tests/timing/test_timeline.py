"""The timeline against the plain reference, over random mixes of all rules."""

import math
import random
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

import cellsched
import shop_reference
from cells import shop_cell
from cellsched import Batch, Group, InputError, Instance, Job, NoPlanError, Plan, Worker
from cellsched.formats.instance_json import instance_from, instance_text
from cellsched.formats.json_text import parse
from cellsched.formats.plan_json import plan_from, plan_text
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop

SIZES = {"groups": (1, 4), "jobs": (1, 3), "machines": (1, 4)}


def random_plan(instance, rng):
    jobs = rng.sample(
        [Batch(group.name, [job.name]) for group in instance.groups for job in group.jobs], len(instance.jobs)
    )
    names = rng.sample([worker.name for worker in instance.workers], len(instance.workers))
    return Plan(jobs, dict(zip(instance.machines, names, strict=False)) if instance.staffing == "fixed" else {})


def random_rounds(data, plan, rng):
    timing = shop_reference.timing_of(data, replace(plan, rounds={worker["name"]: [] for worker in data["workers"]}))
    while waiting := timing.waiting():
        _, machine, place = rng.choice(waiting)
        timing = timing.with_setup(rng.randrange(len(data["workers"])), place, machine)
    batch_at = [number for number, batch in enumerate(plan.sequence, 1) for _ in batch.jobs]
    rounds = {w["name"]: [(batch_at[place], data["machines"][i]) for place, i in own] for w, own in timing.rounds}
    return replace(plan, rounds=rounds)


@pytest.mark.parametrize("block", range(10))
def test_evaluate_matches_the_reference(block):
    n_feasible = 0
    for seed in range(150 * block, 150 * block + 150):
        (data, instance), rng = shop_cell(seed, forbids=seed % 4 == 0, **SIZES), random.Random(seed)
        plan = random_plan(instance, rng)
        plan = random_rounds(data, plan, rng) if instance.staffing == "shared" and seed % 2 else plan
        timing = shop_reference.timing_of(data, plan)
        is_qualified = all(
            worker.factor_on(instance.machines.index(machine))
            for machine, name in plan.workers.items()
            for worker in instance.workers
            if worker.name == name
        )
        if timing.value() == math.inf or not is_qualified:
            with pytest.raises(InputError, match=r"forbidden|qualified|nobody"):
                cellsched.evaluate(instance, plan)
            continue
        result, n_feasible = cellsched.evaluate(instance, plan), n_feasible + 1
        assert [result.job_ends[job] for job in plan.jobs] == pytest.approx(timing.ends(), rel=1e-11, abs=0), seed
        assert result.value == pytest.approx(timing.value(), rel=1e-9, abs=1e-11 * result.makespan), seed
        assert result.makespan == pytest.approx(timing.values()["makespan"], rel=1e-11, abs=0), seed
        assert result.lower_bound <= result.value
        stored = plan_from(parse(plan_text(result)))
        assert (stored, list(stored.as_planned().rows)) == (result.plan, list(result.schedule)), seed
        assert cellsched.evaluate(instance, stored).value == result.value, seed
        assert instance_from(parse(instance_text(instance))) == instance
    assert n_feasible > 100


@pytest.mark.parametrize("seed", range(150))
def test_the_evaluator_matches_the_reference(seed):
    data, instance = shop_cell(seed, forbids=False, **SIZES)
    evaluator = cellsched.Evaluator(instance)
    chromosome = evaluator.random_chromosome(np.random.default_rng(seed))
    values = shop_reference.timing_of(data, evaluator.plan(chromosome)).values()
    assert evaluator.value(chromosome) == pytest.approx(values[instance.objective], abs=1e-11 * values["makespan"])
    assert evaluator.makespan(chromosome) == pytest.approx(values["makespan"]) == evaluator.best_makespan


TWO_MACHINES = Instance(["Cut", "Weld"], [Group("A", [Job("a", [4, 6])])], initial_setups=[[10, 10]])
ONLY_PLAN = Plan([Batch("A", ["a"])])


def spans(result):
    return [(row.machine, row.start, row.end) for row in result.schedule]


def test_one_setter_serves_two_machines_in_turn():
    result = cellsched.evaluate(TWO_MACHINES.replace(workers=[Worker("W")], staffing="shared"), ONLY_PLAN)
    assert spans(result) == [("Cut", 0, 10), ("Weld", 10, 20), ("Cut", 10, 14), ("Weld", 20, 26)]
    assert result.plan.rounds == {"W": ((1, "Cut"), (1, "Weld"))}
    assert result.schedule.waits == (("setter", "Weld", "A", None, 0, 10),)


def test_work_pauses_for_downtime_but_a_setup_waits_for_a_setter_who_can_stay():
    workers = [Worker("V"), Worker("W", away=[(9, 12)])]
    instance = TWO_MACHINES.replace(workers=workers, downtime=[[(12, 20)], []])
    result = cellsched.evaluate(instance, replace(ONLY_PLAN, workers={"Cut": "V", "Weld": "W"}))
    assert spans(result) == [("Cut", 0, 10), ("Weld", 12, 22), ("Cut", 10, 22), ("Weld", 22, 28)]
    assert result.schedule[2][-2:] == (8, 20)


def test_a_finished_job_holds_its_machine_until_there_is_room():
    instance = Instance.from_arrays([[1, 9], [1, 9], [1, 9]], buffers=1)
    result = cellsched.evaluate(instance, Plan([Batch("G1", ["J1", "J2", "J3"])]))
    assert result.schedule.waits == (("room", "M1", "G1", "J3", 3, 10),)


def test_rounds_that_wait_for_each_other_are_named():
    instance = Instance.from_arrays([[1], [1]], [1, 1], setup_factors=[1], staffing="shared")
    instance = instance.replace(initial_setups=[[1], [1]], setups=[[[0], [1]], [[1], [0]]])
    plan = Plan([Batch("G1", ["J1"]), Batch("G2", ["J2"])], rounds={"W1": [(2, "M1"), (1, "M1")]})
    with pytest.raises(InputError, match=r"in a circle: the setup of M1 for G1 \(batch 1\) waits for W1"):
        cellsched.evaluate(instance, plan)
    with pytest.raises(InputError, match="nobody makes the setup of batch 2 on M1"):
        cellsched.evaluate(instance, replace(plan, rounds={"W1": [(1, "M1")]}))


def test_a_changed_sequence_gets_its_rounds_by_the_rule():
    instance = Instance.from_arrays([[1], [1]], [1, 1], setup_factors=[1], staffing="shared", initial_setups=[[1], [0]])
    plan = cellsched.evaluate(instance, Plan([Batch("G1", ["J1"]), Batch("G2", ["J2"])])).plan
    assert cellsched.evaluate(instance, replace(plan, sequence=plan.sequence[::-1])).plan.rounds == {"W1": ()}


def on_early_shift(setup, n_jobs=1):
    early, late = ([Shift(day, time(hour), time(hour + 8)) for day in WEEKDAYS[:5]] for hour in (6, 14))
    shop = Shop("hours", datetime(2027, 1, 11, 6), (*early, *late), worker_shifts={"W1": tuple(early)})
    setups = np.full((n_jobs, n_jobs, 1), setup)
    return Instance.from_arrays(
        [[5]] * n_jobs, [1] * n_jobs, setup_factors=[1], setups=setups, initial_setups=setups[0], shop=shop
    )


def test_shifts_repeat_for_as_long_as_the_plan_runs():
    instance = on_early_shift(4, n_jobs=200)
    plan = Plan([Batch(group.name, [group.jobs[0].name]) for group in instance.groups], {"M1": "W1"})
    starts = [row.start for row in cellsched.evaluate(instance, plan).schedule if row.job is None]
    assert starts == [16 * day for day in range(200)]


def test_a_setup_that_fits_in_no_shift_and_a_machine_without_a_setter_are_named():
    with pytest.raises(NoPlanError, match="the setup of M1 for G1 fits in nobody's shift"):
        cellsched.solve(on_early_shift(9))
    with pytest.raises(InputError, match=r"the setup of M1 for G1 \(batch 1\) fits in no shift of W1"):
        cellsched.evaluate(on_early_shift(9), Plan([Batch("G1", ["J1"])], {"M1": "W1"}))
    with pytest.raises(NoPlanError, match="nobody present may set up Weld"):
        cellsched.solve(TWO_MACHINES.replace(workers=[Worker("W", [1, None])], staffing="shared"))
