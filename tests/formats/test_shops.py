"""Shops in their own layouts: what each column becomes, and what is refused or asked."""

import re
from datetime import datetime
from pathlib import Path

import pytest

import cellsched
from cells import ROOT
from cellsched import InputError, QuestionError, Step, Wear
from cellsched.cli import terminal
from cellsched.model.progress import Reported
from cellsched.model.shop import LongestWait
from sheets import MONDAY, read

SHOPS = Path(__file__).parent / "shops"
SHIFTS = "Shift,Day,From,To|Early,Mon-Fri,06:00,14:00|Late,Mon-Fri,14:00,22:00"
ROUTING = "Part,Step,Work centre,Setup time,Run time"
SHOP = {
    "Setup": None,
    "Machines": "Machine,Work centre|L1,Turn|L2,Turn|M1,Mill",
    "Routings": f"{ROUTING}|Shaft,10,Turn,30,2|Shaft,20,Mill,20,1|Plate,10,Mill,10,3",
    "Orders": "Order,Part,Quantity|A,Shaft,10|B,Plate,5",
}
LONE = {"Machines": None, "Setup": None}


@pytest.fixture
def shop(cell):
    return lambda **sheets: cell(**SHOP | sheets)


def job(instance, name):
    return instance.jobs[instance.job_index[name]]


def times(instance, name="A"):
    return [step.times for step in instance.route_of(job(instance, name))]


def with_routing(heading, *cells):
    rows = SHOP["Routings"].split("|")
    return "|".join(f"{row},{cell}" for row, cell in zip(rows, (heading, *cells), strict=True))


def test_the_cnc_cell():
    cnc = read(ROOT / "examples" / "cnc")
    assert cnc.machines == ("L1", "L2", "M1", "M2", "M3", "G1")
    assert job(cnc, "WO-2401").route == (
        Step({"L1": 275, "L2": 275}, name="10 TURN", setup=45, tooling="SH-100 10"),
        Step({"M1": 150, "M2": 150, "M3": 150}, name="20 MILL", setup=30, tooling="SH-100 20"),
        Step({}, name="30 HT", wait=2880, wait_in="days"),
        Step({"G1": 125}, name="40 GRIND", setup=25, tooling="SH-100 40"),
    )
    assert [job(cnc, f"WO-240{n}").weight for n in (3, 1, 2)] == [9, 3, 1]
    assert (job(cnc, "WO-2401").due, cnc.group_of["WO-2401"]) == (datetime(2027, 1, 18, 22), "SH-100")
    assert (cnc.staffing, cnc.setup_needs_job, cnc.shop.work_centres["M3"]) == ("shared", True, "MILL")


def test_the_fabrication_shop():
    fab = read(SHOPS / "fab")
    bays = {f"WELD {n}": pytest.approx(288) for n in (1, 2, 3, 4)}
    assert job(fab, "J5120").route[0] == Step(bays, name="10 Tack", setup=45, needs=(("Ana", "Ben"), ("JIG-1",)))
    assert (job(fab, "J5120").after, job(fab, "J5100").after) == (("J5121", "J5122"), ())
    assert (job(fab, "J5121").due, job(fab, "J5120").due) == (None, datetime(2027, 1, 15, 15, 30))
    assert Reported("J5121", step=2, status="started", pieces=4) in fab.shop.reports
    assert [entry.job.name for entry in fab.shop.left_out] == ["J5101", "J5102", "J5111", "J5112"]
    assert not fab.workers


def test_the_sauce_line():
    sauce = read(SHOPS / "sauce")
    assert job(sauce, "P7001").route == (
        Step({"Mixer": pytest.approx(120)}, name="Mix", wait=30, wait_in="clock"),
        Step({"Filler 2": pytest.approx(120)}, name="Fill", transfer=0.1),
        Step({"Packer": pytest.approx(160 / 3)}, name="Pack"),
    )
    assert times(sauce, "P7003")[1] == pytest.approx({"Filler 1": 40, "Filler 2": 80})
    number = sauce.group_index
    assert sauce.setups[number["KET-500"], number["BBQ-250"]].tolist() == [15, 25, 25, 25]
    assert sauce.setups[number["SAT-250"], number["MAY-5L"]].tolist() == [120, 120, 120, 45]
    assert sauce.initial_setups[number["KET-5L"]].tolist() == [0, 45, 0, 45]
    assert LongestWait("P7001", 1, 240) in sauce.shop.longest_waits
    assert sauce.setup_needs_job is False


@pytest.mark.parametrize(
    "sheets",
    [
        {"Machines": "Work centre,Machines|Turn,\"L1, L2\"|Mill,M1"},
        {"Machines": "```|Machine,Work centre|L1,Turn|L2,TURN.|M1,Mill"},
        {"Machines": "Name,Cost centre,Tonnage|L1,Turn,5|L2,Turn,5|M1,Mill,9", "Routings":
         "Part,Seq,Cost centre,Set up mins,Mins each|Shaft,1,Turn,30,2|Shaft,2,Mill,20,1|Plate,1,Mill,10,3"},
        {"Routings": "Part,Step,Stage,Setup,Run (min per lot),Rate (pcs/h)|Shaft,1,Turn,30,20,|Shaft,2,Mill,20,,60|"
         "Plate,1,Mill,10,15,"},
        {"Routings": None, "Orders": None, "WO Header": "WO Number,Build Qty|A,10|B,5", "WO Lines":
         "WO Number,Op Seq,Resource Group,Std Setup Hrs,Std Run Min/Unit|A,1,Turn,0.5,2|"
         "A,2,Mill,0:20,1|B,1,Mill,0:10,3"},
        {"Machines": "Asset,Type|L1,Turn|L2,Turn|M1,Mill"},
        {"Machines": None, "Kit": "Machine,Machine group|L1,Turn|L2,Turn|M1,Mill"},
        {"Routings": None, "How we make it": "Item code,Seq,Process,Set-up (h),Cycle (s)|Shaft,2,Mill,0:20,60|"
         "Shaft,1,Turn,0.5,120|Plate,1,Mill,0:10,180", "Orders": "Job,Customer,Drawing,Qty|A,X,shaft,10|B,Y,Plate,5"},
        {"Routings": "Part,Op,WC,Std setup,Pieces per hour|Shaft,OP10,Turn,30,30|,OP20,Mill,20,60|"
         "Plate,OP10,Mill,10,20"},
        {"Routings": "Part,Step,Machine,Setup,Run,Per|Shaft,1,L1,30,20,lot|Shaft,1,L2,30,200,100|Shaft,2,M1,20,1,piece|"
         "Plate,1,M1,10,3,piece"},
        {"Routings": None, "Parts": "Part,Turn setup,Turn run,Mill setup,Mill run|Shaft,30,2,20,1|Plate,,,10,3"},
        {"Routings": None, "Orders": "Order,Quantity,L1,L2,M1,Setup Turn,Setup Mill|A,10,2,2,1,30,20|B,5,,,3,,10",
         "Names": "Theirs,Means|Machines of Turn,alternatives"},
        {"Routings": None, "Orders": "Order,Quantity|A,10|B,5", "Operations":
         "Order,Op,Work center,Machine,Setup,Run time per piece|A,10,Turn,,30,2|A,20,Mill,M1,20,1|B,10,Mill,,10,3"},
        {"Routings": None, "Orders": "Auftrag,Artikel,Menge|A,Shaft,10|B,Plate,5", "Arbeitsplan":
         "Artikel,AG,Arbeitsplatz,Rüstzeit,Stückzeit|Shaft,10,Turn,30,2|Shaft,20,Mill,20,1|Plate,10,Mill,10,3"},
    ],
)  # fmt: skip
def test_each_layout_gives_the_same_operations(shop, sheets):
    found = [[(step.times, step.setup) for step in route] for route in shop(**sheets).routes]
    assert found == [[({"L1": 20, "L2": 20}, 30), ({"M1": 10}, 20)], [({"M1": 15}, 10)]]


@pytest.mark.parametrize(
    ("sheets", "is_shop"),
    [
        ({"Orders": "Order,Machine,Time|A,Cut,1|A,Weld,1|B,Weld,1"}, False),
        ({"Orders": "Order,Machine,Time|A,Cut,1|A,Weld,1|B,Weld,1|B,Cut,1"}, True),
        ({"Orders": "Order,Machine,Time|A,Cut,1|A,Weld,1|A,Cut,1"}, True),
        ({"Orders": "Order,Machine,Setup time,Time|A,Cut,0,1|A,Weld,0,1"}, False),
        ({"Orders": "Order,Part|A,P", "Routings": "Part,Machine,Run time|P,Cut,1|P,Weld,2"}, False),
        ({"Orders": "Order,Cut,Weld,Tool|A,1,2,T1|B,1,2,T2"}, False),
        ({"Orders": "Order,Weld prep,Weld,Assembly|A,1,2,3"}, False),
        ({"Orders": "Order,Cut,Weld,After|A,1,2,|B,1,2,A"}, True),
        ({"Orders": "Order,Cut,Weld|A,1,2", "Settings": "Overtaking,yes"}, True),
        ({"Orders": "Order,Cut,Weld|A,1,2", "Machines": "Machine,Count|Cut,2|Weld,1"}, True),
        ({"Orders": "Order,Cut,Weld|A,1,2", "Machines": "Machine,Service every,Service takes|Cut,50,5|Weld,,"}, False),
    ],
)
def test_a_workbook_is_a_shop_if_a_line_cannot_hold_it(cell, sheets, is_shop):
    assert cell(**LONE | sheets).has_routes == is_shop


@pytest.mark.parametrize(
    ("heading", "value", "step"),
    [
        ("Wait (h)", 2, {"wait": 120, "wait_in": "clock"}),
        ("Cooling", "2 days", {"wait": 2880, "wait_in": "days"}),
        ("Lead time (working days)", 1, {"wait": 1440, "wait_in": "days"}),
        ("Wait (calendar days)", 1, {"wait": 1440, "wait_in": "clock"}),
        ("Wait", "1 week", {"wait": 7200, "wait_in": "days"}),
        ("Wait (days)", "3 working days", {"wait": 4320, "wait_in": "days"}),
        ("Min wait", 3, {"wait": 3, "wait_in": "clock"}),
        ("Wait (days)", "1 h 30 min", {"wait": 90, "wait_in": "clock"}),
        ("Vendor days", 3, {"wait": 4320, "wait_in": "days"}),
        ("Transfer", "25%", {"transfer": 0.25}),
        ("Transfer (%)", 25, {"transfer": 0.25}),
        ("Send ahead qty", 4, {"transfer": 0.4}),
        ("Fixture", "Jig", {"needs": (("Jig",),), "tooling": None}),
        ("Setup for every lot", "yes", {"tooling": None}),
        ("Subcontract", "yes", {"times": {}, "wait": 50}),
        ("Description", "Rough", {"name": "10 Rough", "tooling": "Shaft 10"}),
    ],
)
def test_a_routings_column_becomes_a_key_of_its_step(shop, heading, value, step):
    instance = shop(Routings=with_routing(heading, value, "", ""), Settings=MONDAY, Shifts=SHIFTS)
    assert {key: getattr(job(instance, "A").route[0], key) for key in step} == step


def test_what_the_machines_say(shop):
    machines = (
        "Machine,Work centre,Efficiency,Last part,Setup needs order,Service every (h),Service takes,"
        "Run since service (h),"
        "Slower at service|L1,Turn,50%,Shaft,no,10,45,2,6|L2,Turn,,,,,,,|M1,Mill,,Plate,,,,,"
    )
    instance = shop(Machines=machines)
    assert times(instance)[0] == {"L1": 40, "L2": 20}
    assert instance.current_tooling == {"L1": "Shaft 10", "M1": "Plate 10"}
    assert instance.setup_needs_job == (False, True, True)
    assert instance.wear == (Wear(rate=pytest.approx(0.0001), every=600, service=45, age=120), None, None)


def test_a_work_centres_row_speaks_for_its_machines(shop):
    instance = shop(
        Downtime="Machine,From,To|Turn,100,200",
        Routings=SHOP["Routings"] + "|Shaft,30,Wash,0,1|Shaft,40,Rack,,4",
        **{"Work centres": "Work centre,Count,Efficiency|Turn,,200%|Wash,2,|Rack,unlimited,"},
    )
    assert times(instance) == [{"L1": 10, "L2": 10}, {"M1": 10}, {"Wash 1": 10, "Wash 2": 10}, {}]
    assert job(instance, "A").route[3].wait == 40
    assert [bool(own) for own in instance.downtime] == [True, True, False, False, False]


def test_a_routings_column_order_may_count_its_steps_or_name_the_orders(shop):
    orders = "Order,Part|1,Shaft|2,Shaft"
    names = "Theirs,Means|Routings: Order,Step"
    by_part = shop(Orders=orders, Routings="Part,Order,Machine,Run time|Shaft,1,M1,3|Shaft,2,L1,4", Names=names)
    by_order = shop(Orders=orders, Routings="Order,Machine,Setup time,Run time|1,M1,1,3|2,L1,1,4")
    assert (times(by_part, "2"), times(by_order, "2")) == ([{"M1": 3}, {"L1": 4}], [{"L1": 4}])


def test_an_order_may_name_its_machine(shop):
    assert times(shop(Orders="Order,Part,Quantity,Machine|A,Shaft,10,L2")) == [{"L2": 20}, {"M1": 10}]


def test_alternatives_with_setups_of_their_own(shop):
    routings = "Part,Step,Machine,Setup time,Run time|Shaft,1,L1,10,2|Shaft,1,L2,25,1|Plate,1,M1,0,1"
    alone, with_setter = (job(shop(Routings=routings, Workers=own), "A").route[0] for own in (None, "Worker|Ana"))
    assert (alone.times, alone.setup) == ({"L1": 20, "L2": 25}, 10)
    assert (with_setter.times, with_setter.setup) == ({"L1": 20, "L2": 10}, 25)


def test_operators_on_following_shifts_take_over(shop):
    workers = (
        "Name,Skill,Shift,Work centres,Away from,Away to|Ana,Turner,Early,,2027-03-02,2027-03-02|Ben,Turner,Early,,,|"
        "Cy,Turner,Late,,,|Di,Setter,,Turn,,|Ed,,,Mill,,"
    )
    instance = shop(Workers=workers, Routings=with_routing("Who", "Turner", "", ""), Settings=MONDAY, Shifts=SHIFTS)
    assert job(instance, "A").route[0].needs == (("Ana / Cy", "Ben"),)
    assert [own.until(1920) for own in instance.resource_windows] == [[(960, 1440)], [(480, 960), (1440, 1920)]]
    assert [(own.name, own.setup_factor) for own in instance.workers] == [("Di", (1, 1, None)), ("Ed", (None, None, 1))]


def test_a_step_may_need_several_of_a_kind(shop):
    instance = shop(Routings=with_routing("Tool", "2 x Vice", "Vice or Jig", ""), Tools="Tool,Count|Vice,2|Jig,1")
    vices = ("Vice #1", "Vice #2")
    assert [step.needs for step in job(instance, "A").route] == [(vices, vices), ((*vices, "Jig"),)]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Parts": "Part,Colour|Shaft,Red|Plate,Blue"},
        {"Orders": "Order,Part,Quantity,Colour|A,Shaft,10,Red|B,Plate,5,Blue"},
    ],
)
@pytest.mark.parametrize("name", ["Setup Colour", "Colour changeovers", "Changeovers"])
@pytest.mark.parametrize("grid", ["From/To,Red,Blue|Red,0,7|Blue,9,0", "From,To,Time|Red,Blue,7|Blue,Red,9"])
def test_changeovers_go_by_an_attribute(shop, sheets, name, grid):
    machines = "Machine,Work centre,Changeover by,Last colour|L1,Turn,,|L2,Turn,,|M1,Mill,Colour,Blue"
    instance = shop(**sheets, Machines=machines, **{name: grid})
    assert instance.setups.tolist() == [[[0, 0, 0], [0, 0, 7]], [[0, 0, 9], [0, 0, 0]]]
    assert instance.initial_setups.tolist() == [[0, 0, 9], [0, 0, 0]]


def test_a_work_centres_grid_needs_only_the_parts_that_come_there(shop):
    instance = shop(**{"Setup Turn": "From/To,Shaft,Pin|(start),5,6|Shaft,0,1|Pin,1,0"})
    assert instance.initial_setups.tolist() == [[5, 5, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    ("parts", "quantity", "minutes"),
    [
        ("Part,Net weight (g),Mix (kg/h)|P,500,100", "Quantity", 60),
        ("PART,KG PER UNIT,MIX \uff08KG/H\uff09|P,0.5,100", "Quantity", 60),
        ("Part,Cavities,Mix (s)|P,4,12", "Quantity", 10),
        ("Part,Units per case,Mix (cases/h)|P,10,40", "Quantity", 30),
        ("Part,kg per unit,Mix (units/h)|P,4,100", "Quantity (kg)", 30),
        ("Part,kg per unit,Mix (kg/h)|P,4,100", "Quantity (kg)", 120),
    ],
)
def test_a_rate_counts_in_its_own_unit(cell, parts, quantity, minutes):
    assert cell(**LONE, Parts=parts, Orders=f"Order,Part,{quantity}|A,P,200").jobs[0].times == pytest.approx([minutes])


def test_the_margin_moves_the_aim_and_keeps_the_due_date(cell):
    orders = "Order,Saw,Due|A,5,2027-03-08|B,5,2027-03-01"
    instance = cell(**LONE, Orders=orders, Shifts=SHIFTS, Settings=f"{MONDAY}|Margin,1 day 2 h")
    assert [own.due for own in instance.jobs] == [datetime(2027, 3, 5, 20), -120]
    assert instance.shop.true_due(instance.jobs[0]) == datetime(2027, 3, 8, 22)


@pytest.mark.parametrize(
    ("first", "numbers", "weights"),
    [(1, (1, 3, 4), [9, 1, 1 / 3]), (5, (5, 4, 3), [9, 3, 1]), (10, (10, 20, 30), [9, 3, 1])],
)
def test_each_next_priority_weighs_a_third(cell, first, numbers, weights):
    orders = "Order,Saw,Priority|A,1,{}|B,1,{}|C,1,{}".format(*numbers)
    instance = cell(**LONE, Orders=orders, Settings=f"Most urgent priority,{first}")
    assert [own.weight for own in instance.jobs] == pytest.approx(weights)


@pytest.mark.parametrize(
    "sheets",
    [
        {"Orders": "Order,Part,Quantity,Done through,Pieces done|A,Shaft,10,10,4"},
        {"Orders": "Order,Part,Quantity,Done through,Pieces done|A,Shaft,10,Turn,4"},
        {"Orders": "Order,Part,Quantity|A,Shaft,10", "Progress": "Order,Step,Pieces done,Machine|A,20,4,M1"},
        {
            "Orders": "Order,Part,Quantity|A,Shaft,10|B,Plate,5",
            "Progress": "Order,Op,Status,Qty done|A,20,,4|B,10,done,",
        },
    ],
)
def test_a_first_plan_starts_from_the_progress(shop, sheets):
    assert cellsched.solve(shop(**sheets), iterations=50, threads=1).makespan == 6


@pytest.mark.parametrize(
    ("sheets", "fault"),
    [
        ({"Orders": "Order,Part|A,Shafft"},
         "Orders, cell B2: part Shafft has no routing on the sheet Routings; did you mean"),
        ({"Machines": "Machine,Work centre|L1,Turn"},
         'Routings, cell C3: Work centre of part Shaft is "Mill"; it is no machine'),
        ({"Machines": "Machine,Work centre|L1,Turn|,Mill"}, "Routings, cell C3: Work centre of part Shaft"),
        ({"Routings": with_routing("Labour", "Welder", "", "")}, "Routings, cell F2: nobody has the skill Welder"),
        ({"Routings": with_routing("Tool", "Jig", "", ""), "Tools": "Tool|Jigs"},
         "cell F2: there is no tool Jig; did you"),
        ({"Routings": with_routing("Tool", "2 x Jig", "", ""), "Tools": "Tool|Jig"},
         "cell F2: Tool is 2 x Jig, but there"),
        ({"Orders": "Order,Part,Parent order|A,Shaft,Z"},
         "Orders, cell C2: Parent order of order A is Z, which is no order"),
        ({"Orders": "Order,Part,Parent order|A,Shaft,B|B,Plate,A"}, "these orders wait for each other in a circle: "),
        ({"Orders": "Order,Part,Machine|A,Plate,L1"}, "Orders, cell C2: order A is to run on L1, which can do none"),
        ({"Orders": "||"}, "sheet Orders is empty"),
        ({"Progress": "Order,Step,Status|A,30,done"}, "cell B2: Step of order A is"),
        ({"Workers": "Worker,Work centres|Ana,Turn"}, "sheet Workers: nobody present may set up M1"),
        ({"Machines": "Machine,Work centre,Room before|L1,Turn,|M1,Mill,2"},
         "cell C3: Room before of M1 is 2; in a shop"),
        ({"Machines": "Machine,Work centre,Changeover by|L1,Turn,Colour|M1,Mill,"},
         "cell C2: L1 changes over by Colour"),
    ],
)  # fmt: skip
def test_a_fault_names_its_cell_and_its_cause(shop, sheets, fault):
    with pytest.raises(InputError, match=re.escape(fault)) as error:
        shop(**sheets)
    assert not isinstance(error.value, QuestionError)
    assert len(error.value.faults) <= 2


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Routings": with_routing("Max wait (h)", 4, "", "")}, "longest wait"),
        ({"Routings": with_routing("Max splits", 2, 1, 1)}, "are not planned"),
        ({"Routings": with_routing("Lead time", 2, "", "")}, "has no unit"),
        ({"Routings": with_routing("Lead time (days)", 9, 9, 5)}, "every operation has"),
        ({"Routings": with_routing("Scrap %", 2, 1, 1)}, "how long an operation takes"),
        ({"Routings": "Part,Step,Machine,Run time|Shaft,Work,L1,1|Shaft,Work,M1,1|Plate,Work,M1,1"}, "is in row 2 too"),
        ({"Machines": "Machine,Work centre,Lots at once|L1,Turn,3|M1,Mill,1"}, "are not planned"),
        ({"Machines": "Work centre,Capacity|Turn,16|Mill,8"}, "a number of machines, of hours or of pieces"),
        ({"Machines": "Machine,Work centre|L1,Turn|L2,Turnn|M1,Mill"}, "did you mean Turn"),
        ({"Workers": 'Name,Skills|Ana,"Turn, Mill"'}, "may set up or run"),
        ({"Orders": "Order,Part,Status,Parent order|A,Shaft,on hold,B|B,Plate,,|C,Plate,,"}, "which is on hold"),
        ({"Routings": None, "Parts": "Part,Turn,Mill,Cooling (h)|Shaft,1,2,3|Plate,1,2,3"}, "does not say which"),
        ({"Routings": None, "Machines": None, "Parts": "Part,Press 1,Press 2|Shaft,1,2|Plate,1,"},
         "may be alternatives"),
        ({"Parts": "Part,Colour|Shaft,Red|Plate,Blue", "Setup Colour": "From,To,Time|*,*,5"},
         "which machines change over"),
    ],
)  # fmt: skip
def test_a_doubt_is_one_question_that_each_of_its_rows_settles(shop, sheets, words):
    with pytest.raises(QuestionError, match=words) as error:
        shop(**sheets)
    assert error.value.errors == ()
    (question,) = error.value.questions
    for reading in question.readings:
        assert shop(**sheets, Names='Theirs,Means|"{}","{}"'.format(*reading.row)).jobs


def test_work_outside_without_a_time_is_a_question(shop):
    routings = f"{ROUTING},Subcontract,Wait|Shaft,10,Turn,30,2,,|Shaft,20,Plater,,,yes,{{}}|Plate,10,Mill,10,3,,1 h"
    with pytest.raises(QuestionError, match="cell G3: this operation has no time"):
        shop(Routings=routings.format(""))
    skipped = shop(Routings=routings.format(""), Names="Theirs,Means|Routings: blank times,skipped")
    assert times(skipped) == [{"L1": 20, "L2": 20}]
    assert job(shop(Routings=routings.format("2 h")), "A").route[1].wait == 120


def test_a_setup_without_a_run_time_is_a_question(shop):
    routings = f"{ROUTING}|Shaft,10,Turn,30,2|Shaft,20,Mill,20,{{}}|Plate,10,Mill,10,3"
    with pytest.raises(QuestionError, match="cell E3: this operation has a setup, but no run time"):
        shop(Routings=routings.format(""))
    answered = shop(Routings=routings.format(""), Names="Theirs,Means|Routings: blank run times,setup only")
    assert times(answered) == times(shop(Routings=routings.format(0))) == [{"L1": 20, "L2": 20}, {"M1": 0}]


def test_a_shops_plan_is_not_taken_for_its_workbook(shop, tmp_path):
    path = cellsched.write(cellsched.solve(shop(), "edd"), tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="this workbook is a plan"):
        read(path)


@pytest.mark.parametrize("name", ["plan.html", "plan.svg"])
def test_a_page_or_a_chart_is_not_taken_for_the_plan(shop, tmp_path, name):
    path = cellsched.write(cellsched.solve(shop(), "edd"), tmp_path / name)
    with pytest.raises(InputError, match="only shows a plan"):
        cellsched.read_plan(path)


def test_the_printed_queues_say_how_they_count_steps(shop, capsys):
    terminal.print_result(cellsched.solve(shop(), "edd"))
    assert re.search(r"order:step, counted from 1\).*A:2", capsys.readouterr().out, re.S)
