from dataclasses import replace
from datetime import datetime

import pytest

import cellsched
from cellsched import Group, Instance, Job, Plan, Worker
from cellsched.cli import terminal
from cellsched.model.objective import OBJECTIVES
from cellsched.model.shop import Shop
from cellsched.planning.baselines import by_hand
from cellsched.report.summary import Summary
from cellsched.report.wording import Delays


def as_given(instance):
    return cellsched.evaluate(instance, Plan([(group.name, [j.name for j in group.jobs]) for group in instance.groups]))


def test_the_summary_opens_with_the_goal_in_days_and_hours(shop_result):
    facts = Summary(shop_result).facts
    assert facts[0] == (
        "Goal",
        "on time: 2 of 4 orders are late, by 1 d 2 h (18.5 working hours) in all and 1 d 2 h at most",
    )
    assert facts[1] == ("Value", "weighted total delay 22.5 h of working time (1,350 min)")


def test_a_late_order_has_its_dates_priority_and_carried_columns(shop_result):
    worst, other = Summary(shop_result).late
    assert (worst.job, worst.ends, worst.waited_for) == ("b2", "Tue 2027-01-12 11:00", "material")
    assert other[2:] == (
        "Mon 2027-01-11 11:00", "Mon 2027-01-11 11:30", 30, "30 min", "A", "a repair (Mill)", {"Customer": "North"},
    )  # fmt: skip


def test_a_blank_among_priorities_does_not_show_its_weight(shop_result):
    assert [late.priority for late in Summary(shop_result).late] == ["", "A"]


@pytest.mark.parametrize(
    ("first", "release", "rules", "cause"),
    [
        ([50, 1, 1], 0, {}, "a machine (M1)"),
        ([50, 1, 1], 40, {}, "its release"),
        ([1, 1, 1], 0, {"downtime": [[], [], [(3, 60)]]}, "a repair (M3)"),
        ([1, 1, 50], 0, {"buffers": 0}, "room (M3)"),
        ([1, 1, 1], 0, {"staffing": "shared", "workers": [Worker("W", away=[(0, 50)])]}, "a worker (M1)"),
    ],
)
def test_a_late_job_names_what_it_mostly_waited_for(first, release, rules, cause):
    jobs = [Job("first", first), Job("late", [1, 1, 1], due=9, release=release)]
    instance = Instance(["M1", "M2", "M3"], [Group("A", jobs)], initial_setups=[[1, 1, 1]], **rules)
    assert Summary(as_given(instance)).late[0].waited_for == cause


def test_material_that_came_in_good_time_is_not_blamed():
    jobs = [Job("first", [100]), Job("late", [1], due=90, release=70)]
    assert Summary(as_given(Instance(["M1"], [Group("A", jobs)]))).late[0].waited_for == "a machine (M1)"


def test_a_job_that_ends_on_its_due_date_but_for_rounding_is_on_time():
    assert Summary(as_given(Instance(["M1", "M2"], [Group("A", [Job("a", [0.1, 0.2], due=0.3)])]))).late == []


def test_loads_leave_out_pauses_and_count_each_setters_own_setups(shop_result):
    summary = Summary(shop_result)
    minutes = {name: [round(1260 * share) for share in shares] for name, shares in summary.shares.items()}
    assert minutes == {
        "Work": [240, 320],
        "Setup": [60, 60],
        "Waiting": [270, 40],
        "Down": [0, 120],
        "Idle": [690, 720],
    }
    assert summary.setups_by_worker == [("Setter A", 3, 3, 90), ("Setter B", 1, 1, 30), ("Setter C", 0, 0, 0)]


@pytest.mark.parametrize(("split", "order"), [(True, "a1 a2 b1 b2 a3 a4"), (False, "a1 a2 a3 a4 b1 b2")])
def test_the_plan_by_hand_goes_by_due_day_and_keeps_families_together(split, order):
    def job(name, day, hour):
        return Job(name, [1], due=datetime(2027, 1, day, hour))

    groups = [
        Group("B", [job("b2", 12, 15), job("b1", 11, 10)]),
        Group("A", [Job("a4", [1]), job("a3", 12, 9), job("a2", 11, 11), job("a1", 11, 9)]),
    ]
    instance = Instance(["M1"], groups, shop=Shop("minutes", datetime(2027, 1, 11)), split_groups=split)
    assert by_hand(instance).plan.jobs == order.split()


def test_gain_quality_and_pins_speak_of_the_value():
    groups = [Group("A", [Job("a", [10], due=1)]), Group("B", [Job("b", [2], due=2, weight=3)])]
    result = cellsched.evaluate(Instance(["M1"], groups, objective="tardiness"), Plan([("B", ["b"]), ("A", ["a"])]))
    result = replace(
        result, plan=replace(result.plan, first=["B"]), unpinned_value=7, lower_bound=0.5, status="feasible"
    )
    facts = dict(Summary(replace(result, remarks=(("Assumed", "a is half done"),))).facts)
    assert facts["Objective"] == "tardiness: 1 of 2 jobs is late, by 11"
    assert facts["Gain"].startswith("28 (71.8 %) better than a simple plan")
    assert facts["Quality"] == "feasible; no useful bound is known"
    assert "they cost 4 in weighted tardiness" in facts["Pins"]
    assert facts["Assumed"] == "a is half done"


def test_a_workbook_that_aims_at_the_earliest_end_still_names_its_late_orders():
    instance = Instance(["M1"], [Group("A", [Job("a", [90], due=20)])], shop=Shop("minutes"))
    assert dict(Summary(as_given(instance)).facts)["Goal"] == "earliest end: 1 of 1 order is late, by 1 h 10 min"


@pytest.mark.parametrize(
    ("minutes", "text"), [(0.5, "30 s"), (59.7, "1 h"), (959.8, "1 d"), (1915, "2 d"), (1000, "1 d 1 h")]
)
def test_delays_are_rounded_before_they_are_split(shop_result, minutes, text):
    assert Delays(shop_result.instance.shop).text(minutes) == text


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("is_planners", [True, False])
def test_every_objective_gives_every_report(shop_result, objective, is_planners, tmp_path, capsys):
    shop = shop_result.instance.shop if is_planners else Shop()
    instance = shop_result.instance.replace(objective=objective, shop=shop, downtime=[[], [(120, 240)]])
    result = as_given(instance)
    terminal.print_result(result)
    shown = capsys.readouterr().out + cellsched.write(result, tmp_path / "plan.html").read_text().split("<script")[0]
    assert ("Late order" in shown, "Late job" in shown) == (is_planners, not is_planners)


def test_a_delay_of_half_a_minute_is_rounded_as_its_end_is():
    jobs = [Job("a", [62.5], due=60)]
    [late] = Summary(as_given(Instance(["M1"], [Group("A", jobs)], shop=Shop("minutes", datetime(2027, 1, 11))))).late
    assert (late.due[-5:], late.ends[-5:], late.by_text) == ("01:00", "01:03", "3 min")


def test_the_terminal_shows_the_whole_cause_of_an_overdue_order(capsys):
    jobs = [Job("a", [10], due=datetime(2027, 1, 4))]
    terminal.print_result(as_given(Instance(["M1"], [Group("A", jobs)], shop=Shop("minutes", datetime(2027, 1, 11)))))
    assert "nothing; it was overdue at the start" in capsys.readouterr().out
