"""Workbooks in a plant's own words are read rightly, or ask what a person would ask."""

from datetime import datetime

import pytest

import cellsched
from cells import run
from cellsched import QuestionError
from sheets import CELL, MONDAY, as_workbook, best, read, with_column

LONE = {"Machines": None, "Setup": None}
OPERATIONS = "Job,Op,Work Center,{}|1001,10,Press,{}|,20,Folder,{}"


def offered(cell, **sheets):
    """Return the rows that the one question offers."""
    with pytest.raises(QuestionError) as error:
        cell(**sheets)
    assert error.value.errors == ()
    (question,) = error.value.questions
    return [" | ".join(reading.row) for reading in question.readings]


@pytest.mark.parametrize(
    ("orders", "heading"),
    [
        ("Order,Ordered,Cut,Weld|A,10,2,3|B,5,2,3", "Ordered"),
        ("Order,Quantité,Cut,Weld|A,10,2,3|B,5,2,3", "Quantité"),
        ("Order,Stuks,Cut (min),Weld (min)|A,10,2,3|B,5,2,3", "Stuks"),
        ("Order,Stuks,Cut,Weld|A,10,1,1|B,50,2,3", "Stuks"),
    ],
)
def test_a_column_of_counts_is_not_planned_as_a_machine(cell, orders, heading):
    assert f"{heading} | Quantity" in offered(cell, **LONE, Orders=orders)
    instance = cell(**LONE, Orders=orders, Names=f"{heading},Quantity")
    assert (instance.machines, instance.jobs[0].quantity) == (("Cut", "Weld"), 10)
    assert cell(**LONE, Orders=orders, Names=f"{heading},{heading} (min)").machines[0] == heading


def test_a_detail_with_a_unit_of_time_is_not_passed_over(cell):
    assert offered(cell, **LONE, Orders="Order,Cut,Line (min),Length (m),Age (days)|A,2,3,4,5") == ["Line (min) | note"]


def test_a_round_thousand_among_whole_quantities_needs_no_question(cell):
    assert cell(**LONE, Orders='Order,Qty,Cut|A,"1,200",2|B,20,3').jobs[0].quantity == 1200
    assert "Orders: numbers | decimal comma" in offered(cell, **LONE, Orders='Order,Qty,Cut|A,"1,200",2|B,"20,000",3')


def test_totals_and_days_late_are_no_machines(cell):
    instance = cell(**LONE, Orders="SO,Qty,Cut,Weld,Total time,Part,Days late|A,10,2,3,50,x,0|B,5,2,3,25,y,300")
    assert instance.times.tolist() == [[20, 30], [10, 15]]


@pytest.mark.parametrize("heading", ["Nº de pedido", "Job ref", "N° OF", "Sales order #"])
def test_a_word_for_number_hides_no_heading(cell, heading):
    assert best(cell(Orders=CELL["Orders"].replace("Order", heading))) == best(cell())


def test_a_first_column_is_offered_for_the_orders(cell):
    assert offered(cell, Orders=CELL["Orders"].replace("Order", "Folio")) == ["Folio | Order"]


@pytest.mark.parametrize(("heading", "minutes"), [("Est. Hours", 60), ("Hours", 60), ("Std time (s)", 1 / 60)])
def test_the_one_column_of_times_is_the_run_time(cell, heading, minutes):
    instance = cell(**LONE, Orders=OPERATIONS.format(heading, 2, 3))
    assert instance.jobs[0].times == pytest.approx((2 * minutes, 3 * minutes))


def test_among_several_the_run_time_is_asked_for(cell):
    orders = OPERATIONS.format("Est. hours,Booked hours", "2,0", "3,1")
    assert offered(cell, **LONE, Orders=orders) == ["Est. hours | Run time", "Booked hours | Run time"]


def test_a_rate_counts_what_the_quantity_counts(cell):
    assert cell(**LONE, Orders="Pedido,Cajas,Llenadora (cajas/h)|P1,600,300").jobs[0].times == (120,)
    assert cell(**LONE, Orders="Order,Qty (m),Mixer (min/m),Coater (m/min)|A,60,2,3").jobs[0].times == (120, 20)
    orders = "Order,Qty,Filler (cases/h)|A,600,300"
    assert offered(cell, **LONE, Orders=orders) == ["Unit cases | piece"]
    assert cell(**LONE, Orders=orders, Names="Unit cases,piece").jobs[0].times == (120,)


@pytest.mark.parametrize(
    ("days", "first", "count"),
    [("L-J", "Monday", 4), ("M-V", "Tuesday", 4), ("M-F", "Monday", 5), ("Tue thru Sat", "Tuesday", 5),
     ("de lunes a jueves", "Monday", 4), ("Lundi-Jeudi", "Monday", 4)],
)  # fmt: skip
def test_days_in_brief_or_as_names_explains_them(cell, days, first, count):
    shop = cell(Settings=MONDAY, Shifts=f"Day,From,To|{days},8h00,16h00", Names="Lundi-Jeudi,Mon-Thu|X9,note").shop
    assert (shop.shifts[0].day, len(shop.shifts)) == (first, count)


def test_the_start_is_found_on_any_sheet_or_offered(cell):
    assert cell(Info="Plan start,2027-03-01 07:00|Planner,Sue").shop.start == datetime(2027, 3, 1, 7)
    rows = offered(cell, Settings="Kick-off,2027-03-01 07:00", Shifts="Day,From,To|Mon-Fri,06:00,14:00")
    assert rows == ["Settings: Kick-off | note", "Settings: Kick-off | Start"]


@pytest.mark.parametrize("setups", ["Vers \\ De,Red,Blue|Red,0,30|Blue,20,0", "De,A,Minutos|Red,Blue,20|Blue,Red,30"])
def test_setups_under_another_name_are_not_passed_over(cell, setups):
    sheets = {"Orders": CELL["Orders"].replace("Family", "Couleur"), "Setup": None, "Lavages": setups}
    assert "Lavages | Setup" in offered(cell, **sheets)
    instance = cell(**sheets, Names="Lavages,Setup|First setup,none")
    assert instance.setups[:, :, 0].tolist() == [[0, 20], [30, 0]]


@pytest.mark.parametrize("hours", ["Lundi,8h00,17h00", "Lundi,8am,5pm", "Lundi,08:00-17:00"])
def test_hours_under_another_name_are_not_passed_over(cell, hours):
    assert "Horaires | Shifts" in offered(cell, Horaires=hours)


def test_the_columns_of_shifts_are_offered(cell):
    sheets = {"Settings": MONDAY, "Shifts": "Jour,Début,Fin|Mon,8h00,17h00"}
    assert offered(cell, **sheets) == ["Début | From", "Shifts | note"]
    assert offered(cell, **sheets, Names="Début,From") == ["Jour | Day"]


def test_a_remark_that_calls_off_an_open_order_is_asked_about(cell):
    assert offered(cell, Orders=with_column("Notes", "", "cancelled by customer", "")) == ["Orders: remarks | note"]
    assert len(cell(Orders=with_column("Notes", "hold firmly", "call first", "")).jobs) == 3


def test_a_blank_among_factors_is_asked_about(cell):
    workers = "Worker,Cut,Weld|A,1.2,|B,-,1"
    assert offered(cell, Workers=workers) == ["Workers: blanks | normal", "Workers: blanks | not qualified"]
    crew = cell(Workers=workers, Names="Workers: blanks,not qualified").workers
    assert [worker.setup_factor for worker in crew] == [(1.2, None), (None, 1)]


def test_a_cell_formatted_as_per_cent_reads_as_it_shows(tmp_path):
    book = as_workbook({"Orders": "Order,Cut,Weld,Margin|A,2,3,0.35", "Workers": "Worker,Cut,Weld|A,1,1.25"})
    for cell in (book["Orders"]["D2"], book["Workers"]["B2"], book["Workers"]["C2"]):
        cell.number_format = "0%"
    book.save(path := tmp_path / "cell.xlsx")
    with pytest.raises(QuestionError, match="125% may be a share of the time or of the speed"):
        read(path)
    (tmp_path / "cell.names.csv").write_text("a | note\nb | note\nWorkers: large numbers,speed in per cent\n")
    assert (read(path).machines, read(path).workers[0].setup_factor) == (("Cut", "Weld"), (1, 0.8))


def test_the_answer_to_what_if_overwrites_no_other_workbook(cell, tmp_path):
    as_workbook(CELL).save(own := tmp_path / "own.xlsx")
    before = own.read_bytes()
    assert run("what-if", cellsched.write(cell(), tmp_path / "cell.json"), "-o", own).returncode == 2
    assert own.read_bytes() == before
