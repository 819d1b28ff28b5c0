import json
from pathlib import Path

import pytest
import typer

import cellsched
from cells import GEAR_CELL, run
from cellsched import InputError
from cellsched.cli import options, plans
from cellsched.cli.delivery import deliver


def test_keys_are_replaced_in_files_and_in_the_papers_instances():
    entries = ["buffers=0", "learning-rate=0.8", "split_groups=True", "workers=[]", "name=7", "objective=flow-time"]
    for path in (GEAR_CELL, Path("paper:m3-g2-j1-s2-l90-a")):
        cell = options.instance_at(path, None, None, [*entries, "downtime=[[[1, 2]], [], []]"])
        assert (cell.buffers, cell.learning_rate, cell.split_groups, cell.workers) == ((None, 0, 0), 0.8, True, ())
        assert (cell.name, cell.objective, cell.downtime[0]) == ("7", "flow-time", ((1, 2),))


@pytest.mark.parametrize(
    ("objective", "entries", "choice", "message"),
    [
        ("tardy", [], None, "expected makespan, tardiness"),
        ("tardiness", [], None, "no job has a due date"),
        ("makespan", ["objective=flow-time"], None, "given as both"),
        (None, ["bufers=0"], None, "did you mean buffers"),
        (None, ["buffers=[1,"], None, "--with buffers, line 1"),
        (None, ["buffers=many"], None, 'buffers is "many"'),
        (None, ["workers=[3]"], None, "expected a list of workers"),
        (None, [], "2", 'there is no instance "2"'),
    ],
)
def test_a_bad_override_gets_its_cause(objective, entries, choice, message):
    with pytest.raises(InputError, match=message):
        options.instance_at(GEAR_CELL, None, objective, entries, choice)


def test_a_plan_for_another_objective_is_said_to_be_so(tmp_path):
    plan = tmp_path / "plan.json"
    run("solve", GEAR_CELL, "--objective", "flow-time", "--iterations", 1, "--threads", 1, "-o", plan)
    assert 'made for the objective "flow-time", but is judged by "makespan"' in run("evaluate", GEAR_CELL, plan).stderr
    same = run("evaluate", GEAR_CELL, plan, "--with", "objective=flow-time", "--json")
    assert (same.stderr, json.loads(same.stdout)["value"]) == ("", json.loads(plan.read_text())["value"])


def test_a_files_warning_is_printed_once(tmp_path):
    (tmp_path / "square.txt").write_text("2 2\n1 2\n3 4")
    assert run("convert", tmp_path / "square.txt", tmp_path / "out.json").stderr.count("the table is square") == 1


def test_frozen_is_a_duration_in_the_instances_unit(template):
    assert [plans._duration(text, "--frozen", template) for text in ("2:00", "90", "2 h")] == [120, 90, 120]
    for text in ("soon", "-5"):
        with pytest.raises(InputError, match="--frozen is"):
            plans._duration(text, "--frozen", template)


@pytest.mark.parametrize(("outputs", "holder"), [(["a.png", "b.json"], "b.json"), (["a.png"], "a (2).json")])
def test_ctrl_c_while_writing_leaves_the_plan(tmp_path, monkeypatch, capsys, template_result, outputs, holder):
    def write(result, path, real=cellsched.write):
        if path.suffix == ".png":
            raise KeyboardInterrupt
        return real(result, path)

    monkeypatch.setattr(cellsched, "write", write)
    (tmp_path / "a.json").write_text("mine")
    with pytest.raises(typer.Exit) as stop:
        deliver(template_result, [tmp_path / name for name in outputs], False)
    assert (stop.value.exit_code, f"the plan is in {tmp_path / holder}" in capsys.readouterr().err) == (130, True)
    assert cellsched.read_plan(tmp_path / holder) == template_result.plan
    assert (tmp_path / "a.json").read_text() == "mine"


def test_a_plan_whose_folder_is_gone_goes_to_the_temporary_one(tmp_path, monkeypatch, template_result):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(InputError, match="there is no folder"):
        deliver(template_result, [tmp_path / "gone/plan.xlsx"], False)
    assert [cellsched.read_plan(path) for path in tmp_path.glob("*.json")] == [template_result.plan]


def test_a_loop_of_links_gets_a_message(tmp_path):
    (loop := tmp_path / "loop.json").symlink_to(loop)
    for arguments in (("solve", GEAR_CELL, "-o", loop), ("check", loop), ("study", loop, "--instances", GEAR_CELL)):
        assert run(*arguments).returncode == 2
