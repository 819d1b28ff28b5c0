"""Layouts and words of a joinery, a print finisher and an electronics plant."""

from datetime import datetime

import pytest

from cellsched import InputError, QuestionError

ORDERS = "Job no,Item,Qty|J1,Sash,10"
FINISHER = {
    "Setup": None,
    "Machines": "Machine,Department,Changeover by|Laminator,Laminating,Film|Stahl 1,Folding,|Stahl 2,Folding,",
    "Parts": "Product,Laminator,Stahl 1,Stahl 2,Folding make-ready (min)|Brochure,1,2,3,30|Leaflet,,1,1,20",
    "Orders": "Ticket,Product,Qty,Film|T1,Brochure,10,Gloss|T2,Leaflet,10,|T3,Brochure,10,Matt",
    "Changeover Film": "From/To,Gloss,Matt|(start),0,0|Gloss,0,25|Matt,15,0",
}


def rows_offered(error):
    return {reading.row for question in error.value.questions for reading in question.readings}


def ways(instance):
    return {job.name: [machine for step in job.route for machine in step.times] for job in instance.jobs}


def dispatch_list(heading):
    rows = "W1,20,AOI,2|W2,10,AOI,2|W1,10,SMT,1|W2,20,SMT,1|W3,20,AOI,2|W3,10,SMT,3"
    return {"Machines": None, "Setup": None, "Orders": f"Work Order,{heading},Resource,Run time|{rows}"}


@pytest.mark.parametrize(("heading", "names"), [("Oper Seq", None), ("VORNR", "VORNR,Step")])
def test_a_list_that_is_sorted_by_machine_keeps_its_routes(cell, heading, names):
    instance = cell(**dispatch_list(heading), Names=names)
    assert ways(instance) == {"W1": ["SMT", "AOI"], "W2": ["AOI", "SMT"], "W3": ["SMT", "AOI"]}


@pytest.mark.parametrize("heading", ["VORNR", "Line", "Rtg no"])
def test_step_numbers_under_any_heading_are_asked_about(cell, heading):
    with pytest.raises(QuestionError, match="may number the steps") as error:
        cell(**dispatch_list(heading))
    assert "Step" in {means for _, means in rows_offered(error)}


@pytest.mark.parametrize(
    ("heading", "names"), [("Folding make-ready (min)", None), ("Setup (min)", "Setup (min),Setup time on Folding")]
)
def test_a_work_centre_that_a_department_suggests_has_its_setups(cell, heading, names):
    parts = FINISHER["Parts"].replace("Folding make-ready (min)", heading)
    instance = cell(**FINISHER | {"Parts": parts, "Names": names})
    assert [instance.jobs[instance.job_index[name]].route[-1].setup for name in ("T1", "T2")] == [30, 20]


def test_an_attribute_is_needed_only_on_the_machines_that_change_over_by_it(cell):
    instance = cell(**FINISHER)
    gloss, matt = (instance.group_index[instance.group_of[name]] for name in ("T1", "T3"))
    assert instance.setups[gloss, matt].tolist() == [25, 0, 0]
    assert instance.group_of["T2"] == "Leaflet"
    with pytest.raises(InputError, match="Film of order T3 is blank"):
        cell(**FINISHER | {"Orders": FINISHER["Orders"].removesuffix("Matt")})


def test_a_joinery_opens_as_it_stands(cell):
    instance = cell(
        Machines="Machine,Work area|Homag,CNC|Biesse,CNC|Booth,Spray",
        Orders=ORDERS,
        Setup="Week starting,2027-03-01 07:30|Safety margin,4 h",
        Shifts="Day,Open,Close|Mon-Fri,07:30,16:30",
        Cards="Item,Op no,Work area,Mins each,Drying (h),Outside (days)|"
        "Sash,10,CNC,9,,|Sash,20,Spray,3,6,0|Sash,30,Glazier,,,2",
    )
    assert [(step.times, step.wait, step.wait_in) for step in instance.jobs[0].route] == [
        ({"Homag": 90, "Biesse": 90}, 0, "working"),
        ({"Booth": 30}, 360, "clock"),
        ({}, 2880, "days"),
    ]
    assert (instance.shop.start, instance.shop.margin) == (datetime(2027, 3, 1, 7, 30), 240)


def test_two_waits_after_one_step_are_not_merged_in_silence(cell):
    routing = "Item,Step,Machine,Run time,Drying (h),Cooling (h)|Sash,10,Cut,9,1,2|Sash,20,Weld,3,,"
    with pytest.raises(QuestionError, match="is not used, but it holds times"):
        cell(Orders=ORDERS, Setup=None, Routings=routing)


@pytest.mark.parametrize("heading", ["Timber in", "Sheets arrive", "Fabric ETA"])
def test_the_day_on_which_material_comes_is_asked_about(cell, heading):
    orders = f"Order,Cut,Weld,Due,{heading}|O1,1,2,2027-03-05,2027-03-02"
    with pytest.raises(QuestionError) as error:
        cell(Orders=orders, Setup=None, Settings="Start,2027-03-01 06:00")
    assert (heading, "Earliest start") in rows_offered(error)


def test_a_sheet_of_bookings_may_be_the_progress(cell):
    with pytest.raises(QuestionError) as error:
        cell(Booked="Job no,Op no,Status|O1,1,done")
    assert ("Booked", "Progress") in rows_offered(error)


MILL = {
    "Setup": None,
    "Machines": "Machine,Work centre|Loom 1,Weave|Loom 2,Weave|Jet,Dye|Jigger,Batch",
    "Orders": "Order,Part,Qty|WO-1,Twill,10",
    "Routings": "Part,Step,Work centre,Run time (min/pc)|Twill,10,Weave,2|Twill,20,Dye,1",
}
EXPORT = "Order,Qty,Step,Work centre,Run time (min/pc)|WO-1,10,10,Weave,2|WO-1,10,20,Dye,1"
LOOMS = {"Loom 1": 20, "Loom 2": 20}


def widened(text, *cells):
    return "|".join(f"{row},{cell}" for row, cell in zip(text.split("|"), cells, strict=True))


@pytest.fixture(params=["by part", "by order"])
def weaver(request, cell):
    """Reads the mill with one more column beside its operations."""

    def read_mill(*cells, **sheets):
        if request.param == "by part":
            return cell(**MILL | sheets | {"Routings": widened(MILL["Routings"], *cells)})
        return cell(**MILL | sheets | {"Routings": None, "Orders": widened(EXPORT, *cells)})

    return read_mill


@pytest.mark.parametrize(
    ("cells", "sheets", "steps"),
    [
        (("Alt machine", "-", "Jigger"), {}, [LOOMS, {"Jet": 10, "Jigger": 10}]),
        (("Alt work centre", "", "Batch"), {"Machines": None}, [{"Weave": 20}, {"Dye": 10, "Batch": 10}]),
        (("Op type", "Internal", "Subcontract"), {}, [LOOMS, {}]),
        (("Preferred", "Loom 2", ""), {"Names": "Preferred,Machine"}, [{"Loom 2": 20}, {"Jet": 10}]),
        (("Crew size", 1, 1), {}, [LOOMS, {"Jet": 10}]),
    ],
)
def test_an_operation_says_where_it_is_done(weaver, cells, sheets, steps):
    instance = weaver(*cells, **sheets)
    assert [step.times for step in instance.routes[0]] == steps


@pytest.mark.parametrize(
    "cells",
    [
        ("Preferred", "Loom 2", ""),
        ("Overlap %", 50, ""),
        ("Crew size", 2, 1),
        ("Scrap", "5%", "0%"),
        ("Number up", 4, 1),
        ("Qty per", 2, 1),
        ("Operator", "Ann", ""),
    ],
)
def test_what_bears_on_an_operation_is_not_passed_over(weaver, cells):
    with pytest.raises(QuestionError, match=f"{cells[0]} is not used"):
        weaver(*cells, Workers="Name,Skill|Ann,Weaver")


@pytest.mark.parametrize("cells", [("Run on", "Loom 2"), ("Current op", 20), ("Made so far", 4), ("Balance", 6)])
def test_where_an_order_stands_is_not_passed_over(cell, cells):
    with pytest.raises(QuestionError, match=f"{cells[0]} is not used"):
        cell(**MILL | {"Orders": widened(MILL["Orders"], *cells)})
