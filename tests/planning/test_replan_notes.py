"""Edits that come too late, or that would mislead, are followed or named. Each value is worked out by hand."""

from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

import cellsched
from cellsched import Group, InputError, Instance, Job, Worker
from cellsched.formats.workbook.template import template_instance
from cellsched.model.shop import LeftOut, Shop
from cellsched.report.goal import pins_text
from cellsched.report.summary import Summary
from sheets import MONDAY, as_listed, read, write_csv

BUDGET = {"iterations": 20, "threads": 1}
LINE = Instance(["M1", "M2"], [Group("G", [Job(name, [4, 10]) for name in "abcd"])], shop=Shop())


def edited(name, **changes):
    return LINE.replace(groups=[Group("G", [replace(j, **changes) if j.name == name else j for j in LINE.jobs])])


def notes_of(result):
    return " | ".join(text for label, text in result.remarks if label == "Note")


def replanned(instance, now, **flags):
    return cellsched.replan(instance, as_listed(LINE).plan, now, **flags, **BUDGET)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
@pytest.mark.parametrize(("shifts_end", "tardiness"), [("14:00", 60), ("20:00", 0)])
def test_a_day_that_is_over_keeps_its_end(tmp_path, suffix, shifts_end, tardiness):
    def cell(ends):
        orders = "Order,Due,Press|Mon,2027-03-01,660|Two,2027-03-02 14:00,540|Tue,2027-03-02,120|Wed,2027-03-03,660"
        sheets = {"Orders": orders, "Settings": f"{MONDAY}|Goal,on time", "Shifts": f"Day,From,To|Mon-Fri,6:00,{ends}"}
        return read(write_csv(tmp_path / "cell", sheets))

    # Monday ends at 17:00, Tuesday's orders at 14:00 and 16:00, and Wednesday's has 540 minutes left.
    plan = as_listed(cell("18:00")).plan
    for now in (1441, 1450):
        result = cellsched.replan(cell(shifts_end), plan, now, **BUDGET)
        dues = [f"{job.due:%a %H}" for job in result.instance.jobs]
        assert dues == ["Mon 18", "Tue 14", "Tue 18", f"Wed {shifts_end[:2]}"]
        assert result.value == tardiness
        plan = cellsched.read_plan(cellsched.write(result, tmp_path / f"plan.{suffix}"))
    assert "stays as it is" in notes_of(result)
    assert cellsched.read(cellsched.write(result.instance, tmp_path / "cell.json")).shop == result.instance.shop


@pytest.mark.parametrize(("release", "last", "makespan"), [(100, "c", 114), (12, "d", 44)])
def test_a_frozen_order_without_material_does_not_hold_the_line(release, last, makespan):
    result = replanned(edited("c", release=release), 5, frozen=10)
    assert (max(result.job_ends, key=result.job_ends.get), result.makespan) == (last, makespan)
    assert ("no longer frozen: c" in notes_of(result)) == (last == "c")


def test_more_work_on_a_machine_that_an_order_has_left_is_named():
    assert "the work of a has grown" in notes_of(replanned(edited("a", times=[8, 20]), 5))
    assert "grown" not in notes_of(replanned(edited("b", times=[8, 20]), 5))


def test_work_that_was_done_ahead_has_not_grown():
    reported = LINE.replace(shop=Shop(done_through={"a": "M1", "b": "M1"}))
    ahead = replanned(reported, 5)
    assert "grown" not in notes_of(ahead) + notes_of(cellsched.replan(reported, ahead.plan, 6, **BUDGET))


def test_late_material_of_an_order_that_has_begun_is_named():
    assert "the Earliest start of b is not used" in notes_of(replanned(edited("b", release=50), 5))


def test_a_moment_after_all_the_work_is_named():
    assert "nothing was left to plan" in notes_of(replanned(LINE, 500))
    assert "nothing was left" not in notes_of(replanned(LINE, 40))


def test_an_assignment_that_lapses_is_named():
    staffed = LINE.replace(workers=[Worker("Ann"), Worker("Bob")])
    plan = cellsched.solve(staffed, assign={"M1": "Bob"}, **BUDGET).plan
    longer = staffed.replace(groups=edited("d", times=[5, 11]).groups)
    assert "no longer assigned: Bob at M1" in notes_of(cellsched.replan(longer, plan, 1, **BUDGET))


def test_a_finished_rush_order_is_no_pin_any_more():
    rushed = LINE.replace(shop=Shop(rush=("a",)))
    assert pins_text(replanned(rushed, 15, first=["d"])).startswith("d first;")


def test_a_pin_on_a_cancelled_order_names_its_status():
    shop = Shop(left_out=(LeftOut(Job("e", [1, 1]), "G", "cancelled"),))
    with pytest.raises(InputError, match="job e is not to be planned, as its status is cancelled"):
        replanned(LINE.replace(shop=shop), 5, first=["e"])


def test_a_schedule_is_not_taken_for_a_plan(tmp_path):
    with pytest.raises(InputError, match="only shows a plan"):
        cellsched.read_plan(cellsched.write(as_listed(LINE), tmp_path / "plan.csv"))


@pytest.mark.parametrize("skips", [True, False])
def test_a_machine_that_is_added_behind_an_order_is_named(skips):
    plan = as_listed(edited("a", times=[0, 10]).replace(skip_zero_times=skips)).plan
    result = cellsched.replan(LINE.replace(skip_zero_times=skips), plan, 5, **BUDGET)
    assert "the work of a has grown" in notes_of(result)


def with_third_machine(instance, **changes):
    jobs = [replace(job, times=[*job.times, 1]) for job in instance.jobs]
    return Instance(["M1", "M2", "M3"], [Group("G", jobs)], shop=instance.shop, **changes)


def test_a_machine_that_opens_a_finished_order_again_is_named():
    result = replanned(with_third_machine(LINE), 15)
    assert result.job_ends["a"] == 16
    assert "a had finished by the running plan, but now must also go to M3" in notes_of(result)


def test_a_machine_that_a_fixed_crew_lacks_is_named():
    workers = [Worker("Ann"), Worker("Bob"), Worker("Cy")]
    plan = cellsched.solve(LINE.replace(workers=workers), **BUDGET).plan
    with pytest.raises(InputError, match="other machines: it lacks M3; solve anew"):
        cellsched.replan(with_third_machine(LINE, workers=workers), plan, 15)


def test_an_edit_that_costs_nothing_does_not_make_the_plan_end_later():
    week = template_instance(line=True)
    running = cellsched.solve(week, iterations=20_000, threads=1)
    first = running.plan.jobs[0]
    tidied = week.replace(groups=[Group(g.name, [job for job in g.jobs if job.name != first]) for g in week.groups])
    for now in (1080, 1200, 2280, 2880):
        assert cellsched.replan(tidied, running.plan, now, iterations=1, threads=1).makespan <= running.makespan + 1e-6


def test_work_that_has_ended_in_a_stop_is_named_once():
    stopped = LINE.replace(downtime=[[], [(5, 16)]])
    result = replanned(stopped, 15)
    assert dict(result.remarks)["Assumed"].startswith("a on M2 ran as planned, although the machine was down")
    assert "Assumed" not in dict(cellsched.replan(stopped, result.plan, 40, **BUDGET).remarks)


@pytest.mark.parametrize("now", [1.5, 5])
def test_a_setup_that_was_made_in_an_absence_is_named(now):
    staffed = LINE.replace(workers=[Worker("Ann"), Worker("Bob")], initial_setups=[[2, 2]])
    away = staffed.replace(workers=[Worker("Ann", away=[(1, 3)]), Worker("Bob")])
    result = cellsched.replan(away, cellsched.solve(staffed, assign={"M1": "Ann"}, **BUDGET).plan, now, **BUDGET)
    assert dict(result.remarks)["Assumed"].startswith("the setup for G on M1 ran as planned")


def test_a_replan_without_time_to_search_keeps_the_old_order_and_says_so():
    cell = cellsched.Instance.from_arrays([[1, 10], [20, 1]])
    running = cellsched.solve(cell).plan
    edited = cellsched.Instance.from_arrays([[20, 1], [1, 10]])
    for flags in ({}, {"promise": "J2"}):
        result = cellsched.replan(edited, running, 0, time_limit=1e-9, **flags)
        assert result.plan.jobs == running.jobs
        assert "there was no time to search" in str(result.remarks)


def test_an_old_end_may_lie_in_hours_that_are_no_longer_worked(tmp_path):
    def cell(ends):
        sheets = {"Orders": "Order,Press|A,420", "Settings": MONDAY, "Shifts": f"Day,From,To|Mon-Fri,6:00,{ends}"}
        return read(write_csv(tmp_path / "cell", sheets))

    result = cellsched.replan(cell("10:00"), as_listed(cell("14:00")).plan, 60, **BUDGET)
    sheet = CalamineWorkbook.from_path(cellsched.write(result, tmp_path / "plan.xlsx")).get_sheet_by_name("Changes")
    ends = [[f"{end:%a %H:%M}" for end in row[3:5]] for row in sheet.to_python() if row[0] in ("A", "The plan")]
    assert ends == [["Mon 13:00", "Tue 09:00"]] * 2
    page = cellsched.write(result, tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "<td>Mon 2027-03-01 13:00<td>Tue 2027-03-02 09:00" in page


def test_a_title_says_how_far_its_proof_reaches():
    assert Summary(replanned(LINE, 5, first=["d"])).headline.endswith("proven optimal with these pins")
    assert Summary(replanned(LINE, 5)).headline.endswith("proven optimal for the work not yet committed")
    assert Summary(cellsched.solve(LINE)).headline.endswith("proven optimal")
