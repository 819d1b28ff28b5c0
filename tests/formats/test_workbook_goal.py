import pickle
import re
from dataclasses import fields, replace
from datetime import date, datetime, time

import pytest

import cellsched
from cellsched import InputError
from cellsched.formats.workbook.template import template_instance, template_workbook
from cellsched.model.calendar import Shift
from cellsched.model.progress import Reported
from cellsched.model.shop import LongestWait, Operator, Shop
from sheets import MONDAY, as_listed, end_of, read

GOAL = f"{MONDAY}|Goal,earliest end"
TWO_SHIFTS = "Shift,Day,From,To|Early,Mon-Fri,06:00,14:00|Late,Mon-Fri,14:00,22:00"
DUE = "Order,Family,Cut,Weld,Due|O1,Red,4,6,2027-03-01"
EVERYTHING = {
    "Settings": f"{MONDAY}|Name,All|Goal,fewest late|Split families,no|Frozen for,1:30|Time zone,Europe/Berlin",
    "Machines": "Machine,Room after|Cut,2|Weld,",
    "Orders": "Order,Family,Quantity,Cut,Weld,Due,Prio,Earliest start,Rush,Done through,Pieces done"
    "|O1,Red,2,4,6,2027-03-02,A,2027-03-02,yes,Cut,1|O2,Red,1,-,2,,low,2027-03-03 00:00,,,|O3,Blue,3,5,0,90,,,no,,",
    "Shifts": "Shift,Day,From,To,Break,Machine|Early,Mon-Fri,06:00,14:00,10:00-10:30,|Late,Mon-Fri,14:00,22:00,,"
    "|Early,Fri,06:00,12:00,,Weld",
    "Holidays": "Date|2027-03-04",
    "Downtime": "Machine,From,To,Reason|*,2027-03-01 07:00,2027-03-01 08:00,Power|Cut,2027-03-03,2027-03-03,",
    "Workers": "Worker,Cut,Weld,Shift,Away from,Away to,Present|A,x,,Early,2027-03-02,2027-03-02,yes"
    '|A,,,,2027-03-05 08:00,2027-03-05 09:00,|B,x,x,"Early, Late",,,yes|C,,x,Late,2027-03-02,2027-03-09,no',
}


@pytest.mark.parametrize(
    ("goal", "objective", "splits"),
    [
        ("On time", "tardiness", True), ("fewest late", "late-jobs", True), ("least delay", "max-tardiness", True),
        ("short lead time", "flow-time", True), ("earliest end", "makespan", False), ("late-jobs", "late-jobs", True),
    ],
)  # fmt: skip
def test_a_goal_is_an_objective(cell, goal, objective, splits):
    instance = cell(Orders=DUE, Settings=f"{MONDAY}|Goal,{goal}")
    assert (instance.objective, instance.split_groups, instance.skip_zero_times) == (objective, splits, True)


def test_the_objective_acts_as_a_goal_and_wins(cell):
    assert cell("flow-time", Settings=GOAL).objective == "flow-time"


def test_every_row_of_a_goal_is_read(cell):
    instance = cell(**EVERYTHING)
    shop, (first, second, third) = instance.shop, instance.jobs
    assert (instance.split_groups, instance.staffing, instance.buffers) == (False, "shared", (None, 2))
    assert [job.weight for job in instance.jobs] == [9, 1, 3]
    assert (first.notes, second.times, third.due) == ({"Priority": "A"}, (0, 2), 90)
    assert (first.release, second.release) == (datetime(2027, 3, 2, 6), datetime(2027, 3, 3))
    assert (shop.rush, shop.pieces_done, shop.frozen_for, shop.warnings) == (("O1",), {"O1": 1}, 90, ())
    assert [(stop.machine, stop.reason) for stop in shop.stops] == [("Cut", "Power"), ("Weld", "Power"), ("Cut", "")]
    assert instance.downtime[0][1] == (datetime(2027, 3, 3), datetime(2027, 3, 4))
    assert instance.down_windows[1].until(4000)[1] == (3150, 3750)
    assert [worker.setup_factor for worker in instance.workers] == [(1, None), 1]
    assert instance.workers[0].away[1:] == ((datetime(2027, 3, 5, 8), datetime(2027, 3, 5, 9)),)


@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_convert_carries_all_of_it(cell, extension, tmp_path):
    instance = cell(**EVERYTHING)
    back = read(cellsched.write(instance, tmp_path / f"back.{extension}"))
    assert (back.groups, back.workers, back.downtime) == (instance.groups, instance.workers, instance.downtime)
    assert (back.shop.absent, back.shop.stops, back.buffers) == (instance.shop.absent, instance.shop.stops, (None, 2))
    assert (back.shop.pieces_done, back.shop.frozen_for, back.shop.closed) == ({"O1": 1}, 90, (date(2027, 3, 4),))
    assert extension == "xlsx" or back == instance


def test_every_field_of_a_shop_survives_json(cell, tmp_path):
    instance = cell(**EVERYTHING | {"Machines": "Machine,Current family|Cut,Red|Weld,"})
    old = template_instance(line=True).shop
    left_out = (replace(old.left_out[0], job=replace(old.left_out[0].job, times=[])),)
    past = instance.shop.calendar.worked(datetime(2027, 3, 2, 9))
    shop = replace(instance.shop, past=past, listed_order=("O3", "O1", "O2"), left_out=left_out)
    shop = replace(shop, reports=(Reported("O2", status="started"),), reported_at=0.0, unreported="as planned")
    operator = Operator("Ana", ("Welder",), "Ana", shop.shifts[:1], ((datetime(2027, 3, 2), datetime(2027, 3, 3)),))
    shop = replace(shop, work_centres={"Cut": "Saws"}, operators=(operator,), tools={"Jig #1": "Jig"}, margin=5.0)
    shop = replace(shop, true_dues={"O1": datetime(2027, 3, 4)}, longest_waits=(LongestWait("O1", 1, 60.0),))
    assert all(getattr(shop, part.name) != getattr(Shop(), part.name) for part in fields(Shop) if part.compare)
    assert read(cellsched.write(instance.replace(shop=shop), tmp_path / "all.json")).shop == shop
    assert pickle.loads(pickle.dumps(shop)) == shop


def test_defaults_are_not_written(template, tmp_path):
    text = cellsched.write(template, tmp_path / "old.json").read_text()
    assert not re.search("stops|rush|frozen_for|closed|time_zone|worker_shifts", text)
    assert '["Monday", "06:00:00", "14:00:00"]' in text


def test_rules_in_working_times_survive_a_workbook(tmp_path):
    jobs = [cellsched.Job("J1", [1, 2], weight=2.5, release=7), cellsched.Job("J2", [3, 4], due=9)]
    instance = cellsched.Instance(
        ["A", "B"], [cellsched.Group("G", jobs)], workers=[cellsched.Worker("W", away=[(1, 2), (5, 8)])],
        objective="tardiness", downtime=[[], [(3, 4)]], buffers=0, staffing="shared", name="small",
    )  # fmt: skip
    back = read(cellsched.write(instance, tmp_path / "cell.xlsx"))
    assert back.replace(shop=None, skip_zero_times=False) == instance


def test_convert_refuses_what_would_be_lost(tmp_path):
    waits = cellsched.Instance.from_arrays([[1, 0], [2, 3]], objective="flow-time")
    assert not read(cellsched.write(waits, tmp_path / "cell.xlsx")).skip_zero_times
    week = template_instance(line=True)
    own = replace(week.shop, worker_shifts={"Setter A": (Shift("Monday", time(7), time(9)),)})
    with pytest.raises(InputError, match="the hours of worker Setter A would change"):
        cellsched.write(week.replace(shop=own), tmp_path / "other.xlsx")


def test_a_note_named_like_a_heading_stays_a_note(tmp_path):
    job = cellsched.Job("J1", (1,), notes={"Menge": "40"})
    back = read(cellsched.write(cellsched.Instance(["A"], [cellsched.Group("G", [job])]), tmp_path / "cell.xlsx"))
    assert back.jobs == (job,)


def test_one_setter_makes_the_setups_in_turn(cell):
    orders = "Order,Family,Cut,Weld|O1,Red,4,6"
    assert as_listed(cell(Orders=orders, Settings=GOAL, Workers="Worker|Setter")).makespan == 26
    assert as_listed(cell(Orders=orders, Settings=f"{GOAL}|Setters,1")).makespan == 26


def test_a_machine_keeps_its_own_hours(cell):
    shifts = "Machine,Day,From,To|Cut,Mon-Fri,06:00,14:00|Weld,Mon-Fri,14:00,22:00"
    assert end_of(cell(Orders="Order,Family,Cut,Weld|O1,Red,60,60", Settings=GOAL, Shifts=shifts)) == "03-01 15:10"


def test_a_date_with_other_shifts_leaves_a_setter_off(cell):
    sheets = {"Shifts": f"{TWO_SHIFTS}|Late,2027-03-01,10:00,20:00", "Workers": "Worker,Shift|A,Early"}
    assert end_of(cell(Orders="Order,Family,Cut,Weld|O1,Red,4,6", Settings=GOAL, **sheets)) == "03-02 06:26"


def test_a_machine_can_be_closed_on_one_date(cell):
    shifts = "Machine,Day,From,To|,Mon-Fri,06:00,14:00|Weld,2027-03-01,closed,"
    assert end_of(cell(Orders="Order,Family,Cut,Weld|O1,Red,4,6", Settings=GOAL, Shifts=shifts)) == "03-02 06:16"


def test_shifts_are_not_repeated_as_absences(cell):
    instance = cell(Settings=GOAL, Shifts=TWO_SHIFTS, Workers="Worker,Shift|A,Late")
    assert (instance.workers[0].away, instance.away_windows[0].until(900)) == ((), [(0, 480)])


def test_blanks_skip(cell):
    instance = cell(Orders="Order,Family,Cut,Weld|O1,Red,,6|O2,Red,3,|O3,Blue,-,4", Settings=GOAL)
    assert instance.times.tolist() == [[0, 6], [3, 0], [0, 4]]


def test_an_order_that_has_left_its_last_machine_is_done(cell):
    instance = cell(Orders="Order,Family,Cut,Weld,Done through|O1,Red,4,-,Cut|O2,Red,3,2,Cut", Settings=GOAL)
    assert [(entry.job.name, entry.status) for entry in instance.shop.left_out] == [("O1", "done")]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Settings": "Goal,on tim"}, 'cell B1: Goal is "on tim"; expected one of on time'),
        ({"Settings": "Goal,on time"}, "needs due dates, but no order has one"),
        ({"Settings": "Goal,on time", "Orders": DUE}, "the due dates need a Start"),
        ({"Orders": "Order,Family,Cut,Weld,Weight|O1,Red,4,6,-1"}, "cell E2: Weight of order O1"),
        ({"Orders": "Order,Family,Cut,Weld|O1,Red,-,0"}, "order O1 visits no machine"),
        ({"Settings": f"{GOAL}|Setters,shared"}, "Setters is shared, but there are none"),
        ({"Settings": f"{GOAL}|Setters,fixed", "Workers": "Worker|A"}, "Setters | shared"),
        ({"Shifts": TWO_SHIFTS, "Workers": "Worker,Shift|A,Night"}, "(Early, Late)"),
        ({"Downtime": "Machine,From,To|Cut,2027-03-02 09:00,2027-03-02 08:00"}, "cell C2: To lies before From"),
        ({"Machines": "Machine,Room before,Room after|Cut,,1|Weld,2,"}, "Room before Weld is 2"),
        ({"Workers": "Worker,Cut,Weld|A,x,1.2|B,1,1"}, "ambiguous"),
    ],
)
def test_bad_values_name_the_place_and_the_cause(cell, sheets, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cell(**{"Settings": GOAL} | sheets)


def test_the_rules_count_without_a_goal_too(cell):
    unstated = cell(**EVERYTHING | {"Settings": EVERYTHING["Settings"].replace("|Goal,fewest late", "")})
    assert unstated == cell(**EVERYTHING).replace(objective="tardiness")


def test_the_template_is_a_week_with_every_rule_and_no_warning(tmp_path):
    (path := tmp_path / "cell.xlsx").write_bytes(template_workbook(line=True))
    week = read(path)
    assert week.warnings == ()
    assert week.features == {
        "objective", "release", "split_groups", "skip_zero_times", "downtime", "buffers", "staffing", "away"
    }  # fmt: skip
    assert (len(week.jobs), week.shop.start) == (34, datetime(2027, 1, 11, 6))
    assert read(cellsched.write(week, tmp_path / "again.xlsx")) == week
