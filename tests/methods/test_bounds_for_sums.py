import pytest

import cellsched
from cells import shop_cell
from cellsched import Group, Instance, Job
from cellsched._core import Problem
from cellsched.kernels.general.relaxation import with_ideal_crew
from cellsched.methods.capacity_bound import capacity_bounds
from cellsched.methods.order_bound import OrderBound, can_bound_orders
from cellsched.timing.packing import pack


def bound_of(cell, result):
    return max(capacity_bounds(with_ideal_crew(Problem(pack(cell))), result.value, result.makespan), default=0)


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs", "flow-time"])
def test_no_bound_passes_the_optimum(objective):
    n_near = 0
    for seed in range(60):
        try:
            cell = shop_cell(seed)[1].replace(objective=objective)
            best = cellsched.solve(cell, "exact", iterations=20_000, threads=1)
        except (cellsched.InputError, cellsched.NoPlanError):
            continue
        bound = bound_of(cell, best)
        assert bound <= best.value, seed
        n_near += bound > 0.8 * best.value
    assert n_near >= 10


def test_a_group_that_waits_for_material_holds_the_machine():
    """Whichever goes first, the other's first job ends after 100, and is late by 100 or more."""
    groups = [Group(name, [Job(f"{name}1", [10], due=20), Job(f"{name}2", [10], release=100)]) for name in "ab"]
    cell = Instance(["Saw"], groups, objective="tardiness")
    best = cellsched.solve(cell)
    assert best.value == 100
    assert 80 < bound_of(cell, best) <= 100


def test_a_week_of_whole_groups_gets_a_useful_bound():
    week = next(cellsched.generate(week="whole"))
    assert cellsched.solve(week, iterations=4000, threads=1).gap < 0.5


def final_order_bound(cell, result):
    bound = OrderBound(Problem(pack(cell)), result.makespan)
    while bound.can_rise:
        bound.advance(2 * result.value + 1)
    return bound.bound


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs", "flow-time"])
def test_no_bound_over_orders_passes_the_optimum(objective):
    n_near = 0
    for seed in range(120):
        try:
            cell = shop_cell(seed)[1].replace(objective=objective, split_groups=False)
            best = cellsched.solve(cell, "exact", iterations=20_000, threads=1)
        except (cellsched.InputError, cellsched.NoPlanError):
            continue
        if can_bound_orders(Problem(pack(cell))):
            bound = final_order_bound(cell, best)
            assert bound <= best.value, seed
            n_near += bound > 0.9 * best.value
    assert n_near >= 10


def test_a_small_week_of_whole_groups_gets_a_close_bound():
    week = next(cellsched.generate(week="whole", orders=30))
    result = cellsched.solve(week, iterations=1000, threads=1)
    assert result.value > 0
    assert result.gap < 0.25
