import random
from dataclasses import replace

import pytest

import cellsched
from cells import shop_cell
from cellsched.model.plan import batches_of
from cellsched.planning.rearranging import Rearranger
from routed_cells import routed_cell


def rows_of(result):
    return sorted(
        (row.machine, row.start, row.end, row.kind, row.job or "", row.worker or "", row.resources)
        for row in result.schedule.activities
    )


def shuffled(instance, plan, rng):
    """Move one job, or one step."""
    if plan.queues:
        queues = {machine: list(queue) for machine, queue in plan.queues.items()}
        queue = rng.choice([queue for queue in queues.values() if queue])
        job, number = step = queue.pop(rng.randrange(len(queue)))
        queue = queues[rng.choice(list(instance.routes[instance.job_index[job]][number - 1].times))]
        queue.insert(rng.randint(0, len(queue)), step)
        return replace(plan, queues=queues, rounds={}, uses={})
    jobs = plan.jobs
    jobs.insert(rng.randrange(len(jobs)), jobs.pop(rng.randrange(len(jobs))))
    return replace(plan, sequence=batches_of(jobs, instance.group_of.get), rounds={}, rounds_for=None)


@pytest.mark.parametrize("cell_of", [shop_cell, routed_cell])
def test_a_rearranged_plan_is_valid_and_the_way_back_changes_nothing(cell_of):
    n_moved = 0
    for seed in range(150):
        try:
            result = cellsched.solve(cell_of(seed)[1], iterations=20, threads=1)
        except cellsched.NoPlanError:
            continue
        if not result.plan.jobs:
            continue
        rearranger = Rearranger(result)
        assert rows_of(rearranger.priced(replace(result.plan, rounds={}, uses={}))) == rows_of(result), seed
        try:
            moved = rearranger.priced(shuffled(result.instance, result.plan, random.Random(seed)))
        except cellsched.InputError:
            continue
        again = cellsched.evaluate(result.instance, moved.plan)
        assert (again.value, rows_of(again)) == (moved.value, rows_of(moved)), seed
        assert moved.lower_bound <= result.value * (1 + 1e-9), seed
        n_moved += rows_of(moved) != rows_of(result)
    assert n_moved > 30


def test_swapping_the_last_two_orders_leaves_the_setters_of_the_others():
    week = next(cellsched.generate(week="crew", orders=120)).replace(split_groups=True)
    result = cellsched.solve(week, iterations=300, threads=1)
    *others, one, other = result.plan.jobs
    plan = replace(result.plan, sequence=batches_of([*others, other, one], week.group_of.get), rounds={})
    moved = Rearranger(result).priced(plan)

    def early_rows(found):
        last_start = min(row.start for row in result.schedule.activities if row.job == one)
        return [row for row in rows_of(found) if row[2] < last_start]

    assert early_rows(moved) == early_rows(result)
    assert early_rows(cellsched.evaluate(week, plan)) != early_rows(result)
