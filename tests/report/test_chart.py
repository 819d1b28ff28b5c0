import json
import re
from dataclasses import replace

import numpy as np
import pytest

import cellsched
from cellsched import Group, Instance, Job, Plan
from cellsched.model.shop import LeftOut, Shop
from cellsched.report import fonts
from cellsched.report.chart_data import chart_data
from cellsched.report.colours import family_colours
from cellsched.report.gantt import chart_bytes


def one_job_each(names, **options):
    instance = Instance(["M1", "M2"], [Group(name, [Job(name, [5, 5])]) for name in names], **options)
    return cellsched.evaluate(instance, Plan([(name, [name]) for name in names]))


def test_thirty_families_differ_and_keep_their_colours():
    names = [f"Family {number}" for number in range(30)]
    colours = family_colours(one_job_each(names).schedule)
    assert len(set(colours.values())) == 30
    shop = Shop(left_out=tuple(LeftOut(Job(name, []), name, "done") for name in names[:20]))
    assert family_colours(one_job_each(names[:19:-1], shop=shop).schedule).items() < colours.items()


def test_the_chart_has_setters_rows_and_explains_each_mark(shop_result):
    ax = cellsched.plot_gantt(shop_result.schedule)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Saw", "Mill", "Setter A", "Setter B", "Setter C"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "Gears", "Hubs", "Setup", "Late order", "Machine down", "Setter away", "Waits for a setter", "Waits for room",
    ]  # fmt: skip
    assert "Oil change" in [text.get_text() for text in ax.texts]


def test_many_families_are_drawn_with_few_paths():
    result = one_job_each([f"G{number}" for number in range(200)], setups=np.full((200, 200, 2), 20))
    assert sum(len(drawn.get_paths()) for drawn in cellsched.plot_gantt(result.schedule).collections) <= 3 * 32 + 1


def test_a_dense_pdf_has_a_page_for_each_day(shop_result):
    jobs = [Job(f"J{number}", [20]) for number in range(70)]
    instance = Instance(["Saw"], [Group("A", jobs)], shop=replace(shop_result.instance.shop, stops=()))
    result = cellsched.evaluate(instance, Plan([("A", [job.name for job in jobs])]))
    assert len(re.findall(rb"/Type /Page\b", chart_bytes(result, "pdf"))) == 1 + 2


def test_characters_that_no_font_has_draw_a_warning_and_no_type_42(monkeypatch):
    monkeypatch.setattr(fonts, "_families", lambda: ["DejaVu Sans"])
    with pytest.warns(UserWarning, match="no installed font has the characters 车, 削"):
        assert b"/Type3" in chart_bytes(one_job_each(["Müller 车削"]), "pdf")
    assert (fonts.missing_characters(["Müller"]), fonts.pdf_font_type(["Müller"])) == ([], 42)


def test_the_data_is_json_with_the_stops_of_each_lane(shop_result):
    data = json.loads(json.dumps(chart_data(shop_result), allow_nan=False))
    assert [tuple(stop.values()) for stop in data["lanes"][1]["stops"]] == [
        ("setter", 0, 30, "Gears"), ("down", 120, 240, "Oil change"), ("setter", 470, 480, "Hubs"),
    ]  # fmt: skip
    assert [order["name"] for order in data["orders"] if "lateBy" in order] == ["a1", "b2"]


@pytest.fixture
def editor(open_page, shop_result):
    """The page's script with a second chart, whose callbacks are logged."""
    page = open_page(shop_result)
    script = page.locator("script[type=module]").text_content().split("// The page's controls")[0]
    script += """
        const canvas = Object.assign(document.createElement("canvas"), { id: "editor" });
        document.body.prepend(canvas);
        window.log = [];
        const logging = (name) => (value) => log.push([name, value]);
        const callbacks = { onClick: logging("click"), onDrop: logging("drop") };
        window.chart = new Gantt(canvas, JSON.parse(document.getElementById("plan").textContent), callbacks);
    """
    page.add_script_tag(content=script, type="module")
    page.wait_for_selector("#editor")
    return page


def drag(page, start, end, y, escape=False):
    box = page.locator("#editor").bounding_box()
    xs = page.evaluate("times => times.map((time) => chart.layout.xOf(time))", [start, end])
    page.mouse.move(box["x"] + xs[0], box["y"] + y)
    page.mouse.down()
    page.mouse.move(box["x"] + xs[1], box["y"] + y, steps=3)
    if escape:
        page.keyboard.press("Escape")
    page.mouse.up()
    return page.evaluate("log.splice(0)")


def test_the_module_reports_clicks_and_drags(editor):
    [(kind, item)] = drag(editor, 60, 60, y=50)
    assert (kind, item["kind"], item["name"], item["batch"]) == ("click", "order", "a1", 0)
    [(kind, move)] = drag(editor, 60, 1190, y=50)
    assert (kind, move["before"], move["sequence"]) == ("drop", "b2", ["a2", "b1", "a1", "b2"])
    [(_, move)] = drag(editor, 600, 80, y=12)
    assert (move["item"]["kind"], move["sequence"]) == ("batch", ["b1", "b2", "a1", "a2"])
    assert drag(editor, 50, 80, y=50) == drag(editor, 60, 1190, y=50, escape=True) == []


def test_the_module_highlights_and_takes_new_data(editor):
    canvas = editor.locator("#editor")
    plain = canvas.screenshot()
    editor.evaluate("chart.highlight('a1')")
    assert canvas.screenshot() != plain
    editor.evaluate("chart.highlight(null)")
    assert canvas.screenshot() == plain
    editor.evaluate("data => chart.setData(data)", chart_data(one_job_each(["new"])))
    assert editor.evaluate("[chart.find('a1').length, chart.find('new').length]") == [0, 1]


def test_the_page_follows_a_late_order_and_shows_one_shifts_lists(open_page, shop_result):
    page = open_page(shop_result)
    page.click("button.order >> text=a1")
    assert page.inner_text("#found") == "1 order, ending Mon 2027-01-11 11:30, late by 30 min of working time"
    page.select_option("#shift", "Mon 2027-01-11 Late")
    assert page.locator(".dispatch h2:visible").all_inner_texts() == ["Mill", "Setter B: setups"]
