"""Cases in which replanning once gave wrong answers. The plans among their files were stored by release 0.1.0."""

import itertools
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import cellsched
from cells import run
from cellsched import Group, Job
from cellsched.formats.workbook.template import template_workbook
from cellsched.planning.edits import Digest
from cellsched.report.changes import changes_of

CASES = Path(__file__).parent / "cases"
BUDGET = {"iterations": 50, "threads": 1}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def cell(name, **options):
    return cellsched.read(CASES / name, **options)


def plan(name):
    return cellsched.read_plan(CASES / name)


def january(day, hour, minute=0):
    return datetime(2027, 1, day, hour, minute)


def end_of(result, job=None):
    return result.instance.shop.calendar.clock(result.job_ends[job] if job else result.makespan, ending=True)


def spans(result, machine):
    return [(row.job, row.start, row.end) for row in result.schedule if row.machine == machine and row.end > row.start]


def said(result, label):
    return " ".join(text for own, text in result.remarks if own == label)


@pytest.mark.parametrize("status", ["cancelled", "on hold"])
def test_the_report_wins_for_an_order_that_was_taken_out(status):
    instance = cell("cancelled-not-started/after")
    left_out = tuple(replace(entry, status=status) for entry in instance.shop.left_out)
    instance = instance.replace(shop=replace(instance.shop, left_out=left_out))
    result = cellsched.replan(instance, plan("cancelled-not-started/plan.json"), 45, **BUDGET)
    assert "y1" not in {row.job for row in result.schedule}
    assert spans(result, "M2")[1:] == [("x1", 45, 50), (None, 50, 80), ("y2", 80, 85)]


def test_an_overdue_order_has_as_much_left_as_it_is_overdue():
    instance, running = cell("late-job-restarts/c-late.xlsx"), plan("late-job-restarts/plan.xlsx")
    early, late = (cellsched.replan(instance, running, january(11, 12, minute), **BUDGET) for minute in (49, 51))
    assert (end_of(early), end_of(late)) == (january(11, 13, 30), january(11, 13, 32))
    assert "J1 is under way on Mill as planned" in said(early, "Assumed")
    assert "J1 has 1 minute of its work left on Mill" in said(late, "Assumed")


def test_pieces_done_tell_what_is_left():
    instance = cell("late-job-restarts/c-late.xlsx")
    instance = instance.replace(shop=replace(instance.shop, pieces_done={"J1": 75}))
    result = cellsched.replan(instance, plan("late-job-restarts/plan.xlsx"), january(11, 12, 51), **BUDGET)
    assert end_of(result, "J1") == january(11, 14, 31)
    assert "J1" not in said(result, "Assumed")


def test_a_plan_stays_after_a_reassignment():
    instance = cell("reassign-not-stable/cell.json")
    new = cellsched.replan(instance, plan("reassign-not-stable/plan.json"), 6, reassign=True, **BUDGET)
    assert new.plan.workers != plan("reassign-not-stable/plan.json").workers
    again = cellsched.replan(instance, new.plan, 6, **BUDGET)
    assert sorted(again.schedule, key=repr) == sorted(new.schedule, key=repr)


@pytest.mark.parametrize(
    ("name", "now", "flags"),
    [
        ("cell", 1, {"reassign": True}),
        ("cell", 1, {"assign": {"M1": "Fast"}}),
        ("cell", 1, {"assign": {"M1": "Fast"}, "method": "ea"}),
        ("cell-absent", 2.5, {}),
    ],
)
def test_a_setter_ends_one_setup_before_beginning_the_next(name, now, flags):
    instance = cell(f"reassign-two-places/{name}.json")
    result = cellsched.replan(instance, plan("reassign-two-places/plan.json"), now, **flags, **BUDGET)
    assert spans(result, "M1")[-2] == (None, 50, 150)
    assert result.makespan == cellsched.evaluate(instance, result.plan).makespan == 152


def test_merging_a_planners_splits_says_who_becomes_late():
    mine = plan("replan-discards-hand-plan/mine.xlsx")
    stopped, whole = (cell(f"replan-discards-hand-plan/{c}.xlsx", objective="makespan") for c in ("c-down", "c"))
    for result in (
        cellsched.replan(stopped, mine, january(11, 6, 30), **BUDGET),
        cellsched.solve(whole, start=mine, **BUDGET),
    ):
        assert said(result, "Become late") == "B1"
    change = next(c for c in changes_of(cellsched.replan(stopped, mine, january(11, 6, 30))) if c.what == "B1")
    assert (change.due, change.promise) == (300, "becomes late")


def test_a_planners_splits_stay_where_the_goal_gains_nothing():
    mine = plan("replan-discards-hand-plan/mine.xlsx")
    stopped, whole = (cell(f"replan-discards-hand-plan/{c}.xlsx", objective="tardiness") for c in ("c-down", "c"))
    result = cellsched.replan(stopped, mine, january(11, 6, 30), **BUDGET)
    assert (result.value, result.plan.jobs) == (0, mine.jobs[1:])
    assert cellsched.solve(whole, start=mine, **BUDGET).plan.jobs == mine.jobs


def test_a_running_order_takes_the_time_of_its_present_quantity():
    now = datetime(2027, 3, 1, 7)
    result = cellsched.replan(cell("replan-quantity-raised/after"), plan("replan-quantity-raised/plan.json"), now)
    assert result.makespan == 280
    assert "O1 has 130 minutes left on Cut" in said(result, "Assumed")


def test_a_pin_on_an_order_in_the_line_is_honoured():
    instance, running, now = cell("sawn-orders-frozen/c.xlsx"), plan("sawn-orders-frozen/plan.xlsx"), january(11, 8)
    result = cellsched.replan(instance, running, now, first=["J6"], frozen=0, **BUDGET)
    assert spans(result, "Mill")[:2] == [("J1", 5, 485), ("J6", 485, 965)]


def test_a_rush_order_overtakes_the_lots_that_wait(tmp_path):
    folder = CASES / "sawn-orders-frozen"
    arguments = ("replan", folder / "c-rush.xlsx", folder / "plan.xlsx", "--now", "2027-01-11 08:00", "--first", "RUSH")
    text = " ".join(run(*arguments, "--iterations", 20, "--threads", 1).stdout.split())
    assert "RUSH ends Mon 2027-01-11 14:35 (on time)" in text


@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_an_edit_of_the_shifts_leaves_the_past(extension, tmp_path):
    first = cellsched.solve(cell("shift-edit-rewrites-past/c.xlsx"), **BUDGET)
    running = cellsched.read_plan(cellsched.write(first, tmp_path / f"plan.{extension}"))
    instance = cell("shift-edit-rewrites-past/c-two-shifts.xlsx")
    result = cellsched.replan(instance, running, january(13, 6), **BUDGET)
    stored = cellsched.read_plan(cellsched.write(result, tmp_path / f"new.{extension}"))
    for each in (result, cellsched.evaluate(instance, stored), cellsched.replan(instance, stored, january(13, 9))):
        ends = [end_of(each, job) for job in first.plan.jobs]
        assert ends == [january(11, 14), january(12, 14), january(13, 14), january(13, 22)]
    assert [change.text for change in changes_of(result)] == ["ends earlier"] * 2


def test_a_plan_that_does_not_record_its_shifts_says_so():
    instance, running = cell("shift-edit-rewrites-past/c-two-shifts.xlsx"), plan("shift-edit-rewrites-past/plan.xlsx")
    assert "does not record its shifts" in said(cellsched.replan(instance, running, january(13, 6)), "Assumed")


def test_an_order_that_skips_the_last_machine_ends_before_it():
    result = cellsched.evaluate(cell("skip-machine/c.xlsx", objective="tardiness"), plan("skip-machine/order.json"))
    assert (end_of(result, "F1"), result.value) == (january(11, 7, 40), 0)
    assert [row.machine for row in result.schedule if row.group == "Flanges"] == ["Mill", "Mill"]


@pytest.mark.parametrize("objective", [None, "tardiness"])
def test_a_done_order_says_nothing_of_a_machine_that_it_skips(objective):
    instance = cell("skip-machine/c-done.xlsx", objective=objective)
    result = cellsched.replan(instance, plan("skip-machine/plan.xlsx"), january(11, 11), **BUDGET)
    assert spans(result, "Hobber") == [("G1", 10, 310), ("G2", 310, 610)]
    assert end_of(result) == january(11, 16, 10)


@pytest.mark.parametrize("name", ["cell", "cell-3setters"])
def test_a_rush_order_on_wednesday_waits_only_for_work_under_way_and_for_its_setups(name):
    week, budget = cell(f"week/{name}.xlsx", objective="tardiness"), {"evaluations": 3000, "threads": 1}
    running = cellsched.solve(week, **budget)
    group, *others = week.groups
    rush = Job("RUSH", [15, 40, 35, 40, 30], due=january(13, 22))
    shop = replace(week.shop, rush=("RUSH",))
    edited = week.replace(groups=[Group(group.name, [*group.jobs, rush]), *others], shop=shop)
    result = cellsched.replan(edited, running.plan, january(13, 10), **budget)
    now = result.plan.now
    assert len(week.jobs) == 120
    assert all(row.start < now for row in result.plan.committed)
    ready = now
    for machine in week.machines:
        rows = [row for row in result.schedule if row.machine == machine and row.end > now]
        *before, own = itertools.islice(rows, [row.job for row in rows].index("RUSH") + 1)
        to_come = [row for row in before if row.start >= now]
        ahead = {row.job for row in to_come if row.job}
        assert ahead <= {row.job for row in result.plan.committed}, "only a lot that is in the line may stay ahead"
        assert ahead or [row.group for row in to_come] in ([], [group.name])
        assert own.start == pytest.approx(max([ready, *(row.end for row in before)]))
        for setup in to_come if week.staffing == "fixed" and not ahead else ():
            assert setup.start == max([now, *(row.end for row in before if row is not setup)])
        ready = own.end
    assert end_of(result, "RUSH") < january(13, 22)


def test_orders_that_get_done_are_no_edit(tmp_path):
    path = tmp_path / "cell.xlsx"
    path.write_bytes(template_workbook(line=True))
    before, book = cellsched.read(path), openpyxl.load_workbook(path)
    headings = [heading.value for heading in book["Orders"][1]]
    for row in book["Orders"].iter_rows(min_row=2):
        if row[headings.index("Family")].value == before.groups[0].name and not row[headings.index("Rush")].value:
            row[headings.index("Status")].value = "done"
    book.save(path)
    after = cellsched.read(path)
    assert len(after.groups) < len(before.groups)
    assert Digest.of(after) == Digest.of(before)
