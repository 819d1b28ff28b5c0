"""Chains of replans through real files. CELLSCHED_CHAINS sets how many, and CELLSCHED_FIRST_CHAIN the first seed."""

import os
from dataclasses import replace

import pytest

import cellsched
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.plan import batches_of
from planner_model import Planner
from schedule_checker import check_same, check_step, read_rows

FIRST, N_CHAINS = (int(os.environ.get(f"CELLSCHED_{key}", n)) for key, n in (("FIRST_CHAIN", 0), ("CHAINS", 4)))
RARE_TURNS = (17, 71, 118, 135, 263, 302, 315, 758)  # each once showed a fault that few chains reach
MOVED_PASTS = (10, 15, 16, 175, 616)  # timing the plan as edited would move its past
N_STEPS = 20
BUDGET = {"iterations": 5, "threads": 1}


def instance_of(planner, folder):
    kind = planner.rng.choice(["csv", "csv", "xlsx", "json"])
    instance = cellsched.read(planner.save(folder / ("cell.xlsx" if kind == "xlsx" else "cell")))
    return cellsched.read(cellsched.write(instance, folder / "cell.json")) if kind == "json" else instance


def stored(planner, result, folder):
    """Return the plan and the rows as they come back from files."""
    path = folder / planner.rng.choice(["plan.json"] * 4 + ["plan.xlsx"])
    if path.suffix == ".xlsx":
        path.write_bytes(plan_workbook(result, with_chart=False))
    else:
        cellsched.write(result, path)
    return cellsched.read_plan(path), rows_of(planner, result, folder)


def rows_of(planner, result, folder):
    return read_rows(cellsched.write(result, folder / "plan.csv"), planner.unit)


def replanned(planner, instance, plan, flags):
    try:
        return cellsched.replan(instance, plan, planner.now, **flags, **BUDGET)
    except cellsched.InputError as error:
        if planner.goal or "frozen" in flags or not str(error).endswith("(--frozen 0)"):
            raise
    return cellsched.replan(instance, plan, planner.now, **flags, frozen=0, **BUDGET)


@pytest.mark.filterwarnings("ignore:.*a family is set up where it has no work")
@pytest.mark.parametrize("seed", sorted({*range(FIRST, FIRST + N_CHAINS), *RARE_TURNS}))
def test_each_replan_of_a_chain_follows_the_floor(seed, tmp_path):
    planner = Planner(seed)
    plan, rows = stored(planner, cellsched.solve(instance_of(planner, tmp_path), **BUDGET), tmp_path)
    check_step(planner, [], rows)
    for _ in range(N_STEPS):
        planner.pass_time(rows)
        planner.report(rows)
        flags = planner.edit(rows)
        instance, old_rows = instance_of(planner, tmp_path), rows
        plan, rows = stored(planner, replanned(planner, instance, plan, flags), tmp_path)
        check_step(planner, old_rows, rows)
        check_same(rows, rows_of(planner, cellsched.evaluate(instance, plan), tmp_path))

        if not planner.reports:
            planner.pass_time(rows)
        again = cellsched.replan(instance, plan, planner.now, **BUDGET)
        check_same(rows, rows_of(planner, again, tmp_path))
        assert "ran as planned" not in str(again.remarks)
        if planner.rng.random() < 0.3:
            plan, rows = stored(planner, again, tmp_path)


def reordered_ahead(planner, plan, rows):
    """Shuffle the jobs that lie behind all that has begun or is being set up for."""
    now, reached = planner.clock.working(planner.now), set()
    for machine in planner.machines:
        own = [row for row in rows if row.machine == machine]
        n_begun = sum(row.start <= now for row in own)
        reached |= {row.job for row in own[: n_begun + 1]}
    jobs, groups = plan.jobs, {job: group for group, own in plan.sequence for job in own}
    first = max((number for number, job in enumerate(jobs, 1) if job in reached), default=0)
    if not planner.goal:
        first = max(first, len(jobs) - len(plan.sequence[-1].jobs))
    jobs[first:] = planner.rng.sample(jobs[first:], len(jobs) - first)
    return replace(plan, sequence=batches_of(jobs, groups.get))


def without_ended_jobs(planner, plan, rows):
    now, groups = planner.clock.working(planner.now), {job: group for group, own in plan.sequence for job in own}
    ended = {row.job for row in rows if row.start < row.end < now} - {row.job for row in rows if row.end >= now}
    return replace(plan, sequence=batches_of([job for job in plan.jobs if job not in ended], groups.get))


@pytest.mark.filterwarnings("ignore:.*a family is set up where it has no work")
@pytest.mark.parametrize("seed", sorted({*range(FIRST, FIRST + N_CHAINS), *MOVED_PASTS}))
def test_rows_moved_by_hand_leave_the_past_as_it_is(seed, tmp_path):
    planner = Planner(seed)
    plan, rows = stored(planner, cellsched.solve(instance_of(planner, tmp_path), **BUDGET), tmp_path)
    for _ in range(N_STEPS // 2):
        planner.pass_time(rows)
        plan = reordered_ahead(planner, plan, rows) if plan.sequence else plan
        plan = without_ended_jobs(planner, plan, rows) if planner.rng.random() < 0.3 else plan
        planner.report(rows)
        flags, old_rows = planner.edit(rows), rows
        result = replanned(planner, instance_of(planner, tmp_path), plan, flags)
        assert "all along" not in str(result.remarks)
        plan, rows = stored(planner, result, tmp_path)
        check_step(planner, old_rows, rows)
