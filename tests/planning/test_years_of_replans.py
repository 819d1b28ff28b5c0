"""The clock of a plan that has been replanned for years."""

import json
from datetime import date, datetime, time, timedelta

import pytest

import cellsched
from cellsched import Group, Instance, Job
from cellsched.formats.plan_json import plan_from, plan_text
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop
from cellsched.timing.calendars import pack_calendars

START = datetime(2027, 1, 11)
SEARCH = {"iterations": 1, "threads": 1}
NIGHTS = tuple(Shift(day, time(22), time(6)) for day in WEEKDAYS)
DAYS = tuple(Shift(day, time(6), time(14), breaks=((time(10), time(10, 30)),)) for day in WEEKDAYS[:5])


def cell(job, shifts, start=START, zone="Europe/Berlin"):
    shop = Shop("hours", start, shifts, time_zone=zone)
    return Instance(["Mill"], [Group("Hubs", [Job(job, [6])])], shop=shop)


def stored(result):
    return plan_from(json.loads(plan_text(result)))


@pytest.mark.parametrize("moves_start", [False, True])
@pytest.mark.parametrize("years", [[2027, 2029, 2031], [2034]])
@pytest.mark.parametrize("shifts", [NIGHTS, ()])
def test_the_clocks_change_in_each_year(shifts, years, moves_start):
    result = cellsched.solve(cell("first", shifts), **SEARCH)
    for year in years:
        for month, end in ((3, time(5)), (10, time(3))):
            sunday = date(year, month, 31) - timedelta(date(year, month, 31).isoweekday() % 7)
            now = datetime.combine(sunday - timedelta(1), time(22))
            edited = cell(job := str(sunday), shifts, now if moves_start else START)
            result = cellsched.replan(edited, stored(result), now, **SEARCH)
            assert result.instance.shop.calendar.clock(result.job_ends[job], True) == datetime.combine(sunday, end)
            assert cellsched.evaluate(edited, stored(result)).makespan == result.makespan
    own, weekdays = pack_calendars(result.instance.shop)
    assert weekdays.listed_until == own.listed_until


def test_a_replan_past_the_limit_is_refused():
    running = cellsched.solve(cell("a", DAYS), **SEARCH)
    with pytest.raises(cellsched.InputError, match="3,295 days after the first plan's Start, 2027-01-11; the limit"):
        cellsched.replan(cell("b", DAYS), running.plan, START + timedelta(3295), **SEARCH)
    assert cellsched.replan(cell("b", DAYS), running.plan, START + timedelta(3294), **SEARCH).plan.jobs == ["b"]


@pytest.mark.parametrize(
    ("sheet", "text"),
    [
        ("Downtime", "Machine,From,To,Repeat\nMill,2027-01-13 06:00,2027-01-13 14:00,weekly"),
        ("Downtime", "Machine,Day,From,To\nMill,Wed,00:00,24:00"),
        ("Holidays", "Day,Repeat\n2027-01-13,weekly"),
    ],
)
def test_what_repeats_does_not_lapse_unnoticed(sheet, text, tmp_path):
    def read(start, job):
        (tmp_path / "Settings.csv").write_text(f"Start,{start}\nTime unit,hours\nTime zone,none")
        (tmp_path / "Orders.csv").write_text(f"Order,Family,Mill\n{job},Hubs,6")
        (tmp_path / "Machines.csv").write_text("Machine\nMill")
        (tmp_path / "Shifts.csv").write_text("Day,From,To\nMon-Fri,06:00,14:00")
        (tmp_path / f"{sheet}.csv").write_text(text)
        return cellsched.read(tmp_path)

    running = cellsched.solve(read(START, "a"), **SEARCH).plan
    running = cellsched.replan(read(START, "b"), running, datetime(2029, 6, 1), **SEARCH).plan
    wednesday = datetime(2030, 6, 5, 6)
    with pytest.raises(cellsched.InputError, match=r"runs past 2030-01-13.*set Start on Settings to today"):
        cellsched.replan(read(START, "c"), running, wednesday, **SEARCH)
    result = cellsched.replan(read(wednesday, "c"), running, wednesday, **SEARCH)
    assert result.instance.shop.calendar.clock(result.makespan, True) == datetime(2030, 6, 6, 12)


def test_a_year_of_overtime_keeps_every_hour_in_little_room(tmp_path):
    result = cellsched.solve(cell("first", DAYS, zone=None), **SEARCH)
    sizes = []
    for week in range(1, 53):
        monday = START + timedelta(weeks=week)
        overtime = Shift(monday.date() + timedelta(5), time(6), time(8 + week % 3))
        edited = cell(f"J{week}", (*DAYS, overtime), zone=None)
        result = cellsched.replan(edited, stored(result), monday, **SEARCH)
        assert stored(result).timebase == result.plan.timebase
        sizes.append(len(plan_text(result)))
    assert result.plan.now == 52 * 37.5 + sum(2 + week % 3 for week in range(1, 52))
    assert sizes[-1] - sizes[9] < 3 * 7 * 42  # bytes for each further day
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
    assert cellsched.read_plan(tmp_path / "plan.xlsx").timebase == result.plan.timebase


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"days": "0 1"}, "index of a kind"),
        ({"days": "0 " * 4000}, "4,000 days"),
        ({"until": "2027-01-11T00:00:00Z"}, "without a time zone"),
        ({"until": "2027-01-11T00:00:00"}, "in order"),
        ({"kinds": [{"stretches": [[0, 1e30]], "end": None}]}, "outside the calendar"),
        ({"kinds": [1]}, "Expected `object`"),
    ],
)
def test_damaged_days_are_refused(damage, message):
    kinds = [{"stretches": [[0, 3600]], "end": 3600}]
    days = {"first": "2027-01-11", "until": "2027-01-13T00:00:00", "kinds": kinds, "days": "0 0"}
    with pytest.raises(cellsched.InputError, match=f"worked_days: .*{message}"):
        plan_from({"sequence": [], "time_unit": "hours", "worked_days": days | damage})
