from dataclasses import replace
from datetime import date, datetime, time

import openpyxl
import pytest

import cellsched
from cellsched import Group, Instance, Job, Worker
from cellsched.formats.workbook.output import Output
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.calendar import Shift
from cellsched.model.shop import Shop
from cellsched.report.dispatch import Dispatch
from cellsched.report.lateness import late_orders
from cellsched.report.page import page
from cellsched.report.shifts import Periods


def saved(result, tmp_path):
    (path := tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
    return path


def edited(path, edit):
    edit(book := openpyxl.load_workbook(path))
    book.save(path)
    return cellsched.read_plan(path)


def test_lists_go_by_shift_and_have_no_row_for_a_skipped_machine(shop_result):
    lists = {own.name: own.sections for own in Dispatch(shop_result).lists}
    assert list(lists) == ["Saw", "Mill", "Setter A", "Setter B", "Setter C"]
    assert [(part.shift, [line.task for line in part.lines]) for part in lists["Mill"]] == [
        ("Mon 2027-01-11 Early", ["Setup by Setter A", "a1", "Down: Oil change", "a2"]),
        ("Mon 2027-01-11 Late", ["Setup by Setter B", "b1"]),
    ]
    assert lists["Mill"][0].lines[1].remark == "LATE by 30 min; pauses until Mon 11 Jan 10:00"
    assert [(line.machine, line.source, line.group) for line in lists["Setter B"][0].lines] == [
        ("Mill", "Gears", "Hubs")
    ]


def test_a_night_shift_keeps_its_day_and_a_break_does_not_end_a_shift():
    shifts = [("Monday", time(6), time(12)), ("Monday", time(12, 30), time(14)), ("Monday", time(22), time(6), "Night")]
    shifts.append((date(2027, 1, 18), time(8), time(9)))
    periods = Periods(Shop("hours", datetime(2027, 1, 11, 6), tuple(Shift(*shift) for shift in shifts)))
    assert [periods.at(hours).name for hours in (0, 7, 7.5, 15, 15.5)] == [
        *["Mon 2027-01-11 06:00 to 14:00"] * 2, *["Mon 2027-01-11 Night"] * 2, "Mon 2027-01-18 08:00 to 09:00",
    ]  # fmt: skip


def test_the_workbook_breaks_pages_by_shift_and_marks_late_orders(shop_result, tmp_path):
    sheet = openpyxl.load_workbook(saved(shop_result, tmp_path))["Mill"]
    assert [page.id for page in sheet.row_breaks.brk] == [8]
    assert sheet.page_setup.fitToHeight == 0
    assert [cell.value for cell in sheet["D"] if cell.font.color and cell.font.color.rgb == "FFB00020"] == ["a1"]


def test_rounds_and_pauses_come_back_from_the_workbook(shop_result, tmp_path):
    rounds = {"Setter A": [(1, "Saw"), (1, "Mill")], "Setter B": [(2, "Saw"), (2, "Mill")]}
    result = cellsched.evaluate(shop_result.instance, replace(shop_result.plan, rounds=rounds))
    assert result.job_ends != shop_result.job_ends
    plan = cellsched.read_plan(saved(result, tmp_path))
    assert plan == result.plan
    assert [row[9:] for row in plan.as_planned().rows if row.paused] == [(120, 240)]


def test_rounds_are_dropped_once_rows_are_moved(shop_result, tmp_path):
    def swap(book):
        book["Sequence"]["B2"], book["Sequence"]["B3"] = "a2", "a1"

    plan = edited(saved(shop_result, tmp_path), swap)
    assert (plan.jobs, plan.rounds) == (["a2", "a1", "b1", "b2"], {})
    assert cellsched.evaluate(shop_result.instance, plan).plan.rounds


def test_a_bad_round_is_refused_by_cell(shop_result, tmp_path):
    with pytest.raises(cellsched.InputError, match=r"sheet Rounds, cell B2: Batch is 1\.5; expected a batch's number"):
        edited(saved(shop_result, tmp_path), lambda book: book["Rounds"].cell(2, 2, 1.5))


def test_a_retyped_name_is_found_in_any_case(shop_result, tmp_path):
    assert edited(saved(shop_result, tmp_path), lambda book: book["Sequence"].cell(2, 1, "GEARS ")) == shop_result.plan


@pytest.mark.parametrize("staffing", ["fixed", "shared"])
def test_names_come_back_exactly(staffing, tmp_path):
    names = ["#N/A", "M 1", "M1", "m1", "Rounds", "Total", "007"]
    groups = [Group(name, [Job(name, [1] * len(names))]) for name in names]
    instance = Instance(
        names, groups, workers=list(map(Worker, names)), initial_setups=[[1] * 7] * 7, staffing=staffing
    )
    result = cellsched.solve(instance, iterations=1, threads=1)
    assert cellsched.read_plan(saved(result, tmp_path)) == result.plan


def test_sheet_names_are_cut_by_utf16_units():
    out = Output()
    assert [out.free_name("Mill " + "😀" * 20) for _ in range(2)] == ["Mill " + "😀" * 13, "Mill " + "😀" * 11 + " (2)"]


def test_a_machine_that_is_down_until_further_notice_is_listed(shop_result, tmp_path):
    instance = shop_result.instance.replace(downtime=[[], [(datetime(2027, 1, 12), datetime(9999, 12, 31, 23, 59))]])
    result = cellsched.evaluate(instance, replace(shop_result.plan, rounds={}))
    assert openpyxl.load_workbook(saved(result, tmp_path))["Mill"]["D10"].value == "Down"
    assert "Down" in page(result)


def test_a_shift_is_shown_the_work_and_the_stop_that_it_takes_over(shop_result, tmp_path):
    instance = shop_result.instance.replace(downtime=[[], [(datetime(2027, 1, 11, 8), datetime(2027, 1, 11, 15))]])
    result = cellsched.evaluate(instance, replace(shop_result.plan, rounds={}))
    early, late = Dispatch(result).lists[1].sections
    assert [line.task for line in early.lines] == ["Setup by Setter A", "a1", "Down"]
    assert [(line.task, line.is_continued) for line in late.lines[:3]] == [("a1", True), ("Down", True), ("a2", False)]
    assert late.lines[0].remark == "continued; LATE by 5 h 30 min; pauses until Mon 11 Jan 15:00"
    assert [cell.value for cell in openpyxl.load_workbook(saved(result, tmp_path))["Mill"]["D"]].count("a1") == 2


def test_work_that_ends_with_its_shift_is_not_taken_over(shop_result):
    instance = shop_result.instance.replace(downtime=[[], [(datetime(2027, 1, 11, 8), datetime(2027, 1, 11, 12, 30))]])
    result = cellsched.evaluate(instance, replace(shop_result.plan, rounds={}))
    assert result.job_ends["a1"] == 480
    assert not any(line.is_continued for part in Dispatch(result).lists[1].sections for line in part.lines)


def test_an_edited_sequence_is_set_beside_the_saved_one(shop_result, tmp_path):
    def move_to_front(book):
        for row, cells in enumerate([("Hubs", "b2"), ("Hubs", "b1"), ("Gears", "a1"), ("Gears", "a2")], 2):
            book["Sequence"][f"A{row}"], book["Sequence"][f"B{row}"] = cells

    gears, hubs = shop_result.instance.groups
    hubs = Group("Hubs", [replace(hubs.jobs[0], due=600), hubs.jobs[1]])
    instance, path = shop_result.instance.replace(groups=[gears, hubs]), saved(shop_result, tmp_path)
    assert cellsched.evaluate(instance, cellsched.read_plan(path)).remarks == ()
    remarks = dict(cellsched.evaluate(instance, edited(path, move_to_front)).remarks)
    assert remarks["Before the edit"] == "the plan ended Tue 2027-01-12 11:00, with 2 late"
    assert remarks["Become late"] == "b1"
    assert "each setup goes to the setter who would end it first" in remarks["Note"]


@pytest.mark.parametrize(("due", "cause"), [(-10, "a repair (Mill)"), (-500, "nothing; it was overdue at the start")])
def test_no_wait_is_blamed_for_an_order_that_was_long_overdue(shop_result, due, cause):
    gears, hubs = shop_result.instance.groups
    gears = Group("Gears", [replace(gears.jobs[0], due=due), gears.jobs[1]])
    result = cellsched.evaluate(shop_result.instance.replace(groups=[gears, hubs]), shop_result.plan)
    assert {late.job: late.waited_for for late in late_orders(result)}["a1"] == cause
