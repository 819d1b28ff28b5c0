"""Wear and setups that need their job, on a line in one sequence."""

import itertools

import pytest

import cellsched
import routed_reference
from cells import HEURISTICS
from cellsched import InputError, Plan
from cellsched.model.plan import batches_of
from routed_cells import worn_line

RULES = ["release", "split_groups", "skip_zero_times", "downtime", "away"]


def reference_value(data, instance, plan):
    steps = routed_reference.steps_of(data)
    place = {job: number for number, job in enumerate(plan.jobs)}
    in_order = sorted(steps, key=lambda key: place[key[0]])
    queues = {name: [key for key in in_order if name in steps[key]["times"]] for name in instance.machines}
    return routed_reference.Timing(data, queues, plan.workers).value()


@pytest.mark.parametrize("method", HEURISTICS)
def test_each_heuristic_reports_the_value_of_its_plan(method):
    for seed in range(25):
        data, instance = worn_line(seed, rules=RULES, forbids=False)
        result = cellsched.solve(instance, method, evaluations=300, threads=1)
        assert result.value == pytest.approx(reference_value(data, instance, result.plan), abs=1e-9 * result.makespan)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_proof_finds_the_enumerated_optimum(method):
    for seed in range(80):
        data, instance = worn_line(seed, rules=RULES, forbids=False, groups=(2, 2), jobs=(1, 2), machines=(1, 2))
        values = []
        crews = list(itertools.permutations([worker.name for worker in instance.workers], len(instance.machines)))
        for jobs, crew in itertools.product(itertools.permutations(instance.job_index), crews or [()]):
            plan = Plan(batches_of(jobs, instance.group_of.get), dict(zip(instance.machines, crew, strict=False)))
            if instance.split_groups or len(plan.sequence) == len(instance.groups):
                values.append(reference_value(data, instance, plan))
        result = cellsched.solve(instance, method, threads=1)
        assert (result.value, result.status) == (pytest.approx(min(values), abs=1e-9 * result.makespan), "optimal"), (
            seed
        )


def test_the_milp_refuses_wear_by_name():
    cell = cellsched.Instance.from_arrays([[1, 2]], wear=[cellsched.Wear(rate=0.1), None])
    with pytest.raises(InputError, match="method milp cannot model wear; these can: auto, ig, exact, ea"):
        cellsched.solve(cell, "milp")
