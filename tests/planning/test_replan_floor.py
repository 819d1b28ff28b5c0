"""What is committed under a frozen time, and what the floor's state holds. Each value is worked out by hand."""

import json
import random
from dataclasses import replace
from datetime import date, datetime, time

import pytest

import cellsched
from cells import shop_cell
from cellsched import Batch, Group, InputError, Instance, Job, NoPlanError, Operation, Plan, Worker
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Changeover, LeftOut, Shop

BUDGET = {"iterations": 20, "threads": 1}
# A fast first machine, so that lots wait in front of the second.
LINE = Instance(["M1", "M2"], [Group("G", [Job(name, [1, 10], quantity=10) for name in "abcd"])])


def as_listed(instance):
    return cellsched.evaluate(instance, Plan([Batch(g.name, [job.name for job in g.jobs]) for g in instance.groups]))


def with_job(instance, job):
    return instance.replace(
        groups=[Group(instance.groups[0].name, [*instance.groups[0].jobs, job]), *instance.groups[1:]]
    )


def spans(result, machine):
    return [(row.job, row.start, row.end) for row in result.schedule if row.machine == machine and row.end > row.start]


def order_on(result, machine):
    return "".join(job or "" for job, _, _ in spans(result, machine))


@pytest.mark.parametrize(("frozen", "order"), [(0, "aRbcd"), (6, "aRbcd"), (7, "abRcd"), (17, "abcRd")])
def test_a_rush_order_overtakes_all_that_is_not_frozen(frozen, order):
    instance = with_job(LINE, Job("R", [1, 1]))
    for result in (
        cellsched.replan(instance, as_listed(LINE).plan, 5, first=["R"], frozen=frozen, keep_order=True),
        cellsched.replan(
            instance.replace(shop=Shop(frozen_for=frozen, rush=("R",))),
            as_listed(LINE).plan,
            5,
            **BUDGET,
        ),
    ):
        assert order_on(result, "M2").index("R") == order.index("R")
        assert order_on(result, "M1") == "abcdR"
        assert cellsched.evaluate(instance, result.plan).makespan == result.makespan == 42


def test_lots_in_a_limited_buffer_keep_their_places():
    line = LINE.replace(buffers=1)
    result = cellsched.replan(with_job(line, Job("R", [1, 1])), as_listed(line).plan, 5, first=["R"], **BUDGET)
    # b waits in the buffer, and c holds the first machine until b moves on.
    assert order_on(result, "M2") == "abcRd"
    assert spans(result, "M1")[3:] == [("R", 11, 12), ("d", 21, 22)]


def test_a_stop_that_began_before_now_has_cost_work():
    stopped = LINE.replace(downtime=[[], [(3, 9)]])
    result = cellsched.replan(stopped, as_listed(LINE).plan, 5, **BUDGET)
    assert spans(result, "M2")[0] == ("a", 1, 17)
    shorter = cellsched.replan(LINE.replace(downtime=[[], [(3, 7)]]), result.plan, 6, **BUDGET)
    assert spans(shorter, "M2")[0] == ("a", 1, 15)


def test_a_second_lot_with_pieces_done_comes_next_with_what_it_has_left():
    shop = Shop(done_through=dict.fromkeys("abcd", "M1"), pieces_done={"a": 5, "c": 2})
    result = cellsched.replan(LINE.replace(shop=shop), as_listed(LINE).plan, 8, **BUDGET)
    assert spans(result, "M2")[:2] == [("a", 1, 13), ("c", 13, 21)]


def test_more_pieces_than_the_quantity_are_refused():
    shop = Shop(done_through={"a": "M1"}, pieces_done={"a": 11})
    with pytest.raises(InputError, match="order a has 11 pieces done, but its quantity is 10"):
        cellsched.replan(LINE.replace(shop=shop), as_listed(LINE).plan, 8)


TWO = Instance.from_arrays([[4, 4]] * 3, [1, 1, 1], setups=[[[6, 6]] * 3] * 3)


def test_a_report_that_is_ahead_of_a_running_setup_keeps_that_setup():
    result = cellsched.replan(TWO.replace(shop=Shop(done_through={"J1": "M1", "J3": "M1"})), as_listed(TWO).plan, 7)
    setups = [(row.group, row.start, row.end) for row in result.schedule if row.machine == "M1" and row.job is None]
    assert setups[1:3] == [("G2", 4, 7), ("G3", 7, 7)]


def test_deleting_a_done_order_keeps_its_rows_of_no_length():
    shop = Shop(left_out=(LeftOut(LINE.jobs[1], "G", "done"),), done_through={"a": "M1"})
    others = LINE.replace(groups=[Group("G", [job for job in LINE.jobs if job.name != "b"])])
    marked = cellsched.replan(others.replace(shop=shop), as_listed(LINE).plan, 5)
    deleted = cellsched.replan(others.replace(shop=replace(shop, left_out=())), marked.plan, 5)
    assert [row[4:6] for row in deleted.schedule if row.job == "b"] == [(1, 2), (5, 5)]


def test_a_changed_due_date_is_an_edit_although_it_moves_no_row():
    line = LINE.replace(groups=[Group("G", [replace(job, due=50) for job in LINE.jobs])], objective="tardiness")
    running = as_listed(line)
    assert cellsched.replan(line, running.plan, 5, **BUDGET).job_ends == running.job_ends
    urgent = line.replace(groups=[Group("G", [*line.jobs[:3], replace(line.jobs[3], due=21)])])
    result = cellsched.replan(urgent, running.plan, 5, **BUDGET)
    assert (result.value, result.job_ends["d"], dict(result.remarks)["Now on time"]) == (0, 21, "d")


def test_the_result_says_what_a_pin_costs_and_whom_it_makes_late():
    jobs = [replace(job, due=due) for job, due in zip(LINE.jobs, (11, 21, 50, 50), strict=True)]
    line = LINE.replace(groups=[Group("G", jobs)], objective="tardiness")
    result = cellsched.replan(line, as_listed(line).plan, 5, first=["d"], **BUDGET)
    assert (result.value, result.unpinned_value, dict(result.remarks)["Become late"]) == (10, 0, "b")


def test_a_frozen_setup_keeps_its_setter():
    shared = TWO.replace(workers=[Worker("Slow", 2), Worker("Fast", 1)], staffing="shared")
    rounds = {"Slow": [(2, "M1"), (3, "M1")], "Fast": [(2, "M2"), (3, "M2")]}
    running = cellsched.evaluate(shared, Plan(as_listed(TWO).plan.sequence, rounds=rounds))
    result = cellsched.replan(shared.replace(available_from=[5, 0]), running.plan, 1, frozen=4, **BUDGET)
    assert [row[1:6] for row in result.plan.committed if row.group == "G2"] == [("Slow", "G2", None, 8, 20)]


def test_a_setup_that_slips_out_of_a_shift_does_not_wait_for_its_old_setter():
    workers = [Worker("Early", away=[(20, 500)]), Worker("Late", away=[(0, 20)])]
    shared = Instance.from_arrays([[4], [4]], [1, 1], setups=[[[6]] * 2] * 2, workers=workers, staffing="shared")
    result = cellsched.replan(shared.replace(available_from=[20]), as_listed(shared).plan, 1, keep_order=True)
    assert (result.makespan, result.plan.rounds["Late"]) == (33, ((1, "M1"),))


def test_another_time_unit_leaves_the_past(tmp_path):
    start = datetime(2027, 1, 11, 6)
    running = as_listed(LINE.replace(shop=Shop("hours", start))).plan
    jobs = [Job(job.name, [60, 600]) for job in LINE.jobs]
    result = cellsched.replan(Instance(LINE.machines, [Group("G", jobs)], shop=Shop("minutes", start)), running, 300)
    assert spans(result, "M2")[:2] == [("a", 60, 660), ("b", 660, 1260)]


@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_a_plan_stores_its_calendar(extension, tmp_path):
    shifts = (
        Shift("Monday", time(6), time(14), breaks=((time(9), time(9, 15)),)),
        Shift(date(2027, 1, 12), time(22), time(6)),
    )
    old = Shop("hours", datetime(2027, 1, 11, 6), shifts, closed=(date(2027, 1, 18),), time_zone="Europe/Berlin")
    new = replace(old, shifts=(*shifts[1:], *(Shift(day, time(8), time(20)) for day in WEEKDAYS)))
    plan = cellsched.replan(LINE.replace(shop=new), as_listed(LINE.replace(shop=old)).plan, 5, frozen=1.5, **BUDGET)
    for result in (as_listed(LINE.replace(shop=old)), plan):
        stored = cellsched.read_plan(cellsched.write(result, tmp_path / f"plan.{extension}"))
        assert (stored.timebase, stored.frozen) == (result.plan.timebase, result.plan.frozen)
    assert stored.timebase.past.until == datetime(2027, 1, 11, 11, 15)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"time_unit": "weeks"}, "time_unit"),
        ({"time_unit": "hours", "shifts": [["Monday", "06:00:00"]]}, "shifts: expected a day"),
        ({"time_unit": "hours", "worked": ["2027-01-11T06:00:00"] * 2}, "worked: expected"),
        ({"time_unit": "hours", "time_zone": "Europe/Berlim"}, "time_zone"),
        ({"frozen": -1}, "frozen is -1"),
    ],
)
def test_a_damaged_calendar_is_refused(entry, words, tmp_path):
    (path := tmp_path / "plan.json").write_text(json.dumps({"sequence": [], **entry}))
    with pytest.raises(InputError, match=words):
        cellsched.read_plan(path)


def test_a_family_may_be_typed_in_another_letter_case():
    typed = Plan([Batch("g", ["a", "b"]), Batch("G", ["c", "d"])])
    assert cellsched.evaluate(LINE, typed).plan.sequence == (("G", tuple("abcd")),)
    assert cellsched.solve(LINE, start=typed, **BUDGET).makespan == cellsched.replan(LINE, typed, 5).makespan == 41


def test_an_order_in_the_line_must_stand_in_the_sequence():
    plan = cellsched.replan(LINE, as_listed(LINE).plan, 5, frozen=0).plan
    assert plan.jobs == ["b", "c", "d"]
    with pytest.raises(
        InputError, match=r"job a is already part of the committed work(.|\n)*job d of group G is missing"
    ):
        cellsched.evaluate(LINE, replace(plan, sequence=[Batch("G", ["a", "b", "c"])]))


def test_a_plan_without_times_is_timed_with_the_orders_that_are_done_since():
    done = TWO.replace(
        groups=TWO.groups[1:],
        setups=TWO.setups[1:, 1:],
        shop=Shop(left_out=(LeftOut(TWO.jobs[0], "G1", "done"),)),
    )
    bare = Plan(as_listed(TWO).plan.sequence)
    with pytest.raises(InputError, match=r"the setup from the start to G1|the setup from G1 to G2"):
        cellsched.replan(done, bare, 9)
    pairs = [(None, "G1", (0, 0)), ("G1", "G2", (6, 6)), ("G1", "G3", (6, 6))]
    done = done.replace(shop=replace(done.shop, other_changeovers=tuple(Changeover(*pair) for pair in pairs)))
    assert cellsched.replan(done, bare, 9).job_ends == as_listed(TWO).job_ends


@pytest.mark.parametrize("seed", range(120))
def test_under_every_rule_no_edit_changes_nothing_and_keep_order_keeps_the_order(seed):
    (_, instance), rng = shop_cell(seed, groups=(1, 4), forbids=False), random.Random(seed)
    try:
        running = cellsched.solve(instance, iterations=2, threads=1)
    except NoPlanError:
        pytest.skip("no plan exists")
    now, frozen = (rng.uniform(0, running.makespan) * share for share in (1, rng.choice([0, 0.3])))
    bare = Plan(running.plan.sequence, running.plan.workers, rounds=running.plan.rounds)
    # To a plan without times, a machine that is free only after now has broken down since.
    for plan in (running.plan, bare) if instance.available_from.max() <= now else (running.plan,):
        assert cellsched.replan(instance, plan, now, frozen=frozen).job_ends == pytest.approx(running.job_ends)

    edited = with_job(instance, Job("new", rng.choice(instance.jobs).times))
    kept = cellsched.replan(edited, running.plan, now, frozen=frozen, keep_order=True)
    for machine in instance.machines:
        old, new = ([r.job for r in x.schedule if r.machine == machine and r.job] for x in (running, kept))
        assert [job for job in new if job != "new"] == old
    assert cellsched.evaluate(edited, kept.plan).value == pytest.approx(kept.value)


def test_a_plan_stays_whose_lot_was_reported_under_way_ahead_of_its_setup_and_whose_frozen_setup_is_wasted():
    cell = TWO.replace(shop=Shop(done_through={"J1": "M2", "J2": "M1"}, pieces_done={"J2": 0.5}))
    setup = Operation("M1", None, "G1", None, 20, 26, 6, 1, 1)
    first = cellsched.replan(cell, as_listed(TWO).plan, 8, keep_order=True, **BUDGET).plan
    wasteful = cellsched.evaluate(cell, replace(first, committed=[*first.committed, setup]))
    assert cellsched.replan(cell, wasteful.plan, 8, **BUDGET).job_ends == wasteful.job_ends


def test_a_stop_is_recorded_although_the_pieces_done_make_up_for_it():
    shop = Shop(done_through=dict.fromkeys("abcd", "M1"), pieces_done={"a": 6})
    result = cellsched.replan(LINE.replace(shop=shop, downtime=[[], [(6, 8)]]), as_listed(LINE).plan, 5, **BUDGET)
    assert [(row.end, row.paused) for row in result.schedule if (row.job, row.machine) == ("a", "M2")] == [(11, 2)]


def test_a_lot_in_a_buffer_goes_before_one_that_still_holds_its_machine():
    times = {"long": [0, 1, 50], "held": [0, 1, 1], "out": [3, 0, 1], "next": [9, 0, 0]}
    jobs = [Job(name, own) for name, own in times.items()]
    cell = Instance(["M1", "M2", "M3"], [Group("G", jobs)], skip_zero_times=True)
    shop = Shop(done_through={"long": "M2", "held": "M2", "out": "M1"}, pieces_done={"next": 0.5})
    result = cellsched.replan(cell.replace(buffers=[None, None, 1], shop=shop), as_listed(cell).plan, 5, **BUDGET)
    assert order_on(result, "M3") == "longoutheld"
