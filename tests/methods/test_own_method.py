import inspect
import math
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cellsched
from cells import random_cell, shop_cell
from cellsched import Chromosome, Evaluator, Group, InputError, Instance, Job, NoPlanError, Plan

CELL = cellsched.paper_instance("m3-g2-j1-s2-l90-a")
SIZES = {"groups": (1, 5), "jobs": (1, 4), "machines": (1, 4)}


class Own:
    def __init__(self, run):
        self.run = run


def any_cell(seed):
    return (shop_cell if seed % 2 else random_cell)(seed, **SIZES)[1]


def value_of(cell, plan):
    try:
        return cellsched.evaluate(cell, plan).value
    except InputError:
        return math.inf


def parts_of(chromosome):
    return [*enumerate(chromosome.jobs), ("groups", chromosome.groups), ("workers", chromosome.workers)]


@pytest.mark.parametrize("seed", range(40))
def test_rows_chromosomes_and_plans_convert_and_have_one_value(seed):
    cell = any_cell(seed)
    evaluator = Evaluator(cell)
    rows = evaluator.random_rows(np.random.default_rng(seed), 3)
    values = evaluator.values(rows)
    assert (evaluator.evaluations, evaluator.best_value) == (3, values.min())
    assert (evaluator.values(np.asfortranarray(rows, dtype=np.uint64)) == values).all()
    for row, value in zip(rows, values, strict=True):
        chromosome, plan = evaluator.chromosome(row), evaluator.plan(row)
        assert [tuple(row[part]) for part in evaluator.parts] == [own for _, own in parts_of(chromosome) if own]
        assert evaluator.row(chromosome).tolist() == row.tolist()
        assert evaluator.value(chromosome) == value == pytest.approx(value_of(cell, plan))
        assert value == math.inf or evaluator.plan(evaluator.row(plan)) == plan


@pytest.mark.parametrize("seed", range(200))
def test_places_are_the_values_of_the_moved_chromosomes(seed):
    evaluator, other = Evaluator(any_cell(seed)), Evaluator(any_cell(seed))
    chromosome = evaluator.random_chromosome(seed)
    for part, items in parts_of(chromosome):
        for item in items:
            moved = other.values([chromosome.moved(part, item, place) for place in range(len(items))])
            assert evaluator.places(chromosome, part, item) == pytest.approx(moved, rel=1e-12)
    assert evaluator.evaluations == other.evaluations
    assert evaluator.best_value == pytest.approx(other.best_value, rel=1e-12)


def partial_value(cell, chromosome, n_groups, group=None, n_jobs=None):
    """The value in a cell that has only those jobs, and those that visit no machine."""
    kept = chromosome.groups[:n_groups]
    groups = [
        Group(
            cell.groups[g].name, [cell.groups[g].jobs[j] for j in chromosome.jobs[g][: n_jobs if g == group else None]]
        )
        for g in kept
    ]

    def tables(owner):
        return {
            "setups": None if owner.setups is None else owner.setups[np.ix_(kept, kept)],
            "initial_setups": None if owner.initial_setups is None else owner.initial_setups[list(kept)],
        }

    small = cell.derived(groups=groups, workers=[replace(w, **tables(w)) for w in cell.workers], **tables(cell))
    return Evaluator(small).value(Chromosome([range(len(g.jobs)) for g in groups], range(n_groups), chromosome.workers))


@pytest.mark.parametrize("seed", range(120))
def test_places_in_a_partial_plan_are_those_of_a_cell_without_the_rest(seed):
    cell, rng = any_cell(seed), np.random.default_rng(seed)
    if cell.skip_zero_times and not cell.times.any(axis=1).all():  # a job without work always counts
        cell = cell.replace(skip_zero_times=False)
    evaluator = Evaluator(cell)
    chromosome = evaluator.random_chromosome(rng)
    n_groups, item = rng.integers(1, len(cell.groups) + 1), rng.integers(len(cell.groups))
    expected = [partial_value(cell, chromosome.moved("groups", item, at), n_groups) for at in range(n_groups)]
    assert evaluator.places(chromosome, "groups", item, n_groups) == pytest.approx(expected)
    group = chromosome.groups[rng.integers(n_groups)]
    length = rng.integers(1, len(chromosome.jobs[group]) + 1)
    expected = [partial_value(cell, chromosome.moved(group, 0, at), n_groups, group, length) for at in range(length)]
    assert evaluator.places(chromosome, group, 0, length, n_groups=n_groups) == pytest.approx(expected)
    for worker in chromosome.workers[:1]:
        moved = [chromosome.moved("workers", worker, at) for at in range(len(chromosome.workers))]
        expected = [partial_value(cell, one, n_groups) for one in moved]
        assert evaluator.places(chromosome, "workers", worker, n_groups=n_groups) == pytest.approx(expected)
    assert evaluator.best is None or n_groups == len(cell.groups)


def test_moved_and_swapped_give_copies():
    chromosome = Chromosome([[2, 0, 1], [0]], [1, 0], [0, 1, 2])
    assert chromosome.moved(0, 2, 2) == Chromosome([[0, 1, 2], [0]], [1, 0], [0, 1, 2])
    assert chromosome.swapped("workers", 0, 2).workers == (2, 1, 0)
    assert chromosome.moved("groups", 0, 0).groups == (0, 1)
    assert pickle.loads(pickle.dumps(chromosome)) == Chromosome([[2, 0, 1], [0]], [1, 0], [0, 1, 2])


def with_entry(rows, value, dtype=np.int32):
    rows = rows.astype(dtype)
    rows[1, -1] = value
    return rows


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e, rows: e.values(with_entry(rows, rows[1, -2])), "row 1: the workers, in columns"),
        (lambda e, rows: e.values(with_entry(rows, -1)), "row 1: the workers"),
        (lambda e, rows: e.values(with_entry(rows, 2**32 + int(rows[1, -1]), np.int64)), "row 1: the workers"),
        (lambda e, rows: e.value(with_entry(rows, 2**32 + int(rows[1, -1]), np.int64)[1]), "the row: the workers"),
        (lambda e, rows: e.values(rows.astype(float)), "the type float64"),
        (lambda e, rows: e.values(rows[:, 1:]), "expected whole numbers in the shape"),
        (lambda e, rows: e.values(None), "expected chromosomes or rows"),
        (lambda e, rows: e.places(rows[0], "jobs", 0), 'part is "jobs"'),
        (lambda e, rows: e.places(rows[0], "groups", 2**70), "item is"),
        (lambda e, rows: e.places(rows[0], "groups", 0, 0), "length is 0"),
        (lambda e, rows: e.places(rows[0], e.chromosome(rows[0]).groups[1], 0, n_groups=1), "not among the first 1"),
        (lambda e, rows: e.chromosome(rows[0]).moved("groups", 0, -1), "place is -1"),
        (lambda e, rows: e.chromosome(Plan(e.plan(rows[0]).sequence[1:])), "expected each of the"),
        (lambda e, rows: e.chromosome(Plan(e.plan(rows[0]).sequence)), "another worker for each machine"),
        (lambda e, rows: e.random_rows(0, -1), "count is -1"),
        (lambda e, rows: e.random_chromosome("seed"), 'rng is "seed"'),
    ],
)
def test_wrong_arguments_are_named_and_count_for_nothing(call, message):
    evaluator = Evaluator(CELL)
    with pytest.raises(InputError, match=message):
        call(evaluator, evaluator.random_rows(0, 2))
    assert (evaluator.evaluations, evaluator.best) == (0, None)


def test_a_plan_that_splits_a_group_has_no_chromosome():
    cell = Instance.from_arrays([[1], [1], [1]], [2, 1])
    with pytest.raises(InputError, match="splits a group"):
        Evaluator(cell).chromosome(Plan([("G1", ["J1"]), ("G2", ["J3"]), ("G1", ["J2"])]))


@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
@pytest.mark.parametrize("ask", [lambda e, rows: e.values(rows), lambda e, rows: e.places(rows[0], "groups", 0)])
def test_a_method_is_stopped_at_the_very_evaluation(ask, objective):
    def run(evaluator, budget, rng):
        while True:
            ask(evaluator, evaluator.random_rows(rng, 7))

    result = cellsched.solve(CELL.replace(objective=objective), Own(run), evaluations=1.01e2)
    assert (result.evaluations, type(result.evaluations)) == (101, int)
    assert 0 < result.lower_bound <= result.value


def test_booked_evaluations_spend_the_budget_and_a_row_is_an_answer():
    seen = []

    def run(evaluator, budget, rng):
        while not budget.exhausted:
            budget.book(25)
            seen.append((budget.progress, budget.evaluations))
        return evaluator.random_rows(0, 1)[0]

    result = cellsched.solve(CELL, Own(run), evaluations=100)
    assert seen == [(0.25, 25), (0.5, 50), (0.75, 75), (1, 100)]
    assert result.value == Evaluator(CELL).values(Evaluator(CELL).random_rows(0, 1))[0]


def test_a_method_with_its_own_pricing_ends_and_is_told_to_book():
    def run(evaluator, budget, rng):
        while not budget.exhausted:
            pass
        return evaluator.random_chromosome(rng)

    with pytest.warns(UserWarning, match=r"budget\.book"):
        assert cellsched.solve(CELL, Own(run), evaluations=500).evaluations == 500


def test_a_method_that_never_counts_an_iteration_ends():
    def run(evaluator, budget, rng):
        rows = evaluator.random_rows(rng, 10_000)
        while True:
            evaluator.values(rows)

    with pytest.warns(UserWarning, match="never looked"):
        assert cellsched.solve(CELL, Own(run), iterations=5).evaluations == 1_000_000


def test_a_method_that_priced_nothing_has_failed():
    with pytest.raises(NoPlanError, match="priced no chromosome"):
        cellsched.solve(CELL, Own(lambda evaluator, budget, rng: evaluator.best), evaluations=10)


@pytest.mark.parametrize(
    ("objective", "asks", "n_warnings"),
    [("flow-time", ["makespan"], 1), ("flow-time", ["makespan", "value"], 0), ("makespan", ["makespan"], 0)],
)
def test_asking_only_for_makespans_under_another_objective_gets_a_warning(objective, asks, n_warnings):
    def run(evaluator, budget, rng):
        for name in asks:
            getattr(evaluator, name)(evaluator.random_chromosome(rng))

    start = Evaluator(CELL).plan(Evaluator(CELL).random_chromosome(0))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cellsched.solve(CELL.replace(objective=objective), Own(run), evaluations=10, start=start)
    assert ["value or values" in str(warning.message) for warning in caught] == [True] * n_warnings


def test_a_fractional_budget_is_still_refused():
    with pytest.raises(InputError, match=r"evaluations is 10\.5"):
        cellsched.solve(CELL, "ea", evaluations=10.5)


def test_results_make_a_table_without_private_columns():
    results = [cellsched.solve(CELL, "ea", evaluations=1e2, seed=seed, threads=1) for seed in range(2)]
    table = pd.DataFrame(results)
    assert not [column for column in table if column.startswith("_")]
    assert table["value"].tolist() == [result.makespan for result in results]
    assert list(replace(results[0], seed=7).schedule) == list(pickle.loads(pickle.dumps(results[0])).schedule)


def test_a_result_shows_briefly_and_with_its_chart():
    result = cellsched.solve(Instance(["M"], [Group("G", [Job("J", [3])])], name="<i>"), iterations=1, threads=1)
    assert repr(result) == "<Result of auto for '<i>': makespan 3, optimal>"
    page = result._repr_html_()
    assert ("&lt;i&gt;" in page, "<i>" in page, "data:image/png" in page) == (True, False, True)


def test_compiled_classes_have_signatures():
    signatures = [str(inspect.signature(one)) for one in (Chromosome, Evaluator(CELL).random_rows)]
    assert signatures == ["(jobs, groups, workers=())", "(rng, count)"]
    assert list(inspect.signature(Evaluator).parameters) == ["instance"]


def test_a_method_for_lines_is_told_what_a_shop_offers_in_place_of_chromosomes():
    class ForLines:
        def run(self, evaluator, budget, rng):
            assert not hasattr(evaluator, "places")
            evaluator.random_chromosome(rng)

    shop = next(cellsched.generate(week="routes", orders=5))
    with pytest.raises(AttributeError, match=r"no random_chromosome for a cell with routes, .* use random_rows"):
        cellsched.solve(shop, ForLines(), evaluations=10)
