"""Seeded chains of edits and replans on cells with routes, held to an independent check."""

import copy
import os
import random

import numpy as np
import pytest
from routed_checker import check_rows, routes_of

import cellsched
from cellsched.formats.instance_json import instance_from
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.report.page import page
from routed_cells import routed_data, worn_line

SEEDS = range(int(os.environ.get("CELLSCHED_CHAINS", "24")))
SEARCH = {"iterations": 10, "threads": 1}


def jobs_of(data):
    return [job for group in data["groups"] for job in group["jobs"]]


def edited(data, now, span, rng):
    data = copy.deepcopy(data)
    edit = rng.choice(["stop", "stop", "absence", "job", "due"])
    if edit == "stop":
        data["downtime"] = data.get("downtime") or [[] for _ in data["machines"]]
        rng.choice(data["downtime"]).append([now, now + rng.random() * span])
    elif edit == "absence" and data.get("resources"):
        rng.choice(data["resources"])["away"].append([now, now + rng.random() * span])
    elif edit == "job":
        job = copy.deepcopy(rng.choice(jobs_of(data))) | {"name": f"New {len(jobs_of(data))}"}
        for step in job.get("route", ()):
            step.pop("under_way", None)
        rng.choice(data["groups"])["jobs"].append(job)
    else:
        rng.choice(jobs_of(data))["due"] = rng.random() * span
    return data


def first_plan(data):
    try:
        return cellsched.solve(instance_from(data), **SEARCH)
    except cellsched.NoPlanError:
        return None


def through_file(result, path):
    if path.suffix == ".xlsx":
        path.write_bytes(plan_workbook(result, with_chart=False))
    else:
        cellsched.write(result, path)
    return cellsched.read_plan(path)


def has_bans(cell):
    tables = [getattr(owner, key) for owner in (cell, *cell.workers) for key in ("setups", "initial_setups")]
    factors = [worker.factor_on(index) for worker in cell.workers for index in range(len(cell.machines))]
    return None in factors or any(np.isinf(table).any() for table in tables if table is not None)


def steps_of(result):
    return {(row.job, row.step): row for row in result.schedule.activities if row.is_step and row.step}


def run_chain(data, seed, tmp_path):
    rng = random.Random(seed)
    result = first_plan(data)
    now = 0
    for _ in range(3 if result else 0):
        old = result
        now = rng.choice(
            [now + rng.random() * (old.makespan - now) / 2, *[row.end for row in old.schedule if row.end > now][:2]]
        )
        data = edited(data, now, old.makespan, rng)
        cell = instance_from(data)
        plan = through_file(old, tmp_path / ("plan.xlsx" if rng.random() < 0.1 else "plan.json"))
        options = rng.choice(
            [{}, {}, {"frozen": old.makespan / 4}, {"keep_order": True}, {"promise": cell.jobs[-1].name}]
        )
        try:
            result = cellsched.replan(cell, plan, now, **SEARCH, **options)
        except cellsched.NoPlanError:
            assert has_bans(cell), "only what is forbidden leaves no plan"
            return
        check_rows(data, result)
        new = steps_of(result)
        for key, row in steps_of(old).items():
            if row.start < now * (1 - 1e-6) and row.end > row.start:
                assert (new[key].machine, new[key].resources) == (row.machine, row.resources)
                assert new[key].start == pytest.approx(row.start)
        again = cellsched.evaluate(cell, through_file(result, tmp_path / "plan.json"))
        assert again.value == pytest.approx(result.value)
        assert result.lower_bound <= result.value
    if result:
        assert "Dispatch lists" in page(result)
        improved = cellsched.solve(result.instance, start=result.plan, **SEARCH)
        check_rows(data, improved)
        assert improved.value <= result.value * (1 + 1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_chain_of_replans_keeps_the_rules_and_the_past(seed, tmp_path):
    run_chain(routed_data(seed), seed, tmp_path)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_worn_line_keeps_its_ages_through_replans(seed, tmp_path):
    run_chain(worn_line(seed)[0], seed, tmp_path)


@pytest.mark.parametrize("seed", SEEDS)
def test_without_an_edit_the_plan_stays(seed):
    rng = random.Random(seed)
    first = result = first_plan(routed_data(seed))
    for now in sorted(rng.random() * first.makespan for _ in range(3)) if first else ():
        result = cellsched.replan(first.instance, result.plan, now, **SEARCH)
        assert dict(result.job_ends) == pytest.approx(dict(first.job_ends))
        assert ("Note", "no edit touches the running plan, so it stays as it is") in result.remarks


@pytest.mark.parametrize("seed", SEEDS)
def test_reported_progress_stands_on_its_machine(seed):
    rng = random.Random(seed)
    data = routed_data(seed)
    if not (old := first_plan(data)):
        return
    now = rng.random() * old.makespan
    name = rng.choice([job["name"] for job in jobs_of(data) if "route" in job])
    number, step = rng.choice(list(enumerate(routes_of(data)[name], 1)))
    machine = rng.choice(list(step["times"]) or [None])
    report = {"job": name, "step": number, "machine": machine, "status": rng.choice(["done", "started"])}
    data["shop"] = {"reports": [report], "unreported": "as planned"}
    cell = instance_from(data)
    for plan in (lambda: cellsched.replan(cell, old.plan, now, **SEARCH), lambda: cellsched.solve(cell, **SEARCH)):
        try:
            result = plan()
        except cellsched.NoPlanError:
            continue
        check_rows(data, result, has_reports=True)
        row = steps_of(result)[name, number]
        assert row.machine == (machine or "")
        assert row.start <= result.plan.now or not any(step["times"].values())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pinned_step_stands_on_its_machine(seed, tmp_path):
    rng = random.Random(seed)
    data = routed_data(seed, chance=0.7)
    if not (old := first_plan(data)):
        return
    steps = [(job, number, step) for job, route in routes_of(data).items() for number, step in enumerate(route, 1)]
    pins = {(job, number): rng.choice(list(step["times"])) for job, number, step in steps[::2] if step["times"]}
    cell = old.instance
    for plan in (
        lambda: cellsched.solve(cell, start=old.plan, machine_of=pins, **SEARCH),
        lambda: cellsched.replan(cell, old.plan, 0, machine_of=pins, first=[cell.jobs[-1].name], **SEARCH),
    ):
        try:
            result = plan()
        except cellsched.NoPlanError:
            continue
        check_rows(data, result)
        assert {key: steps_of(result)[key].machine for key in pins} == pins
        assert through_file(result, tmp_path / ("plan.xlsx" if seed % 8 == 0 else "plan.json")).machine_of == pins


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_every_lever_of_a_running_shop_gives_a_plan(seed):
    if not (first := first_plan(routed_data(seed, chance=0.7))):
        return
    running = cellsched.replan(first.instance, first.plan, first.makespan / 4 * (seed % 8 > 0), **SEARCH)
    answer = cellsched.what_if(first.instance, running.plan, iterations=3, threads=1)
    assert not [remark for remark in answer.remarks if "gave no plan" in remark and "no plan was found" not in remark]
    for trial in answer.trials:
        assert cellsched.evaluate(trial.result.instance, trial.result.plan).value == pytest.approx(trial.result.value)
