"""Every output of a cell with routes."""

import csv
import json
import pickle

import openpyxl
import pytest

import cellsched
from cellsched import Group, InputError, Instance, Job, Plan, Resource, Step, Wear, Worker
from cellsched.formats.workbook.plan_writer import plan_workbook
from cellsched.report.chart_data import chart_data
from cellsched.report.dispatch import Dispatch
from cellsched.report.summary import Summary
from routed_cells import routed_cell


def gearbox():
    turn = Step({"L1": 30, "L2": 35}, name="Turn", setup=10, tooling="Shaft")
    route = [turn, Step({}, name="Hardening", wait=100), Step({"Mill": 20}, needs=[["Jig"]]), Step({"L1": 5})]
    shafts = [Job(name, route=route, due=50) for name in ("S-1", "S-2")]
    box = Job("Box", route=[Step({"Mill": 15})], after=["S-1", "S-2"], due=60)
    groups = [Group("Shafts", shafts), Group("Boxes", [box])]
    cell = Instance(["L1", "L2", "Mill", "Idle"], groups, resources=[Resource("Jig")], objective="tardiness")
    queues = {
        "L1": [("S-1", 1), ("S-1", 4), ("S-2", 4)],
        "L2": [("S-2", 1)],
        "Mill": [("S-1", 3), ("S-2", 3), ("Box", 1)],
    }
    return cellsched.evaluate(cell, Plan(queues=queues))


def causes(result):
    return {late.job: late.waited_for for late in Summary(result).late}


@pytest.mark.parametrize("seed", range(40))
def test_every_output_of_a_random_shop_adds_up_and_reads_back(seed, tmp_path):
    _, cell = routed_cell(seed)
    try:
        result = cellsched.solve(cell, iterations=20, threads=1)
    except cellsched.NoPlanError:
        return
    summary = Summary(result)
    for shares in zip(*summary.shares.values(), strict=True) if result.makespan else ():
        assert sum(shares) == pytest.approx(1)
    lanes = chart_data(result)["lanes"]
    n_bars = sum(len(lane["bars"]) for lane in lanes if lane["kind"] in ("machine", "outside"))
    assert n_bars == sum(row.kind.name != "SERVICE" for row in result.schedule.activities)
    for extension in ("html", "csv", "json", *(["png"] if seed < 3 else [])):
        cellsched.write(result, tmp_path / f"plan.{extension}")
    (tmp_path / "plan.xlsx").write_bytes(plan_workbook(result, with_chart=False))
    for name in ("plan.json", "plan.xlsx"):
        plan = cellsched.read_plan(tmp_path / name)
        assert plan == result.plan
        stored, rows = plan.as_planned().rows.activities, result.schedule.activities
        assert [(*row[:4], *row[11:14]) for row in stored] == [(*row[:4], *row[11:14]) for row in rows]
        assert [row.end for row in stored] == pytest.approx([row.end for row in rows])
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.instance, copy.plan, copy.schedule) == (cell, result.plan, result.schedule)


def test_lists_say_where_a_lot_comes_from_and_goes():
    dispatch = Dispatch(gearbox())
    assert dispatch.headings == ["Step", "Comes from", "Goes to", "With", "Due"]
    lines = {own.name: [line for part in own.sections for line in part.lines] for own in dispatch.lists}
    assert list(lines) == ["L1", "L2", "Mill", "Idle", "Outside", "Jig"]
    details = {name: [line.details[:4] for line in own if line.kind == "order"] for name, own in lines.items()}
    assert details["L1"][:2] == [["1 Turn", "", "Outside: Hardening", ""], ["4", "Mill", "Into Box", ""]]
    assert details["Mill"][2] == ["1", "Parts S-1, S-2", "Done", ""]
    assert details["Jig"][0] == ["3", "Outside: Hardening", "L1", "Mill"]


def test_late_orders_name_a_part_and_work_outside():
    outside = "work outside (Hardening)"
    assert causes(gearbox()) == {"Box": "a part (S-2)", "S-1": outside, "S-2": outside}


@pytest.mark.parametrize(
    ("step", "rules", "cause"),
    [
        ({"needs": [["Jig"]]}, {"resources": [Resource("Jig")]}, "a resource (Jig)"),
        ({"needs": [["Jig"]]}, {"resources": [Resource("Jig", away=[(55, 500)])]}, "a resource (Jig)"),
        ({"setup": 30}, {"workers": [Worker("Ann", away=[(30, 200)])], "staffing": "shared"}, "a worker (Ann)"),
        ({"wait": 40}, {}, "a wait (after step 1)"),
        ({}, {"wear": [None, Wear(every=15, service=30, age=10)]}, "a service (B)"),
    ],
)
def test_a_late_order_names_what_it_waited_for(step, rules, cause):
    jobs = [Job("X", route=[Step({"A": 50}, **step)]), Job("Y", route=[Step({"B": 10}, **step)], due=15)]
    cell = Instance(["A", "B"], [Group("G", jobs)], **rules)
    assert causes(cellsched.evaluate(cell, Plan(queues={"A": [("X", 1)], "B": [("Y", 1)]}))) == {"Y": cause}


def test_the_gain_is_measured_against_dispatching_by_due_date():
    result = cellsched.solve(gearbox().instance, "edd")
    assert dict(Summary(result).facts)["Gain"] == "none over dispatching by due date, which has 3 late jobs"


def test_the_csv_has_steps_and_resources(tmp_path):
    with cellsched.write(gearbox(), tmp_path / "plan.csv").open() as file:
        rows = [(row["kind"], row["step"], row["step_name"], row["resources"]) for row in csv.DictReader(file)]
    assert {("outside", "2", "Hardening", ""), ("job", "3", "", "Jig"), ("setup", "1", "Turn", "")} <= set(rows)


def test_a_resource_follows_edited_queues(tmp_path):
    result = gearbox()
    path = tmp_path / "plan.xlsx"
    path.write_bytes(plan_workbook(result, with_chart=False))
    book = openpyxl.load_workbook(path)
    first, second = (row[1] for row in book["Queues"].iter_rows() if row[2].value == 3)
    first.value, second.value = second.value, first.value
    book.save(path)
    edited = cellsched.evaluate(result.instance, cellsched.read_plan(path))
    assert edited.plan.uses == {"Jig": (("S-2", 3), ("S-1", 3))}


@pytest.mark.parametrize(
    ("rule", "extension"),
    [
        ({"wear": [Wear(rate=0.1)]}, "xlsx"),
        ({"wear": [Wear(rate=0.1)]}, "lp"),
        ({"setup_needs_job": True}, "lp"),
        ({"overtaking": True}, "lp"),
    ],
)
def test_a_format_names_the_rule_that_it_cannot_hold(rule, extension, tmp_path):
    with pytest.raises(InputError, match=next(iter(rule))):
        cellsched.write(Instance.from_arrays([[3], [4]], **rule), tmp_path / f"cell.{extension}")


def test_wear_and_resources_can_be_replaced_as_json_spells_them(tmp_path):
    path = cellsched.write(gearbox().instance, tmp_path / "cell.json")
    changes = json.loads(
        '{"wear": [{"rate": 0.5}, null, null, null], "resources": [{"name": "Jig", "away": [[0, 9]]}]}'
    )
    cell = cellsched.read(path, **changes)
    assert (cell.wear[0], cell.resources) == (Wear(rate=0.5), (Resource("Jig", away=((0, 9),)),))


def test_a_rebuilt_instance_does_not_overwrite_its_workbook(tmp_path):
    path = cellsched.write(Instance.from_arrays([[3, 4], [4, 5]]), tmp_path / "cell.xlsx")
    cellsched.write(Instance.from_arrays([[3, 4], [4, 6]]), path)
    cell = cellsched.read(path)
    with pytest.raises(InputError, match="this is an input"):
        cellsched.write(Instance(cell.machines, cell.groups), path)


def edited_workbook(result, tmp_path, edit):
    path = tmp_path / "plan.xlsx"
    path.write_bytes(plan_workbook(result, with_chart=False))
    book = openpyxl.load_workbook(path)
    sheet = book["Queues"]
    rows = edit([[cell.value for cell in row] for row in sheet.iter_rows(min_row=2)])
    for cells, values in zip(sheet.iter_rows(min_row=2), rows, strict=True):
        for cell, value in zip(cells, values, strict=True):
            cell.value = value
    book.save(path)
    return cellsched.evaluate(result.instance, cellsched.read_plan(path))


def twins(**rules):
    jobs = [Job(name, route=[Step({"A": 10, "B": 10}, setup=2)], due=30) for name in "abcxyz"]
    cell = Instance(["A", "B"], [Group("G", jobs)], objective="tardiness", **rules)
    return cell, {"A": [(name, 1) for name in "abc"], "B": [(name, 1) for name in "xyz"]}


@pytest.mark.parametrize(
    ("order", "retyped", "queues"),
    [
        ("abcxyz", {"b": "B"}, ("ac", "xybz")),
        ("abcxyz", {"c": "b"}, ("ab", "xyzc")),
        ("abcxyz", {"x": "A"}, ("axbc", "yz")),
        ("acbxyz", {"b": "B"}, ("ac", "bxyz")),
        ("bcxyza", {"a": "B"}, ("bc", "xyza")),
        ("cabxyz", {}, ("cab", "xyz")),
    ],
)
def test_a_row_goes_where_it_is_moved_or_else_to_its_planned_start(order, retyped, queues, tmp_path):
    def edit(rows):
        by_job = {row[1]: row for row in rows}
        return [[retyped.get(job, by_job[job][0]), *by_job[job][1:]] for job in order]

    cell, saved = twins()
    edited = edited_workbook(cellsched.evaluate(cell, Plan(queues=saved)), tmp_path, edit)
    assert tuple("".join(job for job, _ in queue) for queue in edited.plan.queues.values()) == queues
    assert edited.makespan == 12 * max(map(len, queues))
    assert edited.remarks[0] == ("Before the edit", "the plan ended at 36, with 2 late")


def test_the_plan_before_an_edit_ends_with_its_last_waits(tmp_path):
    jobs = [Job(name, route=[Step({"Booth": 10}, wait=100)], due=50) for name in "ab"]
    cell = Instance(["Booth"], [Group("G", jobs)], objective="tardiness")
    saved = cellsched.evaluate(cell, Plan(queues={"Booth": [("a", 1), ("b", 1)]}))
    edited = edited_workbook(saved, tmp_path, lambda rows: rows[::-1])
    assert edited.remarks == (("Before the edit", "the plan ended at 120, with 2 late"),)


def test_an_edit_of_the_queues_leaves_other_setups_with_their_setters(tmp_path):
    cell, saved = twins(workers=[Worker("Ann"), Worker("Ben")], staffing="shared")
    result = cellsched.evaluate(cell, Plan(queues=saved, rounds={"Ann": saved["B"], "Ben": saved["A"]}))
    edited = edited_workbook(result, tmp_path, lambda rows: [*rows[:4], rows[5], rows[4]])
    assert edited.plan.rounds["Ben"] == tuple(saved["A"])
