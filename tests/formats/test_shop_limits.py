"""Shops past a limit are refused before they are built, and assemblies may be of any depth."""

import json

import pytest

import cellsched
from cellsched import Group, InputError, Instance, Job, Resource, Step
from cellsched.formats.json_text import parse
from sheets import MONDAY, read, write_csv

DEPTH = 1200  # more than Python's calls may be nested
CHOICES = "choices of a machine, over all steps; the limit is 2,000,000"


def orders_of_one_part(n_orders, n_steps, n_machines, status="open"):
    return {
        "Machines": f"Work centre,Count|Cut,{n_machines}",
        "Routings": "Part,Step,Work centre,Run time|" + "|".join(f"P,{step + 1},Cut,5" for step in range(n_steps)),
        "Orders": "Order,Part,Status|First,P,open|" + "|".join(f"O{n},P,{status}" for n in range(n_orders - 1)),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1001 100\n" + (" ".join(f"{99 - m} 5" for m in range(100)) + "\n") * 1001, "100,100 steps; the limit"),
        ("1 2 1\n100001" + " 1 1 5" * 100_001, "100,001 steps; the limit"),
        ("1 2\n100001" + " 1 1 5" * 100_001, "100,001 steps; the limit"),
        ("4001\n2\n250 250\n" + "5 5\n" * 4001, f"2,000,500 {CHOICES}"),
        ("2\n2\n250 251\n5 5\n5 5", "501 machines; the limit is 500"),
    ],
    ids=["jsp", "fjsp", "fjsp-without-the-mean", "hfs-choices", "hfs-machines"],
)
def test_benchmark_text_past_a_limit_is_refused_before_any_step_is_made(text, message, tmp_path, monkeypatch):
    monkeypatch.delattr("cellsched.formats.benchmark_text.job_shop.Step")
    (tmp_path / "shop.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        cellsched.read(tmp_path / "shop.txt", format="hfs" if text.endswith("5 5") else None)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (orders_of_one_part(1001, 100, 2), "100,100 steps; the limit is 100,000"),
        (orders_of_one_part(500, 10, 500), f"sheet Orders: the orders up to O399 have 2,005,000 {CHOICES}"),
        (orders_of_one_part(500, 10, 500, "done"), CHOICES),
        (orders_of_one_part(2, 2, 1) | {"Machines": "Work centre,Count|Cut,300|Weld,201"}, "501 machines; the limit"),
    ],
    ids=["steps", "choices", "choices-of-done-orders", "machines"],
)
def test_a_workbook_past_a_limit_is_refused_before_any_step_is_made(sheets, message, tmp_path, monkeypatch):
    monkeypatch.delattr("cellsched.formats.workbook.route_builder.Step")
    with pytest.raises(InputError, match=message):
        read(write_csv(tmp_path, sheets))


def test_an_instance_with_too_many_choices_is_refused():
    names = [f"N{number}" for number in range(200)]
    with pytest.raises(InputError, match=f"2,000,200 {CHOICES}"):
        Instance(names, [Group("G", [Job("J", route=[Step(dict.fromkeys(names, 1))] * 10_001)])])
    needy = Job("J", route=[Step({"M": 1}, needs=[names, names])] * 5001)
    with pytest.raises(InputError, match="2,000,400 choices of a resource, over all steps; the limit is 2,000,000"):
        Instance(["M"], [Group("G", [needy])], resources=[Resource(name) for name in names])


def test_the_steps_of_orders_that_are_left_out_do_not_count_in_json():
    job = {"route": [{"times": {}}] * 200_001}
    with pytest.raises(InputError, match="far too many steps; the limit is 100,000"):
        parse(json.dumps({"jobs": [job]}))
    assert parse(json.dumps({"left_out": [job]})) == {"left_out": [job]}


def test_only_the_top_of_a_deep_assembly_is_due(tmp_path):
    rows = [f"O{number},G,5,,O{number + 1}" for number in range(1, 31)]
    orders = "|".join(["Order,Family,Cut,Due,Parent order", "O0,G,5,2027-03-01,O1", *rows, "O31,G,5,2027-03-02,"])
    shop = read(write_csv(tmp_path, {"Orders": orders, "Settings": MONDAY}))
    assert [job.name for job in shop.jobs if job.due is not None] == ["O31"]


def test_a_chain_of_any_depth_is_planned_written_and_replanned(tmp_path):
    jobs = [Job(f"J{n}", route=[Step({"M": 1})], after=[f"J{n - 1}"] if n else [], due=5) for n in range(DEPTH)]
    shop = Instance(["M"], [Group("G", jobs[::-1])], objective="tardiness")
    result = cellsched.solve(shop, first=[jobs[-1].name], iterations=1, threads=1)
    cellsched.write(result, tmp_path / "plan.html")
    plan = cellsched.read_plan(cellsched.write(result, tmp_path / "plan.json"))
    assert cellsched.replan(shop, plan, 100, frozen=100, iterations=1, threads=1).makespan == result.makespan == DEPTH


def test_a_column_for_an_unlimited_work_centre_is_refused_with_the_way_out(tmp_path):
    sheets = {"Orders": "Order,Saw,Rack|A,5,60", "Machines": "Work centre,Count|Saw,2|Rack,unlimited"}
    with pytest.raises(InputError, match="cell C2: work centre Rack is unlimited, which needs a sheet Routings"):
        read(write_csv(tmp_path, sheets))


def test_machines_that_a_job_skips_are_no_steps():
    machines = [f"M{number}" for number in range(200)]
    groups = [Group("G", [Job(f"J{number}", [1] + [0] * 199) for number in range(501)])]
    assert sum(map(len, Instance(machines, groups, overtaking=True, skip_zero_times=True).routes)) == 501
    with pytest.raises(InputError, match="100,200 steps; the limit is 100,000"):
        Instance(machines, groups, overtaking=True)
