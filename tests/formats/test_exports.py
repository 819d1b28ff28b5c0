"""The exports of ERPNext, Odoo and SAP, each read as a whole layout."""

from datetime import datetime

import pytest

import cellsched
from cellsched import QuestionError
from sheets import MONDAY, as_listed, end_of

LONE = {"Machines": None, "Setup": None}
ODOO = "Manufacturing Order,Work Order,Work Center,Expected Duration"
ERPNEXT = "ID,Status,Qty To Manufacture,Operation (Operations),Workstation (Operations),Time (Operations)"
SAP = "Order,Activity,Work center,Operation Quantity (MEINH),Processing time (BEAZE)"


def makespan(instance):
    return cellsched.solve(instance, iterations=200, threads=1).makespan


@pytest.mark.parametrize(
    ("orders", "right"),
    [
        (f"{ODOO}|MO1,Cut,Saw,60:00|MO1,Bore,Drill,12:30", 72.5),
        (f"{ODOO},Status|MO1,Cut,Saw,30,To Do|MO1,Bore,Drill,20,Blocked|MO2,Cut,Saw,10,To Do", 50),
        (f"{ODOO},Status|MO1,Cut,Saw,30,Cancelled|MO1,Bore,Drill,20,To Do|MO2,Cut,Saw,10,Cancelled", 20),
        (f"{ODOO},Original Production Quantity,Quantity,Status|MO1,Cut,Saw,60,10.0,0.0,Ready", 60),
        (f"{ODOO},Original Production Quantity,Quantity,Status|MO1,Cut,Saw,60,10.0,4.0,In Progress", 36),
        (f"{ODOO},Sequence,Real Duration|MO1,Cut,Saw 1,30,100,3|MO1,Trim,Saw 2,20,100,0", 50),
        ("Reference,Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration|"
         "MO1,Cut,Saw,30|,Bore,Drill,20|MO2,Cut,Saw,10|,Bore,Drill,40", 70),
        (f"{ERPNEXT}|WO1,Not Started,10,Cut,Saw,30|,,,Bore,Drill,20", 50),
        (f"{ERPNEXT},Status (Operations)|WO1,In Process,10,Cut,Saw,30,Completed|,,,Bore,Drill,20,Pending|"
         "WO2,Closed,5,Cut,Saw,99,Pending|,,,Bore,Drill,99,Pending", 20),
        (f"{ERPNEXT},Completed Qty (Operations),Actual End Time (Operations)|"
         "WO1,In Process,10,Cut,Saw,30,5,2027-02-26", 15),
        ("ID,Qty To Manufacture,Workstation (Operations),Batch Size (Operations),Cycle time|WO1,20,Saw,5,3", 60),
        ("ID,Work Order,Operation,Workstation,Qty To Manufacture,Expected Time Required (In Mins),Total Time in Mins,"
         "Status|J1,WO1,Cut,Saw,10,30,77,Completed|J2,WO1,Bore,Drill,10,20,0,Open", 20),
        (f"{SAP},Unit,System Status|1000001,0010,SAW,10,30,MIN,REL|1000001,0020,DRILL,10,20,MIN,REL", 50),
        (f"{SAP},Setup time (RSTZE),Unit,System Status|1,0010,SAW,10,1,0.5,H,REL|1,0020,DRILL,9,20,5,MIN,REL|"
         "1,0030,MILL,9,20,5,MIN,DLT REL", 115),
        ("Manufacturing Order,Work Order,Work Center,Minutes|MO1,Cut,Saw,30|MO1,Bore,Drill,20|MO2,Cut,Saw,10", 50),
        ("Order,Step,Machine,Time|A,10,Lathe 1,70|A,10,Lathe 2,70", 70),
        ("Order,Quantity,Saw setup,Saw run,Mill setup,Mill run|A,10,20,3,0,2", 70),
        ("Order,Press 1,Press 2,Tool|A,60,-,Mould 7|B,-,60,Mould 7", 120),
    ],
)  # fmt: skip
def test_an_export_has_its_right_end(cell, orders, right):
    assert makespan(cell(**LONE, Orders=orders, Settings=MONDAY)) == pytest.approx(right)


def test_an_export_keeps_its_unit_and_is_found_under_any_name(cell):
    instance = cell(**LONE, Orders=None, Sheet1=f"{ODOO}|MO1,Cut,Saw,90", Settings="Time unit,hours")
    assert instance.jobs[0].times == (1.5,)
    assert "Sheet Sheet1 is read as Odoo's work orders" in instance.shop.reading


def test_the_planners_own_words_win_over_an_exports(cell):
    orders = f"{ODOO},Mine,Status|MO1,Cut,Saw,30,7,To Do|MO2,Cut,Saw,30,7,Blocked"
    names = "Theirs,Means|Mine,Run time (min per lot)|Expected Duration,note|Blocked,on hold"
    assert [job.times for job in cell(**LONE, Orders=orders, Names=names).jobs] == [(7,)]


def test_saps_unit_is_asked_for_if_no_column_has_it(cell):
    orders = f"{SAP}|1000001,0010,SAW,10,2"
    with pytest.raises(QuestionError, match="Unit BEAZE"):
        cell(**LONE, Orders=orders)
    assert cell(**LONE, Orders=orders, Names="Theirs,Means|Unit BEAZE,hours").jobs[0].times == (120,)


def test_odoos_quantity_done_is_each_operations_own(cell):
    rows = ODOO + ",Quantity To Produce,Quantity Done,Status|MO1,Cut,Saw,30,10.0,{},{}|MO1,Face,Mill,60,10.0,{},{}"
    plan = as_listed(cell(**LONE, Settings=MONDAY, Orders=rows.format(0, "To Do", 0, "To Do"))).plan
    after = cell(**LONE, Settings=MONDAY, Orders=rows.format(10, "Done", 4, "In Progress"))
    assert cellsched.replan(after, plan, datetime(2027, 3, 1, 7), threads=1).makespan == 96


@pytest.mark.parametrize(("resumes", "end"), [("12.5", "03-01 13:30"), ("12.25", "03-01 13:15")])
def test_odoos_working_hours_are_decimals(cell, resumes, end):
    shifts = f"Day of Week,Day Period,Work from,Work to|Monday,Morning,8.0,12.0|Monday,Afternoon,{resumes},16.5"
    assert end_of(cell(**LONE, Orders="Order,Saw|A,300", Settings="Start,2027-03-01 08:00", Shifts=shifts)) == end


def test_erpnexts_downtime_entries_stop_their_machines(cell):
    entries = "ID,Workstation / Machine,From Time,To Time,Downtime|DT-1,Saw,2027-03-01 06:30:00,2027-03-01 07:30:00,60"
    assert makespan(cell(**LONE, Orders="Order,Saw|A,60", Settings=MONDAY, **{"Downtime Entry": entries})) == 120
