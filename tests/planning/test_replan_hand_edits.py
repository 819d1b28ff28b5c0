"""Replanning from a plan whose rows were moved by hand. Each value is worked out by hand."""

from dataclasses import replace

import pytest

import cellsched
from cellsched import Group, Instance, Job, Plan, Worker
from cellsched.model.shop import Shop
from cellsched.report.changes import changes_of

BUDGET = {"iterations": 20, "threads": 1}
JOBS = [Job(name, [4, 4]) for name in "abcde"]


def cell(jobs=JOBS, setup=2):
    return Instance(
        ["M1", "M2"], [Group("G", jobs)], initial_setups=[[setup, setup]], workers=[Worker("Ann"), Worker("Bob")],
        shop=Shop(),
    )  # fmt: skip


def running(**options):
    return cellsched.evaluate(cell(**options), Plan([("G", list("abcde"))], {"M1": "Ann", "M2": "Bob"})).plan


def moved(order, **options):
    return replace(running(**options), sequence=[("G", list(order))])


def past(result, now):
    return [(row.machine, row.job, row.start, row.end) for row in result.schedule if row.end <= now]


def remarks(result):
    return " | ".join(text for _, text in result.remarks)


@pytest.mark.parametrize(
    "edit", [{"jobs": [Job("a", [8, 8]), *JOBS[1:]]}, {"jobs": JOBS[1:]}, {"jobs": JOBS[:-1]}, {"setup": 7}]
)
def test_an_edit_of_the_cell_leaves_the_past_of_an_edited_plan(edit):
    plan = moved("abced")
    result = cellsched.replan(cell(**edit), plan, 11, keep_order=True, **BUDGET)
    assert set(past(result, 11)) == {
        ("M1", None, 0, 2), ("M2", None, 0, 2), ("M1", "a", 2, 6), ("M1", "b", 6, 10), ("M2", "a", 6, 10),
    }  # fmt: skip
    assert result.job_ends["d"] == result.makespan == (26 if "e" in result.job_ends else 22)
    assert "all along" not in remarks(result)


def test_an_edit_that_reaches_into_the_past_is_named():
    result = cellsched.replan(cell(), moved("eabcd"), 11, **BUDGET)
    assert result.job_ends["e"] == 10
    assert "edited by hand, and is taken to have run in that form all along" in remarks(result)
    assert "(first at 2)" in remarks(result)
    assert "all along" not in remarks(cellsched.replan(cell(), moved("eabcd"), 0, **BUDGET))


def test_a_crew_that_was_changed_by_hand_is_named():
    plan = replace(running(), workers={"M1": "Bob", "M2": "Ann"})
    assert "all along" in remarks(cellsched.replan(cell(), plan, 11, **BUDGET))


def test_an_edited_plan_ran_with_its_stored_lot_times():
    result = cellsched.replan(cell([*JOBS[:-1], Job("e", [9, 9])]), moved("eabcd"), 11, **BUDGET)
    assert result.job_ends["e"] == 10
    assert "the work of e has grown" in remarks(result)


def test_changes_count_from_the_times_that_the_edited_plan_shows():
    jobs = [*JOBS[:3], Job("d", [4, 4], due=22), JOBS[4]]
    result = cellsched.replan(cell(jobs), moved("abced", jobs=jobs), 11, **BUDGET)
    moves = [(change.what, change.old_end, change.new_end) for change in changes_of(result)]
    assert moves == [("e", 26, 22), ("d", 22, 26)]
    assert result.remarks == (("Become late", "d"), ("Note", "the plan stays as it was edited by hand"))


def test_moves_that_the_search_may_undo_are_named():
    result = cellsched.replan(cell([*JOBS, Job("f", [1, 1])]), moved("abced"), 11, **BUDGET)
    assert "a replan that keeps the order keeps them" in remarks(result)


@pytest.mark.parametrize("jobs", [JOBS, JOBS[1:]])
@pytest.mark.parametrize(("order", "last"), [("bcde", "e"), ("ced", "d")])
def test_deleting_the_rows_of_begun_jobs_undoes_no_work(order, last, jobs):
    result = cellsched.replan(cell(jobs), moved(order), 9, **BUDGET)
    assert set(past(result, 10)) == {
        ("M1", None, 0, 2), ("M2", None, 0, 2), ("M1", "a", 2, 6), ("M1", "b", 6, 10), ("M2", "a", 6, 10),
    }  # fmt: skip
    assert result.job_ends[last] == 26
    assert "although deleted from its sequence" in remarks(result)


def test_a_job_that_is_deleted_from_both_files_is_among_the_changes():
    result = cellsched.replan(cell(JOBS[:-1]), moved("abcd"), 11, **BUDGET)
    assert ("e", "removed", 26) in [(change.what, change.text, change.old_end) for change in changes_of(result)]


def shared_cell(**options):
    groups = [Group(name.upper(), [Job(name, [4])]) for name in "abc"]
    setups = [[[2 * (source != target)] for target in range(3)] for source in range(3)]
    workers = [Worker("Ann"), Worker("Bob", setup_factor=2)]
    return Instance(
        ["M1"], groups, setups=setups, initial_setups=[[2]] * 3, workers=workers, staffing="shared", **options
    )


def test_a_setter_who_is_changed_ahead_of_now_leaves_the_past():
    rounds = {"Ann": [(1, "M1"), (2, "M1"), (3, "M1")], "Bob": []}
    plan = cellsched.evaluate(shared_cell(), Plan([(name.upper(), [name]) for name in "abc"], rounds=rounds)).plan
    edited = replace(plan, rounds={"Ann": rounds["Ann"][:2], "Bob": [(3, "M1")]})
    kept = cellsched.replan(shared_cell(), edited, 9, **BUDGET)
    assert kept.job_ends == {"a": 6, "b": 12, "c": 20}
    stopped = cellsched.replan(shared_cell(downtime=[[(3, 5)]]), edited, 9, **BUDGET)
    assert (stopped.job_ends["a"], stopped.job_ends["b"]) == (6, 12)
    assert "a on M1 ran as planned" in remarks(stopped)


def test_rounds_that_a_changed_sequence_voids_are_named():
    plan = cellsched.evaluate(shared_cell(), Plan([(name.upper(), [name]) for name in "abc"])).plan
    edited = replace(plan, sequence=[(name.upper(), [name]) for name in "acb"])
    assert "any edit of Rounds is not used" in remarks(cellsched.replan(shared_cell(), edited, 3, **BUDGET))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"sequence": [("G", [*"abcd", "ee"])]}, "there is no job ee"),
        ({"workers": {"M1": "Ann", "M2": "Ann"}}, "Ann stands at both M1 and M2"),
    ],
)
def test_a_slip_in_the_plan_is_named(edit, message):
    with pytest.raises(cellsched.InputError, match=message):
        cellsched.replan(cell(), replace(running(), **edit), 11, **BUDGET)
