import openpyxl
import pytest

import cellsched
from browsing import accept, as_printed, expect, move_earlier, point, says, sequence, view
from cellsched import Group, Instance, Job, Worker
from cellsched.formats.workbook.template import template_instance


def test_the_template_is_read_and_its_faults_are_noticed_when_it_is_saved(open_tab, serve, tmp_path):
    page = open_tab(serve())
    page.click("#template")
    says(page, "#workbook", "Sheet Orders: 30 rows")
    book = openpyxl.load_workbook(tmp_path / "home" / "cell.xlsx")
    book["Orders"]["C3"] = "soon"
    book.save(tmp_path / "home" / "cell.xlsx")
    says(page, "#workbook .bad", "Sheet Orders, cell C3")
    expect(page.locator("#plan")).to_be_disabled()
    book["Orders"]["E3"] = "high"
    book["Orders"]["C3"] = 185
    book.save(tmp_path / "home" / "cell.xlsx")
    says(page, "#notice", "Priority changed: A-4102")
    expect(page.locator("#notice li")).to_have_count(1)


def test_a_search_shows_its_best_figures_and_stop_keeps_its_plan(open_tab, serve, save):
    page = open_tab(serve(save(template_instance(line=True))))
    page.select_option("#goal", "flow-time")
    page.select_option("#seconds", "600")
    page.click("#plan")
    says(page, "#task", "Best so far: weighted total lead time")
    page.reload()
    page.click("#stop")
    says(page, "#quality", "Goal: short lead time · Stopped early")
    assert len(sequence(page)) == 34
    page.click("[data-by=setter]")
    says(page, "#list-tables", "Setter A: setups")


def test_late_orders_lead_to_the_chart_and_lists_are_printed(planned):
    name = "<img src=x onerror=alert(1)>"
    page = planned(names=("a1", "a2", "b1", name), dues=(90, 150, 240, 280))
    says(page, "#late", f"{name}20 min")
    tops = [page.locator(part).bounding_box()["y"] for part in ("#late", "#chart", "#lists")]
    assert tops == sorted(tops)
    page.click("#late .link")
    says(page, "#followed", "SawMon 2027-01-11 10:00 to 11:00")
    page.locator("#search").press_sequentially("gears")
    says(page, "#found", "2 orders")
    page.evaluate("() => { window.print = () => (document.title = 'printed'); }")
    page.click("#print")
    expect(page).to_have_title("printed")
    as_printed(page)
    says(page, "#list-tables", "Saw · Mon 2027-01-11 Early")
    says(page, "#list-tables .printed", "DRAFT, not accepted")
    expect(page.locator("#chart")).to_be_hidden()
    assert page.locator("main img").count() == 0


def test_a_plan_is_downloaded(planned, browser):
    if browser.browser_type.name == "firefox":
        pytest.skip("Firefox does not tell Playwright of a download, and saves it in the user's own folder")
    page = planned()
    for extension, opening in (("xlsx", b"PK"), ("pdf", b"%PDF"), ("csv", b"")):
        with page.expect_download() as download:
            page.click(f"[data-format={extension}]")
        assert download.value.suggested_filename == f"cell draft.{extension}"
        assert download.value.path().read_bytes().startswith(opening)
    assert b"a2" in download.value.path().read_bytes()


def test_a_drag_is_priced_and_undone(planned):
    page = planned()
    (x, y), (target, _) = point(page, "a2"), point(page, "a1")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(target - 60, y, steps=3)
    says(page, "#cost", "If you drop it here")
    page.mouse.up()
    says(page, "#cost", "Moved a2Late orders +1Total delay +60 minNow late: a1")
    page.keyboard.press("Control+z")
    says(page, "#figures", "0 of 4")
    page.keyboard.press("Control+y")
    says(page, "#figures", "1 of 4")
    page.click("#undo")
    says(page, "#figures", "0 of 4")
    x, _ = point(page, "b1")
    y = page.locator("#gantt").bounding_box()["y"] + 12
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(target - 150, y, steps=3)
    page.mouse.up()
    says(page, "#cost", "Moved 2 orders")
    assert sequence(page) == ["b1", "b2", "a1", "a2"]


def test_the_keyboard_moves_and_pins_and_improve_keeps_the_pin(planned):
    page = planned(split_groups=False)
    page.focus("#gantt")
    for key in ("ArrowDown", "ArrowDown", "Shift+ArrowRight"):
        page.keyboard.press(key)
    says(page, "#cost", "this would split one")
    assert view(page) == [0, 300]
    for key in ("b", "Shift+ArrowRight"):
        page.keyboard.press(key)
    says(page, "#cost", "Now late: a1, a2")
    page.click("#improve")
    says(page, "#changes", "becomes on time")
    assert sequence(page) == ["a1", "a2", "b1", "b2"]
    page.fill("#search", "a2")
    page.click("#first")
    says(page, "#quality", "First: a2")
    page.click("#improve")
    says(page, "#notice", "No plan is better than this one")
    assert sequence(page) == ["a2", "a1", "b1", "b2"]


def test_a_replan_shows_its_changes_first_and_earlier_plans_can_be_compared(planned, save, tmp_path, clock):
    page = planned()
    accept(page, 1)
    save(dues=(90, 150, 300, 240))
    says(page, "#outdated", "Due date changed: b1")
    clock(130)
    page.click("#replan")
    page.fill("#now", "2027-01-11T08:00")
    page.click("text=Show the changes")
    says(page, "#changes", "b21 h earlier")
    assert len(list((tmp_path / "cell plans").iterdir())) == 1
    accept(page, 2)
    assert sequence(page)[-2:] == ["b2", "b1"]
    page.click("[data-tab=history]")
    says(page, "#history", "Replanned from Mon 2027-01-11 08:00")
    page.click("#history >> text='Plan 1'")
    says(page, "#badge", "Earlier plan 1")
    page.click("[data-tab=history]")
    page.click("text=Compare with plan 1")
    says(page, "#changes", "b21 h later")
    says(page, "#lists", "Saw")
    expect(page.locator("#list-tables .printed").first).to_contain_text("EARLIER plan 1, no longer running")
    accept(page, 3)


def test_what_if_ranks_levers_whose_plans_can_be_seen_but_not_accepted(planned):
    page = planned(dues=(90, 150, 240, 290), workers=[Worker("Setter A"), Worker("Setter B")])
    page.click("[data-tab=what-if]")
    page.click("#ask")
    says(page, "#trials tbody tr >> nth=0", "b2")
    page.click("#trials tbody .link >> nth=0")
    says(page, "#origin", "What if")
    says(page, "#figures", "0 of 4")
    expect(page.locator("#accept")).to_be_hidden()
    page.click("#back")
    says(page, "#badge", "Draft")
    accept(page, 1)
    page.click("[data-tab=what-if]")
    expect(page.locator("#trials-caution")).to_be_hidden()
    page.click("[data-tab=plan]")
    move_earlier(page, "a2")
    page.click("[data-tab=what-if]")
    says(page, "#trials-caution", "measured from another plan")


def test_replan_offers_the_present_also_after_a_replan_for_a_later_time(planned, clock, save):
    page = planned()
    accept(page, 1)
    page.click("#replan")
    expect(page.locator("#now")).to_have_value("2027-01-11T06:00")
    page.keyboard.press("Escape")
    clock(100)
    save(names=("a1", "a2", "b1", "b3"))
    says(page, "#notice", "cell.xlsx was saved")
    page.click("#outdated button")
    expect(page.locator("#now")).to_have_value("2027-01-11T07:40")
    page.keyboard.press("Enter")
    says(page, "#changes tbody >> nth=1", "b3newon time")
    accept(page, 2)
    clock(50)
    page.click("#replan")
    expect(page.locator("#now")).to_have_value("2027-01-11T06:50")
    page.click("text=Show the changes")
    says(page, "#changes", "was made for a later time (Mon 2027-01-11 07:40)")


def test_the_lists_open_at_the_present_shift(planned, clock):
    clock(500)
    page = planned(initial_setups=[[450, 0], [450, 0]])
    expect(page.locator("#list-choice")).to_have_value("Mon 2027-01-11 Late")
    page.select_option("#list-choice", "Mon 2027-01-11 Early")
    says(page, "#list-tables", "Saw · Mon 2027-01-11 Early")
    page.click("[data-by=machine]")
    says(page, "#list-tables", "Saw · Mon 2027-01-11 Late")


def test_another_goal_is_not_passed_over_in_silence(planned):
    page = planned()
    page.select_option("#goal", "makespan")
    page.click("#improve")
    says(page, "#error", 'made for the Goal "on time"')
    page.click("#plan")
    says(page, "#quality", "Goal: earliest end")


def test_a_closed_browser_finds_the_plan_of_its_search(open_tab, serve, save):
    address = serve(save())
    page = open_tab(address)
    with page.expect_response("**/api/plan"):
        page.click("#plan")
    page.close()
    says(open_tab(address), "#badge", "Draft")


def test_every_tab_fits_a_tablet_and_long_names_stay_text(planned, save):
    names = [f"{name} <b>of a long name</b> " * 6 + "." for name in ("a1", "a2", "b1", "b2")]
    page = planned(names=names, dues=(1, 1, 1, 1), name="A long name " * 20 + ".")
    page.set_viewport_size({"width": 768, "height": 1024})
    accept(page, 1)
    move_earlier(page, sequence(page)[1])
    expect(page.locator("#accept")).to_be_in_viewport(ratio=1)
    for tab in ("plan", "what-if", "workbook", "history"):
        page.click(f"[data-tab={tab}]")
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
    expect(page.get_by_text("Compare with the draft")).to_be_in_viewport(ratio=1)
    assert page.locator("body b").count() == 0


def test_five_thousand_orders_are_planned_found_and_moved(open_tab, serve, tmp_path):
    groups = [Group(f"F{g}", [Job(f"J{g}-{j}", [1 + j % 7, 1 + g % 5]) for j in range(100)]) for g in range(50)]
    page = open_tab(serve(cellsched.write(Instance(["Saw", "Mill"], groups), tmp_path / "large.json")))
    page.select_option("#seconds", "1")
    page.click("#plan")
    says(page, "#badge", "Draft")
    before = sequence(page)
    page.locator("#search").press_sequentially(before[2550])
    for key in ("Enter", "Shift+ArrowRight"):
        page.keyboard.press(key)
    says(page, "#cost", f"Moved {before[2550]}")
    assert sequence(page)[2550:2552] == [before[2551], before[2550]]
    says(page, "#list-tables", "more lines")


def test_committed_work_says_why_it_does_not_move(planned, clock):
    page = planned()
    accept(page, 1)
    clock(100)
    page.click("#replan")
    expect(page.locator("#now")).to_have_value("2027-01-11T07:40")
    page.keyboard.press("Enter")
    says(page, "#changes", "No order ends at another time")
    x, y = point(page, "a1")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 300, y, steps=3)
    page.mouse.up()
    says(page, "#cost", "This work on a1 is done, under way or frozen")
    page.mouse.click(*point(page, "a2"))
    page.keyboard.press("f")
    says(page, "#cost", "All work on a2 is done, under way or frozen")
    assert sequence(page) == ["b1", "b2"]


def test_one_machines_one_shift_is_printed_alone(planned):
    page = planned(initial_setups=[[450, 0], [450, 0]])
    page.evaluate("() => { window.print = () => (document.title = 'printed'); }")
    page.click("[data-by=machine]")
    says(page, "#list-tables", "Saw · Mon 2027-01-11 Late")
    page.click("text=Print this one >> nth=1")
    expect(page).to_have_title("printed")
    as_printed(page)
    expect(page.locator("#list-tables h4:visible")).to_have_text(["Saw · Mon 2027-01-11 Late"])


def test_a_key_acts_on_what_the_keys_before_it_leave(planned):
    page = planned()
    page.focus("#gantt")
    keys = [("ArrowDown", False), ("ArrowRight", True), ("ArrowRight", True), ("ArrowDown", False), ("ArrowLeft", True)]
    page.evaluate(
        """(keys) => keys.forEach(([key, shiftKey]) =>
            document.getElementById("gantt").dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey })))""",
        keys,
    )
    says(page, "#cost", "Moved b2")
    assert sequence(page) == ["a2", "b1", "b2", "a1"]
