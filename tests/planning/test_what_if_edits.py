"""A number that what-if shows comes back once the lever's edit is made in the workbook."""

import pytest

import cellsched
from cellsched.report.wording import moment
from sheets import MONDAY, enter, put_rows, read, rows_of, write_csv

SHIFTS = "Shift,Day,From,To|Early,Mon-Fri,06:00,14:00|Late,Mon-Fri,14:00,20:00"
LINE = {
    "Settings": f"Setting,Value|{MONDAY}|Time zone,none",
    "Shifts": SHIFTS,
    "Machines": "Machine,Room before|Cut,|Weld,0|Paint,",
    "Orders": "Order,Family,Due,Earliest start,Cut,Weld,Paint|A,Red,2027-03-01,,100,400,60|B,Red,2027-03-01,,100,300,90"
    "|C,Blue,2027-03-01,,400,100,200|D,Blue,2027-03-02,2027-03-03 09:00,200,200,30",
    "Setup Cut": "From/To,Red,Blue|(start),50,50|Red,0,100|Blue,150,0",
    "Setup": "From/To,Red,Blue|(start),30,30|Red,0,60|Blue,60,0",
    "Workers": "Worker,Shift,Cut,Weld,Paint|Ann,Early,1,1,1|Ben,Late,1,no,1",
    "Downtime": "Machine,From,To|Weld,2027-03-01 10:00,2027-03-01 13:00",
}
OPEN_LINE = LINE | {"Machines": "Machine|Cut|Weld|Paint"}
SHOP = {
    "Settings": f"Setting,Value|{MONDAY}|Time zone,none|Margin,2 h",
    "Shifts": SHIFTS,
    "Machines": "Machine,Work centre|L1,TURN|M1,MILL|M2,MILL|W1,WELD|W2,WELD",
    "Routings": "Part,Step,Work centre,Setup time,Run time (min/pc),Lead time (days),Labour,Tool|P,10,TURN,50,5,,,"
    "|P,20,MILL,40,20,,,|P,30,HT,,,2,,|Q,10,MILL,60,15,,,|Q,20,WELD,20,12,,Welder,Jig",
    "Orders": "Order,Part,Quantity,Due|A,P,30,2027-03-02|B,P,20,2027-03-03|C,Q,30,2027-03-01|D,Q,40,2027-03-02"
    "|E,Q,20,2027-03-01",
    "Workers": 'Name,Shift,Work centres,Skill|Dave,Early,"TURN, MILL, WELD",|Marek,Late,"TURN, WELD",'
    "|Ana,Early,,Welder",
    "Tools": "Tool,Count|Jig,1",
}
COUNTED = SHOP | {"Machines": None, "Work centres": "Work centre,Count|TURN,1|MILL,2|WELD,1"}


def entering(sheet, *entries):
    return lambda folder: enter(folder, sheet, *entries)


def scaling(sheet, *headings, only=lambda row: True):
    def edit(folder):
        rows = rows_of(folder, sheet)
        for row in filter(only, rows):
            row |= {heading: 0.8 * float(row[heading]) for heading in headings}
        put_rows(folder, sheet, rows)

    return edit


def a_night_for_the_mills(folder):
    rows = rows_of(folder, "Shifts")
    own = [*rows, {"Shift": "Extra", "Day": "Mon-Fri", "From": "20:00", "To": "04:00"}]
    put_rows(folder, "Shifts", [*rows, *(row | {"Machine": "M1, M2"} for row in own)])
    enter(folder, "Workers", {"Name": "Extra setter", "Shift": "Extra", "Work centres": "TURN, MILL, WELD"})


def a_night_for_the_welders(folder):
    rows = rows_of(folder, "Shifts")
    own = [*rows, {"Shift": "Extra", "Day": "Mon-Fri", "From": "20:00", "To": "04:00"}]
    put_rows(folder, "Shifts", [*rows, *(row | {"Machine": "WELD"} for row in own)])
    enter(folder, "Workers", {"Name": "Extra setter", "Shift": "Extra", "Work centres": "TURN, MILL, WELD"})
    enter(folder, "Workers", {"Name": "Extra Welder", "Shift": "Extra", "Skill": "Welder"})


def one_day_outside(folder):
    rows = rows_of(folder, "Routings")
    put_rows(folder, "Routings", [row | {"Lead time (days)": 1} if row["Work centre"] == "HT" else row for row in rows])


LONGER = entering("Shifts", {"Shift": "Late", "To": "21:00"})
NEWCOMER = {"Worker": "Extra setter", "Shift": "Early", "Cut": 1, "Weld": 1, "Paint": 1}
CASES = [
    (
        LINE,
        "One more setter on shift Early",
        "add Extra setter on shift Early, with the factor 1 on every machine; Settings: Setters | shared",
        lambda folder: (
            enter(folder, "Workers", NEWCOMER),
            enter(folder, "Settings", {"Setting": "Setters", "Value": "shared"}),
        ),
    ),
    (LINE, "Ben trained for Weld", "give Ben the factor 1 on Weld", entering("Workers", {"Worker": "Ben", "Weld": 1})),
    (LINE, "Setups on Cut a fifth shorter", "each time for Cut x 0.8", scaling("Setup Cut", "Red", "Blue")),
    (LINE, "An hour more each day", "under To, Late to 21:00", LONGER),
    (
        LINE,
        "Room for two more lots before Weld",
        "Room before Weld to 2",
        entering("Machines", {"Machine": "Weld", "Room before": 2}),
    ),
    (
        LINE,
        "No downtime on Weld from Mon 2027-03-01 10:00",
        "remove the stop",
        lambda folder: (folder / "Downtime.csv").unlink(),
    ),
    (
        LINE,
        "Material for D a day earlier",
        "Earliest start of D to Tue 2027-03-02 09:00",
        entering("Orders", {"Order": "D", "Earliest start": "2027-03-02 09:00"}),
    ),
    (
        OPEN_LINE,
        "Overtaking between machines",
        "Overtaking | yes",
        entering("Settings", {"Setting": "Overtaking", "Value": "yes"}),
    ),
    (SHOP, "An hour more each day", "under To, Late to 21:00", LONGER),
    (
        SHOP,
        "One more machine in MILL",
        "add Extra M1 as a copy of M1",
        entering("Machines", {"Machine": "Extra M1", "Work centre": "MILL"}),
    ),
    (
        SHOP,
        "One more Welder",
        "add Extra Ana as a copy of Ana",
        entering("Workers", {"Name": "Extra Ana", "Shift": "Early", "Skill": "Welder"}),
    ),
    (SHOP, "One more Jig", "Count of Jig to 2", entering("Tools", {"Tool": "Jig", "Count": 2})),
    (
        SHOP,
        "A shift more for MILL (20:00 to 04:00), staffed",
        "add their present hours and Extra from 20:00 to 04:00",
        a_night_for_the_mills,
    ),
    (
        SHOP,
        "Marek trained for MILL",
        "1 on M1, 1 on M2",
        entering("Workers", {"Name": "Marek", "Work centres": "TURN, MILL, WELD"}),
    ),
    (
        SHOP,
        "Setups of the steps for MILL a fifth shorter",
        "each setup time for MILL x 0.8",
        scaling("Routings", "Setup time", only=lambda row: row["Work centre"] == "MILL"),
    ),
    (
        SHOP,
        "A shift more for WELD (20:00 to 04:00), staffed",
        "add Extra Welder with the skill",
        a_night_for_the_welders,
    ),
    (
        COUNTED,
        "One more machine in MILL",
        "Count of MILL to 3",
        entering("Work centres", {"Work centre": "MILL", "Count": 3}),
    ),
    (
        COUNTED,
        "One more machine like WELD",
        "Count of WELD to 2",
        entering("Work centres", {"Work centre": "WELD", "Count": 2}),
    ),
    (SHOP, "A day less outside", "a day less", one_day_outside),
    (
        SHOP,
        "Half a lot goes ahead",
        "50 % under Transfer",
        entering("Machines", *({"Machine": name, "Transfer": "50 %"} for name in ("L1", "M1", "M2", "W1", "W2"))),
    ),
]


@pytest.fixture(scope="module")
def answers():
    return {}


@pytest.mark.parametrize("now", [0, 200])
@pytest.mark.parametrize(("sheets", "lever", "words", "edit"), CASES, ids=[case[1] for case in CASES])
def test_the_edited_workbook_gives_the_levers_numbers(sheets, lever, words, edit, now, answers, tmp_path):
    folder = write_csv(tmp_path / "cell", sheets)
    if (key := (id(sheets), now)) not in answers:
        cell = read(folder)
        plan = cellsched.replan(cell, cellsched.solve(cell, iterations=5, threads=1).plan, now).plan
        answers[key] = cellsched.what_if(cell, plan, iterations=5, threads=1)
    trial = next(trial for trial in answers[key].trials if trial.description == lever)
    assert words in trial.edit
    edit(folder)
    assert read(folder) != answers[key].base.instance

    edited = cellsched.evaluate(read(folder), trial.result.plan)
    assert edited.value == pytest.approx(trial.value)
    assert dict(edited.job_ends) == pytest.approx(dict(trial.result.job_ends))
    assert moment(edited.makespan, edited.instance.shop) == moment(trial.result.makespan, trial.result.instance.shop)

    assert (
        cellsched.replan(read(folder), answers[key].base.plan, now, iterations=50, threads=1).value
        <= 1.02 * trial.value
    )
