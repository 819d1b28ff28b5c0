"""Pickles of the public classes, made by release 0.1.0. They are never made again."""

import pickle
from pathlib import Path

import pytest

import cellsched


def stored(name):
    return pickle.loads((Path(__file__).parent / "pickles" / f"{name}.pickle").read_bytes())


def test_an_instance_is_whole_and_can_be_changed_and_solved():
    instance = stored("instance")
    assert instance.replace() == instance == pickle.loads(pickle.dumps(instance))
    assert (instance.jobs[0].quantity, instance.jobs[0].notes) == (12, {"Part": "Drive shaft 25"})
    assert cellsched.solve(instance, threads=1).makespan == pytest.approx(606.8)


@pytest.mark.parametrize(
    ("name", "makespan", "n_rows"),
    [("result", 606.8, 96), ("result_with_schedule", 640, 100), ("replanned", 702.6, 104)],
)
def test_a_result_gives_its_schedule_and_every_report(name, makespan, n_rows, tmp_path):
    result = stored(name)
    assert (result.makespan, result.gap, len(list(result.schedule))) == (pytest.approx(makespan), 0, n_rows)
    for extension in ("json", "xlsx", "csv", "html"):
        cellsched.write(result, tmp_path / f"plan.{extension}")
    assert cellsched.read_plan(tmp_path / "plan.json") == result.plan


@pytest.mark.parametrize(
    ("name", "makespan"), [("plan", 702.6), ("plan_from_json", 643.3), ("plan_from_workbook", 643.3)]
)
def test_a_plan_can_be_evaluated_and_replanned(name, makespan):
    assert cellsched.evaluate(stored("instance"), stored(name)).makespan == pytest.approx(makespan)
    assert cellsched.replan(stored("instance"), stored(name), 200).makespan == pytest.approx(makespan)


def test_a_schedule_can_be_drawn():
    schedule = stored("schedule")
    assert max(row.end for row in schedule) == schedule.makespan == pytest.approx(702.6)
    assert cellsched.plot_gantt(schedule).collections


def test_methods_evaluators_and_errors_keep_their_values():
    methods = [cellsched.EA(population=9), cellsched.PSO(c1=1.5), cellsched.GSA(patience=7), cellsched.MILP(gap=0.1)]
    assert stored("methods") == methods
    evaluator, chromosome = stored("evaluator")
    assert evaluator.makespan(chromosome) == 101
    assert (stored("errors")[0].faults, stored("errors")[1].proven) == (("a", "b"), True)
