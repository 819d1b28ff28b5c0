"""Overdue orders, and the limits of calendars and plans."""

import json
from datetime import date, datetime, time

import pytest

import cellsched
from cellsched import InputError, Plan
from cellsched.model import limits
from cellsched.model.calendar import WEEKDAYS, Calendar, Shift
from sheets import MONDAY, as_listed

GOAL = f"{MONDAY}|Goal,earliest end"
CREW = {
    "Settings": GOAL,
    "Shifts": "Day,From,To,Shift|Mon-Fri,06:00,14:00,Early|Mon-Fri,14:00,22:00,Late",
    "Workers": "Worker|Setter A|Setter B",
}
ORDERS = "Order,Family,Quantity,Cut,Weld,{}|O1,Red,1,4,6,{}|O2,Blue,1,3,2,{}"


@pytest.mark.parametrize(
    ("due", "hours_overdue"),
    [("2027-02-26", 0), ("2027-02-27", 0), ("2027-02-26 12:00", 2), ("2027-02-24", 16), ("2027-02-19", 32),
     ("2017-03-03", 521 * 40 - 8)],
)  # fmt: skip
def test_an_overdue_order_is_late_by_working_time(cell, due, hours_overdue):
    instance = cell(
        Orders=f"Order,Family,Cut,Weld,Due|O1,Red,4,6,{due}",
        Settings=f"{MONDAY}|Goal,least delay",
        Shifts="Day,From,To|Mon-Fri,06:00,14:00",
        Holidays="Date|2027-02-23",
    )
    assert as_listed(instance).value == 60 * hours_overdue + 20


def test_time_before_the_start_is_clock_time_without_weekly_shifts():
    start = datetime(2027, 3, 1, 6)
    for shifts in ([], [Shift(date(2027, 3, 1), time(6), time(14))]):
        assert Calendar(start, shifts, "hours").working_time(datetime(2027, 2, 27, 6)) == -48


def test_too_many_shifts_or_breaks_are_refused():
    start, shift = datetime(2027, 3, 1), Shift(WEEKDAYS[0], time(6), time(14))
    with pytest.raises(InputError, match="100,001 shifts; the limit is 100,000"):
        Calendar(start, [shift] * (limits.MAX_SHIFTS + 1), "hours")
    breaks = ((time(7), time(8)),) * (limits.MAX_BREAKS + 1)
    with pytest.raises(InputError, match="101 breaks in one shift; the limit is 100"):
        Calendar(start, [Shift(WEEKDAYS[0], time(6), time(14), breaks=breaks)], "hours")


def test_too_many_stops_are_refused(tmp_path):
    document = {
        "format": "cellsched-instance/1",
        "machines": ["Cut"],
        "groups": [{"name": "Red", "jobs": [{"name": "O1", "times": [1]}]}],
        "shop": {"stops": [{"machine": "Cut", "from": 1, "to": 2}] * (limits.MAX_WINDOWS + 1)},
    }
    (path := tmp_path / "cell.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="shop: there are 10,001 stops of machine Cut; the limit is 10,000"):
        cellsched.read(path)


@pytest.mark.parametrize(("limit", "what"), [("MAX_BATCHES", "batches in the"), ("MAX_ROUND_SETUPS", "setups in the")])
def test_an_oversized_plan_is_refused(cell, monkeypatch, limit, what):
    monkeypatch.setattr(f"cellsched.planning.validation.{limit}", 1)
    plan = Plan([("Red", ["O1", "O2"]), ("Blue", ["O3"])], rounds={"Setter 1": [(1, "Cut"), (1, "Weld")]})
    with pytest.raises(InputError, match=f"there are 2 {what}"):
        cellsched.evaluate(cell(Settings=f"{GOAL}|Setters,1"), plan)


@pytest.mark.parametrize(("release", "is_first"), [("2027-03-03", False), ("2027-02-26", True)])
def test_a_rush_order_goes_first_once_it_has_its_material(cell, release, is_first):
    instance = cell(**CREW, Orders=ORDERS.format("Rush,Earliest start", ",", f"yes,{release}"))
    assert (cellsched.solve(instance, iterations=1, threads=1).plan.jobs[0] == "O2") == is_first
