import csv
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import cellsched
from cellsched import Group, Instance, Job, Worker
from cellsched.report.changes import changes_of
from cellsched.report.marks import critical_path
from cellsched.report.summary import Summary

NAMES = ["<script>", "=1+1", "$x^$", "Müller 车削", "</script><img src=x>", "<r>a</r>", "[bold]_a"]


@pytest.fixture(scope="module")
def awkward():
    groups = [
        Group(name, [Job(name, [10 + number] * len(NAMES), notes={name: name})]) for number, name in enumerate(NAMES)
    ]
    setups = np.full((len(NAMES),) * 3, 3)
    return cellsched.solve(Instance(NAMES, groups, workers=list(map(Worker, NAMES)), setups=setups, name=NAMES[2]))


@pytest.mark.filterwarnings("ignore:no installed font")
def test_names_stay_text_in_files(awkward, tmp_path):
    paths = {
        kind: cellsched.write(awkward, tmp_path / f"plan.{kind}")
        for kind in ("xlsx", "csv", "svg", "png", "pdf", "json")
    }
    cells = [cell for sheet in openpyxl.load_workbook(paths["xlsx"]) for row in sheet for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    assert cellsched.read_plan(paths["xlsx"]) == cellsched.read_plan(paths["json"]) == awkward.plan
    with paths["csv"].open(encoding="utf-8-sig") as file:
        assert {row["machine"] for row in csv.DictReader(file)} == {*NAMES, "'=1+1"} - {"=1+1"}
    assert set(NAMES) <= set(ElementTree.parse(paths["svg"]).getroot().itertext())
    assert cellsched.read(
        cellsched.write(
            awkward.instance.replace(groups=[Group(n, [Job(n, [1] * 7)]) for n in NAMES]), tmp_path / "cell.xlsx"
        )
    ).machines == tuple(NAMES)


def test_the_critical_path_is_as_long_as_the_plan(template_result):
    rows = [template_result.schedule[index] for index in critical_path(template_result.schedule)]
    assert sum(row.end - row.start for row in rows) == pytest.approx(template_result.makespan)


def test_the_chart_draws_into_a_given_ax(template_result):
    ax = Figure().subplots()
    assert cellsched.plot_gantt(template_result.schedule, ax) is ax
    assert ax.get_yticklabels()[0].get_text() == f"Saw\n{template_result.plan.workers['Saw']}"


def test_the_summary_has_shares_lateness_gain_and_the_cost_of_pins():
    groups = [Group("A", [Job("a", [6, 1], due=5)]), Group("B", [Job("b", [1, 6], due=99)])]
    instance = Instance(["M1", "M2"], groups, initial_setups=[[2, 0], [2, 0]])
    summary = Summary(cellsched.solve(instance))
    assert summary.loads[0][2:] == (0.7, 0.2, pytest.approx(0.1), "A", 0, 0)
    assert [(late.job, late.by) for late in summary.late] == [("a", 5)]
    assert dict(summary.facts)["Gain"].startswith("5 (33.3 %) shorter")
    assert "they cost 5 " in dict(Summary(cellsched.solve(instance, first=["A"])).facts)["Pins"]


def test_changes_tell_what_moved(template, template_result):
    assert changes_of(cellsched.replan(template, template_result.plan, 100)) == []
    late = cellsched.replan(template.replace(available_from=[0, 0, 400, 0]), template_result.plan, 100)
    assert changes_of(late)[0].shift == pytest.approx(late.makespan - template_result.makespan)


def test_the_page_zooms_searches_and_explains_a_bar(open_page, template_result):
    page = open_page(template_result)
    whole, picture = page.inner_text("#view"), page.locator("#gantt").screenshot()
    page.click("#zoom-in")
    assert page.inner_text("#view") != whole
    assert page.locator("#gantt").screenshot() != picture
    page.click("#zoom-all")
    assert page.inner_text("#view") == whole
    page.hover("#gantt", position={"x": 128, "y": 50})
    assert page.inner_text(".gantt-tip").startswith(
        f"Setup for {template_result.plan.sequence[0].group}\nSaw: Mon 2027-01-11 06:00"
    )
    page.fill("#search", "a-4105")
    assert page.inner_text("#found").startswith("1 order, ending Mon")
    page.fill("#search", "nothing")
    assert page.inner_text("#found") == "No order found"


def test_names_stay_text_on_the_page(open_page, awkward):
    page = open_page(awkward)
    assert all(name in page.inner_text("body") for name in NAMES)
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    page.fill("#search", NAMES[4])
    assert page.inner_text("#found").startswith("1 job")
