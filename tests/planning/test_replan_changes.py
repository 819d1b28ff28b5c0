"""A replan changes what it must, and answers whether an order can be promised. Each value is worked out by hand."""

import itertools
import random
from dataclasses import replace

import pytest

import cellsched
from cells import run
from cellsched import Group, InputError, Instance, Job, Shop, Wear, Worker
from cellsched.formats.workbook.template import template_instance
from cellsched.model.instance import ARGUMENTS
from cellsched.model.plan import batches_of
from cellsched.planning.edits import Digest
from cellsched.planning.ordering import unmoved
from cellsched.report.lateness import late_orders
from cellsched.report.summary import Summary
from sheets import MONDAY, as_listed, read, write_csv

BUDGET = {"iterations": 30, "threads": 1}


def press(*jobs, **options):
    return Instance(["Press"], [Group("G", jobs)], **{"objective": "tardiness"} | options)


def queues(result):
    rows = sorted((row for row in result.schedule if row.job), key=lambda row: row.start)
    return {machine: [row.job for row in rows if row.machine == machine] for machine in result.instance.machines}


@pytest.mark.parametrize("machine", range(4))
def test_after_a_breakdown_that_makes_nothing_late_no_order_changes_its_place(machine):
    week = template_instance(line=True)
    running = cellsched.solve(week, iterations=3000, threads=1)
    downtime = [list(own) for own in week.downtime]
    downtime[machine].append((600, 610))
    result = cellsched.replan(week.replace(downtime=downtime), running.plan, 600, **BUDGET)
    assert result.value <= running.value
    assert queues(result) == queues(running)
    assert dict(result.remarks).get("Moved", "no operation").startswith("no operation")


def test_a_harmless_breakdown_leaves_even_a_plan_that_a_search_would_improve():
    cell = press(Job("a", [10], due=100), Job("b", [10], due=5), Job("c", [10], due=5), Job("d", [10], due=100))
    running = as_listed(cell)
    assert queues(cellsched.replan(cell.replace(downtime=[[(31, 35)]]), running.plan, 0, **BUDGET)) == queues(running)
    assert cellsched.replan(cell.replace(downtime=[[(1, 5)]]), running.plan, 0, **BUDGET).plan.jobs[-2:] == ["a", "d"]


def test_a_stop_that_is_called_off_is_a_reason_to_search():
    jobs = Job("a", [10], due=100), Job("b", [10], due=10)
    running = as_listed(press(*jobs, downtime=[[(50, 60)]]))
    assert cellsched.replan(press(*jobs), running.plan, 0, **BUDGET).value == 0


@pytest.mark.parametrize(("time", "order"), [(99, "ab"), (90, "ba")])
def test_a_gain_of_under_one_per_cent_moves_nothing(time, order):
    running = as_listed(press(Job("a", [100]), Job("b", [100]), objective="flow-time"))
    result = cellsched.replan(
        press(Job("a", [100]), Job("b", [time]), objective="flow-time"), running.plan, 0, **BUDGET
    )
    assert "".join(result.plan.jobs) == order


@pytest.mark.parametrize("seed", range(5))
def test_at_an_equal_value_the_fewest_changes_win(seed):
    rng = random.Random(seed)
    groups = [Group(f"G{g}", [Job(f"J{g}{n}", [rng.randint(5, 9)] * 2, due=900) for n in range(3)]) for g in range(4)]
    setups = [[[rng.randint(1, 9) * (a != b)] * 2 for b in range(4)] for a in range(4)]
    cell = Instance(["M1", "M2"], groups, setups=setups, objective="tardiness", split_groups=True)
    order = rng.sample([job.name for job in cell.jobs], 12)
    running = cellsched.evaluate(cell, cellsched.Plan(batches_of(order, cell.group_of.get)))
    urgent = [Group(g.name, [replace(j, due=50) if j.name == order[-1] else j for j in g.jobs]) for g in groups]
    result = cellsched.replan(cell.replace(groups=urgent), running.plan, 0, seed=seed, **BUDGET)
    assert result.value == 0
    assert [job for job in result.plan.jobs if job != order[-1]] == order[:-1]
    assert dict(result.remarks)["Moved"] == "2 of 24 operations change machine or place"


@pytest.mark.parametrize("seed", range(20))
def test_the_unmoved_items_are_a_longest_common_subsequence(seed):
    new = random.Random(seed).sample(range(7), 7)
    kept = unmoved(range(7), new)
    assert [item for item in new if item in kept] == sorted(kept)
    assert not any(list(some) == sorted(some) for some in itertools.combinations(new, len(kept) + 1))


TWO = Instance.from_arrays([[4, 4]] * 2, [1, 1], setups=[[[6, 6]] * 2] * 2, workers=[Worker("Ann"), Worker("Bob")])
EDITS = {
    "machines": ["M1", "M9"], "groups": [TWO.groups[0], Group("G2", [Job("J2", [4, 5])])],
    "workers": [Worker("Ann", learning_rate=0.5), Worker("Bob")], "setups": [[[6, 6], [6, 6]], [[5, 6], [6, 6]]],
    "initial_setups": [[0, 0], [1, 0]], "learning_rate": 0.9, "learning_floor": 0.5, "setups_done": 3,
    "available_from": [0, 1], "shop": Shop(rush=("J2",)), "objective": "flow-time", "split_groups": True,
    "downtime": [[], [(1, 2)]], "buffers": 0, "staffing": "shared", "resources": [cellsched.Resource("Jig")],
    "current_tooling": {"M1": "T"}, "overtaking": True, "setup_needs_job": True, "wear": [None, Wear(rate=0.1)],
}  # fmt: skip


def test_every_key_of_an_instance_that_can_change_a_plan_counts_as_an_edit():
    assert set(ARGUMENTS) - set(EDITS) == {"name", "skip_zero_times"}
    assert [key for key, value in EDITS.items() if Digest.of(TWO.replace(**{key: value})) == Digest.of(TWO)] == []
    assert Digest.of(TWO.replace(name="Other")) == Digest.of(TWO)
    skipping = Instance.from_arrays([[0, 4]])
    assert Digest.of(skipping.replace(skip_zero_times=True)) != Digest.of(skipping)


def test_a_changeover_that_the_running_plan_does_not_use_is_an_edit():
    def cell(back):
        setups = [[[0], [10], [10]], [[90], [0], [30]], [[90], [back], [0]]]
        return Instance.from_arrays([[10]] * 3, [1, 1, 1], setups=setups)

    assert cellsched.replan(cell(5), as_listed(cell(60)).plan, 5, **BUDGET).makespan == 45


BOOK = Job("a", [10], due=10), Job("b", [10], due=25), Job("c", [10], due=28), Job("d", [10], due=99)


@pytest.mark.parametrize("keep_order", [False, True])
def test_a_promise_makes_no_order_late_and_no_late_one_later(keep_order):
    running = as_listed(press(*BOOK))
    edited = press(*BOOK, Job("new", [5], due=20))
    result = cellsched.replan(edited, running.plan, 2, promise="new", keep_order=keep_order, **BUDGET)
    assert result.job_ends == {"a": 10, "b": 20, "c": 30, "new": 35, "d": 45}
    assert dict(result.remarks)["Promise"].startswith("new can end at 35, 15 after it is due; no plan")


@pytest.mark.parametrize("seed", range(6))
def test_a_promise_is_the_earliest_that_any_order_of_jobs_allows(seed):
    rng = random.Random(seed)
    jobs = [Job(name, [rng.randint(1, 9), rng.randint(1, 9)], due=rng.randint(15, 50)) for name in "abcde"]
    cell = Instance(["M1", "M2"], [Group("G", jobs[:4])], objective="tardiness")
    edited, running = cell.replace(groups=[Group("G", jobs)]), cellsched.solve(cell, **BUDGET)
    limits = {job.name: max(job.due, running.job_ends[job.name]) for job in cell.jobs}
    plans = (cellsched.Plan([("G", order)]) for order in itertools.permutations("abcde"))
    ends = [cellsched.evaluate(edited, plan).job_ends for plan in plans]
    result = cellsched.replan(edited, running.plan, 0, promise="e", **BUDGET)
    assert all(result.job_ends[job] <= limit for job, limit in limits.items())
    assert all(own["e"] >= result.job_ends["e"] or any(own[job] > limits[job] for job in limits) for own in ends)


def test_the_command_answers_a_promise_in_working_time(tmp_path):
    def cell(name, orders):
        sheets = {"Orders": f"Order,Due,Press|{orders}", "Settings": MONDAY, "Shifts": "Day,From,To|Mon-Fri,6:00,14:00"}
        return write_csv(tmp_path / name, sheets)

    plan = cellsched.write(as_listed(read(cell("old", "A,2027-03-01,480"))), tmp_path / "plan.json")
    new = cell("new", "A,2027-03-01,480|B,2027-03-01,60")
    text = " ".join(run("replan", new, plan, "--now", "2027-03-01 06:00", "--promise", "B").stdout.split())
    assert "B can end Tue 2027-03-02 07:00, 60 minutes of working time after it is due; no plan ends it sooner" in text
    assert "540 min of working time" in text
    with pytest.raises(InputError, match="promise: there is no job C that is still to be planned"):
        cellsched.replan(read(new), cellsched.read_plan(plan), 0, promise="C")


def test_a_time_in_the_future_can_be_replanned_over():
    cell = press(*BOOK)
    ahead = cellsched.replan(cell, as_listed(cell).plan, 35, **BUDGET)
    result = cellsched.replan(press(*BOOK, Job("R", [5])), ahead.plan, 12, first=["R"], keep_order=True, **BUDGET)
    assert (result.plan.now, queues(result)["Press"]) == (12, ["a", "b", "R", "c", "d"])
    assert "was made for a later time (at 35)" in str(result.remarks)


def test_what_a_time_in_the_future_took_for_the_past_is_free_again():
    old = [Job(name, [10], due=99) for name in "abc"]
    cell = press(*old, Job("R", [5], due=15))
    ahead = cellsched.replan(cell, as_listed(press(*old)).plan, 500, **BUDGET)
    result = cellsched.replan(cell, ahead.plan, 5, **BUDGET)
    assert (ahead.job_ends["R"], result.job_ends["R"], result.value) == (505, 15, 0)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_new_order_has_waited_only_since_it_was_entered(suffix, tmp_path):
    old = [Job("a", [100, 30], due=999)]
    cell = Instance(["Saw", "Mill"], [Group("G", old)], objective="tardiness")
    edited = cell.replace(groups=[Group("G", [*old, Job("R", [1, 1], due=110)])])
    result = cellsched.replan(edited, as_listed(cell).plan, 101, **BUDGET)
    stored = cellsched.read_plan(cellsched.write(result, tmp_path / f"plan.{suffix}"))
    for each in (result, cellsched.evaluate(edited, stored), cellsched.replan(edited, stored, 120, **BUDGET)):
        assert [late.waited_for for late in late_orders(each)] == ["a machine (Mill)"]


def test_spans_say_that_they_are_working_time_only_where_there_are_shifts(tmp_path):
    sheets = {"Orders": "Order,Due,Press|A,2027-03-01 07:00,120", "Settings": MONDAY}
    for shifts, words in (({}, ""), ({"Shifts": "Day,From,To|Mon-Fri,6:00,14:00"}, " of working time")):
        facts = dict(Summary(as_listed(read(write_csv(tmp_path / str(len(shifts)), sheets | shifts)))).facts)
        assert (facts["Makespan"], facts["Value"]) == (f"120 min{words}", f"total delay 60 min{words}")
        assert facts["Goal"].endswith(f"by 1 h{words}")


def test_a_worn_machine_goes_on_with_its_age():
    cell = press(*BOOK, wear=[Wear(rate=0.01, every=25, service=3)])
    running = as_listed(cell)
    for now in (5, 15, 22, 30):
        assert cellsched.replan(cell, running.plan, now, **BUDGET).job_ends == pytest.approx(running.job_ends)
        edited = cell.replace(groups=[Group("G", [*BOOK, Job("e", [1], due=999)])])
        result = cellsched.replan(edited, running.plan, now, frozen=20, keep_order=True, **BUDGET)
        assert {job.name: result.job_ends[job.name] for job in BOOK} == pytest.approx(running.job_ends)


def test_a_promise_is_no_later_than_a_replan_in_which_nobody_is_late():
    week, budget = template_instance(line=True), {"iterations": 3000, "threads": 1}
    running, (group, *others) = cellsched.solve(week, **budget), week.groups
    edited = week.replace(groups=[Group(group.name, [*group.jobs, Job("new", [20] * 4, due=1700)]), *others])
    assert running.value == cellsched.replan(edited, running.plan, 1140, **budget).value == 0
    assert cellsched.replan(edited, running.plan, 1140, promise="new", **budget).value == 0


def test_a_lot_further_down_the_line_stays_ahead_of_a_rush_order_that_it_does_not_delay():
    lots = [Job("a", [1, 10], due=11), Job("b", [1, 5], due=16)]
    cell = Instance(["Saw", "Mill"], [Group("G", lots)], objective="tardiness")
    running = cellsched.solve(cell, **BUDGET).plan
    edited = cell.replace(groups=[Group("G", [*lots, Job("rush", [20, 1])])])
    result = cellsched.replan(edited, running, 3, first=["rush"], **BUDGET)
    assert dict(result.job_ends) == {"a": 11, "b": 16, "rush": 24}


def test_the_orders_that_run_until_a_rush_order_can_keep_their_old_order():
    lots = [Job(name, [10], due=100) for name in "dbca"]
    running = cellsched.evaluate(press(*lots), cellsched.Plan([("G", list("cadb"))])).plan
    edited = press(*lots, Job("rush", [1], release=30, due=20), shop=Shop(rush=("rush",)))
    assert cellsched.replan(edited, running, 0, **BUDGET).plan.jobs == ["c", "a", "d", "rush", "b"]


def test_a_replan_whose_time_is_gone_keeps_its_pin_and_starts_no_search():
    week = template_instance(line=True)
    running = cellsched.solve(week, **BUDGET).plan
    last = running.jobs[-1]
    result = cellsched.replan(week, running, 0, first=[last], time_limit=1e-6, threads=1)
    assert result.plan.jobs == [last, *running.jobs[:-1]]
    assert result.evaluations == 0


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_a_plan_for_another_objective_is_replanned_only_once_one_is_named(name, tmp_path):
    cell = press(Job("a", [5], due=6), Job("b", [1], due=1))
    path = cellsched.write(cell, tmp_path / "cell.json")
    plan = cellsched.write(cellsched.solve(cell.replace(objective="makespan"), **BUDGET), tmp_path / name)
    refused = run("replan", path, plan, "--now", "0", "--iterations", "3")
    assert refused.returncode == 2
    assert "--objective makespan or --objective tardiness" in " ".join(refused.stderr.split())
    assert run("replan", path, plan, "--now", "0", "--iterations", "3", "--objective", "makespan").returncode == 0
