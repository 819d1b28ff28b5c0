"""Other people's files are read right."""

import re
import shutil
import subprocess
from datetime import datetime, time, timedelta

import pytest
import xlsxwriter

import cellsched
from cellsched import InputError
from sheets import CELL, MONDAY, as_workbook, best, end_of, read, with_column, write_csv

PLAIN = "Job,M1,M2,M3|J1,2,9,8|J2,7,1,1|J3,3,6,2|J4,5,4,9"
ALONE = {"Machines": None, "Setup": None}
EARLY = "Day,From,To|Mon-Fri,06:00,14:00"


def press(cell, minutes, settings=MONDAY, **sheets):
    return cell(Machines=None, Setup=None, Orders=f"Order,Press|O1,{minutes}", Settings=settings, **sheets)


@pytest.mark.parametrize(
    ("sheets", "makespan"),
    [
        ({"Setup": None, "Changeovers": "from_sku,to_sku,changeover_min|(start),*,10|Red,Blue,20|Blue,Red,30"}, 46),
        ({"Setup": "from_colour,to_colour,setup_time_h|(start),*,1|Red,Blue,2|Blue,Red,3"}, 196),
        ({"Setup": None, "Changeovers": CELL["Setup"]}, 46),
        ({"Setup": None, "Changeover Cut": CELL["Setup"], "Changeover Weld": CELL["Setup"]}, 46),
        ({"Setup": "Changeover time (hours),Red,Blue|(start),1,1|Red,0,2|Blue,3,0"}, 196),
        ({"Setup": "All times in hours,,|,Red,Blue|(start),1,1|Red,0,2|Blue,3,0"}, 196),
        ({"Setup": None, "Setup (h)": ",Red,Blue|(start),1,1|Red,0,2|Blue,3,0"}, 196),
        ({"Orders": "Order,Family,Status,Cut,Weld|O1,Red,Not Started,4,6|O2,Red,In Process,4,6|O3,Red,Confirmed,4,6"
          "|O4,Red,Pending,4,6|O5,Red,Stopped,4,6|O6,Red,REL  CNF  PRC,4,6|O7,Red,storniert,4,6"}, 34),
        *(({"Orders": with_column(heading, 10, 20, 30)}, 400) for heading in
          ("Qty To Manufacture", "Quantity To Produce", "Planned Qty", "Target quantity", "Menge", "Cantidad")),
        ({"Orders": with_column("Quantity", "10 pcs", "20 Stück", "30 uds.")}, 400),
        ({"Orders": "Order,Family,Cut,Weld|O1,Red,1h 30min,2 Min. 30 Sek."}, 102.5),
        ({"Workers": "Worker,Setup time factor|A,150 %|B,150%", "Orders": "Order,Family,Cut,Weld|O1,Red,4,6"}, 25),
        ({"Orders": "Order,Family,Quantity,Cut (mm:ss),Weld (mm:ss)|O1,Red,10,2:30,1:15"}, 47.5),
        ({"Orders": "Order,Family,Quantity,Cut (pcs/h),Weld [Stk/Std]|O1,Red,10,120,60"}, 25),
        ({"Orders": "Order,Family,Quantity,Cut (min/100 pcs),Weld (min/100 pcs)|O1,Red,200,40,60"}, 210),
        ({"Orders": "Order,Family,Quantity,Cut (min per lot),Weld h/lot|O1,Red,10,40,1"}, 110),
        ({"Orders": "Order,Family,Machine,Time|O1,Red,Cut,4|O1,Red,Weld,6|O3,Blue,Cut,5|O3,Blue,Weld,4"}, 44),
        ({"Machines": None, "Orders": "Order,Family,Step,Work center,Run time (h)|O1,Red,20,Weld,0.1|,,10,Cut,0:04"
          "|O3,Blue,10,Cut,0:05|O3,Blue,20,Weld,0:04|Total,,,,0.3"}, 44),
        ({"Orders": "Order,Family,Cut,Weld|O1,Red,4,6|O2,Red,3,2|,Red Total,7,8|O3,Blue,5,4"
          "|Subtotal,Blue,5,4|,,12,12"}, 46),
        ({"Orders": "Order,Family,Quantity,Cut,Weld|,,pcs,[h],s/pc|O1,Red,\uff12,1,30"}, 131),
        ({"Orders": "Order,Family,Op.,Work center,Processing time,Unit|O1,Red,10,Cut,4,MIN|O1,Red,20,Weld,0.1,H"}, 20),
        (ALONE | {"Orders": PLAIN}, 29),
        (ALONE | {"Orders": None, "Sheet1": f"Times|{PLAIN.removeprefix('Job')}|Total,17,20,20"}, 29),
        (ALONE | {"Orders": "Machine,J1,J2,J3,J4|M1,2,7,3,5|M2,9,1,6,4|M3,8,1,2,9"}, 29),
        ({"Machines": "Machine|M1|M2|M3", "Setup": None, "Orders": PLAIN}, 29),
        ({"Orders": None, "Export": with_column("Zustand", "offen", "Z9", "weg").replace("Cut", "AP 10"),
          "Names": "Theirs,Means|AP 10,Cut|Z9,open|weg,done|Export,Orders"}, 22),
        ({"Orders": with_column("Paint", 50, 50, 50), "Log": "1,2|3,4",
          "Names": "Theirs,Means|Paint,note|Log,note"}, 46),
        ({"Orders": with_column("Anz.", 10, 20, 30), "Names": "Theirs,Means|Anz.,Quantity"}, 400),
        ({"Orders": with_column("Part no", 4711, 4712, 4713), "Notes": "Call the customer"}, 46),
    ],
)  # fmt: skip
def test_it_is_read_right_and_draws_no_warning(cell, sheets, makespan):
    instance = cell(**sheets)
    assert (best(instance), instance.shop.warnings) == (pytest.approx(makespan), ())


def test_one_csv_file_is_a_whole_cell(tmp_path):
    assert best(read(write_csv(tmp_path, {"times": PLAIN}) / "times.csv")) == 29
    dated = read(
        write_csv(tmp_path, {"due": "Job,Part no,M1,Due (h)|J1,4711,2,1.5"}) / "due.csv", objective="tardiness"
    )
    assert (dated.machines, dated.jobs[0].due) == (("M1",), 90)


GERMAN = {
    "Maschinen": "Maschine|Cut|Weld",
    "Aufträge": "Auftrag,Familie,Menge,Liefertermin,Status,Cut,Weld (Sek)|O1,Red,2,1. März 2027,offen,4,360",
    "Rüstzeiten": "Minuten,Red|Anfang,10|Red,0",
    "Einstellungen": "Beginn,01.03.2027 06:00|Zeiteinheit,Minuten",
    "Schichten": "Tag,Von,Bis|Mo-Fr,6 Uhr,14.00",
}
SPANISH = {
    "Máquinas": "Máquina|Cut|Weld",
    "Órdenes": "Orden,Familia,Cantidad,Fecha de entrega,Estado,Cut,Weld (horas)"
    "|O1,Red,2,1 de marzo de 2027,en curso,4,0.1",
    "Preparación": ",Red|(inicio),10|Red,0",
    "Ajustes": "Inicio,2027-03-01 06:00|Unidad de tiempo,minutos",
    "Turnos": "Día,Desde,Hasta|lunes a viernes,06:00,14:00",
}
SAP = CELL | {
    "Orders": "Order,Material group,Open qty,Basic finish date,System status,Cut,Weld|O1,Red,2,01.03.2027,REL PRT,4,6",
    "Settings": MONDAY,
    "Shifts": EARLY,
}


@pytest.mark.parametrize("sheets", [GERMAN, SPANISH, SAP])
def test_other_languages_and_exports(cell, sheets):
    instance = cell(**dict.fromkeys(CELL) | sheets)
    assert (end_of(instance), instance.jobs[0].due) == ("03-01 06:30", datetime(2027, 3, 1, 14))
    assert instance.shop.warnings == ()


def test_an_odoo_export_of_work_orders(cell):
    orders = "Work Order,Manufacturing Order,Work Center,Quantity,Expected Duration,Status"
    instance = cell(**ALONE, Orders=f"{orders}|Sawing,MO/1,Cut,5,20,Finished|Welding,MO/1,Weld,5,30,Ready")
    assert ([(job.name, job.times) for job in instance.jobs], instance.shop.done_through) == (
        [("MO/1", (20, 30))],
        {"MO/1": "Cut"},
    )
    names = "Theirs,Means|Expected Duration,Run time (per piece)"
    told = cell(**ALONE, Orders=f"{orders}|Sawing,MO/1,Cut,5,20,Ready", Names=names)
    assert (told.jobs[0].times, told.shop.warnings) == ((100,), ())


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Workers": ""}, "sheet Workers is empty"),
        ({"Setup": None}, "changing the family takes no time"),
        ({"Settings": "Planner,Night shift"}, "there is no setting Planner"),
        ({"Setup Cut": CELL["Setup"], "Setup Weld": CELL["Setup"]}, "every machine has a sheet of its own"),
    ],
)
def test_what_cannot_change_the_plan_draws_a_warning(cell, sheets, words):
    (warning,) = cell(**sheets).shop.warnings
    assert words in warning


def test_the_reading_is_told(cell):
    shop = cell(Orders="Week 9|Job,Family,Menge,Cut (s),Weld,Part|O1,Red,1,4,6,Pin|Total,,1,4,6,", Log="Call").shop
    assert {
        "Sheet Orders: 1 row with Job as Order, Family, Menge as Quantity, Cut (seconds per piece), "
        "Weld (minutes per piece)",
        "Sheet Orders, columns only carried to the lists: Part",
        "Sheet Orders, rows not used: 1 (above the headings), 4 (totals)",
        "Sheets not used: Log",
    } <= set(shop.reading)
    assert shop.reading_in_brief.endswith(
        "Menge as Quantity; no column Due; only carried to the lists: Part; not used: sheet Log, 1 row"
    )


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ("Order,Qty,Machine,Cycle time|A,1,Cut,1|A,2,Weld,1", "Quantity of order A differs from that in row 2"),
        ("2,9,8|7,1,1", "expected a row of headings"),
        ("J1,2,9|J2,7,1", "expected a row of headings"),
        ("Job,M1 (pcs/shift)|J1,2", "the unit pcs/shift is not known"),
        ("Job,M1,M2|J1,2,3|J2,4,3|J3,1 min 2 min,1", 'the time of order J3 on M1 is "1 min 2 min"'),
        ("Job,Qty,M1|J1,2,3|J2,4,3|J3,10 kg,1", 'Quantity of order J3 is "10 kg"'),
        ("Job,M1,M2|J1,2,3|J2,5o,1", 'the time of order J2 on M1 is "5o"'),
    ],
)
def test_a_layout_that_cannot_be_read_is_refused(cell, orders, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cell(**ALONE, Orders=orders)


def test_equal_faults_are_one_message_with_a_count(cell):
    with pytest.raises(InputError) as error:
        cell(Orders="|".join(["Order,Family,Cut,Weld", *(f"O{n},Red,tbd,1" for n in range(300))]))
    (fault,) = error.value.faults
    assert "cell C2" in fault
    assert "and 299 more like it: C3, C4" in fault


@pytest.mark.parametrize(
    ("minutes", "sheets", "end"),
    [
        (840, {"Shifts": f"{EARLY}|2027-03-02,closed,closed"}, "03-03 12:00"),
        (840, {"Shifts": f"{EARLY}|2027-03-02,-,-"}, "03-03 12:00"),
        (840, {"Shifts": f"{EARLY}|2027-03-02,00:00,00:00"}, "03-03 12:00"),
        (840, {"Shifts": f"{EARLY}|2027-03-02,00:00,24:00"}, "03-02 06:00"),
        (840, {"Shifts": f"{EARLY}|Tue,closed,"}, "03-03 12:00"),
        (840, {"Shifts": EARLY, "Holidays": "Date|2027-03-02"}, "03-03 12:00"),
        (840, {"Shifts": EARLY, "Feiertage": "Carnival,02.03.2027"}, "03-03 12:00"),
        (840, {"Shifts": EARLY, "Holidays": "Holiday,From,To|Spring,2027-03-02,2027-03-03"}, "03-04 12:00"),
        (1140, {"Holidays": "2027-03-02"}, "03-03 01:00"),
        (840, {"Shifts": "Day,From,To|Mon-Fri,8AM,5PM"}, "03-02 13:00"),
        (460, {"Shifts": "Day,From,To,Type|Mon-Fri,06:00,14:00,Work|Mon-Fri,10:00,10:30,Break"}, "03-02 06:10"),
        (460, {"Shifts": "Day,From,To,Break (min)|Mon-Fri,06:00,14:00,30"}, "03-02 06:10"),
        (300, {"Shifts": "Day,From,To,Break from,Break to|Mon-Fri,22:00,06:00,02:00,02:30"}, "03-02 03:30"),
        (840, {"Shifts": f"{EARLY}|Mon,06:00,12:00"}, "03-02 14:00"),
        (840, {"Shifts": f"{EARLY}|Mon,14:00,22:00"}, "03-01 20:00"),
        (
            600,
            {"Shifts": "Start,End|2027-03-01 06:00,2027-03-01 14:00|2027-03-02 22:00,2027-03-03 06:00"},
            "03-03 00:00",
        ),
    ],
)
def test_calendars(cell, minutes, sheets, end):
    instance = press(cell, minutes, **sheets)
    assert (end_of(instance), instance.shop.warnings) == (end, ())


@pytest.mark.parametrize(
    ("start", "zone", "end"),
    [
        ("03-27", "Europe/Berlin", "03-28 05:00"),
        ("10-30", "europe/berlin", "10-31 03:00"),
        ("03-27", "", "03-28 04:00"),
    ],
)
def test_a_time_zone_follows_the_clocks(cell, start, zone, end):
    instance = press(cell, 360, f"Start,2027-{start} 22:00|Time zone,{zone}", Shifts="Day,From,To|daily,22:00,06:00")
    calendar = instance.shop.calendar
    assert end_of(instance) == end
    for worked in (0, 100, 250, 310, 1000, 1e5, 1e6, 3e6):
        assert calendar.working_time(calendar.clock(worked)) == pytest.approx(worked)
    assert calendar.clock(3e6).hour in (22, 23, 0, 1, 2, 3, 4, 5)
    assert calendar.worked(calendar.clock(360)).stretches == ((calendar.start, calendar.clock(360)),)


def test_own_shifts_follow_the_clocks_too(cell):
    shifts = "Shift,Day,From,To|Day,daily,06:00,22:00|Night,daily,22:00,06:00"
    settings = "Start,2027-03-27 06:00|Time zone,Europe/Berlin|Goal,earliest end"
    instance = press(cell, 1, settings, Shifts=shifts, Workers="Worker,Shift|A,Day")
    assert instance.away_windows[0].until(3000) == [(960, 1380), (2340, 2820)]


@pytest.mark.parametrize(
    ("encoding", "red", "blue"),
    [
        ("cp1250", "Wałek", "Łożysko"), ("cp1250", "Hřídel", "Příruba"), ("cp1251", "Вал", "Шестерня"),
        ("gbk", "齿轮", "法兰"), ("cp1252", "Größe Ø20", "Zahnräder"), ("cp1252", "Piñón", "Árbol"),
        ("cp1254", "Dişli", "Flanş göbeği"), ("cp949", "기어", "플랜지"), ("cp932", "歯車の軸と部品", "大きいフランジ"),
    ],
)  # fmt: skip
def test_code_pages_are_told_apart_and_named(encoding, red, blue, tmp_path):
    sheets = {name: text.replace("Red", red).replace("Blue", blue) for name, text in CELL.items()}
    instance = read(write_csv(tmp_path, sheets, encoding))
    assert [group.name for group in instance.groups] == [red, blue]
    assert "text in " in instance.shop.reading_in_brief


def test_names_too_short_to_tell_their_code_page_give_the_same_plan(tmp_path):
    sheets = {name: text.replace("Red", "歯車シャフト").replace("Blue", "フランジ") for name, text in CELL.items()}
    instance = read(write_csv(tmp_path / "short", sheets, "cp932"))
    assert best(instance) == best(read(write_csv(tmp_path / "plain", CELL)))
    assert "text in " in instance.shop.reading_in_brief


def test_a_formula_without_a_value_is_an_error(tmp_path):
    as_workbook(CELL | {"Orders": with_column("Status", "open", "open", '=LOWER("DONE")')}).save(tmp_path / "cell.xlsx")
    with pytest.raises(InputError, match="cell E4: Status of order O3 is a formula without a stored value"):
        read(tmp_path / "cell.xlsx")


def test_a_formula_that_a_library_stored_as_0_is_an_error(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "cell.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Job", "M1", "M2"])
        sheet.write_row(1, 0, ["J1", 1, "=B2*2"])
    with pytest.raises(InputError, match=r"cell C2: .* a formula without a stored value"):
        read(path)


@pytest.mark.parametrize(("stored", "minutes"), [(time(2, 30), 2.5), (time(0, 2, 30), 2.5)])
def test_minutes_and_seconds_as_a_spreadsheet_stores_them(stored, minutes, tmp_path):
    book = as_workbook({"Orders": "Job,M1 (mm:ss)|J1,1"})
    book["Orders"]["B2"] = stored
    book.save(path := tmp_path / "cell.xlsx")
    assert read(path).jobs[0].times == (minutes,)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("extension", ["xls", "ods", "xlsx"])
def test_what_libreoffice_saves(extension, tmp_path):
    orders = "Order,Press,Check|O1,1,=NA()|O2,10,"
    book = as_workbook({"Orders": orders, "Settings": MONDAY, "Shifts": "Day,From,To|Mon-Fri,16:00,|2027-03-02,0:00,"})
    book["Shifts"]["C2"] = book["Shifts"]["C3"] = timedelta(hours=24)
    book["Shifts"]["C3"].number_format = "hh:mm"
    book["Orders"]["B2"] = timedelta(hours=30)
    book["Orders"].row_dimensions[3].hidden = True
    book.save(tmp_path / "cell.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    options = ["--headless", "--convert-to", extension, "--outdir", tmp_path / "out"]
    subprocess.run(["soffice", profile, *options, tmp_path / "cell.xlsx"], check=True)
    names = tmp_path / "out/cell.names.csv"
    names.write_text("Check,Due")
    with pytest.raises(InputError, match=r'(?s)cell C2: Due of order O1 is "#.*cell A3: this row is hidden'):
        read(tmp_path / f"out/cell.{extension}")
    names.write_text("Check,note\nOrders: hidden rows,counted")
    assert end_of(read(tmp_path / f"out/cell.{extension}")) == "03-02 22:10"


def test_a_plan_workbook_gives_back_awkward_names(tmp_path):
    machines, workers = ["Saw 1", "Saw1", "Saw1 "], ["#N/A", "B", "C"]
    group = cellsched.Group("#N/A", [cellsched.Job("#N/A", [1, 2, 3]), cellsched.Job("#REF!", [1, 1, 1])])
    instance = cellsched.Instance(machines, [group], workers=[cellsched.Worker(name) for name in workers])
    result = cellsched.solve(instance, iterations=1, threads=1)
    assert cellsched.read_plan(cellsched.write(result, tmp_path / "plan.xlsx")) == result.plan
