"""All tabs show the server's one draft and running plan, and no click accepts what has not been seen."""

import shutil

from browsing import accept, expect, move_earlier, says, sequence
from cellsched.formats.workbook.template import template_instance

UNDER_STOP = """() => {
  const { x, y, width, height } = document.getElementById("stop").getBoundingClientRect();
  const { classList } = document.getElementById("task");
  classList.add("idle");
  const { id } = document.elementFromPoint(x + width / 2, y + height / 2);
  classList.remove("idle");
  return id;
}"""


def test_all_tabs_show_one_draft_and_a_discarded_one_stays_discarded(planned, open_tab):
    first = planned()
    accept(first, 1)
    second = open_tab(first.url)
    move_earlier(second, "a2")
    says(first, "#origin", "changed by hand")
    move_earlier(first, "b2")
    first.reload()
    says(first, "#badge", "Draft")
    assert sequence(first) == ["a2", "a1", "b2", "b1"]
    first.click("#discard")
    for page in (second, open_tab(first.url)):
        says(page, "#badge", "Running plan 1")


def test_yesterdays_tab_tells_that_cellsched_has_been_started_again_with_the_draft(planned, open_tab, serve, tmp_path):
    old = planned()
    serve.end_all()
    says(old, "#ended", "This tab has lost cellsched")
    says(open_tab(serve(tmp_path / "cell.xlsx")), "#badge", "Draft")
    says(old, "#ended", "cellsched has been started again")


def test_quit_asks_during_a_search_and_keeps_its_plan(open_tab, serve, save):
    page = open_tab(serve(workbook := save(template_instance(line=True))))
    page.select_option("#goal", "flow-time")
    page.select_option("#seconds", "600")
    page.click("#plan")
    says(page, "#task", "Best so far")
    questions = []
    page.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    page.click("#quit")
    says(page, "#ended", "Your accepted plans and your draft are kept")
    assert "A search is running" in questions[0]
    serve.end_all()
    says(open_tab(serve(workbook)), "#quality", "Goal: short lead time")


def test_nothing_comes_under_stop_and_no_move_is_made_during_a_search(open_tab, serve, save):
    page = open_tab(serve(save(template_instance(line=True))))
    page.select_option("#goal", "flow-time")
    page.select_option("#seconds", "1")
    page.click("#plan")
    says(page, "#badge", "Draft")
    page.select_option("#seconds", "600")
    page.click("#improve")
    says(page, "#task", "Improving")
    page.focus("#gantt")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Shift+ArrowRight")
    says(page, "#cost", "A search is running")
    for width in (1300, 768):
        page.set_viewport_size({"width": width, "height": 1000})
        assert page.evaluate(UNDER_STOP) == "bar"
    page.click("#stop")
    expect(page.locator("#accept")).to_be_enabled()


def test_a_double_click_does_nothing_twice(planned, tmp_path):
    page = planned()
    page.dblclick("#accept")
    says(page, "#badge", "Running plan 1")
    page.click("[data-tab=workbook]")
    page.click("#open-other")
    page.dblclick("#template")
    says(page, "#workbook", str(tmp_path / "home" / "cell.xlsx"))
    assert (len(list(tmp_path.glob("cell plans/*"))), len(list(tmp_path.glob("home/*.xlsx")))) == (1, 1)


def test_the_changes_against_the_running_plan_show_after_a_move_and_after_improve(planned):
    page = planned()
    move_earlier(page, "a2")
    accept(page, 1)
    move_earlier(page, "b2")
    says(page, "#changes", "Changes against plan 1")
    page.click("#improve")
    says(page, "#origin", "improved")
    says(page, "#changes", "Changes against plan 1")
    page.click("#accept")
    says(page, "#accept-dialog", "a11 h earlier")


def test_a_draft_that_is_left_open_is_stopped_by_the_clock_and_replanned(planned, clock):
    page = planned()
    accept(page, 1)
    move_earlier(page, "a2")
    move_earlier(page, "b2")
    expect(page.locator("#accept")).to_be_enabled()
    clock(100)
    says(page, "#past", "too late to change a1, a2")
    expect(page.locator("#accept")).to_be_disabled()
    page.click("text=Replan from now in this order")
    says(page, "#origin", "Replanned from Mon 2027-01-11 07:40, in the order of the draft")
    accept(page, 2)
    page.click("[data-tab=history]")
    page.click("#history >> text='Plan 1'")
    clock(220)
    says(page, "#past", "too late to change b1, b2")
    expect(page.locator("#accept")).to_be_disabled()


def test_an_earlier_plans_goal_does_not_reach_a_replan(planned):
    page = planned()
    accept(page, 1)
    page.select_option("#goal", "makespan")
    page.click("#plan")
    says(page, "#quality", "Goal: earliest end")
    accept(page, 2)
    page.click("[data-tab=history]")
    page.click("#history >> text='Plan 1'")
    says(page, "#quality", "Goal: on time")
    page.click("#replan")
    page.fill("#now", "2027-01-11T09:00")
    page.click("#replan-go")
    says(page, "#replan-question", "That time has not come yet")
    page.click("text=Replan from then all the same")
    says(page, "#origin", "Replanned from")
    says(page, "#quality", "Goal: earliest end")


def test_the_page_asks_which_plan_runs_once_its_folder_is_gone(planned, tmp_path):
    page = planned()
    accept(page, 1)
    move_earlier(page, "b2")
    accept(page, 2)
    shutil.rmtree(next(tmp_path.glob("cell plans/0002 *")))
    says(page, "#doubt", "Plan 2 was running, but its folder has been removed")
    expect(page.locator("#plan")).to_be_disabled()
    page.click("text=This one runs")
    says(page, "#badge", "Running plan 3")
    assert sequence(page) == ["a1", "a2", "b1", "b2"]
