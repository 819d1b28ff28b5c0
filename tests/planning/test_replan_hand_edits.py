"""Replanning from a plan whose rows were moved by hand. Each value is worked out by hand."""

from dataclasses import replace

import pytest

import cellsched
from cellsched import Group, Instance, Job, Plan, Worker
from cellsched.model.shop import Shop

BUDGET = {"iterations": 20, "threads": 1}
JOBS = [Job(name, [4, 4]) for name in "abcde"]


def cell(jobs=JOBS, setup=2, has_goal=True):
    return Instance(
        ["M1", "M2"], [Group("G", jobs)], initial_setups=[[setup, setup]], workers=[Worker("Ann"), Worker("Bob")],
        shop=Shop(has_goal=has_goal),
    )  # fmt: skip


def running(**options):
    return cellsched.evaluate(cell(**options), Plan([("G", list("abcde"))], {"M1": "Ann", "M2": "Bob"})).plan


def moved(order, **options):
    return replace(running(**options), sequence=[("G", list(order))])


def past(result, now):
    return [(row.machine, row.job, row.start, row.end) for row in result.schedule if row.end <= now]


def remarks(result):
    return " | ".join(text for _, text in result._remarks)


@pytest.mark.parametrize("has_goal", [True, False])
@pytest.mark.parametrize(
    "edit", [{"jobs": [Job("a", [8, 8]), *JOBS[1:]]}, {"jobs": JOBS[1:]}, {"jobs": JOBS[:-1]}, {"setup": 7}]
)
def test_an_edit_of_the_cell_leaves_the_past_of_an_edited_plan(edit, has_goal):
    plan = moved("abced", has_goal=has_goal)
    result = cellsched.replan(cell(**edit, has_goal=has_goal), plan, 11, keep_order=True, **BUDGET)
    assert set(past(result, 11)) == {
        ("M1", None, 0, 2), ("M2", None, 0, 2), ("M1", "a", 2, 6), ("M1", "b", 6, 10), ("M2", "a", 6, 10),
    }  # fmt: skip
    assert result.job_ends["d"] == result.makespan == (26 if "e" in result.job_ends else 22)
    assert "by hand" not in remarks(result)


def test_an_edit_that_reaches_into_the_past_is_named():
    result = cellsched.replan(cell(), moved("eabcd"), 11, **BUDGET)
    assert result.job_ends["e"] == 10
    assert "edited by hand, and is taken to have run in that form all along" in remarks(result)
    assert "(first at 2)" in remarks(result)
    assert "by hand" not in remarks(cellsched.replan(cell(), moved("eabcd"), 0, **BUDGET))


def test_a_crew_that_was_changed_by_hand_is_named():
    plan = replace(running(), workers={"M1": "Bob", "M2": "Ann"})
    assert "edited by hand" in remarks(cellsched.replan(cell(), plan, 11, **BUDGET))


def test_an_edited_plan_ran_with_its_stored_lot_times():
    result = cellsched.replan(cell([*JOBS[:-1], Job("e", [9, 9])]), moved("eabcd"), 11, **BUDGET)
    assert result.job_ends["e"] == 10
    assert "the work of e has grown" in remarks(result)
