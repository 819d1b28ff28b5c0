"""A shop in the browser."""

import shutil
from pathlib import Path

from browsing import accept, as_printed, expect, on_chart, says, shown_plan

CNC = Path(__file__).parents[2] / "examples" / "cnc"
PLACE = """{ const { row, bar } = gantt.locate(it); return [gantt.layout.xOf((bar[0] + bar[1]) / 2), row.top + 20]; }"""
BARS = """gantt.data.lanes.map(({ bars }) => bars.map(([start, end, family, order, batch, more]) =>
    [start, end, family, gantt.data.orders[order]?.name, batch, parseInt(more.step) || 0]))"""


def point_of(page, step):
    box = page.locator("#gantt").bounding_box()
    x, y = on_chart(page, PLACE, step)
    return box["x"] + x, box["y"] + y


def machine_of(page, step):
    return next(machine for machine, queue in shown_plan(page)["queues"].items() if step in queue)


def test_a_step_is_dragged_to_a_twin_with_its_cost_and_not_to_a_machine_that_cannot_do_it(planned, shop_file):
    page = planned(shop_file)
    twin = machine_of(page, ["a", 1])
    page.mouse.move(*point_of(page, ["b", 1]))
    page.mouse.down()
    page.mouse.move(*point_of(page, ["b", 2]), steps=3)
    says(page, "#cost", "Mill cannot do this step of b; it needs L1 or L2")
    x, y = point_of(page, ["a", 1])
    page.mouse.move(x + 40, y, steps=3)
    says(page, "#cost", "If you drop it hereLate orders +")
    page.mouse.up()
    says(page, "#cost", f"Moved b, step 1, on {twin}")
    assert shown_plan(page)["queues"][twin][:2] == [["a", 1], ["b", 1]]


def test_the_keyboard_moves_a_step_and_the_sketch_is_the_chart_that_follows(planned, shop_file):
    page = planned(shop_file)
    before = shown_plan(page)["queues"]
    page.fill("#search", "b")
    page.focus("#gantt")
    page.evaluate(
        f"""Promise.all([import('./store.js'), import('./following.js')]).then(([{{ state, watch }}, {{ gantt }}]) =>
        watch(["plan"], () => (window[state.plan.sketch ? "sketched" : "whole"] = {BARS})))"""
    )
    page.keyboard.press("Shift+ArrowDown")
    says(page, "#cost", "Moved b, step 1")
    says(page, "#late", "late orders")
    assert page.evaluate("window.sketched") == page.evaluate("window.whole")
    page.keyboard.press("Shift+ArrowUp")
    says(page, "#figures", "0 of 4")
    assert shown_plan(page)["queues"] == before
    for key in ("n", "Shift+ArrowLeft"):
        page.keyboard.press(key)
    says(page, "#cost", "Moved b, step 2, on Mill")
    page.keyboard.press("Shift+ArrowDown")
    says(page, "#cost", "No other machine can take this step")


def test_a_week_in_a_shop(planned, tmp_path, clock):
    shop = shutil.copytree(CNC, tmp_path / "cnc")
    page = planned(shop)
    says(page, "#load", "Bottleneck: ")
    page.click("[data-by=order]")
    page.select_option("#list-choice", "WO-2401")
    says(page, "#list-tables", "Quantity: 50")
    accept(page, 1)
    on_the_mill = shown_plan(page)["queues"]["M1"]

    clock(26 * 60)
    (shop / "Downtime.csv").write_text("Machine,From,To,Reason\nM1,2027-01-12 08:00,2027-01-22 22:00,Spindle\n")
    with (shop / "Orders.csv").open("a") as orders:
        orders.write("WO-9001,SH-100,Drive shaft,5,2027-01-22,1,Hydrex\n")
    says(page, "#outdated", "1 new order: WO-9001")
    says(page, "#outdated", "Downtime changed: M1")
    page.click("#outdated button")
    expect(page.locator("#now")).to_have_value("2027-01-12T08:00")
    page.click("#replan-go")
    says(page, "#changes", "WO-9001new")
    accept(page, 2)
    queues = shown_plan(page)["queues"]
    assert any(step in queue for step in on_the_mill for machine, queue in queues.items() if machine != "M1")

    page.click("[data-by=shift]")
    expect(page.locator("#list-choice")).to_have_value("Tue 2027-01-12 Early")
    says(page, "#list-tables", "Down: Spindle")
    page.click("[data-tab=what-if]")
    page.select_option("#seconds", "3")
    page.click("#ask")
    says(page, "#trials", "MILL")
    page.click("#trials tbody .link >> nth=0")
    says(page, "#changes", "Changes against the cell as it is")
    as_printed(page)
    says(page, "#list-tables .printed", "TRIAL, not for production")


def test_a_replans_question_has_buttons_and_its_answer_replans(planned, tmp_path, clock):
    shop = shutil.copytree(CNC, tmp_path / "cnc")
    page = planned(shop)
    accept(page, 1)
    clock(26 * 60)
    (shop / "Progress.csv").write_text("Order,Step,Status\nWO-2401,10,done\n")
    says(page, "#outdated", "Progress changed")
    page.click("#outdated button")
    page.click("#replan-go")
    says(page, "#asked", "no progress is reported")
    page.click("#asked button:has-text('as planned')")
    page.wait_for_selector("#badge.draft")
    expect(page.locator("#asked")).to_be_hidden()
    assert "No report,as planned" in (tmp_path / "cnc.names.csv").read_text()


def test_a_first_plan_whose_start_is_over_is_asked_about(planned, shop_file, clock):
    clock(120)
    page = planned(shop_file)
    page.click("#accept")
    says(page, "#accept-changes", "This plan begins at Mon 2027-01-11 06:00, which is over.")
    page.click("#accept-sure")
    says(page, "#badge", "Running plan 1")
