"""What a file leaves open is asked, all at once, and each offered row settles it."""

import pickle
from datetime import date, datetime

import pytest

from cells import run
from cellsched import InputError, QuestionError, Reading
from sheets import CELL, MONDAY, as_listed, as_workbook, best, end_of, read, with_column, write_csv

EARLY = "Day,From,To|Mon-Fri,06:00,14:00"
CREW = {
    "Settings": MONDAY,
    "Shifts": "Day,From,To,Shift|Mon-Fri,06:00,14:00,Early|Mon-Fri,14:00,22:00,Late",
    "Workers": "Worker|Setter A|Setter B",
}
PRESS = {"Machines": None, "Setup": None, "Settings": MONDAY, "Orders": "Order,Press|O1,540"}


def question_of(cell, **sheets):
    with pytest.raises(QuestionError) as error:
        cell(**sheets)
    assert error.value.errors == ()
    (question,) = error.value.questions
    return question


def answered(cell, reading, **sheets):
    return cell(**sheets, Names='Theirs,Means|"{}","{}"'.format(*reading.row))


@pytest.mark.parametrize(
    ("sheet", "text", "place", "words"),
    [
        ("Holidays", "Date,Machine|2027-03-02,Cut", "B1", "one machine is stopped on the sheet Downtime"),
        ("Holidays", "Who,From,To|Setter A,2027-03-02,2027-03-03", "A1", "goes under Away from and Away to"),
        ("Holidays", "From,To|2027-03-02 12:00,2027-03-02 14:00", "A2", "a holiday has a time of day"),
        ("Vacation", "Name,From,To|Setter A,2027-03-02,2027-03-03", "", "holds setters and dates"),
        ("Easter", "2027-03-26|2027-03-29", "", "holds dates"),
        ("Downtime", "Cut,2027-03-02,new blade", "", "there is no column Machine"),
        ("Workers", 'Worker,Skills|Setter A,Cut|Setter B,"Cut, Weld"', "B1", "it names machines"),
        ("Workers", "Worker,Team|Setter A,Early|Setter B,Late", "B1", "it names shifts"),
        ("Workers", "Worker,In today|A,yes|B,no", "B1", "who or what counts"),
        ("Machines", "Machine,Status|Cut,ok|Weld,down", "B1", "a row does not count"),
        ("Shifts", "Day,From,To,Setter|Mon-Fri,06:00,14:00,Setter A", "D1", "a setter's shifts go under Shift"),
        ("Shifts", "Day,From,To,Break|Mon-Fri,06:00,14:00,1:00-1:30", "D2", "outside its shift"),
        ("Shifts", f"{EARLY}|Wed,00:00,00:00", "B3", "all of the day or none"),
        ("Settings", f"{MONDAY}|Overlap,50 %", "A2", "there is no setting Overlap"),
        ("Machines", "Machine,Available from|Cut,14:00|Weld,", "B2", "a time without a date"),
        ("Setup", "From/To,Red,Blue|(start),10,10|Red,7,20|Blue,30,7", "B3", "without a changeover between them"),
        ("Orders", with_column("Status", "Z9", "open", "open"), "E2", "the status Z9 is not known"),
        ("Orders", with_column("See", "O2", "", ""), "E1", "it names other orders"),
        ("Orders", with_column("Rüstzeit", 15, 20, 20), "E1", "may be setup times"),
        ("Orders", with_column("Wanted", *["2027-03-02"] * 3), "E1", "may be the due dates"),
        ("Orders", with_column("Released", "yes", "no", "yes"), "E1", "which rows count"),
        ("Orders", with_column("Material status", "delivered", "open", "open"), "E1", "may be the orders' status"),
        ("Orders", with_column("Earliest start", "", "9999-12-31", ""), "E3", "not for the time being"),
        ("Orders", "Order,Family,Qty,Quantity completed,Cut,Weld|O1,Red,5,2,4,6", "D1", "all of Qty is planned"),
        ("Orders", "Order,Family,Cut (pcs/h),Weld|O1,Red,4,6", "C1", "there is no column Quantity"),
        ("Orders", "Order,Family,Machine,Time|O1,Red,Weld,4|O1,Red,Cut,6", "C2", "against the line"),
        ("Orders", "Order,Family,Machine,Time|O1,Red,Cut,|O1,Red,Weld,6", "D2", "has no time"),
        ("Orders", CELL["Orders"] + "|Red total,Red,70,80", "A5", "does not hold the sums"),
    ],
)
def test_a_doubt_is_one_question_that_each_of_its_rows_settles(cell, sheet, text, place, words):
    sheets = CREW | {sheet: text}
    question = question_of(cell, **sheets)
    assert (question.sheet, question.cell) == (sheet, place)
    assert words in question.text
    for reading in question.readings:
        assert answered(cell, reading, **sheets).jobs


@pytest.mark.parametrize(
    ("sheets", "makespans"),
    [
        ({"Orders": with_column("How many", 10, 20, 30)}, {"note": 46, "Quantity": 400}),
        ({"Orders": "Order,Family,Qty,Machine,Time|O1,Red,5,Cut,20"}, {"per piece": 110, "per lot": 30}),
        ({"Orders": "Order,Family,Qty (1000),Cut,Weld|O1,Red,2,1,-"}, {"1": 12, "1000": 2010}),
        ({"Orders": 'Order,Family,Cut,Weld|O1,Red,"1,200",-'}, {"decimal point": 1210, "decimal comma": 11.2}),
        ({"Orders": "Order,Family,Cut (hs),Weld|O1,Red,2,-"}, {"minutes": 12, "seconds": 10 + 1 / 30, "hours": 130}),
        ({"Orders": "Order,Family,Cut,Weld|O1,Red,4,-", "Setup": ",Red,Blue|Red,0,20|Blue,30,0"},
         {"none": 4, "longest": 34}),
        ({"Orders": "Order,Family,Cut,Weld|O1,Red,4,-", "Workers": "Worker,Cut,Weld|A,125,125"},
         {"factor": 1254, "time in per cent": 16.5, "speed in per cent": 12}),
        ({"Orders": "Order,Family,Cut,Weld|O1,Gaers,4,-", "Setup": None,
          "Changeovers": "From,To,Time|*,*,10|*,Gears,50"}, {"Gaers": 14, "Gears": 54}),
        (PRESS | {"Downtime": "Machine,From,To|Press,8,10"},
         {"working time": 542, "day of the Start": 660, "every day": 660}),
        (PRESS | {"Shifts": EARLY, "Downtime": "Machine,From,To|Press,6:00,7:00"},
         {"day of the Start": 600, "every day": 660}),
    ],
)  # fmt: skip
def test_each_reading_gives_its_plan(cell, sheets, makespans):
    readings = question_of(cell, **sheets).readings
    assert {reading.row[1]: best(answered(cell, reading, **sheets)) for reading in readings} == pytest.approx(makespans)


@pytest.mark.parametrize(
    ("sheets", "ends"),
    [
        ({"Shifts": f"{EARLY}|2027-03-01,14:00,16:00"}, ["03-02 13:00", "03-01 15:00"]),
        ({"Shifts": f"{EARLY}|Mon,10:00,10:30"}, ["03-03 06:30", "03-02 07:30"]),
        ({"Shifts": "Day,From,To|Mon-Fri,8:00,4:00"}, ["03-01 17:00", "03-02 09:00"]),
        ({"Shifts": "Week,Day,From,To|A,Mon-Fri,06:00,14:00|B,Mon-Fri,14:00,22:00"}, ["03-02 07:00", "03-02 15:00"]),
        ({"Settings": "Start,01/03/2027 06:00"}, ["03-01 15:00", "01-03 15:00"]),
    ],
)
def test_each_reading_gives_its_calendar(cell, sheets, ends):
    readings = question_of(cell, **PRESS | sheets).readings
    assert [end_of(answered(cell, reading, **PRESS | sheets)) for reading in readings] == ends


def test_due_dates_without_a_start_ask_for_one(cell):
    sheets = {"Orders": with_column("Due", *["2027-03-02"] * 3)}
    unplanned, today = (answered(cell, reading, **sheets) for reading in question_of(cell, **sheets).readings)
    assert (unplanned.objective, unplanned.jobs[0].notes) == ("makespan", {"Due": "2027-03-02"})
    assert (today.objective, today.shop.start.date()) == ("tardiness", date.today())
    assert cell(**sheets, Names="Plan start,2027-03-01 06:00").shop.start == datetime(2027, 3, 1, 6)


def test_numbers_as_priorities_are_ranked_as_the_planner_says(cell):
    sheets = {"Orders": with_column("Priority", 1, 2, 3)}
    weights = [[job.weight for job in answered(cell, r, **sheets).jobs] for r in question_of(cell, **sheets).readings]
    assert weights == [[9, 3, 1], [1, 3, 9]]


def test_a_misspelt_family_is_one_question_at_its_cell(cell):
    grid = "From/To,Gears,Blue|(start),10,10|Gears,0,20|Blue,30,0"
    orders = "Order,Family,Cut,Weld|O1,Gears,4,6|O2,Gaers,3,2|O3,Blue,5,4"
    question = question_of(cell, Orders=orders, Setup=None, **{"Setup Cut": grid, "Setup Weld": grid})
    assert (question.sheet, question.cell) == ("Orders", "B3")
    assert question.readings == (Reading("it is a slip for Gears", ("Family Gaers", "Gears")),)
    assert best(answered(cell, question.readings[0], Orders=orders, Setup=grid)) == 46


@pytest.mark.parametrize(
    ("sheets", "fault"),
    [
        ({"Orders": with_column("Due", *["2027-03-02"] * 3), "Settings": "Start,soon", "Shifts": EARLY}, "B1: Start"),
        ({"Shifts": EARLY, "Downtime": "Machine,From,To|Cut,2027-03-01,2027-03-02"}, "shifts need a Start"),
        ({"Orders": CELL["Orders"] + "|O4,Green,1,1"}, "B5: no setup names the family Green"),
    ],
)
def test_no_fault_only_follows_from_another(cell, sheets, fault):
    with pytest.raises(InputError) as error:
        cell(**sheets)
    assert [fault in text for text in error.value.faults] == [True]


def test_hidden_rows_are_asked_about_unless_they_are_closed(tmp_path):
    book = as_workbook(CELL | {"Orders": with_column("Status", "done", "open", "open")})
    book["Orders"].row_dimensions[2].hidden = True
    book.save(path := tmp_path / "cell.xlsx")
    assert len(read(path).jobs) == 2
    book["Orders"].row_dimensions[3].hidden = True
    book.save(path)
    with pytest.raises(QuestionError, match="cell A3: this row is hidden"):
        read(path)
    (tmp_path / "cell.names.csv").write_text("Orders: hidden rows | left out\n")
    assert [job.name for job in read(path).jobs] == ["O3"]


def test_all_questions_and_errors_come_at_once_and_answers_outlast_the_export(tmp_path):
    sheets = CELL | {
        "Orders": with_column("How many", 10, 20, 30),
        "Settings": "Start,01/03/2027",
        "Workers": "Worker|A|A",
    }
    folder = write_csv(tmp_path / "cell", sheets)
    with pytest.raises(QuestionError) as error:
        read(folder)
    assert [question.cell for question in error.value.questions] == ["B1", "E1"]
    assert (len(error.value.errors), len(error.value.faults)) == (1, 3)
    assert pickle.loads(pickle.dumps(error.value)).questions == error.value.questions
    done = run("solve", folder)
    assert done.returncode == 2
    for words in ("error: ", "question: ", "How many | Quantity   if it is the Quantity", "cell.names.csv"):
        assert words in done.stderr
    (folder / "Workers.csv").unlink()
    (tmp_path / "cell.names.csv").write_text("Theirs,Means\nHow many,Quantity\nSettings: dates | day first\n")
    assert as_listed(read(folder)).makespan == 400


@pytest.mark.parametrize(
    ("sheet", "text"),
    [
        ("Holidays", "From,To,Name|2027-03-02 00:00,2027-03-02 23:59,Carnival"),
        ("Machines", "No,Machine,Status,Count,Cost,Last service|1,Cut,ok,1,40,2026-05-04|2,Weld,active,1,50,"),
        ("Shifts", "Day,From,To,Hours|Mon-Fri,06:00,14:00,8|2027-03-02,06:00,16:00,10|2027-03-06,14:00,16:00,2"),
        ("Shifts", 'Day,From,To,Break|Mon-Fri,22:00,06:00,"02:00-02:30, 10:00-10:30"'),
        ("Downtime", "Machine,From (h),To (h)|Weld,8,10"),
        ("Downtime", "Machine,From,To|Weld,8,480"),
        ("Downtime", "Ask maintenance before week 12|The saw needs a new blade on 2027-03-09"),
        ("Setup notes", "Red|Clean the nozzle"),
        ("Prices", "Steel,4.2|Brass,9.5"),
        ("Settings", f"{MONDAY}|Version,3|Printed,2027-02-26"),
        ("Orders", with_column("Weight (kg)", 12, 7, 1)),
        ("Orders", with_column("Origin", "O1", "O2", "O3")),
        ("Orders", with_column("Order date", *["2027-02-01"] * 3)),
        ("Orders", with_column("Planned Start Date", *["2027-03-01"] * 3)),
    ],
)  # fmt: skip
def test_what_is_plain_is_not_asked_about(cell, sheet, text):
    assert cell(**CREW | {sheet: text}).shop.warnings == ()
