"""The lanes and the judge price moves from cached states. Here each move is made, and priced from scratch."""

import importlib
from functools import partial

import numpy as np
import pytest

import cellsched
import shop_reference
from cells import HEURISTICS, RULES, shop_cell, shop_data
from cellsched import Group, Instance, Job
from cellsched._core import Problem
from cellsched.formats.instance_json import instance_from
from cellsched.kernels.common._kernel import Clock, has_avx2
from cellsched.kernels.general._sequence import SequenceEncoding
from cellsched.kernels.general.relaxation import with_typical_crew
from cellsched.timing.packing import pack

BUILDS = ["_annealing", *(["_annealing_avx2"] if has_avx2() else [])]


def priced_moves(build, data):
    """Yield (the search's cost, its guess, the cost of the reference's times) for moves along a random walk."""
    module, problem = (
        importlib.import_module(f"cellsched.kernels.general.search.{build}"),
        Problem(pack(instance_from(data))),
    )
    encoding, model = SequenceEncoding(problem), with_typical_crew(problem) if problem.is_shared else problem
    search = module.Annealer(encoding, Clock(), (1, 0), (None, None), module.Costs(model))
    jobs = [(k, job) for k, group in enumerate(data["groups"]) for job in group["jobs"]]
    crew = (data.get("workers") or [{}] * problem.n_machines)[: problem.n_machines]
    for order, cost, guess in search.try_moves(encoding.listed(), 14)[:: 7 if problem.is_shared else 2]:
        sequence, ends = [jobs[job] for job in order], np.empty(len(jobs))
        assert problem.splits or len({k for k, _ in sequence}) == 1 + np.count_nonzero(
            np.diff([k for k, _ in sequence])
        )
        time = shop_reference.by_dispatch_rule if problem.is_shared else partial(shop_reference.with_crew, crew=crew)
        ends[order] = time(data, sequence).ends()
        yield cost, guess, search.cost_of(ends)
    search.close()


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("block", range(8))
def test_lanes_and_judge_match_the_reference(build, block):
    n_moves = 0
    for seed in range(40 * block, 40 * block + 40):
        rules = [RULES[seed % len(RULES)], "split_groups"] if seed % 2 else RULES
        data = shop_data(seed, rules, 0.7, groups=(1, 4), jobs=(2, 4), machines=(1, 4), forbids=False)
        data.pop("available_from", None)
        instance = instance_from(data)
        if not instance.times.any(axis=1).all():
            continue
        scale = instance.times.sum() * len(instance.jobs) * 10
        for cost, _, expected in priced_moves(build, data):
            assert cost == pytest.approx(expected, rel=1e-5, abs=1e-6 * scale), seed
            n_moves += 1
    assert n_moves > 200


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow-time"])
def test_without_learning_and_windows_a_guess_is_never_too_high(objective):
    n_exact = 0
    for seed in range(40):
        data = shop_data(seed, ["release", "split_groups"], groups=(1, 4), jobs=(3, 6), machines=(1, 4), forbids=False)
        data = {key: value for key, value in data.items() if key not in ("workers", "learning_rate")}
        for _, guess, expected in priced_moves(BUILDS[-1], data | {"objective": objective}):
            assert guess <= expected * (1 + 1e-4) + 1e-12, seed
            n_exact += guess >= expected * (1 - 1e-4)
    assert n_exact > 100


@pytest.mark.parametrize("method", ["auto", "exact", *HEURISTICS])
def test_every_method_gives_true_values_under_every_rule(method):
    for seed in range(40):
        data, instance = shop_cell(seed, groups=(2, 4), jobs=(1, 4), machines=(1, 4), forbids=False)
        result = cellsched.solve(instance, method, evaluations=3000, seed=seed, threads=1 + seed % 2)
        values = shop_reference.timing_of(data, result.plan).values()
        assert result.value == pytest.approx(values[instance.objective], abs=1e-10 * result.makespan), seed
        assert result.makespan == pytest.approx(values["makespan"]), seed
        assert instance.split_groups or len(result.plan.sequence) == len(instance.groups), seed
        assert result.evaluations <= 3000


@pytest.mark.parametrize("seed", range(12))
def test_a_seed_gives_one_plan_on_both_builds(seed, monkeypatch):
    _, instance = shop_cell(seed, groups=(4, 6), jobs=(3, 8), machines=(3, 5), forbids=False)
    solve = partial(cellsched.solve, instance, "ig", iterations=300, seed=7, threads=1 + seed % 3)
    tuned = solve()
    monkeypatch.setenv("CELLSCHED_PORTABLE", "1")
    portable = solve()
    assert (portable.plan, portable.evaluations) == (tuned.plan, tuned.evaluations)


def test_the_search_alone_finds_the_optimum_of_small_cells():
    n_optimal = 0
    for seed in range(60):
        _, instance = shop_cell(seed, rules=RULES[:5], groups=(3, 3), jobs=(2, 3), machines=(2, 3), forbids=False)
        best, found = (
            cellsched.solve(instance, "exact", threads=1),
            cellsched.solve(instance, "ig", iterations=200, threads=1),
        )
        n_optimal += found.value <= best.value * (1 + 1e-9)
    assert n_optimal == 60


def test_the_milp_refuses_what_it_cannot_model_by_name():
    instance = Instance.from_arrays([[1, 2], [3, 4]], buffers=0)
    with pytest.raises(cellsched.InputError, match="method milp cannot model buffers; these can: auto, ig, exact, ea"):
        cellsched.solve(instance, "milp")


def test_of_equally_long_plans_the_one_without_a_late_order_wins():
    groups = [Group("Red", [Job("O1", [100], due=500)]), Group("Blue", [Job("O2", [100], due=120)])]
    instance = Instance(["M"], groups, initial_setups=[[10], [10]], setups=[[[0], [10]], [[10], [0]]])
    for order in (groups, groups[::-1]):
        assert cellsched.solve(instance.replace(groups=order)).plan.jobs == ["O2", "O1"]


def test_of_equally_long_plans_the_one_with_less_setup_time_wins():
    groups = [Group("Red", [Job("O1", [1, 100], due=999)]), Group("Blue", [Job("O2", [1, 100])])]
    result = cellsched.solve(Instance(["M1", "M2"], groups, setups=[[[0, 0], [90, 0]], [[5, 0], [0, 0]]]))
    assert (result.makespan, result.plan.jobs) == (201, ["O2", "O1"])


def test_at_a_tardiness_of_zero_the_plan_is_shortened():
    cell = cellsched.paper_instance("m3-g2-j1-s2-l90-a")
    groups = [Group(group.name, [Job(job.name, job.times, due=1e6) for job in group.jobs]) for group in cell.groups]
    result = cellsched.solve(cell.replace(groups=groups, objective="tardiness"), threads=1)
    assert (result.value, result.status) == (0, "optimal")
    assert result.makespan <= cellsched.solve(cell).makespan * 1.005


def test_a_limit_that_leaves_no_time_still_gives_the_urgent_job_first():
    jobs = [cellsched.Job("relaxed", [5], due=99), cellsched.Job("urgent", [5], due=5)]
    instance = cellsched.Instance(["Saw"], [cellsched.Group("Hubs", jobs)], objective="tardiness")
    assert cellsched.solve(instance, time_limit=1e-9).value == 0


@pytest.mark.parametrize(("week", "orders", "iterations"), [("due", 200, 300), ("shop", 200, 300), ("whole", 12, 1500)])
def test_rules_windows_and_children_keep_the_pins_on_both_builds(week, orders, iterations, monkeypatch):
    cell = next(cellsched.generate(week=week, orders=orders, seed=1)).replace(objective="flow-time")
    first = [cell.jobs[-1].name, cell.groups[1].name]
    solve = partial(cellsched.solve, cell, "ig", iterations=iterations, threads=1, first=first)
    result = solve()
    n_pinned = 1 + len(cell.groups[1].jobs)
    assert result.plan.jobs[0] == first[0]
    assert set(result.plan.jobs[1:n_pinned]) == {job.name for job in cell.groups[1].jobs}
    assert cell.split_groups or len(result.plan.sequence) <= len(cell.groups) + 1
    assert cellsched.evaluate(cell, result.plan).value == pytest.approx(result.value)
    monkeypatch.setenv("CELLSCHED_PORTABLE", "1")
    assert solve().plan == result.plan


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("objective", ["tardiness", "flow-time", "makespan"])
def test_on_one_machine_without_learning_the_shadow_is_never_too_high(build, objective):
    """It is exact, but for the jobs behind a move that go from early to late, or back."""
    module = importlib.import_module(f"cellsched.kernels.general.search.{build}")
    are_exact = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        group_of = np.sort(np.arange(30) % 6)
        times, dues, weights = rng.integers(1, 20, 30), rng.integers(0, 400, 30), rng.integers(0, 4, 30)
        setups = rng.integers(1, 30, (6, 6)) * (1 - np.eye(6))
        jobs = [Job(f"J{job}", [times[job]], due=dues[job], weight=weights[job]) for job in range(30)]
        groups = [Group(f"G{group}", jobs[5 * group : 5 * group + 5]) for group in range(6)]
        cell = Instance(["Saw"], groups, setups=setups[:, :, None], objective=objective, split_groups=True)
        encoding = SequenceEncoding(Problem(pack(cell)))
        search = module.Annealer(encoding, Clock(), (seed, 0), (None, None), module.Costs(encoding.problem))
        genes = encoding.listed()
        genes[:30] = rng.permutation(30)
        for order, cost in search.aim_moves(genes, 60):
            ends = np.empty(30)
            ends[order] = np.cumsum(times[order] + np.append(0, setups[group_of[order[:-1]], group_of[order[1:]]]))
            assert cost <= search.cost_of(ends) * (1 + 1e-4), seed
            are_exact.append(cost >= search.cost_of(ends) * (1 - 1e-4))
        search.close()
    assert len(are_exact) > 400
    assert np.mean(are_exact) >= (0.5 if objective == "tardiness" else 1)
