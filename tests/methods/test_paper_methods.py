from collections import Counter

import numpy as np
import pytest

import cellsched
import reference
import shop_reference
from cells import GEAR_CELL, OBJECTIVES, random_cell, shop_data
from cellsched import EA, Group, Job
from cellsched._core import ChromosomeEncoding, Problem
from cellsched.formats.instance_json import instance_from
from cellsched.kernels.common._kernel import Clock
from cellsched.kernels.paper._ea import Evolution
from cellsched.methods.registry import resolve
from cellsched.operators import biased_sample, position_crossover, swap_alleles, swap_blocks, two_point_crossover
from cellsched.timing.packing import pack

C1, C2 = "236154978", "421375869"
MEDIUM = cellsched.paper_instance("m6-g3-j2-s2-l90-a")


def children(crossover, **where):
    parents = ([int(digit) - 1 for digit in row] for row in (C1, C2))
    return ["".join(str(allele + 1) for allele in child) for child in crossover(*parents, **where)]


def listed(size, count):
    return np.tile(np.arange(size), (count, 1))


def test_the_crossovers_give_the_papers_examples():
    assert children(position_crossover, positions=[1, 3, 4, 6]) == ["216354978", C2]
    assert children(two_point_crossover, points=(2, 6)) == ["234156978", "423157869"]


def test_a_random_two_point_crossover_is_one_for_some_two_points():
    every = {tuple(children(two_point_crossover, points=(a, b))) for a in range(9) for b in range(9)}
    assert {tuple(children(two_point_crossover, rng=seed)) for seed in range(1000)} == every


@pytest.mark.parametrize("order", [[0, 0], [1, 2], [0.0, 1.0], [2**32, 1], [[0, 1], [0]], "01", None])
def test_operators_refuse_what_is_no_permutation(order):
    for operator in (swap_alleles, swap_blocks, biased_sample, lambda one: position_crossover(one, [0, 1])):
        with pytest.raises(cellsched.InputError, match="expected"):
            operator(order)


def test_ea_diverse_keeps_the_values_of_its_population_apart():
    problem = Problem(pack(cellsched.paper_instance("m3-g2-j1-s2-l90-a")))
    distinct = {}
    for name in ("ea", "ea-diverse"):
        kernel = Evolution(ChromosomeEncoding(problem), Clock(), (1, 0), (300, None), resolve(name), None)
        kernel.advance(2**60)
        distinct[name] = len({round(problem.price(genes), 6) for genes in kernel.population()})
    assert distinct["ea"] < 10
    assert distinct["ea-diverse"] > 30


def test_p_m_for_each_chromosome_mutates_them_all_and_spares_the_fittest():
    problem, made = Problem(pack(MEDIUM)), {}
    for per in ("iteration", "chromosome"):
        settings = EA(p_m=1, p_m_per=per, crossover_rate=0, n_best=0, d_max=70)
        kernel = Evolution(ChromosomeEncoding(problem), Clock(), (1, 0), (10, None), settings, None)
        kernel.advance(2**60)
        made[per] = kernel.evaluations
        assert min(map(problem.price, kernel.population())) == kernel.best_score.value
    assert made == {"iteration": 70 + 10, "chromosome": 70 + 700}


def test_biased_sampling_follows_table_1():
    samples = biased_sample(listed(5, 40_000), 0).tolist()
    firsts = Counter(sample[0] for sample in samples)
    assert [firsts[k] / len(samples) for k in range(5)] == pytest.approx([0.297, 0.238, 0.190, 0.152, 0.122], abs=0.007)
    seconds = Counter(sample[1] for sample in samples if sample[0] == 1)
    assert [seconds[k] / firsts[1] for k in (0, 2, 3, 4)] == pytest.approx([0.339, 0.271, 0.217, 0.173], abs=0.015)


@pytest.mark.parametrize("size", [2, 3, 9])
def test_mutations_swap_alleles_or_two_equal_blocks(size):
    for seed in range(200):
        assert sorted(swap_alleles(range(size), seed)) == list(range(size))
        moved = [(place, allele) for place, allele in enumerate(swap_blocks(range(size), seed)) if place != allele]
        (one, other), length = moved[0], len(moved) // 2
        assert moved == [(one + i, other + i) for i in range(length)] + [(other + i, one + i) for i in range(length)]


def test_the_fittest_survives_and_duplicates_are_limited():
    problem = Problem(pack(cellsched.paper_instance("m3-g2-j1-s2-l90-a")))
    most_copies = {}
    for d_max in (2, 70):
        kernel = Evolution(ChromosomeEncoding(problem), Clock(), (1, 0), (None, None), EA(p_m=1, d_max=d_max), None)
        for _ in range(200):
            kernel.advance(1)
            assert min(map(problem.price, kernel.population())) == kernel.best_score.value
        most_copies[d_max] = max(Counter(map(tuple, kernel.population())).values())
    assert most_copies[2] < most_copies[70]


def test_it_stops_the_run_and_delta_it_extends_it():
    assert cellsched.solve(MEDIUM, EA(it=5), threads=1).iterations == 5
    assert cellsched.solve(MEDIUM, EA(it=5, delta_it=10), threads=1).iterations > 15


def test_a_random_crew_is_drawn_once():
    def crew(seed, iterations):
        return cellsched.solve(MEDIUM, "ea-random-crew", seed=seed, iterations=iterations, threads=2).plan.workers

    assert crew(1, 2) == crew(1, 100) != crew(2, 2)


@pytest.mark.parametrize("seed", range(60))
def test_the_milp_agrees_with_enumeration(seed):
    data, instance = random_cell(seed, most_plans=300)
    if (best := reference.optimum(data)) == float("inf"):
        with pytest.raises(cellsched.NoPlanError, match="no plan exists"):
            cellsched.solve(instance, "milp", time_limit=100)
        return
    result = cellsched.solve(instance, "milp", time_limit=100, threads=1)
    assert result.status == "optimal"
    assert result.makespan == pytest.approx(best, rel=1e-6)
    assert result.lower_bound <= best * (1 + 1e-6)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_the_milp_agrees_with_enumeration_under_releases_and_each_objective(seed, objective):
    sizes = {"groups": (2, 3), "jobs": (1, 2), "forbids": False, "most_plans": 100}
    data = shop_data(seed, rules=["release"], chance=1, **sizes) | {"objective": objective}
    result = cellsched.solve(instance_from(data), "milp", time_limit=100, threads=1)
    assert result.status == "optimal"
    assert result.value == pytest.approx(shop_reference.optimum(data), rel=1e-6)


def due_cell(objective, **options):
    """B, C, A is best: they end at 2, 5 and 9, and only A is late, by 5."""
    jobs = [Job("A", [4], due=4), Job("B", [2], due=2, weight=3), Job("C", [3], due=5, weight=2, release=1)]
    return cellsched.Instance(["M"], [Group("G", jobs)], objective=objective, **options)


@pytest.mark.parametrize(("objective", "value"), [("tardiness", 5), ("late-jobs", 1), ("flow-time", 6 + 8 + 9)])
def test_an_exported_model_states_the_objective_in_its_own_unit(tmp_path, objective, value):
    import highspy

    highs = highspy.Highs()
    highs.readModel(str(cellsched.write(due_cell(objective), tmp_path / "model.lp")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(value, rel=1e-4)


def test_the_milp_counts_the_jobs_that_a_replan_has_behind_it():
    a, b, c = due_cell("flow-time").jobs
    instance = due_cell("flow-time").replace(groups=[Group("F", [a]), Group("G", [b, c])])
    plan = cellsched.Plan([("F", ["A"]), ("G", ["C", "B"])])
    running = cellsched.replan(instance, plan, 3, iterations=1, threads=1).plan
    result = cellsched.solve(instance, "milp", start=running, threads=1)
    assert (result.value, result.status) == (4 + 3 * 6 + 2 * 8, "optimal")


def test_the_milp_proves_nothing_where_its_numbers_are_too_far_apart():
    groups = [Group(job.name, [job]) for job in due_cell("tardiness").jobs]
    setups = np.zeros((3, 3, 1))
    setups[0, 1] = 1e12
    result = cellsched.solve(due_cell("tardiness").replace(groups=groups, setups=setups), "milp", threads=1)
    assert result.lower_bound <= 5 <= result.value


def test_the_milp_and_its_export_refuse_by_name_what_they_cannot_state(tmp_path):
    with pytest.raises(cellsched.InputError, match="milp cannot model downtime"):
        cellsched.write(due_cell("tardiness", downtime=[[(1, 2)]]), tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
    with pytest.raises(cellsched.InputError, match="first or rush orders together with objective and release"):
        cellsched.solve(due_cell("tardiness"), "milp", first=["A"])


def test_the_milp_does_not_claim_a_proof_that_it_lacks():
    instance = cellsched.paper_instance("m3-g2-j1-s2-l90-a")
    result = cellsched.solve(instance, "milp", iterations=1, threads=1)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < cellsched.solve(instance).makespan


def test_a_model_that_highs_cannot_hold_is_refused(tmp_path):
    instance = cellsched.Instance.from_arrays([[1]], initial_setups=[[1e12]], setup_factors=[1e6])
    with pytest.raises(cellsched.InputError, match="a larger unit"):
        cellsched.write(instance, tmp_path / "model.lp")


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_an_exported_model_has_the_same_optimum(tmp_path, extension):
    import highspy

    instance, highs = cellsched.read(GEAR_CELL), highspy.Highs()
    highs.readModel(str(cellsched.write(instance, tmp_path / f"model.{extension}")))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(cellsched.solve(instance).makespan, rel=1e-4)
