"""Files with the objectives and rules that came after release 0.1.0. They are never made again."""

import json
import lzma
import pickle
import shutil
from datetime import date, datetime
from pathlib import Path

import pytest

import cellsched
from cellsched.app.archive import Archive

HERE = Path(__file__).parent
PLANNED, REPLANNED = ("tardiness", 90, 450, 28), ("tardiness", 155, 450, 31)


def at(hour, minute=0):
    return datetime(2027, 1, 11, hour, minute)


def figures(result):
    return result.objective, result.value, result.makespan, len(list(result.schedule))


@pytest.fixture(scope="module")
def cell():
    return cellsched.read(HERE / "cell.json")


@pytest.fixture(scope="module")
def edited():
    return cellsched.read(HERE / "edited-cell.json")


@pytest.fixture(scope="module")
def pickled():
    pytest.importorskip("numpy", minversion="2", reason="NumPy 1 cannot open arrays of NumPy 2 in pickle protocol 5")
    return pickle.loads(lzma.decompress((HERE / "objects.pickle.xz").read_bytes()))


def test_an_instance_keeps_every_rule(cell):
    assert (cell.objective, cell.staffing, cell.buffers) == ("tardiness", "shared", (None, 1, None))
    assert (cell.split_groups, cell.skip_zero_times) == (True, True)
    assert cell.downtime == ((), ((at(8), at(8, 30)),), ((400, 420),))
    assert cell.workers[0].away == ((at(9), at(9, 45)),)
    assert [(job.due, job.weight, job.release) for job in cell.jobs[:3]] == [
        (at(8), 3, 0), (at(13), 1, at(11)), (200, 2, 0),
    ]  # fmt: skip


def test_an_instance_keeps_its_calendar_and_progress(edited):
    shop = edited.shop
    assert (shop.time_zone, shop.closed) == ("Europe/Berlin", (date(2027, 1, 12),))
    assert [(shift.day, len(shift.breaks)) for shift in shop.shifts] == [
        ("Monday", 1), ("Tuesday", 1), (date(2027, 1, 13), 0),
    ]  # fmt: skip
    assert ([*shop.worker_shifts], [*shop.machine_shifts], shop.stops[0].reason) == (["Setter B"], ["Mill"], "Service")
    assert (shop.rush, shop.frozen_for, shop.done_through, shop.pieces_done) == (("g1",), 30, {"g1": "Saw"}, {"g1": 4})


def test_a_plan_keeps_its_batches_and_rounds(cell):
    plan = cellsched.read_plan(HERE / "plan.json")
    assert [batch.group for batch in plan.sequence] == ["Gears", "Hubs", "Pins", "Gears"]
    assert plan.rounds["Setter B"] == ((1, "Mill"), (3, "Saw"), (2, "Mill"), (3, "Mill"), (4, "Mill"))
    assert figures(cellsched.evaluate(cell, plan)) == PLANNED


@pytest.mark.parametrize("file", ["replanned.json", "replanned.xlsx"])
def test_a_replanned_plan_keeps_its_past_and_can_be_replanned(edited, file):
    plan = cellsched.read_plan(HERE / file)
    assert (plan.now, len(plan.committed), sum(row.paused for row in plan.committed)) == (75, 11, 30)
    assert plan.rounds["Setter A"] == ((2, "Lathe"), (3, "Saw"), (3, "Lathe"))
    assert figures(cellsched.evaluate(edited, plan)) == REPLANNED
    assert figures(cellsched.replan(edited, plan, at(7, 15), keep_order=True, threads=1, iterations=20)) == REPLANNED


def test_the_apps_kept_plan_opens_with_its_proof(cell):
    (kept,) = Archive(HERE / "cell.json").plans()
    instance, result = kept.load()
    assert (instance, kept.about.goal) == (cell, "tardiness")
    assert (figures(result), result.status) == (PLANNED, "optimal")


def test_the_template_is_read_as_it_was_meant():
    week = cellsched.read(HERE / "template.xlsx")
    assert (len(week.jobs), week.times.sum(), week.warnings) == (34, pytest.approx(11492.5), ())
    assert (week.objective, week.staffing, week.buffers) == ("tardiness", "shared", (None, None, None, 4))
    as_listed = cellsched.Plan([(group.name, [job.name for job in group.jobs]) for group in week.groups])
    assert cellsched.evaluate(week, as_listed).value == pytest.approx(215007.6)


def test_a_study_goes_on_with_its_label_objective_and_changes(tmp_path):
    folder = shutil.copytree(HERE / "study", tmp_path / "study")
    old, new = cellsched.run_study(folder, seeds=2)
    assert (old["seed"], old["value"], old["makespan"]) == (0, 487.1, 155.3)
    assert (new["method"], new["seed"], new["objective"], new["evaluations"]) == ("small", 1, "flow-time", 200)
    stored = json.loads((folder / "runs" / "small" / "m2-g1-j1-s1-l80-a.1.json").read_bytes())
    assert stored["parameters"]["population"] == 9


def test_pickles_equal_the_files(pickled, cell, edited):
    assert pickled["instance"] == pickled["instance"].replace() == cell
    assert pickled["result"].plan == cellsched.read_plan(HERE / "plan.json")
    assert figures(cellsched.evaluate(pickled["instance"], pickled["result"].plan)) == PLANNED
    assert figures(pickled["replanned"]) == figures(cellsched.evaluate(edited, pickled["replanned"].plan)) == REPLANNED


def test_a_pickled_result_can_be_written(pickled, tmp_path):
    for extension in ("json", "csv", "html"):
        cellsched.write(pickled["replanned"], tmp_path / f"plan.{extension}")
    assert cellsched.read_plan(tmp_path / "plan.json") == cellsched.read_plan(HERE / "replanned.json")


def test_a_pickled_what_if_keeps_its_trials(pickled):
    (trial,) = pickled["what_if"].trials
    assert (figures(pickled["what_if"].base), trial.kind, trial.gain) == (PLANNED, "material", 60)
    assert cellsched.evaluate(trial.result.instance, trial.result.plan).value == 30


@pytest.fixture(scope="module")
def more():
    return pickle.loads(lzma.decompress((HERE / "more-objects.pickle.xz").read_bytes()))


def test_a_pickled_schedule_keeps_its_rows_and_waits(more):
    schedule = more["schedule"]
    assert (list(schedule), schedule[0]) == (more["rows"], more["row"])
    assert (schedule.n_committed, len(schedule.waits), schedule.makespan) == (11, 3, 450)
    assert cellsched.plot_gantt(schedule).collections


def test_a_pickled_evaluator_prices_under_every_rule(more):
    evaluator, chromosome, value = more["evaluator"]
    assert evaluator.value(chromosome) == value == 705


def test_a_result_that_was_pickled_without_its_schedule_works_it_out(more):
    result = more["lazy_result"]
    assert (result.value, result.unpinned_value, result.plan.first) == (90, 90, ("g1",))
    assert list(result.plan.as_planned().rows) == list(result.schedule)


@pytest.mark.parametrize("name", ["plan_from_json", "plan_from_workbook"])
def test_a_pickled_plan_keeps_its_planned_times(more, name):
    plan, stored = more[name], cellsched.read_plan(HERE / "replanned.json")
    assert (plan, plan.as_planned()) == (stored, stored.as_planned())
    assert (plan.start, plan.timebase, plan.frozen) == (stored.start, stored.timebase, 30)


def test_pickled_parts_equal_those_of_the_files(more, cell, edited):
    assert (more["job"], more["worker"], more["shop"]) == (cell.jobs[0], cell.workers[0], edited.shop)
    assert (more["progress"].value, len(more["week"].jobs), bool(more["week"].shop.reading)) == (3, 34, True)


def test_new_pickles_hold_the_public_formats_and_lose_nothing(pickled, more):
    result = pickled["replanned"]
    data = pickle.dumps((result, result.schedule, more["week"], more["job"], more["shop"]))
    assert b"cellsched-instance/1" in data
    assert b"cellsched-plan/1" in data
    copy, schedule, week, job, shop = pickle.loads(data)
    assert (copy.instance, copy.plan, figures(copy)) == (result.instance, result.plan, REPLANNED)
    assert (copy.remarks, copy.replaced, copy.plan.as_planned()) == (
        result.remarks, result.replaced, result.plan.as_planned(),
    )  # fmt: skip
    assert (schedule, schedule.waits, schedule.job_ends) == (result.schedule, result.schedule.waits, result.job_ends)
    assert (week, week.shop.reading, job, shop) == (more["week"], more["week"].shop.reading, more["job"], more["shop"])
