"""Reported progress and rush orders, from workbooks. The plan starts on Monday at 06:00; each value is by hand."""

from datetime import datetime

import pytest

import cellsched
from cellsched.model.errors import QuestionError
from sheets import MONDAY, as_listed, read, write_csv

BUDGET = {"iterations": 20, "threads": 1}
SETUP = "From,Red,Blue|(start),10,10|Red,0,20|Blue,20,0"
THREE = "Order,Saw,Mill{}|A,60,60{}|B,60,60{}|C,60,60{}"


@pytest.fixture
def cell(tmp_path):
    def cell(orders, settings="", **sheets):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        return read(write_csv(folder, {"Orders": orders, "Settings": MONDAY + settings, **sheets}))

    return cell


def at(hour, minute=0):
    return datetime(2027, 3, 1, hour, minute)


def spans(result, machine):
    return [(row.job, row.start, row.end) for row in result.schedule if row.machine == machine and row.end > row.start]


def replanned(cell, before, after, now, **sheets):
    return cellsched.replan(cell(after, **sheets), cellsched.solve(cell(before), **BUDGET).plan, now, **BUDGET)


@pytest.mark.parametrize(
    ("before", "after", "makespan"),
    [
        ("Order,Saw,Status|A,60,Not started", "Order,Saw,Status|A,60,Not started", 180),
        ("Order,Saw,Status|A,60,open", "Order,Saw,Status|A,60,open", 60),
        ("Order,Saw,Status|A,100,open", "Order,Saw,Status|A,100,in progress", 140),
        ("Order,Quantity,Saw|A,10,6", "Order,Quantity,Saw,Pieces done|A,10,6,4", 156),
        ("Order,Quantity,Saw|A,10,20", "Order,Quantity,Saw,Pieces done|A,10,20,10", 120),
        ("Order,Saw|A,60", "Order,Saw,Actual start|A,60,2027-03-01 07:30", 150),
    ],
)
def test_whatever_the_floor_reports_wins(cell, before, after, makespan):
    assert replanned(cell, before, after, at(8)).makespan == makespan


OPERATIONS = "Order,Machine,Quantity,Cycle time,{}|A,Saw,10,3,{}|A,Mill,10,6,{}"


@pytest.mark.parametrize(
    ("columns", "saw", "mill", "on_saw", "on_mill"),
    [
        ("Qty done", 10, 2, (0, 30), (30, 108)),
        ("Qty done", "", 2, (0, 30), (30, 108)),
        ("Qty done", 8, 2, (0, 66), (66, 114)),
        ("Qty done", 10, 0, (0, 30), (60, 120)),
        ("Status", "done", "not started", (0, 30), (60, 120)),
        ("Status", "done", "in progress", (0, 30), (30, 90)),
        ("Actual start,Actual end", "2027-03-01 06:10,2027-03-01 06:45", "2027-03-01 06:50,", (10, 45), (50, 110)),
    ],
)
def test_each_operation_has_its_own_progress(cell, columns, saw, mill, on_saw, on_mill, tmp_path):
    before, after = OPERATIONS.format("Note", "", ""), OPERATIONS.format(columns, saw, mill)
    result = replanned(cell, before, after, at(7))
    assert (spans(result, "Saw"), spans(result, "Mill")) == ([("A", *on_saw)], [("A", *on_mill)])
    assert cellsched.read(cellsched.write(cell(after), tmp_path / "cell.json")).shop == cell(after).shop


def test_a_status_in_an_orders_first_row_alone_is_a_question(cell):
    orders = OPERATIONS.format("Status", "done", "") + "|B,Saw,1,5,"
    with pytest.raises(QuestionError, match="only the first row of order A says that it is done"):
        cell(orders)
    assert cell(orders, Names="Theirs,Means|Orders: Status is of,operation").shop.done_through == {"A": "Saw"}
    assert [job.name for job in cell(orders, Names="Theirs,Means|Orders: Status is of,order").jobs] == ["B"]


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_first_plan_starts_from_what_is_reported(cell, suffix, tmp_path):
    orders = (
        "Order,Family,Quantity,Saw,Mill,Done through,Pieces done|A,Red,10,1,1,,|B,Blue,10,5,6,Saw,4|C,Blue,10,5,1,Saw,"
    )
    instance = cell(orders, Setup=SETUP)
    result = cellsched.solve(instance, **BUDGET)
    assert spans(result, "Saw") == [(None, 0, 10), ("A", 10, 20)]
    assert spans(result, "Mill") == [("B", 0, 36), ("C", 36, 46), (None, 46, 66), ("A", 66, 76)]
    plan = cellsched.read_plan(cellsched.write(result, tmp_path / f"plan.{suffix}"))
    again = [cellsched.replan(instance, plan, now, **BUDGET) for now in (0, 40)]
    for each in (cellsched.evaluate(instance, plan), cellsched.solve(instance, start=plan, **BUDGET), *again):
        assert each.job_ends == result.job_ends


def test_a_workbook_that_is_written_keeps_the_progress_of_operations(cell, tmp_path):
    instance = cell(OPERATIONS.format("Qty done", 10, 2), "|Reported at,2027-03-01 07:00")
    written = read(cellsched.write(instance, tmp_path / "copy.xlsx"))
    assert (cellsched.solve(written, **BUDGET).makespan, written.shop.reported_at) == (60 + 48, at(7))
    with pytest.raises(cellsched.InputError, match="cannot carry the progress of each operation of A"):
        cellsched.write(cell(OPERATIONS.format("Qty done", 8, 2)), tmp_path / "other.xlsx")


def test_a_report_is_as_old_as_it_says_or_else_as_the_plan_that_had_it(cell):
    running = as_listed(cell(THREE.format("", "", "", ""))).plan
    report = THREE.format(",Done through", ",Saw", ",", ",")
    first = cellsched.replan(cell(report), running, at(7), **BUDGET)
    left_in_the_sheet = cellsched.replan(cell(report), first.plan, at(9), **BUDGET)
    dated = cellsched.replan(cell(report, "|Reported at,2027-03-01 07:00"), running, at(9), **BUDGET)
    assert first.makespan == left_in_the_sheet.makespan == dated.makespan == 240
    still_true = cell(report, "|Reported at,2027-03-01 09:00", Names="Theirs,Means|No report,not started")
    assert cellsched.replan(still_true, first.plan, at(9), **BUDGET).makespan == 360


def test_a_report_on_few_of_the_orders_that_have_begun_is_a_question(cell):
    running = as_listed(cell(THREE.format("", "", "", ""))).plan
    report = THREE.format(",Done through", ",Mill", ",", ",")
    with pytest.raises(QuestionError, match="the running plan has begun B, C, but no progress") as asked:
        cellsched.replan(cell(report), running, at(8, 30), **BUDGET)
    answers = ("Theirs,Means|" + ",".join(reading.row) for reading in asked.value.questions[0].readings)
    assert [cellsched.replan(cell(report, Names=a), running, at(8, 30), **BUDGET).makespan for a in answers] == [
        240,
        330,
    ]


@pytest.mark.parametrize(("material", "order"), [("10:00", "ABRC"), ("08:00", "ARBC"), ("12:30", "ABCR")])
def test_a_rush_order_goes_first_once_it_can(cell, material, order):
    orders = "Order,Saw,Rush,Earliest start|A,120,,|B,120,,|C,120,,"
    rushed = cell(f"{orders}|R,30,yes,2027-03-01 {material}")
    running = as_listed(cell(orders)).plan
    for result in (cellsched.solve(rushed, **BUDGET), cellsched.replan(rushed, running, at(6, 30), **BUDGET)):
        assert [job for job, _, _ in spans(result, "Saw")].index("R") == order.index("R")
        assert result.makespan == (420 if order.endswith("R") else 390)


def test_a_rush_order_does_not_queue_behind_the_lots_that_ran_until_its_material_came(cell):
    lots = "|".join(f"{name},10,100,," for name in "ABCDE")
    result = cellsched.solve(cell(f"Order,Saw,Mill,Rush,Earliest start|{lots}|R,10,10,yes,2027-03-01 08:00"), **BUDGET)
    assert (result.job_ends["R"], result.makespan) == (220, 520)


def test_new_progress_under_the_date_of_the_last_report_is_refused(cell):
    dated = "|Reported at,2027-03-01 07:00"
    first = cellsched.solve(cell(THREE.format("", "", "", "")), **BUDGET)
    a, b, _ = first.plan.jobs
    early, late = (
        cell(THREE.format(",Done through", *(f",{done.get(job, '')}" for job in "ABC")), dated)
        for done in ({a: "Saw"}, {a: "Mill", b: "Saw"})
    )
    running = cellsched.replan(early, first.plan, at(7), **BUDGET)
    with pytest.raises(cellsched.InputError, match="has got further since the last report, but Reported at is still"):
        cellsched.replan(late, running.plan, at(8, 30), **BUDGET)


@pytest.mark.parametrize(
    ("orders", "settings", "what"),
    [
        ("Order,Saw,Status|A,60,in progress", "|Reported at,2027-03-01 09:00", "Reported at"),
        ("Order,Saw,Actual start|A,60,2027-03-01 09:00", "", "the Actual start of A"),
    ],
)
def test_a_report_from_the_future_is_refused(cell, orders, settings, what):
    running = cellsched.solve(cell("Order,Saw|A,60"), **BUDGET).plan
    with pytest.raises(cellsched.InputError, match=rf"{what} \(Mon 2027-03-01 09:00\) lies after now"):
        cellsched.replan(cell(orders, settings), running, at(7), **BUDGET)


def test_a_first_plan_begins_when_its_report_was_made(cell):
    reported = cell("Order,Quantity,Saw,Pieces done|A,10,6,4|B,10,3,", "|Reported at,2027-03-01 08:00")
    assert dict(cellsched.solve(reported, **BUDGET).job_ends) == {"A": 156, "B": 186}
