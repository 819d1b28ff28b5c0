import errno
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cellsched
from cells import GEAR_CELL, METHODS, command, run

SIGNALS = [signal.SIGINT, signal.SIGTERM]
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # nohup's is inherited
    SIGNALS.append(signal.SIGHUP)


def test_solve_evaluate_check_and_convert(tmp_path):
    solved = run("solve", GEAR_CELL, "--json", "-o", tmp_path / "plan.json")
    assert (solved.returncode, solved.stderr, json.loads(solved.stdout)["status"]) == (0, "", "optimal")
    assert run("convert", GEAR_CELL, tmp_path / "cell.xlsx").returncode == 0
    assert "7 orders in 3 families" in run("check", tmp_path / "cell.xlsx").stdout
    assert "121.44" in run("evaluate", tmp_path / "cell.xlsx", tmp_path / "plan.json").stdout
    assert cellsched.__version__ in run("--version").stdout


def test_exit_statuses(tmp_path):
    data = json.loads(GEAR_CELL.read_text()) | {"setups": [[[None] * 3] * 3] * 3}
    (tmp_path / "none.json").write_text(json.dumps(data))
    assert run("solve", tmp_path / "none.json").returncode == 3
    for arguments in (
        ["missing.json"],
        [GEAR_CELL, "--set", "memory"],
        [GEAR_CELL, "--nonsense"],
        [GEAR_CELL, "--assign", "Lathe=W9"],
    ):
        assert run("solve", *arguments).returncode == 2


@pytest.mark.parametrize(
    ("output", "message"),
    [("nowhere/plan.json", "no folder"), ("plan.docx", "extension"), ("cell.json", "this is an input")],
)
def test_a_bad_output_is_reported_before_the_search(tmp_path, output, message):
    (tmp_path / "cell.json").write_text(GEAR_CELL.read_text())
    done = run("solve", "cell.json", "--method", "ig", "--time-limit", 1000, "-o", output, cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True)
    assert (tmp_path / "cell.json").read_text() == GEAR_CELL.read_text()


def test_the_template_never_replaces_a_file(tmp_path):
    (tmp_path / "cell.xlsx").write_text("mine")
    assert (run("template", tmp_path / "cell.xlsx").returncode, (tmp_path / "cell.xlsx").read_text()) == (2, "mine")


def test_a_workbook_that_is_open_is_left_and_the_plan_saved_beside_it(tmp_path):
    for name in ("plan.xlsx", "~$plan.xlsx"):
        (tmp_path / name).write_text("old")
    done = run("solve", GEAR_CELL, "-o", "plan.xlsx", cwd=tmp_path)
    assert "saved as plan (2).xlsx" in done.stderr
    assert (tmp_path / "plan.xlsx").read_text() == "old"
    assert cellsched.read_plan(tmp_path / "plan (2).xlsx").jobs


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch, template_result, code):
    def fail(_):
        raise OSError(code, os.strerror(code))

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(cellsched.InputError, match=f"plan.json: cannot be written: {os.strerror(code)}"):
        cellsched.write(template_result, tmp_path / "plan.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]


def test_a_closed_pipe_gets_one_line_and_the_plan_is_still_written(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        command("solve", GEAR_CELL, "-o", tmp_path / "plan.json"),
        stdout=writing,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )
    os.close(writing)
    assert done.stderr == "error: standard output cannot be written: Broken pipe\n"
    assert (tmp_path / "plan.json").exists()


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(cellsched.InputError, match="its milp extra"):
        cellsched.solve(cellsched.read(GEAR_CELL), "milp")


def test_names_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "cell.json").write_text(GEAR_CELL.read_text().replace("Shafts", "[red]\\u001b[2J:smile:"))
    assert "[red]\ufffd[2J:smile:" in run("solve", tmp_path / "cell.json").stdout


@pytest.mark.parametrize("method", METHODS)
def test_a_signal_ends_the_run_with_its_best_plan(tmp_path, method):
    run("generate", tmp_path, "--groups", 8 if method == "milp" else 40, "--setups", "flat")
    cell, (terminal, stderr) = next(Path(tmp_path).glob("*.json")), pty.openpty()
    arguments = command("solve", cell, "--method", method, "--time-limit", 100, "-o", tmp_path / "plan.json")
    with subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=stderr, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(stderr)
        shown = b""
        while b" s  " not in shown:  # live progress tells that the search has begun
            shown += os.read(terminal, 1000)
        process.send_signal(SIGNALS[METHODS.index(method) % len(SIGNALS)])
        assert process.wait(50) == 130
    os.close(terminal)
    assert cellsched.evaluate(cellsched.read(cell), cellsched.read_plan(tmp_path / "plan.json")).makespan > 0
