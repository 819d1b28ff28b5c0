"""The general prover and bounds against enumeration, from a bad plan, stopped early, and under pins."""

import math
import random

import pytest

import cellsched
import shop_reference
from cells import RULES, shop_cell
from cellsched import Group, Instance, Job

FIXED_CREW = [rule for rule in RULES if rule != "staffing"]


def outcome(instance, **options):
    try:
        return cellsched.solve(instance, **options)
    except cellsched.NoPlanError as error:
        return error


def tiny_cell(seed, is_shared):
    """Return a cell that enumeration settles in some milliseconds."""
    while True:
        sizes = {"groups": (1, 3), "jobs": (1, 2 if is_shared else 3), "machines": (1, 3), "most_plans": 60}
        data, instance = shop_cell(seed, rules=RULES if is_shared else FIXED_CREW, most_shared=2, **sizes)
        n_batches = len(instance.jobs) if instance.split_groups else len(instance.groups)
        if is_shared and instance.staffing == "shared" and n_batches * len(instance.machines) <= 4:
            return data, instance
        if not is_shared and n_batches <= (4 if instance.workers else 5):
            return data, instance
        seed += 100_000


def assert_optimal(data, result, best, seed):
    if best == math.inf:
        assert isinstance(result, cellsched.NoPlanError), seed
        assert result.proven, seed
        return
    close = pytest.approx(best, rel=1e-9, abs=1e-10 * result.makespan)
    assert (result.status, result.value) == ("optimal", close), seed
    assert shop_reference.timing_of(data, result.plan).value() == close, seed


@pytest.mark.parametrize("is_shared", [False, True], ids=["fixed", "shared"])
@pytest.mark.parametrize("block", range(20))
def test_proofs_agree_with_enumeration(block, is_shared):
    count = 35 if is_shared else 90
    for seed in range(count * block, count * block + count):
        data, instance = tiny_cell(seed, is_shared)
        best, cold = shop_reference.optimum(data), {"method": "exact", "set": {"warm_up": 0, "memory": seed % 2}}
        assert_optimal(data, outcome(instance, threads=1, **cold), best, seed)
        if seed % 3 == 0:
            assert_optimal(data, outcome(instance, threads=1 + seed % 2), best, seed)
        for limit in ({"iterations": 1 + seed % 7}, {"evaluations": 1 + seed % 11}):
            result = outcome(instance, threads=1, **cold, **limit)
            if isinstance(result, cellsched.NoPlanError):
                assert best == math.inf or not result.proven, seed
            else:
                assert result.lower_bound <= best * (1 + 1e-9) + 1e-10 * result.makespan, seed


@pytest.mark.parametrize("seed", range(150))
def test_the_optimum_under_pins_matches_enumeration(seed):
    (data, instance), rng = tiny_cell(seed, seed % 3 == 0), random.Random(seed)
    rush = rng.choice(instance.jobs).name
    free = data | {"split_groups": True} if len(instance.jobs) <= 5 else None

    def is_allowed(sequence):
        groups = [group for group, _ in sequence[1:]]
        n_batches = sum(one != other for one, other in zip(groups, [None, *groups], strict=False))
        return sequence[0][1]["name"] == rush and (instance.split_groups or n_batches == len(set(groups)))

    if free is None or (instance.staffing == "shared" and instance.times.size > 6):
        free, rush, is_allowed = data, instance.groups[0].name, lambda sequence: sequence[0][0] == 0
        free, instance = free | {"split_groups": False}, instance.replace(split_groups=False)
    assert_optimal(data, outcome(instance, first=[rush], threads=1), shop_reference.optimum(free, is_allowed), seed)


@pytest.mark.parametrize("seed", range(120))
def test_dominance_and_bounds_lose_nothing_that_the_search_finds(seed):
    """Too large to enumerate, so the proof, the proof without a memo and the search check each other."""
    _, instance = shop_cell(seed, rules=FIXED_CREW, groups=(2, 4), jobs=(2, 2), machines=(2, 4), forbids=False)
    instance = instance.replace(workers=instance.workers[: len(instance.machines)] if seed % 4 == 0 else ())
    proofs = [cellsched.solve(instance, "exact", set={"warm_up": 0, "memory": size}, threads=1) for size in (64, 0)]
    searched, noise = cellsched.solve(instance, "ig", iterations=60, threads=1), 1e-10 * proofs[0].makespan
    assert [proof.status for proof in proofs] == ["optimal"] * 2
    assert proofs[0].value == pytest.approx(proofs[1].value, rel=1e-9, abs=noise)
    assert searched.lower_bound - noise <= proofs[0].value * (1 + 1e-9)
    assert proofs[0].value <= searched.value * (1 + 1e-9) + noise


@pytest.mark.parametrize(("objective", "bound"), [("tardiness", 10), ("late-jobs", 1), ("max-tardiness", 10)])
def test_the_bound_sees_lateness_that_one_machine_cannot_avoid(objective, bound):
    rush = [Job(name, [1, 10], release=500, due=511) for name in "ab"]
    easy = [Job(f"J{number}", [1, 1]) for number in range(200)]
    instance = Instance(["M1", "M2"], [Group("G", rush + easy)], objective=objective)
    assert cellsched.solve(instance, "ea", evaluations=1).lower_bound == bound


def test_the_bound_knows_the_load_of_shared_workers():
    setups = [[[10] * 4] * 5] * 5
    instance = Instance.from_arrays([[1] * 4] * 5, [1] * 5, setups=setups, initial_setups=setups[0])
    instance = instance.replace(workers=[cellsched.Worker("W")], staffing="shared")
    assert cellsched.solve(instance, "ea", evaluations=1).lower_bound == 5 * 4 * 10 + 1


def test_chosen_rounds_beat_the_dispatch_rule():
    """The rule sets the first machine up first, though the job's material is late and the other setup is long."""
    groups = [Group("A", [Job("a", [1, 0], release=50)]), Group("B", [Job("b", [0, 60])])]
    instance = Instance(
        ["M1", "M2"], groups, workers=[cellsched.Worker("W")], staffing="shared", skip_zero_times=True,
        initial_setups=[[10, 10], [10, 10]],
    )  # fmt: skip
    assert cellsched.solve(instance, "gsa", evaluations=50).makespan == 80
    for method in ("auto", "exact", "ig"):
        assert cellsched.solve(instance, method, iterations=300, threads=1).makespan == 70
