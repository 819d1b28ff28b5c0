"""Daily replans whose finished orders are deleted, against the same with those orders left in the list as done."""

import json
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

import cellsched
from cellsched import Group, Instance, Job, Operation, Plan, Step, Wear, Worker
from cellsched.app import present
from cellsched.formats.plan_json import plan_from, plan_text
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import LeftOut, Shop
from cellsched.model.traces import Traces
from cellsched.planning.replan.forgetting import with_past_forgotten
from cellsched.report.summary import Summary

DAY = 480
SEARCH = {"iterations": 1, "threads": 1}
MACHINES = ["Saw", "Lathe", "Mill"]


def order(kind, name, day, rng):
    times = rng.uniform(20, 120, 3).tolist()
    due = float((day + 2) * DAY)
    if kind != "shop":
        return Job(name, times, due=due)
    steps = [
        Step({MACHINES[machine]: times[machine]}, setup=15, tooling=f"tool {rng.integers(2)}")
        for machine in rng.permutation(3)[:2]
    ]
    outside = Step({}, wait=float(rng.choice([30, 2 * DAY])))
    return Job(name, route=[steps[0], outside, steps[1]], due=due)


def first_cell(kind, rng):
    setups = rng.uniform(5, 30, (3, 3, 3)) * (1 - np.eye(3))[:, :, None]
    return Instance(
        MACHINES,
        [Group(group, [order(kind, f"{group}{number}", 0, rng) for number in range(3)]) for group in "ABC"],
        workers=[] if kind == "unstaffed" else [Worker(name) for name in ("Ana", "Ben", "Cem")],
        staffing="shared" if kind == "shop" else "fixed",
        setups=setups,
        initial_setups=np.full((3, 3), 10),
        learning_rate=0.9,
        objective="tardiness",
        wear=[Wear(rate=1e-4, every=2000, service=30, age=700), Wear(rate=1e-5), None],
        buffers=2 if kind == "buffers" else None,
        shop=Shop("minutes", datetime(2027, 1, 11, 6), tuple(Shift(day, time(6), time(14)) for day in WEEKDAYS[:5])),
    )


def days(kind, seed, n_days, keeps_done=False, stored=lambda result: result.plan):
    """Yield each day's result. A new order takes the place of each that is finished."""
    rng = np.random.default_rng(seed)
    cell = first_cell(kind, rng)
    result = cellsched.solve(cell, **SEARCH)
    for day in range(1, n_days + 1):
        done = {job.name: job for job in cell.jobs if result.job_ends[job.name] <= day * DAY}
        left_out = [LeftOut(job, cell.group_of[name], "done") for name, job in done.items() if keeps_done]
        groups = [
            Group(g.name, [order(kind, f"{j.name[:2]}-{day}", day, rng) if j.name in done else j for j in g.jobs])
            for g in cell.groups
        ]
        cell = cell.replace(groups=groups, shop=replace(cell.shop, left_out=(*cell.shop.left_out, *left_out)))
        result = cellsched.replan(cell, stored(result), day * DAY, keep_order=True, **SEARCH)
        yield result


def ahead(result):
    rows = [row for row in result.schedule.activities if row.end > result.plan.now and row.machine]
    rows.sort(key=lambda row: (row.machine, row.start))
    return [(*row[:4], row.kind) for row in rows], [time for row in rows for time in (row.start, row.end)]


def through_json(result):
    return plan_from(json.loads(plan_text(result)))


@pytest.mark.parametrize(("kind", "seed"), [("line", 0), ("unstaffed", 1), ("buffers", 2), ("shop", 3), ("shop", 4)])
def test_learning_wear_groups_and_toolings_go_on_as_if_nothing_were_forgotten(kind, seed):
    chains = days(kind, seed, 14, stored=through_json), days(kind, seed, 14, keeps_done=True)
    for short, whole in zip(*chains, strict=True):
        names, times = ahead(short)
        assert names == ahead(whole)[0]
        assert times == pytest.approx(ahead(whole)[1], rel=1e-9)
    assert len(short.plan.committed) < len(whole.plan.committed) / 2
    counts = [[own.setups_after for own in Summary(result).setups_by_worker] for result in (short, whole)]
    assert counts[0] == counts[1]


def test_a_plan_workbook_carries_the_traces(tmp_path):
    *_, result = days("shop", 0, 6)
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
    plan = cellsched.read_plan(tmp_path / "plan.xlsx")
    assert plan.traces == result.plan.traces
    assert all([plan.traces.until, plan.traces.setups_by_worker, plan.traces.work, plan.traces.toolings])
    assert cellsched.evaluate(result.instance, plan).value == pytest.approx(result.value)


@pytest.mark.parametrize("kind", ["line", "shop"])
def test_a_plan_stays_the_size_of_its_orders(kind):
    results = list(days(kind, 0, 25))
    assert len(plan_text(results[-1])) < 1.5 * len(plan_text(results[4]))
    assert results[-1].schedule.since == 24 * DAY
    assert max(load.work for load in Summary(results[-1]).loads) > 0.15


def test_a_deleted_order_leaves_its_tooling_and_its_wear_on_the_machine():
    def cell(*names):
        jobs = [Job(name, route=[Step({"Mill": 100}, setup=30, tooling="Vice")]) for name in names]
        return Instance(["Mill"], [Group("Hubs", jobs)], wear=[Wear(rate=0.001, age=500)])

    running = cellsched.solve(cell("a"), **SEARCH)
    assert running.makespan == 30 + 150
    assert cellsched.replan(cell("b"), running.plan, 200, **SEARCH).makespan == pytest.approx(200 + 160)


def test_an_order_that_was_deleted_by_mistake_goes_on_where_it_was():
    *_, running = days("line", 0, 5)
    cell = running.instance
    begun = {row.job for row in running.plan.committed if row.end < running.plan.now} & cell.job_index.keys()
    assert begun
    groups = [
        Group(g.name, [job for job in g.jobs if job.name not in begun] or [Job(g.name, [1] * 3)]) for g in cell.groups
    ]
    mistaken = cellsched.replan(cell.replace(groups=groups), running.plan, running.plan.now, keep_order=True)
    restored = cellsched.replan(cell, mistaken.plan, running.plan.now, keep_order=True)
    assert {row for row in running.plan.committed if row.job in begun} <= set(restored.plan.committed)


def test_the_app_takes_forgotten_work_for_no_change_of_the_past(monkeypatch):
    *_, earlier = days("line", 0, 5)
    running = cellsched.replan(earlier.instance, earlier.plan, earlier.plan.now)
    assert len(running.plan.committed) < len(earlier.plan.committed)
    monkeypatch.setattr(present, "clock_now", lambda _: datetime(2027, 1, 18, 9))
    assert present.past_changes(running, earlier, is_revived=True) == []


@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_a_gain_is_worth_a_change_however_long_ago_the_start_was(objective):
    def cell(*times):
        jobs = [Job(name, own) for name, own in zip("ab", times, strict=True)]
        return Instance(["Saw", "Mill"], [Group("Hubs", jobs)], objective=objective, available_from=[10**6] * 2)

    running = cellsched.solve(cell([1, 10], [20, 1]), **SEARCH)
    assert running.plan.jobs == ["a", "b"]
    assert cellsched.replan(cell([20, 1], [1, 10]), running.plan, 10**6, iterations=20).plan.jobs == ["b", "a"]


def test_a_replan_for_a_time_to_come_forgets_nothing_that_may_be_planned_over():
    *_, running = days("line", 0, 5)
    cell = running.instance
    mistaken = cellsched.replan(cell, running.plan, 50 * DAY, **SEARCH)
    direct, corrected = (cellsched.replan(cell, own.plan, 5.5 * DAY, keep_order=True) for own in (running, mistaken))
    assert ahead(corrected)[1] == pytest.approx(ahead(direct)[1])


def test_the_traces_follow_a_change_of_the_time_unit():
    *_, running = days("line", 0, 5)
    cell = running.instance.replace(shop=replace(running.instance.shop, time_unit="seconds"))
    assert cellsched.evaluate(cell, running.plan).plan.traces.until == 60 * running.plan.traces.until


def test_the_hours_that_were_worked_are_not_listed_beyond_the_last_edit_of_the_shifts():
    *_, running = days("line", 0, 2)
    shifts = tuple(replace(shift, ends=time(15)) for shift in running.instance.shop.shifts)
    cell = running.instance.replace(shop=replace(running.instance.shop, shifts=shifts))
    edited = cellsched.replan(cell, running.plan, datetime(2027, 1, 13, 12), **SEARCH).plan
    later = cellsched.replan(cell, edited, datetime(2027, 1, 14, 12), **SEARCH).plan
    assert later.timebase == edited.timebase
    assert later.now == edited.now + 540


@pytest.mark.parametrize(
    ("traces", "message"),
    [
        ({"until": -1}, "traces: each time must be"),
        ({"setups_by_worker": {"Ana": -1}}, "traces: each count of setups"),
        ({"work": {"Saw": [1]}}, "traces: Expected `array`"),
        ({"untill": 1}, 'traces: unknown key "untill"'),
    ],
)
def test_damaged_traces_are_refused(traces, message):
    with pytest.raises(cellsched.InputError, match=message):
        plan_from({"sequence": [], "traces": traces})


def test_a_frozen_setup_without_length_is_not_forgotten_before_its_time_has_passed():
    cell = Instance(["Mill"], [Group("A", [Job("open", [5])])])
    rows = [
        Operation("Mill", None, "A", "gone", 0, 10),
        *(Operation("Mill", None, group, None, 10, 10, 0, 1, 1) for group in "BA"),
    ]
    plan = Plan([("A", ["open"])], committed=rows, now=10, traces=Traces(missing=("gone",)))
    assert with_past_forgotten(cell, plan, 10).traces.setups_by_machine == {}
    assert with_past_forgotten(cell, plan, 11).traces.setups_by_machine == {"Mill": 1}
