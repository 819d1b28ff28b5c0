"""What a planner or an ERP writes is read as it is meant, with no Goal, no Names and no warning."""

import re
import zipfile
from datetime import date, datetime, time

import pytest
import tzlocal

import cellsched
from cells import ROOT
from cellsched import InputError
from cellsched.formats.reading import read_all
from cellsched.formats.workbook.template import template_workbook
from sheets import CELL, MONDAY, as_listed, as_workbook, best, end_of, read, with_column, write_csv

EARLY = "Day,From,To|Mon-Fri,06:00,14:00"
SAW = {"Machines": None, "Setup": None, "Settings": MONDAY, "Orders": "Order,Saw|A,60"}
MIXER = {"Machines": "Machine,Current family|Mixer,White", "Orders": "Order,Family,Mixer|A,Black,30"}


@pytest.mark.parametrize(
    ("sheets", "makespan"),
    [
        ({"Orders": "Order,Saw,Cancelled|A,30,no|B,60,yes"}, 30),
        ({"Orders": "Order,Saw,Cancelled|A,30,0|B,60,1"}, 30),
        ({"Orders": "Order,Saw,Status,On hold|A,30,open,|B,60,open,x"}, 30),
        ({"Orders": "Order,Saw,Cancelled on|A,30,1900-01-01|B,60,2027-02-01"}, 30),
        ({"Orders": "Order,Saw,Active|A,30,yes|B,60,no"}, 30),
        ({"Orders": "Order,Saw,Phase|A,30,open|B,60,done"}, 30),
        ({"Orders": "Order,Assembly|A,1 day", "Shifts": EARLY}, 480),
        ({"Orders": "Order,Assembly (d)|A,2", "Shifts": f"{EARLY}|Fri,06:00,12:00"}, 960),
        ({"Orders": "Order,Assembly|A,3", "Shifts": EARLY, "Settings": f"{MONDAY}|Time unit,days"}, 1),
        ({"Orders": "Order,Assembly|A,1 day"}, 1440),
        *(({"Orders": "Order,Saw|A,85", "Machines": f"Machine,Efficiency|Saw,{e}"}, 100) for e in ("85%", 85, 0.85)),
        ({"Orders": "Order,Saw|A,85", "Settings": "Efficiency,85 %"}, 100),
        ({"Orders": "Order,Family,Saw|A,Bars,30", "Changeovers": "From,To,Time|*,*,10",
          "Workers": "Worker,Setup time factor|Setter 1,120"}, 42),
        (MIXER | {"Setup": "To \\ From,White,Black|White,0,60|Black,10,0"}, 40),
        (MIXER | {"Setup": "To → From ↓,White,Black|White,0,60|Black,10,0"}, 90),
        (MIXER | {"Orders": "Order,Colour,Mixer|A,Black,30", "Setup": "From,To,Hours|White,Black,1"}, 90),
        (MIXER | {"Setup": "Black,White,From \\ To|10,0,White|0,60,Black"}, 40),
        ({"Downtime": "Machine,From,To|Saw,2027-03-01 06:30,2027-03-01 07:30"}, 120),
        ({"Downtime": "Machine,From,To|,date,date|Saw,46447.2708333,46447.3125"}, 120),
        ({"Downtime": "Machine,From,To|Saw,2027-03-01 06:30,07:30"}, 120),
        ({"Downtime": "Machine,From,To,Status|Saw,2027-03-01 06:30,2027-03-01 07:30,cancelled"}, 60),
        ({"Downtime": "Machine,From,To,Repeat|Saw,2027-02-22 06:30,2027-02-22 07:30,weekly"}, 120),
        ({"Downtime": "Machine,From,To,Repeat|Saw,2027-02-22 06:30,2027-02-22 07:30,every 2 weeks"}, 60),
        ({"Downtime": "Machine,From,To,Repeat|Saw,2027-01-01 06:30,2027-01-01 07:30,monthly"}, 120),
        ({"Downtime": "Machine,From,To,Repeat,Repeat until|Saw,2027-02-15 06:30,07:30,weekly,2027-02-22"}, 60),
        ({"Downtime": "Machine,From,To,Repeat|Saw,06:30,07:30,daily"}, 120),
        ({"Downtime": "Machine,Day,From,To|Saw,Mon,6,8"}, 180),
        ({"Downtime": "Machine,From,To|Saw,2027-03-01 00:00,2027-03-01 00:00"}, 1140),
        ({"Downtime": "Machine,From,To|Saw,2027-03-01 06:00,2027-03-02 00:00"}, 1140),
        ({"Downtime": "Machine,From,To|Saw,1900-01-01,1900-01-01|Saw,2027-06-01,9999-12-31"}, 60),
        ({"Orders": "Order,Saw,Earliest start|A,60,1900-01-01"}, 60),
        ({"Orders": "Order,Family,Saw|A,Bars,30", "Changeovers": "From,To,Time|*,*,10",
          "Workers": "Worker,Factor,Away from,Away to|Fast,0.5,2027-02-01,9999-12-31|Slow,2,,"}, 50),
        ({"Orders": "Order,Saw,Mill,Due|A,10,60,2027-03-01 12:00|B,50,10,2027-03-01 07:00"}, 120),
        ({"Orders": "ID,Qty To Manufacture,Workstation,Time|WO-1,10,Saw,30"}, 30),
        ({"Machines": "Machine,Position|Mill,2|Saw,1", "Orders": "Order,Mill,Saw,Release|A,5,1,|B,1,5,1 min"}, 7),
        ({"Orders": "Order,Säge|A,60", "Machines": "Machine|Sa\u0308ge"}, 60),
    ],
)  # fmt: skip
def test_the_plan_is_right(cell, sheets, makespan):
    instance = cell(**SAW | sheets)
    assert (best(instance), instance.warnings) == (pytest.approx(makespan), ())


@pytest.mark.parametrize(
    ("sheets", "end"),
    [
        ({"Shifts": "Day,From,To,Break,Lunch|Mon-Fri,06:00,14:00,08:00-08:15,12:00-12:30"}, "03-02 07:45"),
        ({"Shifts": "Day,From,To,Break,Lunch|Mon-Fri,06:00,14:00,15,30"}, "03-02 07:45"),
        ({"Shifts": f"{EARLY}|Mon-Fri,10:00,10:30"}, "03-02 07:30"),
        ({"Shifts": f"{EARLY}|Mon-Fri,13:30,22:00"}, "03-01 15:00"),
        ({"Shifts": "Day,From,To,Type|Mon-Fri,06:00,14:00,|2027-03-01,14:00,16:00,Overtime"}, "03-01 15:00"),
        ({"Shifts": "Week,Day,From,To|even,Mon-Fri,06:00,14:00|odd,Mon-Fri,14:00,22:00"}, "03-02 15:00"),
        ({"Shifts": "Week,Day,From,To|9,Mon,06:00,14:00|10,Mon,14:00,22:00"}, "03-08 15:00"),
        ({"Shifts": "Day,From,To|Mon-Fri,0.25,0.583333333", "Holidays": "Date|46448"}, "03-03 07:00"),
        ({"Shifts": EARLY, "Holidays": "Date,Repeat|2026-03-02,yearly"}, "03-03 07:00"),
        ({"Settings": "Value,Setting|2027-03-01 07:00,Start"}, "03-01 16:00"),
        ({"Settings": "2027-03-01 07:00,Start|minutes,Time unit"}, "03-01 16:00"),
        ({"Settings": "Start,Time unit|2027-03-01 07:00,minutes"}, "03-01 16:00"),
        ({"Settings": "Start,46447.25"}, "03-01 15:00"),
        ({"Settings": "Start,3/15/2027 6:00 AM"}, "03-15 15:00"),
        ({"Settings": "Start,01/03/2027 06:00", "Holidays": "Date|26/03/2027"}, "03-01 15:00"),
    ],
)
def test_the_calendar_is_right(cell, sheets, end):
    assert end_of(cell(**SAW | {"Orders": "Order,Saw|A,540"} | sheets)) == end


@pytest.mark.parametrize(
    ("first", "second", "dues"),
    [
        ("2027-03-01 00:00:00", "2027-03-02 00:00:00", ["03-01 14:00", "03-02 14:00"]),
        ("2027-03-01 09:00", "2027-03-02 00:00", ["03-01 09:00", "03-02 00:00"]),
        ("46447", "46448.375", ["03-01 14:00", "03-02 09:00"]),
        ("20270301", "0", ["03-01 14:00", None]),
        *(("2027-03-01 00:00", none, ["03-01 14:00", None]) for none in ("1900-01-01", "9999-12-31 23:59:59", "tbd")),
        *(("2027-03-01", none, ["03-01 14:00", None]) for none in ("1753-01-01", "00.00.0000", "1970-01-01")),
    ],
)
def test_due_dates_are_right(cell, first, second, dues):
    instance = cell(**SAW | {"Orders": f"Order,Saw,Due date|A,300,{first}|B,300,{second}", "Shifts": EARLY})
    assert [job.due and f"{job.due:%m-%d %H:%M}" for job in instance.jobs] == dues
    assert instance.objective == "tardiness"


def test_a_cells_format_tells_a_date_from_a_midnight(tmp_path):
    book = as_workbook({"Orders": "Order,Saw,Due", "Settings": MONDAY, "Shifts": EARLY})
    dues = [datetime(2027, 3, 1, 9), datetime(2027, 3, 2), date(2027, 3, 2), date(1900, 1, 1), time()]
    for number, due in enumerate(dues):
        book["Orders"].append([f"O{number}", 1, due])
    book.save(tmp_path / "cell.xlsx")
    assert [job.due for job in read(tmp_path / "cell.xlsx").jobs] == [*dues[:2], datetime(2027, 3, 2, 14), None, None]


def test_a_due_date_at_midnight_survives_convert(cell, tmp_path):
    instance = cell(**SAW | {"Orders": "Order,Saw,Due|A,60,2027-03-01 24:00", "Shifts": EARLY})
    assert read(cellsched.write(instance, tmp_path / "back.xlsx")).jobs[0].due == datetime(2027, 3, 2)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Downtime": "Machine,From,To|Saw,2027-03-01 06:30,9999-12-31"}, "cell C2: Saw is down without an end"),
        ({"Workers": "Worker,Away from,Away to|A,2027-03-01 08:00,9999-12-31"}, "cell C2: this absence has no end"),
    ],
)
def test_what_never_ends_and_is_needed_is_refused_at_its_cell(cell, sheets, message):
    with pytest.raises(InputError, match=message):
        cell(**SAW | sheets)


@pytest.mark.parametrize(
    ("setting", "end", "zone"), [("", "03-28 07:00", "Europe/Berlin"), ("none", "03-28 06:00", None)]
)
def test_the_clocks_change_as_on_this_computer(cell, monkeypatch, tmp_path, setting, end, zone):
    monkeypatch.setattr(tzlocal, "get_localzone_name", lambda: "Europe/Berlin")
    instance = cell(**SAW | {"Orders": "Order,Saw|A,480", "Settings": f"Start,2027-03-27 22:00|Time zone,{setting}"})
    assert end_of(instance) == end
    assert ("Europe/Berlin" in cellsched.write(as_listed(instance), tmp_path / "plan.json").read_text()) == bool(zone)
    assert read(cellsched.write(instance, tmp_path / "back.xlsx")).shop.time_zone == zone


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = [change(name, archive.read(name)) for name in archive.namelist()]
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts:
            archive.writestr(name, data)
    return path


def test_an_error_value_is_found_under_a_namespace_prefix(tmp_path):
    def prefixed(name, data):
        is_sheet = "worksheets/" in name
        return name, re.sub(rb"<(/?)(?=\w)", rb"<\1x:", data).replace(b"xmlns=", b"xmlns:x=") if is_sheet else data

    as_workbook({"Orders": "Order,Saw,Mill|A,30,#N/A|B,10,20"}).save(tmp_path / "cell.xlsx")
    with pytest.raises(InputError, match='cell C2: the time of order A on Mill is "#N/A"'):
        read(rewritten(tmp_path / "cell.xlsx", prefixed))


def test_an_archive_may_have_backslashes_in_its_paths(tmp_path):
    as_workbook({"Orders": "Order,Saw,Mill|A,30,20"}).save(tmp_path / "cell.xlsx")
    assert best(read(rewritten(tmp_path / "cell.xlsx", lambda name, data: (name.replace("/", "\\"), data)))) == 50


def test_a_folder_is_one_workbook_and_its_plans_are_no_part_of_it(tmp_path):
    folder = write_csv(tmp_path / "cell", {"export 0301": CELL["Orders"]})
    as_workbook(CELL | {"Orders": None}).save(folder / "shop.xlsx")
    as_workbook({"Sheet1": MONDAY}).save(folder / "Settings.xlsx")
    instance = read(folder)
    assert (best(instance), instance.shop.start) == (46, datetime(2027, 3, 1, 6))
    for name in ("plan.xlsx", "plan.csv") * 2:
        cellsched.write(as_listed(instance), folder / name)
    assert read(folder) == instance
    write_csv(folder, {"Machines": "Machine|Cut|Weld"})
    with pytest.raises(cellsched.QuestionError, match=r"both Machines\.csv and shop\.xlsx have this sheet"):
        read(folder)
    (tmp_path / "cell.names.csv").write_text("Machines.csv,note")
    assert read(folder) == instance


@pytest.mark.parametrize("name", ["cell.xlsx", "cell.json", "cell/Orders.csv"])
def test_an_input_is_not_overwritten_however_the_instance_was_derived(tmp_path, name):
    instance = read(write_csv(tmp_path / "cell", CELL | {"Orders": with_column("Part", *"xyz")}))
    path = tmp_path / name
    if not path.exists():
        instance = read(cellsched.write(instance, path))
    before = path.read_bytes()
    rebuilt = cellsched.Instance(instance.machines, instance.groups)
    contents = [as_listed(instance.replace(buffers=2)), as_listed(rebuilt), instance.replace(buffers=2), rebuilt]
    for content in contents[: 2 if name.endswith("json") else 4]:
        with pytest.raises(InputError, match=r"is not overwritten|extension"):
            cellsched.write(content, path)
    assert path.read_bytes() == before


def test_a_file_that_was_read_with_all_its_instances_is_not_overwritten(tmp_path):
    (path := tmp_path / "ta.html").write_text("3 2\n1 3 5\n2 4 6\n")
    (instance,) = read_all(path)
    with pytest.raises(InputError, match="is not overwritten"):
        cellsched.write(as_listed(cellsched.Instance(instance.machines, instance.groups)), path)


def test_the_template_follows_this_computers_clock(tmp_path, monkeypatch):
    monkeypatch.setattr(tzlocal, "get_localzone_name", lambda: "America/Chicago")
    (path := tmp_path / "cell.xlsx").write_bytes(template_workbook(line=True))
    assert (read(path).shop.time_zone, read(path).warnings) == ("America/Chicago", ())


@pytest.mark.parametrize("name", ["cell.xlsx", "rules/template.xlsx"])
def test_a_plan_that_was_made_without_a_time_zone_keeps_its_past(name, monkeypatch):
    plan = cellsched.solve(read(ROOT / "tests/compatibility" / name), iterations=1, threads=1)
    monkeypatch.setattr(tzlocal, "get_localzone_name", lambda: "America/Chicago")
    again = cellsched.replan(read(ROOT / "tests/compatibility" / name), plan.plan, 200, iterations=1, threads=1)
    begun = [[row for row in result.schedule if row.end < 200] for result in (plan, again)]
    assert sorted(begun[0], key=str) == sorted(begun[1], key=str) != []
