"""What each release stored means what it meant then. tools/store_samples.py makes the samples, once."""

import json
import pickle
import shutil
import sys
from pathlib import Path

import pytest

import cellsched
from cellsched.app.archive import Archive

RELEASES = Path(__file__).parent / "releases"
CELLS = [("0.1.0", "line"), ("0.2.0", "line"), ("0.3.0", "line"), ("0.3.0", "shop")]
SEARCH = {"iterations": 5, "threads": 1}


@pytest.fixture
def facts(release, name, tmp_path, monkeypatch):
    """Unpacks a release's samples into the working folder."""
    shutil.unpack_archive(RELEASES / f"{release}.tar.xz", tmp_path)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("facts.json").read_bytes())[name]


def in_order(rows):
    return sorted(((*row[:4], round(row[4], 6), round(row[5], 6)) for row in rows), key=str)


def rows_of(schedule):
    return in_order((row.machine, row.worker, row.group, row.job, row.start, row.end) for row in schedule)


def assert_is_as_stored(result, stored):
    assert rows_of(result.schedule) == in_order(stored["rows"])
    assert result.objective == stored["objective"]
    assert (result.value, result.makespan) == pytest.approx((stored["value"], stored["makespan"]))


@pytest.mark.parametrize(("release", "name"), CELLS)
@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_a_cell_and_its_plans_give_every_row_again(release, name, extension, facts):
    cell = cellsched.read(f"{name}.{extension}", objective=facts["planned"]["objective"])
    planned = cellsched.read_plan(f"{name}-planned.json")
    assert_is_as_stored(cellsched.evaluate(cell, planned), facts["planned"])
    replanned = cellsched.read_plan(f"{name}-replanned.{extension}")
    assert_is_as_stored(cellsched.evaluate(cell, replanned), facts["replanned"])
    assert (replanned.now, len(replanned.first)) == (150, 1)
    again = cellsched.replan(cell, replanned, 200, keep_order=True, **SEARCH)
    past = [row for row in facts["replanned"]["rows"] if row[5] <= 200]
    assert set(in_order(past)) <= set(rows_of(again.schedule))


@pytest.mark.parametrize(("release", "name"), CELLS[2:])  # earlier releases forgot nothing
@pytest.mark.parametrize("extension", ["json", "xlsx"])
def test_a_plan_that_has_forgotten_orders_keeps_its_traces(release, name, extension, facts):
    plan = cellsched.read_plan(f"{name}-later.{extension}")
    assert plan.traces.setups_by_machine
    assert_is_as_stored(cellsched.evaluate(cellsched.read(f"{name}-later-cell.json"), plan), facts["later"])


@pytest.mark.parametrize(("release", "name"), CELLS)
def test_pickles_equal_the_files(release, name, facts):
    if (release, sys.platform) == ("0.1.0", "win32"):
        pytest.skip("that release pickled its file's path, and Windows cannot make a PosixPath")
    things = pickle.loads(Path(f"{name}.pickle").read_bytes())
    assert things["instance"] == cellsched.read(f"{name}.json")
    assert things["plan"] == cellsched.read_plan(f"{name}-replanned.json")
    assert rows_of(things["schedule"]) == in_order(facts["replanned"]["rows"])
    assert_is_as_stored(things["result"], facts["replanned"])
    assert_is_as_stored(cellsched.evaluate(things["instance"], things["plan"]), facts["replanned"])


@pytest.mark.parametrize(("release", "name"), CELLS[1:])  # the first release had no app
def test_the_apps_folder_keeps_every_accepted_plan(release, name, facts):
    kept = Archive(Path(f"{name}.xlsx")).plans()
    assert [plan.number for plan in kept] == [1, 2]
    for plan, stored in zip(kept, facts["accepted"], strict=True):
        assert plan.stored().digest == plan.about.digest
        assert_is_as_stored(plan.load()[1], stored)


@pytest.mark.parametrize(("release", "name"), CELLS[:3])
def test_a_study_goes_on_and_keeps_its_run(release, name, facts):
    (file,) = Path("study/runs/ea").iterdir()
    stored = file.read_bytes()
    old, new = cellsched.run_study("study", seeds=2)
    assert (old["seed"], old["makespan"], new["seed"]) == (0, json.loads(stored)["makespan"], 1)
    assert file.read_bytes() == stored
