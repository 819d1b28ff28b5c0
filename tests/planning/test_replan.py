import itertools
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cellsched
from cells import random_cell
from cellsched import Batch, Group, Instance, Job, Plan
from cellsched.model.learning import learning_curve
from cellsched.model.shop import LeftOut, Shop


def assert_sound(instance, result, rows=None):
    rows, slack = rows or list(result.schedule), 1e-9 * result.makespan
    for machine in instance.machines:
        own = [row for row in rows if row.machine == machine]
        for before, row in itertools.pairwise(own):
            assert before.end <= row.start + slack
            assert row.job is None or row.group == before.group
    for job in instance.jobs:
        own = [row for row in rows if row.job == job.name]
        assert [row.machine for row in own] == list(instance.machines)
        assert all(before.end <= row.start + slack for before, row in itertools.pairwise(own))
    counts, workers = Counter(), {worker.name: worker for worker in instance.workers}
    for row in (row for row in rows if row.job is None and (row.worker is None or row.worker in workers)):
        counts[row.worker or row.machine] += 1
        assert row.learning == pytest.approx(
            learning_curve(instance, workers.get(row.worker), counts[row.worker or row.machine])
        )
    assert cellsched.evaluate(instance, result.plan).makespan == pytest.approx(result.makespan)


def edited(instance, plan, now, rng, tag):
    groups, options, changes = list(instance.groups), {}, {}
    number = rng.randrange(len(groups))
    if rng.random() < 0.6:
        groups[number] = Group(groups[number].name, [*groups[number].jobs, Job(tag, rng.choice(instance.jobs).times)])
        options["first"] = [tag] * (rng.random() < 0.5)
    elif len(groups[number].jobs) > 1:
        groups[number] = Group(groups[number].name, groups[number].jobs[1:])
    if rng.random() < 0.4:
        changes["available_from"] = [now * rng.choice([0, 0, 1.5]) for _ in instance.machines]
    if len(instance.workers) > len(instance.machines) and rng.random() < 0.5:
        changes["workers"] = [worker for worker in instance.workers if worker.name != plan.workers["M0"]]
    return instance.replace(groups=groups, **changes), options | {"keep_order": rng.random() < 0.3}


def with_forgotten(result, earlier):
    """Return all rows since the start. Only those of deleted jobs, and setups, that are long over may be dropped."""
    rows, until = [], result.plan.traces.until
    for machine in result.instance.machines:
        own = [row for row in result.schedule if row.machine == machine]
        for place, row in enumerate(row for row in earlier if row.machine == machine):
            may_go = until and row.end <= until and row.job not in result.instance.job_index
            is_there = [(*other[:4], other.start) for other in own[place : place + 1]] == [(*row[:4], row.start)]
            if may_go and not is_there:
                own.insert(place, row)
        rows += own
    return rows


@settings(max_examples=150)
@given(st.integers(0, 10**6))
@example(257)
def test_replanning_keeps_the_past_and_stays_sound(seed):
    rng, (_, instance) = (
        random.Random(seed),
        random_cell(seed, groups=(1, 5), jobs=(1, 4), machines=(1, 4), forbids=False),
    )
    result, now = cellsched.solve(instance, "ig", iterations=1, threads=1), 0
    old_rows = sorted(result.schedule, key=lambda row: row.machine)
    for tag in ("new 1", "new 2", "new 3"):
        now = max(now, rng.choice([rng.uniform(now, result.makespan * 1.1), rng.choice(result.schedule).start]))
        same = cellsched.replan(instance, result.plan, now, iterations=1, threads=1)
        same_rows = with_forgotten(same, old_rows)
        assert [row[:4] for row in same_rows] == [row[:4] for row in old_rows]
        assert [row.end for row in same_rows] == pytest.approx([row.end for row in old_rows])

        instance, options = edited(instance, result.plan, now, rng, tag)
        result = cellsched.replan(instance, rng.choice([result, same]).plan, now, iterations=2, threads=1, **options)
        rows = with_forgotten(result, old_rows)
        assert_sound(instance, result, rows)
        begun = [row for row in rows if row.start < now * (1 - 1e-9)]
        were_begun = [row for row in old_rows if row.start < now * (1 - 1e-9)]
        assert [row[:4] for row in begun] == [row[:4] for row in were_begun]
        for row, old in zip(begun, were_begun, strict=True):
            assert (row.start, row.end - row.paused) == pytest.approx((old.start, old.end - old.paused))
            assert old.end > now or row.end == pytest.approx(old.end)
        old_rows = rows


LINE = Instance.from_arrays([[4, 4], [4, 4], [4, 4], [4, 4]], [2, 1, 1], setups=[[[2, 2]] * 3] * 3)
RUNNING = cellsched.evaluate(LINE, Plan([Batch("G1", ["J1", "J2"]), Batch("G2", ["J3"]), Batch("G3", ["J4"])])).plan


def spans(result, machine):
    return [(row.job, row.start, row.end) for row in result.schedule if row.machine == machine and row.end > row.start]


def test_a_broken_machine_resumes_where_it_stopped():
    broken = LINE.replace(available_from=[0, 16])
    result = cellsched.replan(broken, RUNNING, 6)
    assert spans(result, "M2")[:2] == [("J1", 4, 18), ("J2", 18, 22)]
    assert spans(cellsched.replan(LINE.replace(available_from=[0, 10]), result.plan, 9), "M2")[0] == ("J1", 4, 12)


def test_a_rush_order_follows_the_work_under_way_and_pays_its_setups():
    result = cellsched.replan(LINE, RUNNING, 1, first=["J4"])
    assert spans(result, "M1")[:4] == [("J1", 0, 4), (None, 4, 6), ("J4", 6, 10), (None, 10, 12)]


def test_the_report_wins_over_the_plan():
    late = cellsched.replan(LINE.replace(shop=Shop(done_through={"J1": "M1"}, unreported="not started")), RUNNING, 13)
    assert spans(late, "M1")[:2] == [("J1", 0, 4), ("J2", 13, 17)]
    assert spans(late, "M2")[0] == ("J1", 13, 17)
    early = LINE.replace(shop=Shop(done_through={"J1": "M1", "J2": "M1", "J3": "M1"}))
    result = cellsched.replan(early, RUNNING, 6)
    assert_sound(early, result)
    assert spans(result, "M1")[1:3] == [("J2", 4, 6), (None, 6, 8)]


def test_a_cancelled_order_loses_only_what_it_had_not_started():
    groups = [Group("G1", LINE.jobs[:1]), *LINE.groups[1:]]
    result = cellsched.replan(
        LINE.replace(groups=groups, shop=Shop(left_out=(LeftOut(LINE.jobs[1], "G1", "cancelled"),))), RUNNING, 5
    )
    assert [row.machine for row in result.schedule if row.job == "J2"] == ["M1"]


def test_an_absent_setter_is_replaced_by_the_fewest_moves(template, template_result):
    crew = template_result.plan.workers
    instance = template.replace(workers=[worker for worker in template.workers if worker.name != crew["Saw"]])
    result = cellsched.replan(instance, template_result.plan, datetime(2027, 1, 11, 7))
    assert [machine for machine in crew if result.plan.workers[machine] != crew[machine]] == ["Saw"]


def test_the_next_morning_counts_from_the_original_start(template, template_result):
    groups = [replace(group, jobs=[*group.jobs, Job(f"{group.name} 2", [5] * 4)]) for group in template.groups]
    morning = datetime(2027, 1, 12, 6)
    result = cellsched.replan(
        template.replace(groups=groups, shop=replace(template.shop, start=morning)), template_result.plan, morning
    )
    assert set(result.plan.committed) == set(template_result.schedule)
    assert min(row.start for row in result.schedule[len(result.plan.committed) :]) == 16 * 60


def test_keep_order_only_places_the_new_orders():
    instance = Instance.from_arrays([[9, 1], [5, 5], [9, 1], [1, 9]], [1, 2, 1])
    old = Instance(instance.machines, instance.groups[:2])
    plan = cellsched.evaluate(old, Plan([Batch("G1", ["J1"]), Batch("G2", ["J3", "J2"])])).plan
    assert cellsched.replan(instance, plan, 0, keep_order=True).plan.jobs == ["J1", "J4", "J3", "J2"]


@pytest.mark.parametrize(
    ("report", "assumed"),
    [
        ({}, "not started, as nothing is reported: a, b, c"),
        (dict.fromkeys("abc", "Saw"), "b has not started on Mill, as an earlier order is still there"),
    ],
)
def test_each_order_that_a_report_sets_back_is_named(report, assumed):
    cell = Instance(["Saw", "Mill"], [Group("G", [Job(name, [1, 10]) for name in "abc"])])
    running = cellsched.evaluate(cell, Plan([Batch("G", ["a", "b", "c"])])).plan
    result = cellsched.replan(
        cell.replace(shop=Shop(done_through=report, unreported="not started")), running, 15, iterations=1, threads=1
    )
    assert assumed in dict(result.remarks)["Assumed"]
