import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

import cellsched
import reference
from cells import GEAR_CELL, METHODS, random_cell
from cellsched import Batch, InputError, Instance, NoPlanError, Plan


def pinned_optimum(data, first, assign):
    left = [list(group["jobs"]) for group in data["groups"]]
    opening = []
    for name in first:
        for number, group in enumerate(data["groups"]):
            if jobs := [job for job in left[number] if name in (job["name"], group["name"])]:
                opening.append((number, jobs))
                left[number] = [job for job in left[number] if job not in jobs]
    best = math.inf
    for rest in itertools.permutations([part for part in enumerate(left) if part[1]]):
        parts = opening + list(rest)
        for orders in itertools.product(*(itertools.permutations(jobs) for _, jobs in parts)):
            steps = [(group, job) for (group, _), jobs in zip(parts, orders, strict=True) for job in jobs]
            batches = [
                (group, [job for _, job in run]) for group, run in itertools.groupby(steps, lambda step: step[0])
            ]
            for crew in reference.crews(data):
                if all(crew[data["machines"].index(machine)]["name"] == name for machine, name in assign.items()):
                    best = min(best, reference.makespan(data, batches, crew))
    return best


@pytest.mark.parametrize("seed", range(200))
def test_the_optimum_under_pins_matches_enumeration(seed):
    data, instance = random_cell(seed, most_plans=400)
    rng = random.Random(seed)
    first = rng.sample([job.name for job in instance.jobs], min(len(instance.jobs), rng.randint(0, 2)))
    first += [rng.choice(instance.groups).name] * (rng.random() < 0.4)
    assign = (
        {"M0": w.name} if instance.workers and (w := rng.choice(instance.workers)).factor_on(0) and seed % 2 else {}
    )
    if (best := pinned_optimum(data, first, assign)) == math.inf:
        with pytest.raises(NoPlanError):
            cellsched.solve(instance, first=first, assign=assign)
        return
    result = cellsched.solve(instance, first=first, assign=assign, threads=1)
    assert (result.status, result.makespan) == ("optimal", pytest.approx(best, rel=1e-9))
    assert reference.plan_makespan(data, result.plan) == pytest.approx(best, rel=1e-9)
    assert cellsched.evaluate(instance, result.plan).makespan == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_pins_win_over_the_start_in_every_method(method):
    instance = cellsched.read(GEAR_CELL)
    start = cellsched.solve(instance).plan
    plan = cellsched.solve(
        instance, method, start=start, first=["G-3", "Pinions"], assign={"Lathe": "W3"}, iterations=60
    ).plan
    assert (plan.sequence[0], plan.sequence[1].group) == (("Spur gears", ("G-3",)), "Pinions")
    assert (plan.workers["Lathe"], plan.first) == ("W3", ("G-3", "Pinions"))


def test_pins_that_force_a_forbidden_changeover_name_it(template):
    with pytest.raises(NoPlanError, match="from Flanges to Shafts is forbidden on machine Grinder"):
        cellsched.solve(template, first=["Flanges", "Shafts"])


def test_machines_that_cannot_be_staffed_are_named():
    instance = Instance.from_arrays(
        [[1, 1, 1]], setup_factors=[[1, 1, 1], [math.nan, math.nan, 1], [math.nan, math.nan, 1]]
    )
    with pytest.raises(NoPlanError, match="only W1 may set up the machines M1, M2"):
        cellsched.solve(instance)


def test_evaluate_names_everything_that_is_wrong():
    plan = Plan(
        [Batch("Shafts", ["S-1", "S-1", "G-1"]), Batch("Pinion", ["P-11"])],
        {"Lathe": "W1", "Hobber": "W1", "Grinder": "W2"},
    )
    with pytest.raises(InputError) as error:
        cellsched.evaluate(cellsched.read(GEAR_CELL), plan)
    for words in ("S-1 stands there 2 times", "belongs to Spur gears", "did you mean Pinions", "did you mean P-1",
                  "S-2 of group Shafts is missing", "W1 stands at both", "W2 is not qualified"):  # fmt: skip
        assert words in str(error.value)


def test_a_split_start_that_beats_every_whole_plan_is_kept_without_a_false_bound():
    instance = Instance.from_arrays([[1, 5], [5, 1], [5, 5]], [2, 1])
    split = Plan([Batch("G1", ["J1"]), Batch("G2", ["J3"]), Batch("G1", ["J2"])])
    result = cellsched.solve(instance, start=split)
    assert (cellsched.solve(instance).makespan, result.makespan, result.plan) == (16, 12, split)
    assert result.lower_bound <= 12


def test_jobs_run_by_due_date_where_that_costs_nothing():
    instance = Instance.from_arrays([[3, 1, 1], [4, 1, 1], [5, 1, 1], [6, 9, 9], [2, 1, 1]], [5])
    assert cellsched.solve(instance).plan.jobs == ["J4", "J1", "J2", "J3", "J5"]
    jobs = [replace(job, due=-number) for number, job in enumerate(instance.jobs)]
    assert cellsched.solve(instance.replace(groups=[cellsched.Group("G", jobs)])).plan.jobs == [
        "J4",
        "J5",
        "J3",
        "J2",
        "J1",
    ]


def test_pins_may_be_an_array_of_names():
    instance = Instance.from_arrays([[1], [2], [3]], [1, 1, 1])
    plan = cellsched.solve(instance, first=np.array(["G3", "J2"]), iterations=1, threads=1).plan
    assert plan.jobs == ["J3", "J2", "J1"]
    assert repr(plan.first) == "('G3', 'J2')"


@pytest.mark.parametrize(("key", "value"), [("first", 0), ("assign", np.array(["M1", "W1"])), ("on_progress", 3)])
def test_an_argument_of_another_kind_is_refused_by_name(key, value):
    with pytest.raises(InputError, match=f"^{key} is .*; expected"):
        cellsched.solve(Instance.from_arrays([[1]]), **{key: value})


def test_a_pinned_job_may_split_one_of_the_most_groups_allowed():
    instance = Instance.from_arrays(np.ones((2000, 1)), [2] * 1000)
    result = cellsched.solve(instance, "ea", first=["J5"], evaluations=10, threads=1)
    assert (result.plan.jobs[0], result.makespan) == ("J5", 2000)


def test_pinning_does_not_check_or_copy_the_jobs_again():
    instance = cellsched.read(GEAR_CELL)
    turned = instance.derived(groups=instance.groups[::-1], setups=None)
    assert turned.groups[-1].jobs[0] is instance.jobs[0]
    assert turned.times.tolist() == [list(job.times) for job in turned.jobs]
    assert instance.derived(name="other").setups is instance.setups


def test_a_plan_shows_its_size_and_its_first_groups():
    plan = Plan([Batch(f"G{number}", [f"A{number}", f"B{number}"]) for number in range(500)])
    assert repr(plan) == "<Plan: 1000 jobs in 500 batches [G0, G1, G2, G3, G4, G5, G6, G7, ...]>"
