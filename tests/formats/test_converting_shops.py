"""A shop goes to JSON and to a workbook, and comes back whole."""

from dataclasses import replace
from pathlib import Path

import pytest

import cellsched
from cells import ROOT, run
from cellsched import Group, InputError, Instance, Job, Resource, Step, Wear
from cellsched.formats.instance_json import instance_from
from cellsched.formats.workbook.template import template_instance
from routed_cells import ROUTE_RULES, routed_data, worn_line
from sheets import read

HERE = Path(__file__).parent


def rows_of(instance, plan):
    return sorted(
        (row.machine, row.job or "", row.start, row.end) for row in cellsched.evaluate(instance, plan).schedule
    )


def assert_plans_alike(one, other):
    plan = cellsched.solve(one, iterations=20, threads=1).plan
    assert [pytest.approx(row) for row in rows_of(one, plan)] == rows_of(other, plan)


@pytest.mark.parametrize("path", [ROOT / "examples" / "cnc", HERE / "shops" / "fab", HERE / "shops" / "sauce"])
def test_a_shop_survives_both_formats(path, tmp_path):
    shop = read(path)
    assert read(cellsched.write(shop, tmp_path / "shop.json")) == shop
    back = read(cellsched.write(shop, tmp_path / "shop.xlsx"))
    for key in ("work_centres", "operators", "tools", "longest_waits", "worker_shifts", "current_groups"):
        assert getattr(back.shop, key) == getattr(shop.shop, key)
    assert set(back.shop.reports) == set(shop.shop.reports)
    assert [len(entry.job.route) for entry in back.shop.left_out] == [len(e.job.route) for e in shop.shop.left_out]
    assert_plans_alike(shop, back)


def serviced(data):
    data["wear"] = [own if own and "every" in own else None for own in data.get("wear", ())] or None
    for worker in data.get("workers", ()):
        worker.pop("setups", None)
        worker.pop("initial_setups", None)
    return instance_from(data)


@pytest.mark.parametrize("seed", range(1, 26))
def test_a_random_shop_plans_alike_from_its_workbook(seed, tmp_path):
    shop = serviced(routed_data(seed, rules=[rule for rule in ROUTE_RULES if rule != "under_way"]))
    back = read(cellsched.write(shop, tmp_path / "shop.xlsx"))
    assert_plans_alike(shop, back)


@pytest.mark.parametrize("seed", range(5))
def test_a_line_keeps_its_wear(seed, tmp_path):
    line = serviced(worn_line(seed)[0] | {"skip_zero_times": False})
    back = read(cellsched.write(line, tmp_path / "line.xlsx"))
    assert_plans_alike(line, back)


def test_a_margin_survives_a_workbook(cell, tmp_path):
    line = cell(Settings="Start,2027-03-01 06:00|Margin,2 h", Orders="Order,Family,Cut,Weld,Due|O1,Red,4,6,2027-03-02")
    back = read(cellsched.write(line, tmp_path / "margin.xlsx"))
    assert (back.jobs, back.shop.true_dues, back.shop.margin) == (line.jobs, line.shop.true_dues, 120)


STEP = Step({"Saw": 5})


@pytest.mark.parametrize(
    ("step", "options", "name", "cause"),
    [
        (replace(STEP, under_way=True), {}, "x.xlsx", "cannot carry under_way of job A"),
        (STEP, {"wear": [Wear(rate=0.1)]}, "x.xlsx", "cannot carry the wear of Saw"),
        (replace(STEP, tooling=" T"), {}, "x.xlsx", "step 1: its tooling would change"),
        (STEP, {"resources": [Resource(f"R{n}") for n in range(30)]}, "x.xlsx", 'resource "R0" would be lost'),
        (STEP, {}, "x.lp", "the MILP is that of a line, and cannot hold route"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_by_name(step, options, name, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        cellsched.write(Instance(["Saw"], [Group("G", [Job("A", route=[step])])], **options), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_template_is_a_shop_whose_week_can_be_on_time():
    shop = template_instance()
    assert {"route", "resources", "staffing", "downtime", "release"} <= shop.features
    assert {0, 1, 2} == {len(step.times) for route in shop.routes for step in route}
    assert not shop.warnings
    assert cellsched.solve(shop, iterations=2000, threads=1).value < cellsched.solve(shop, "edd").value


@pytest.mark.parametrize(("options", "kind"), [((), "a shop"), (("--line",), "a line")])
def test_check_tells_a_shop_from_a_line(options, kind, tmp_path):
    run("template", tmp_path / "cell.xlsx", *options)
    assert kind in run("check", tmp_path / "cell.xlsx").stdout
