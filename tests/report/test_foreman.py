"""What a shop's plan shows to the floor. The values are worked out by hand, in hours from Monday 06:00."""

import itertools
import math
from dataclasses import replace
from datetime import datetime, time

import openpyxl
import pytest

import cellsched
from cellsched import Group, Instance, Job, Plan, Resource, Shop, Step
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import LongestWait, Operator
from cellsched.report.chart_data import chart_data
from cellsched.report.colours import ALIKE, family_colours, family_stripes, oklab
from cellsched.report.dispatch import Dispatch
from cellsched.report.load import load_picture
from cellsched.report.summary import Summary
from cellsched.report.travellers import travellers

EARLY = tuple(Shift(day, time(6), time(14), "Early") for day in WEEKDAYS[:5])
LATE = tuple(Shift(day, time(14), time(22), "Late") for day in WEEKDAYS[:5])


def welding(**changes):
    """Saw: J-1 0-2, J-2 2-4, J-3 4-6. The one welder: J-1 2-6 on Bay 1, J-2 6-26 on Bay 2, J-3 26-28 on Bay 1."""

    def job(name, hours, due):
        weld = Step({"Bay 1": hours, "Bay 2": hours}, name="20 Weld", needs=[["Ana / Carl"]])
        return Job(name, route=[Step({"Saw": 2}, name="10 Cut"), weld], due=due - 2, quantity=5)

    dues = {"J-1": 40, "J-2": 27, "J-3": 20}
    shop = Shop(
        "hours",
        datetime(2027, 1, 11, 6),
        (*EARLY, *LATE),
        machine_shifts={"Saw": EARLY},
        work_centres={"Bay 1": "WELD", "Saw": "CUT", "Bay 2": "WELD"},
        operators=(
            Operator("Ana", ("Welder",), "Ana / Carl", EARLY),
            Operator("Carl", ("Welder",), "Ana / Carl", LATE),
        ),
        margin=2,
        true_dues=dues,
    )
    jobs = [job(name, hours, dues[name]) for name, hours in zip(dues, (4, 20, 2), strict=True)]
    cell = Instance(
        ["Bay 1", "Saw", "Bay 2"],
        [Group("Frames", jobs)],
        resources=[Resource("Ana / Carl")],
        shop=replace(shop, **changes),
        objective="tardiness",
    )
    queues = {"Saw": [(name, 1) for name in dues], "Bay 1": [("J-1", 2), ("J-3", 2)], "Bay 2": [("J-2", 2)]}
    return cellsched.evaluate(cell, Plan(queues=queues, uses={"Ana / Carl": [(name, 2) for name in dues]}))


def test_the_load_is_by_work_centre_and_day_and_names_the_bottleneck():
    load = load_picture(welding())
    assert load.periods == ["Mon 11 Jan", "Tue 12 Jan"]
    shares = {row.name: row.shares for row in load.rows}
    assert shares == {"WELD": [14 / 32, 12 / 24], "CUT": [6 / 8, 0], "Welder": [14 / 16, 1]}
    assert load.rows[0].queues == [(2 + 10) / 16, 10 / 12]
    assert load.text == "Welder, busy 92.9 % of its hours; full on Tue 12 Jan"


def test_the_hours_of_other_machines_are_not_a_machines_downtime():
    saw = Summary(welding()).loads[1]
    assert (saw.machine, saw.work, saw.down) == ("Saw", 6 / 16, 0)


def test_an_order_within_the_margin_is_at_risk_and_not_late():
    summary = Summary(welding())
    assert dict(summary.facts)["At risk"] == "1 within the margin of 2 h: J-2 (1 h to spare)"
    assert [(late.job, late.by, late.waited_for) for late in summary.late] == [("J-3", 8, "an operator (Welder)")]


def test_a_longest_wait_counts_by_the_clock_and_is_named_everywhere():
    result = welding(longest_waits=tuple(LongestWait(job, 1, 24) for job in ("J-2", "J-3")))
    assert dict(Summary(result).facts)["Waits too long"] == "J-3 (28 h, of at most 24 h)"
    assert "WAITS TOO LONG" in Dispatch(result).lists[0].sections[-1].lines[-1].remark
    assert "WAITS TOO LONG" in travellers(result)[2].stages[1].remark


def test_each_shift_has_its_list_with_the_operator_who_is_there():
    dispatch = Dispatch(welding())
    lists = {own.name: own for own in dispatch.lists}
    assert list(lists) == ["Bay 1", "Bay 2", "Saw", "Ana", "Carl"]
    helper = dispatch.headings.index("With")
    assert [(part.shift, part.lines[0].details[helper]) for part in lists["Bay 2"].sections] == [
        ("Mon 2027-01-11 Early", "Ana"),
        ("Mon 2027-01-11 Late", "Carl"),
        ("Tue 2027-01-12 Early", "Ana"),
        ("Tue 2027-01-12 Late", "Carl"),
    ]
    assert [line.task for part in lists["Carl"].sections for line in part.lines] == ["J-2", "J-2", "J-3"]


def test_a_time_that_is_far_from_its_shift_has_its_date():
    dispatch = Dispatch(welding())
    monday = dispatch.lists[0].sections[0]
    assert [dispatch.when(hours, monday) for hours in (18, 178)] == ["Tue 08:00", "Tue 26 Jan 08:00"]


def test_a_traveller_has_the_steps_with_their_machines_and_times(tmp_path):
    result = welding()
    card = travellers(result)[2]
    assert (card.job, card.warning, card.facts["Due"]) == ("J-3", "LATE by 8 h", "Tue 12 Jan 10:00")
    assert card.stages[1] == ("20 Weld", "Bay 1", "", "Tue 12 Jan 16:00", "Tue 12 Jan 18:00", "Carl", "")
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["Travellers"].values)[-1][:3] == ("J-3", "20 Weld", "Bay 1")
    assert list(book["Load"].values)[-1][-2:] == (14 / 16, 1)


def test_the_chart_keeps_the_machines_of_a_work_centre_together():
    lanes = [(lane["centre"], lane["name"]) for lane in chart_data(welding())["lanes"]]
    assert lanes == [("WELD", "Bay 1"), ("WELD", "Bay 2"), ("CUT", "Saw"), ("Welder", "Ana / Carl")]


@pytest.mark.parametrize("prefix", ["F", "Part ", "SH-1"])
def test_no_two_of_thirty_families_look_alike(prefix):
    cell = Instance(["M"], [Group(f"{prefix}{n}", [Job(f"J{n}", [1])]) for n in range(30)])
    colours = family_colours(cellsched.solve(cell, iterations=1, threads=1).schedule)
    stripes = family_stripes(colours)
    for one, other in itertools.combinations(colours, 2):
        assert stripes[one] != stripes[other] or math.dist(oklab(colours[one]), oklab(colours[other])) >= ALIKE


def test_the_page_shows_one_list_of_one_shift_and_one_traveller(open_page):
    page = open_page(welding())
    page.fill("#search", "J-3")
    page.select_option("#shift", "Mon 2027-01-11 Late")
    page.select_option("#list", label="Bay 2 (WELD)")
    page.fill("#traveller", "j-2")
    assert page.locator("section:visible").count() == page.locator("article:visible").count() == 1
    assert "Carl" in page.locator("section:visible").inner_text()


def test_lists_that_are_cut_short_end_with_a_whole_shift_and_say_so():
    dispatch = Dispatch(welding(), most_rows=2)
    assert dispatch.shifts == ["Mon 2027-01-11 Early"]
    assert "only until Mon 2027-01-11 14:00" in dispatch.subtitle
    assert [line.task for line in dispatch.lists[2].sections[0].lines] == ["J-1", "J-2", "J-3"]


def test_a_long_sheet_keeps_texts_as_they_are(tmp_path):
    names = ["<r>x</r>", "=1+1", "a & <b>", " 007", "_x0041_"]
    cell = Instance(["M"], [Group("G", [Job(name, route=[Step({"M": 1})]) for name in names])])
    result = cellsched.solve(cell, iterations=1, threads=1)
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
    assert cellsched.read_plan(tmp_path / "plan.xlsx") == result.plan
